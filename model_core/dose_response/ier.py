"""Integrated exposure-response (IER) curves for PM2.5, and drawing them from published samples.

An IER curve has four parameters that depend strongly on each other. To give value of information
something to work on, four independent quantiles choose them in turn: gamma; beta given gamma;
alpha given both; and tmrel given all three.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from model_core.arrays import Floats, Ints, axis_labels, checked, require_same_order
from model_core.dose_response.curves import clip_quantile
from model_core.jit import kernel

IER_QUANTILES = ("gamma", "beta", "alpha", "tmrel")
FEWEST_SAMPLES = 100
_KNOTS = np.array([0, 0, 0, 0, 1, 2, 3, 4, 5, 6, 6, 6, 6]) / 6
_RIDGE = 0.03
_BANDWIDTH = 0.01
_REACH = 10 * _BANDWIDTH  # Farther samples weigh under 1e-21.
_ANCHOR = 30.0  # In ug/m3 above tmrel. The excess risk there varies far less than alpha does.


class IerCurve(NamedTuple):
    """The parameters of one curve, or arrays of them."""

    alpha: Floats
    beta: Floats
    gamma: Floats
    tmrel: Floats
    """The concentration at and below which there is no excess risk."""

    def risk(self, pm25: ArrayLike) -> Floats:
        """1 + alpha (1 - exp(-beta (pm25 - tmrel)^gamma)). Everything broadcasts."""
        # In place, since it may be given everyone's dose in every scenario.
        values = np.asarray(np.asarray(pm25, dtype=float) - self.tmrel)
        np.maximum(values, 0, out=values)
        np.power(values, self.gamma, out=values)
        values *= -self.beta
        np.exp(values, out=values)
        values -= 1
        values *= -self.alpha
        values += 1
        return values


def ier_risk(
    pm25: ArrayLike, *, alpha: ArrayLike, beta: ArrayLike, gamma: ArrayLike, tmrel: ArrayLike
) -> Floats:
    """The relative risk of PM2.5, by the integrated exposure-response (IER) formula.

    Parameters
    ----------
    pm25
        The concentration, in micrograms per cubic metre.
    alpha, beta, gamma
        The greatest excess risk, the rate and the power, all above 0. They depend strongly on each
        other, so take them from the same row of the published samples.
    tmrel
        The concentration at and below which there is no excess risk.

    Returns
    -------
    Floats
        `1 + alpha * (1 - exp(-beta * max(pm25 - tmrel, 0) ** gamma))`, with all five broadcast.

    References
    ----------
    Burnett RT, Pope CA, Ezzati M and others (2014). An integrated risk function for estimating the
    global burden of disease attributable to ambient fine particulate matter exposure.
    *Environmental Health Perspectives* 122(4), 397-403.

    Examples
    --------
    >>> ier_risk([2, 29], alpha=2, beta=0.1, gamma=0.5, tmrel=4).round(3)
    array([1.   , 1.787])
    """
    given = {"pm25": pm25, "alpha": alpha, "beta": beta, "gamma": gamma, "tmrel": tmrel}
    require_same_order(axis_labels(*given.values()))
    dose, *parameters = np.broadcast_arrays(*(checked(name, given[name], 0) for name in given))
    if not all(values.all() for values in parameters[:3]):
        raise ValueError("`alpha`, `beta` and `gamma` must be above 0.")
    return IerCurve(*parameters).risk(dose)


@dataclass(frozen=True)
class _Regression:
    mean: float
    coefficients: Floats
    residuals: Floats

    @classmethod
    def ridge(cls, design: Floats, response: Floats) -> _Regression:
        mean = float(response.mean())
        normal = design.T @ design + _RIDGE * np.eye(design.shape[1])
        coefficients = np.linalg.solve(normal, design.T @ (response - mean)).astype(float)
        return cls(mean, coefficients, response - mean - design @ coefficients)


@dataclass(frozen=True)
class IerSampler:
    """The joint distribution of one curve's parameters, smoothed from samples of them."""

    log_gamma: Floats
    """Sorted, as are `beta` and both regressions' residuals."""
    beta: Floats
    gamma_rank: Ints
    """Of each sample, in the order of `beta`."""
    log_excess: _Regression
    tmrel: _Regression
    tmrel_range: tuple[float, float]

    @classmethod
    def fit(cls, samples: IerCurve) -> IerSampler:
        """From at least 100 samples. Tied values are ranked in the order given."""
        alpha, beta, gamma, tmrel = samples
        if len(alpha) < FEWEST_SAMPLES:
            raise ValueError(f"An IER curve needs at least {FEWEST_SAMPLES} samples.")
        splines = cubic_splines(_positions(len(alpha)))
        of_gamma, of_beta = splines[_ranks(gamma)], splines[_ranks(beta)]
        products = (of_gamma[:, :, None] * of_beta[:, None, :]).reshape(len(alpha), -1)
        excess = _Regression.ridge(products, np.log(alpha) + _log_saturation(beta, gamma))
        of_excess = splines[_ranks(excess.residuals)]
        level = _Regression.ridge(np.hstack([of_gamma, of_beta, of_excess]), tmrel)
        excess.residuals.sort()
        level.residuals.sort()
        by_beta = np.argsort(beta, kind="stable")
        limits = (float(tmrel.min()), float(tmrel.max()))
        return cls(
            np.sort(np.log(gamma)), beta[by_beta], _ranks(gamma)[by_beta], excess, level, limits
        )

    def draw(self, quantiles: ArrayLike) -> IerCurve:
        """The curves at quantiles given as (4, draw), in the order of IER_QUANTILES."""
        return IerCurve(*(values[:, 0] for values in draw_together([self], quantiles)))


