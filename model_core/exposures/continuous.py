"""Continuous risks: normal, lognormal, or a mixture of families. A high propensity is high."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from model_core.arrays import Bools, Floats, Ints, axis_labels, require_same_order
from model_core.exposures.errors import ExposureError, require
from model_core.exposures.families import ANY_MEAN, FAMILIES, FITS, Fit
from model_core.exposures.picking import as_dict, as_propensity, cell_numbers, pick, upper_bounds

PROPENSITY_BOUNDS = (0.0011, 0.998)
"""Propensities are clipped to these, as in Vivarium, so that no exposure is absurd."""
_UNFITTED = "glnorm"  # Published weights list it, with a weight of 0.
_NEGLIGIBLE_SPREAD = 1e-12  # An sd below this share of the mean is rounding, and fits no shape.
# Bins of equal width in the normal score are narrowest in the tails, where relative risks are
# steepest. The first and last bins hold the propensities that are clipped.
_LOWEST, _HIGHEST = special.ndtri(PROPENSITY_BOUNDS)
BIN_EDGES = np.concatenate([[0], special.ndtr(np.linspace(_LOWEST, _HIGHEST, 1001)), [1]])
BIN_MIDDLES = (BIN_EDGES[:-1] + BIN_EDGES[1:]) / 2


@dataclass(frozen=True)
class ContinuousExposure:
    """The distribution of an exposure, in one cell or in an array of cells.

    A cell is a group of people, such as one sex and age. Make an exposure with `normal`,
    `lognormal` or `ensemble`. As in Vivarium, propensities are clipped to the range from 0.0011 to
    0.998, so that no exposure is absurd.

    Attributes
    ----------
    mean, sd : Floats
        In each cell, those of the exposure itself, never of its logarithm, before clipping.
    families : tuple[str, ...]
        Those that have a weight in some cell, in alphabetical order.
    weights : Floats
        As (cells..., family), summing to 1.

    References
    ----------
    GBD 2019 Risk Factors Collaborators (2020). Global burden of 87 risk factors in 204 countries
    and territories, 1990-2019. *The Lancet* 396(10258), 1223-1249.

    Examples
    --------
    >>> ContinuousExposure.normal(130, 18).quantile([0.1, 0.5, 0.9]).round(1)
    array([106.9, 130. , 153.1])
    """

    mean: Floats
    sd: Floats
    families: tuple[str, ...]
    weights: Floats
    _fits: tuple[Fit, ...] = field(repr=False)
    """One per family, each over the cells."""

    @classmethod
    def normal(cls, mean: ArrayLike, sd: ArrayLike) -> ContinuousExposure:
        """A normal exposure. Negative values are kept.

        Parameters
        ----------
        mean, sd
            The mean and the standard deviation: numbers, or one for each cell.

        Returns
        -------
        ContinuousExposure
            With the shape of its arguments, broadcast together, as its cells.
        """
        return cls.ensemble(mean, sd, {"norm": 1})

    @classmethod
    def lognormal(cls, mean: ArrayLike, sd: ArrayLike) -> ContinuousExposure:
        """A lognormal exposure.

        Parameters
        ----------
        mean, sd
            Those of the exposure, not of its logarithm: numbers, or one for each cell.

        Returns
        -------
        ContinuousExposure
            With the shape of its arguments, broadcast together, as its cells.
        """
        return cls.ensemble(mean, sd, {"lnorm": 1})

    @classmethod
    def ensemble(
        cls, mean: ArrayLike, sd: ArrayLike, weights: Mapping[str, ArrayLike]
    ) -> ContinuousExposure:
        """A mixture of families, all fitted to the same mean and standard deviation.

        Parameters
        ----------
        mean, sd
            Those of the exposure: numbers, or one for each cell. The family `exp` ignores `sd`.
        weights
            The weight of any of `betasr`, `exp`, `gamma`, `gumbel`, `invgamma`, `invweibull`,
            `llogis`, `lnorm`, `mgamma`, `mgumbel`, `norm` and `weibull`. They need not sum to 1.

        Returns
        -------
        ContinuousExposure
            With the shape of its arguments, broadcast together, as its cells.
        """
        weights = as_dict(weights, "weights")
        require_same_order(axis_labels(mean, sd, *weights.values()))
        arrays = (np.array(values, dtype=np.float64) for values in (mean, sd, *weights.values()))
        means, sds, *columns = np.broadcast_arrays(*arrays)
        require(np.isfinite(means), means, "mean", "The mean is {}.", "Give a finite number.")
        valid = np.isfinite(sds) & (sds >= 0)
        require(valid, sds, "sd", "The sd is {}.", "Give a finite number, 0 or more.")
        shares = _family_shares(dict(zip(weights, columns, strict=True)))
        fits = tuple(_fit(family, means, sds, share > 0) for family, share in shares.items())
        return cls(means, sds, tuple(shares), np.stack(list(shares.values()), axis=-1), fits)

    def quantile(
        self,
        propensity: ArrayLike,
        *,
        family_propensity: ArrayLike | None = None,
        cell: ArrayLike | None = None,
    ) -> Floats:
        """The exposure of people who have these propensities.

        Parameters
        ----------
        propensity
            Each person's rank in the population, from 0 to 1. A high one is a high exposure.
        family_propensity
            A second, independent number from 0 to 1, which picks the person's family. An ensemble
            of several families needs it.
        cell
            Each propensity's position among the flattened cells. Without it, the propensities are
            broadcast against the cells.

        Returns
        -------
        Floats
            The exposures.
        """
        clipped = np.clip(as_propensity(propensity), *PROPENSITY_BOUNDS)
        cells = cell_numbers(self.mean.shape, cell)
        if family_propensity is None:
            if len(self._fits) > 1:
                message = "An ensemble needs a second propensity, which picks the family."
                raise ExposureError("family_propensity", message, "Give a uniform number each.")
            return _quantile(self._fits[0], clipped, cells)
        uniform = as_propensity(family_propensity, "family_propensity")
        clipped, uniform, cells = np.broadcast_arrays(clipped, uniform, cells)
        family = pick(upper_bounds(self.weights), uniform, cells)
        exposure = np.empty(family.shape)
        for number, fit in enumerate(self._fits):
            chosen = family == number
            exposure[chosen] = _quantile(fit, clipped[chosen], cells[chosen])
        return exposure

    def by_family(self, propensity: ArrayLike) -> Floats:
        """Internal. Exposures at a list of propensities, as (cells..., family, propensity).

        With `weights`, this gives an expectation over the distribution by the midpoint rule.
        """
        clipped = np.clip(as_propensity(propensity), *PROPENSITY_BOUNDS)
        cells = cell_numbers(self.mean.shape, None)[..., None]
        return np.stack([_quantile(fit, clipped, cells) for fit in self._fits], axis=-2)


def _family_shares(weights: Mapping[str, Floats]) -> dict[str, Floats]:
    """The families that have a weight anywhere, in order, with weights that sum to 1."""
    for family, weight in weights.items():
        message = f"The weight of '{family}' is {{}}."
        if family == _UNFITTED:
            require(weight == 0, weight, "weights", message, "That family is not fitted: give 0.")
        elif family not in FAMILIES:
            remedy = f"Use one of: {', '.join(FAMILIES)}."
            raise ExposureError("weights", f"There is no family '{family}'.", remedy)
        valid = np.isfinite(weight) & (weight >= 0)
        require(valid, weight, "weights", message, "Give a finite number, 0 or more.")
    listed = [family for family in FAMILIES if family in weights]
    total = np.asarray(sum(weights[family] for family in listed))
    require(total > 0, total, "weights", "No family has a weight.", "Give one a weight above 0.")
    return {family: weights[family] / total for family in listed if weights[family].any()}


def _fit(family: str, mean: Floats, sd: Floats, weighted: Bools) -> Fit:
    """The family's fit in each cell. Where there is no spread, or no weight, it gives the mean."""
    varies = weighted & (sd > _NEGLIGIBLE_SPREAD * np.abs(mean))
    if family not in ANY_MEAN:
        valid = ~weighted | np.where(varies, mean > 0, mean >= 0)
        message = f"The mean is {{}}, but the family '{family}' needs one above 0."
        require(valid, mean, "mean", message, f"Correct it, or use one of: {', '.join(ANY_MEAN)}.")
    fit = FITS[family](np.where(varies, mean, 1), np.where(varies, sd, 1))
    return fit if varies.all() else replace(fit, constant=np.where(varies, np.nan, mean))


def _quantile(fit: Fit, propensity: Floats, cell: Ints) -> Floats:
    variate = fit.variate(propensity, *(np.take(shape, cell) for shape in fit.shapes))
    exposure = np.take(fit.location, cell) + np.take(fit.scale, cell) * variate
    if fit.logarithmic:
        exposure = np.exp(exposure)
    if fit.constant is None:
        return exposure
    constant = np.take(fit.constant, cell)
    return np.where(np.isnan(constant), exposure, constant)
