"""EVPPI for estimation: the variance of an outcome that learning a target would remove."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from model_core.arrays import Floats, Ints
from model_core.voi.cautions import Cautions
from model_core.voi.checks import SampleError, as_table, check_rows, is_constant, outcome_names
from model_core.voi.design import Design, Known, Sample, Target
from model_core.voi.estimates import (
    Evppi,
    blank_estimates,
    raise_groups_to_members,
    record,
    record_certain,
)
from model_core.voi.parts import part_of
from model_core.voi.ranks import mean_square, standardise
from model_core.voi.regression import regress
from model_core.voi.smoothing import TINY
from model_core.voi.surrogate import Surrogate

_CACHED_VALUES = 1_000_000
_MOST_VALUES = 2_000_000


def variance_evppi(
    parameters: Mapping[str, ArrayLike],
    outcomes: ArrayLike,
    *,
    names: Sequence[str] | None = None,
    **known: Unpack[Known],
) -> Evppi:
    """The share of each outcome's variance that learning each parameter would remove.

    This is the expected value of partial perfect information (EVPPI) for an estimate. As a share,
    it is the first-order Sobol index. It needs no further runs of the model.

    Parameters
    ----------
    parameters
        Each parameter's draws, as a dict or a DataFrame.
    outcomes
        As (draw) or (draw, outcome). Each outcome is analysed alone, over its finite draws.
    names
        What warnings call each outcome.

    Other Parameters
    ----------------
    groups : Mapping[str, Sequence[str]]
        For each name, some parameters that are also valued together.
    blocks : Sequence[Sequence[str]]
        The sets of parameters that depend on each other. Without it they are detected.
    detect : bool
        Look for more links than `blocks` gives, which is wise if failed draws were removed.
    discrete : Collection[str]
        The parameters whose numbers are labels.
    dependence : Dependence
        How the draws depend on each other, from `find_dependence`. By default they are independent.

    Returns
    -------
    Evppi
        The estimates with their standard errors. Read its `warnings`, which are not printed.

    Raises
    ------
    SampleError
        If there are fewer than 16 draws, or a parameter lacks a value in some draw.

    References
    ----------
    Strong M, Oakley JE, Brennan A (2014). Estimating multiparameter partial expected value of
    perfect information from a probabilistic sensitivity analysis sample: a nonparametric regression
    approach. *Medical Decision Making* 34(3), 311-326.

    Jackson C, Johnson R, de Nazelle A and others (2021). A guide to value of information methods
    for prioritising research in health impact modelling. *Epidemiologic Methods* 10(1).

    Examples
    --------
    >>> large, small = np.random.default_rng(1).normal(size=(2, 4096))
    >>> found = variance_evppi({"large": large, "small": small}, 2 * large + small)
    >>> found.targets, found.percent[:, 0].round(-1)
    (('large', 'small'), array([80., 20.]))
    """
    check_rows(parameters, outcomes)
    table = as_table(outcomes)
    if table.ndim not in (1, 2):
        message = f"The outcomes have {table.ndim} axes."
        raise SampleError("outcomes", message, "Give them as (draw, outcome).")
    rows = np.atleast_2d(table.T)
    cautions = Cautions(outcome_names(names, [f"outcome {row + 1}" for row in range(len(rows))]))
    sample = Sample(parameters, len(table), cautions, **known)
    finite = np.isfinite(rows)
    estimates = blank_estimates(sample, finite.sum(axis=1))
    cautions.check_draws(estimates.draws, len(table), "The value")
    for design, kept, alike in sample.designs(finite):
        for chunk in _chunks(alike, int(kept.sum())):
            values = rows[chunk] if kept.all() else rows[chunk][:, kept]
            constant = is_constant(values)
            record_certain(estimates, chunk[constant])
            if not constant.all():
                standard, spread = standardise(values[~constant])
                cautions.check_tails(chunk[~constant], standard)
                cautions.check_size(chunk[~constant], spread)
                _estimate(design, standard, spread, estimates, chunk[~constant])
    raise_groups_to_members(estimates, sample)
    return estimates


def _chunks(outcomes: Ints, draws: int) -> list[Ints]:
    """Enough outcomes at a time for efficient matrix products, and no more than memory holds."""
    size = max(1, min(max(_CACHED_VALUES // draws, 16), _MOST_VALUES // draws))
    return np.array_split(outcomes, -(-len(outcomes) // size))


def _estimate(
    design: Design, standard: Floats, spread: Floats, estimates: Evppi, outcomes: Ints
) -> None:
    draws = standard.shape[1]

    def variance(share: Floats | float) -> Floats:
        with np.errstate(over="ignore"):  # `check_size` has said so.
            return share * draws / (draws - 1) * spread * spread

    estimates.total[outcomes] = variance(1)
    record(estimates, design.constant, outcomes, 0, 0, 0, 0)
    if not design.targets:
        return
    shares = _Shares(Surrogate(design, standard))
    for target in design.targets:
        share, se, absolute_se = shares.of(target)
        figures = (variance(share), 100 * share, 100 * se, variance(absolute_se))
        record(estimates, target.position, outcomes, *figures)


class _Shares:
    """Shares of the variance, with standard errors from their influence functions."""

    def __init__(self, surrogate: Surrogate) -> None:
        self._surrogate = surrogate
        whole = part_of(surrogate, range(len(surrogate.design.blocks)))
        self._variance = np.maximum(whole.variance, TINY)
        self._influence = whole.values**2
        for outcome, extra in whole.influence.items():
            self._influence[outcome] += extra
        self._influence -= self._influence.mean(axis=1, keepdims=True)
        self._influence_variance = mean_square(self._influence)

    def of(self, target: Target) -> tuple[Floats, Floats, Floats]:
        """The share, its error, and the error of the variance explained, over the total."""
        part = part_of(self._surrogate, target.blocks)
        fit = regress(self._surrogate, target, part)
        draws = part.values.shape[1]
        square = np.maximum(part.mean_square, TINY)
        explained = np.clip(1 - fit.noise * (draws - 1) / (draws * square), 0, 1)
        share = np.clip(explained * part.variance / self._variance, 0, 1)
        correction = part.variance / square

        # In place, since this runs for every target, outcome and draw.
        misfit = np.subtract(part.values, fit.fitted, out=fit.fitted)
        misfit *= misfit
        misfit *= correction[:, None]
        influence = np.square(part.values, out=part.values)
        influence *= (explained + correction * (1 - explained))[:, None]
        influence -= misfit
        for outcome, extra in part.influence.items():
            influence[outcome] += explained[outcome] * extra

        absolute = mean_square(influence) - influence.mean(axis=1) ** 2
        covariance = np.vecdot(influence, self._influence) / draws
        relative = absolute - 2 * share * covariance + share**2 * self._influence_variance
        if dependence := self._surrogate.design.dependence:
            absolute *= dependence.design_effect(influence)
            relative *= dependence.design_effect(influence - share[:, None] * self._influence)
        # The influence function vanishes where there is no effect, but the fit still has noise.
        floor = 2 * np.maximum(fit.flexibility, 1) * (correction * fit.noise / draws) ** 2
        errors = np.sqrt(np.maximum([relative, absolute], 0) / draws + floor) / self._variance
        return share, errors[0], errors[1]