def draw_together(samplers: list[IerSampler], quantiles: ArrayLike) -> IerCurve:
    """Curves as (draw, sampler), such as a cause's age groups, that share their quantiles."""
    at_gamma, at_beta, at_alpha, at_tmrel = np.ascontiguousarray(clip_quantile(quantiles))
    of_gamma, of_alpha = cubic_splines(at_gamma), cubic_splines(at_alpha)
    sizes = {len(sampler.beta) for sampler in samplers}
    weights = {size: _rank_weights(at_gamma, size) for size in sizes}
    drawn = np.empty((4, len(at_gamma), len(samplers)))
    for column, sampler in enumerate(samplers):
        size, excess, level = len(sampler.beta), sampler.log_excess, sampler.tmrel
        positions = _positions(size)
        rows = _weighted_quantile_rows(weights[size], sampler.gamma_rank, at_beta)
        beta, of_beta = sampler.beta[rows], _splines_of_rows(size)[rows]
        gamma = np.exp(np.interp(at_gamma, positions, sampler.log_gamma))
        # einsum, unlike BLAS, rounds a draw the same way whichever others are drawn with it.
        along_beta = np.einsum("dj,jk->dk", of_gamma, excess.coefficients.reshape(9, 9))
        log_excess = excess.mean + np.einsum("dk,dk->d", along_beta, of_beta)
        log_excess += np.interp(at_alpha, positions, excess.residuals)
        design = np.hstack([of_gamma, of_beta, of_alpha])
        tmrel = level.mean + np.einsum("dk,k->d", design, level.coefficients)
        tmrel += np.interp(at_tmrel, positions, level.residuals)
        alpha = np.exp(log_excess - _log_saturation(beta, gamma))
        drawn[:, :, column] = alpha, beta, gamma, np.clip(tmrel, *sampler.tmrel_range)
    return IerCurve(*drawn)


def cubic_splines(share: Floats) -> Floats:
    """Nine cubic B-splines at points inside (0, 1), as (point, spline).

    This is de Boor's recursion. SciPy has it too, but workers would spend longer importing that
    than drawing a thousand curves.
    """
    knots = _KNOTS[:, None]
    basis = ((knots[:-1] <= share) & (share < knots[1:])).astype(float)
    for degree in (1, 2, 3):
        widths = knots[degree:] - knots[:-degree]
        rising = (share - knots[:-degree]) / np.where(widths > 0, widths, 1)
        basis = rising[:-1] * basis[:-1] + (1 - rising[1:]) * basis[1:]
    return np.ascontiguousarray(basis.T)


@lru_cache(8)
def _splines_of_rows(size: int) -> Floats:
    return cubic_splines(_positions(size))


def _positions(size: int) -> Floats:
    return (np.arange(size) + 0.5) / size


def _ranks(values: Floats) -> Ints:
    return np.argsort(np.argsort(values, kind="stable"))


def _log_saturation(beta: Floats, gamma: Floats) -> Floats:
    return np.log(-np.expm1(-beta * _ANCHOR**gamma))


@kernel
def _rank_weights(quantiles: Floats, size: int) -> Floats:
    """Gaussian weights that sum to 1, for the ranks near each quantile, as (draw, rank)."""
    weights = np.zeros((len(quantiles), size))
    for draw, quantile in enumerate(quantiles):
        first = max(int((quantile - _REACH) * size), 0)
        stop = min(int((quantile + _REACH) * size) + 1, size)
        total = 0.0
        for rank in range(first, stop):
            distance = (quantile - (rank + 0.5) / size) / _BANDWIDTH
            weights[draw, rank] = math.exp(-distance * distance / 2)
            total += weights[draw, rank]
        for rank in range(first, stop):
            weights[draw, rank] /= total
    return weights


@kernel
def _weighted_quantile_rows(weights: Floats, ranks: Ints, quantiles: Floats) -> Ints:
    """Per draw, the first row at which the running sum of its rank's weight reaches a quantile."""
    rows = np.empty(len(quantiles), np.int64)
    for draw, quantile in enumerate(quantiles):
        row, running = 0, weights[draw, ranks[0]]
        while running < quantile and row < len(ranks) - 1:
            row += 1
            running += weights[draw, ranks[row]]
        rows[draw] = row
    return rows
