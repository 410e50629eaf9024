"""Dose-response curves that are published as a relative risk with a 95% interval."""

from __future__ import annotations

import math
import warnings
from dataclasses import dataclass
from typing import Literal, get_args

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from model_core.arrays import Floats, axis_labels, checked, require_same_order
from model_core.dose_response.interpolation import monotone_cubic
from model_core.summaries import Z_95_ROUNDED

IntervalRule = Literal["lognormal", "ithim"]
"""`lognormal` reproduces the published interval; `ithim` is ITHIM-R's, which is twice as wide."""
_SMALLEST_QUANTILE = 1e-9
_ROUNDED_BOUND = 0.01
"""A printed bound may be this far on the wrong side of its risk."""


def clip_quantile(quantile: ArrayLike) -> Floats:
    """Quantiles kept just inside (0, 1), where every curve is finite."""
    return np.clip(np.asarray(quantile, dtype=float), _SMALLEST_QUANTILE, 1 - _SMALLEST_QUANTILE)


def normal_score(quantile: ArrayLike) -> Floats:
    """How many standard deviations from the central curve a quantile lies."""
    return special.ndtri(clip_quantile(quantile))


def slopes(interval: Floats, rule: IntervalRule) -> Floats:
    """The change per unit of normal score below and above the central curve, as (2, ...).

    `interval` holds the central risk and its two bounds. The change is in the logarithm of the
    risk under the `lognormal` rule, and in the risk itself under `ithim`.
    """
    central, lower, upper = interval
    if rule == "ithim":
        return np.stack([upper - lower] * 2) / Z_95_ROUNDED
    return np.log(np.stack([central / lower, upper / central])) / Z_95_ROUNDED


def shifted_risk(central: Floats, shift: Floats, rule: IntervalRule) -> Floats:
    """The risk at a shift (slope times normal score) from the central one. Overwrites `shift`."""
    if rule == "ithim":
        shift += central
        return np.maximum(shift, 0, out=shift)
    np.exp(shift, out=shift)
    shift *= central
    return shift


@dataclass(frozen=True)
class Curve:
    """A relative risk and its 95% interval, as a function of dose.

    Take one from `activity_curves` or `pollution_curves`, or make your own with `from_table`.
    Beyond the last dose, the last risks hold.

    Attributes
    ----------
    doses : Floats
        Rising from 0.
    risks : Floats
        The central risk, its lower bound and its upper bound, as (3, dose).

    References
    ----------
    Fritsch FN, Butland J (1984). A method for constructing local monotone piecewise cubic
    interpolants. *SIAM Journal on Scientific and Statistical Computing* 5(2), 300-304.

    Examples
    --------
    >>> curve = Curve.from_table([10, 20], [0.8, 0.7], lower=[0.7, 0.6], upper=[0.9, 0.8])
    >>> curve.risk([0, 5, 10, 50])
    array([1. , 0.9, 0.8, 0.7])
    >>> curve.risk(10, quantile=[0.025, 0.975]).round(2)
    array([0.7, 0.9])
    """

    doses: Floats
    risks: Floats
    smooth: bool = False
    """Whether the points are joined by a monotone cubic in the logarithm, and not by lines."""

    def __post_init__(self) -> None:
        doses = np.atleast_1d(self.doses)
        if np.shape(self.risks) != (3, len(doses)) or doses[0] or not (np.diff(doses) > 0).all():
            raise ValueError("These are not the arrays of a curve. Use `Curve.from_table`.")

    @classmethod
    def from_table(
        cls,
        dose: ArrayLike,
        risk: ArrayLike,
        lower: ArrayLike | None = None,
        upper: ArrayLike | None = None,
        *,
        smooth: bool = False,
    ) -> Curve:
        """A curve through the rows of your own table.

        Parameters
        ----------
        dose
            The doses, 0 or more, each once and in any order. If 0 is not among them, the curve
            starts there with a risk of 1. Give a row for 0 if that is not your reference.
        risk
            The relative risk at each dose.
        lower, upper
            The ends of its 95% interval. Without them, every quantile gives the central risk.
        smooth
            Join a few points by a smooth curve, as the built-in curves do, not by straight lines.

        Returns
        -------
        Curve
            One that passes through every row.
        """
        require_same_order(axis_labels(dose, risk, lower, upper))
        if (lower is None) != (upper is None):
            raise ValueError("Give both `lower` and `upper`, or neither.")
        given = {"dose": dose, "risk": risk, "lower": lower, "upper": upper}
        columns = [
            np.atleast_1d(checked(name, risk if column is None else column, 0))
            for name, column in given.items()
        ]
        doses, central, least, most = columns
        if any(column.shape != (len(doses),) for column in columns) or not doses.any():
            raise ValueError("Give lists of one length, with at least one dose above 0.")
        if len(np.unique(doses)) < len(doses):
            raise ValueError("A dose is repeated. Give the rows of one curve, with each dose once.")
        outside = np.maximum(least - central, central - most) > _ROUNDED_BOUND
        for row in np.flatnonzero(outside | (least > most)):
            raise ValueError(
                f"At dose {doses[row]:g} the risk {central[row]:g} is not inside its interval, "
                f"{least[row]:g} to {most[row]:g}. Give the risk, then `lower`, then `upper`."
            )
        return curve_from_rows(*columns, smooth=smooth)

    @property
    def end(self) -> float:
        """The dose beyond which the curve is flat."""
        return float(self.doses[-1])

    def interval(self, dose: ArrayLike) -> Floats:
        """The relative risk with its 95% interval.

        Parameters
        ----------
        dose
            A dose of 0 or more, or an array of them.

        Returns
        -------
        Floats
            The central risk, its lower bound and its upper bound, as (3, ...).
        """
        dose = np.asarray(dose, dtype=float)
        if (dose < 0).any():
            warnings.warn(f"A dose is {np.nanmin(dose):g}. Below 0, it counts as 0.", stacklevel=2)
        if not self.smooth:
            return np.stack([np.interp(dose, self.doses, column) for column in self.risks])
        return np.exp(monotone_cubic(self.doses, np.log(self.risks), np.clip(dose, 0, self.end)))

    def risk(
        self,
        dose: ArrayLike,
        quantile: ArrayLike = 0.5,
        *,
        cap: float = math.inf,
        rule: IntervalRule = "lognormal",
    ) -> Floats:
        """The relative risk at a quantile of the curve's uncertainty.

        Parameters
        ----------
        dose
            A dose of 0 or more, or an array of them.
        quantile
            From 0 to 1. The curve is uncertain but is the same for everybody, so give one quantile
            for each draw, as a column, and not one for each person.
        cap
            A dose beyond which the risk changes no further.
        rule
            `lognormal` gives back the published interval. `ithim` reproduces ITHIM-R, whose
            interval is twice as wide.

        Returns
        -------
        Floats
            The relative risks, with `dose` and `quantile` broadcast against each other.
        """
        if rule not in get_args(IntervalRule):
            raise ValueError(f"`rule` must be 'lognormal' or 'ithim', not {rule!r}.")
        interval = self.interval(np.minimum(dose, checked("cap", cap, 0, math.inf)))
        score = normal_score(checked("quantile", quantile, 0, 1))
        below, above = slopes(interval, rule)
        return shifted_risk(
            interval[0], np.asarray(score * np.where(score < 0, below, above)), rule
        )


def curve_from_rows(*columns: ArrayLike, smooth: bool = False) -> Curve:
    """From dose, risk and bounds. Repeated doses are averaged; dose 0, if absent, has risk 1."""
    rows = np.array(columns, dtype=float)
    if not (np.isfinite(rows).all() and (rows[0] >= 0).all() and (rows[1:] > 0).all()):
        raise ValueError("Doses must be finite and not negative, and risks above 0.")
    rows = rows[:, np.lexsort(rows[::-1])]
    doses, starts, repeats = np.unique(rows[0], return_index=True, return_counts=True)
    risks = np.add.reduceat(rows[1:], starts, axis=1) / repeats
    if doses[0] > 0:
        doses, risks = np.insert(doses, 0, 0), np.insert(risks, 0, 1, axis=1)
    risks[1], risks[2] = risks[:2].min(axis=0), risks[::2].max(axis=0)
    return Curve(doses, risks, smooth)


def potential_impact_fraction(
    baseline_risk: ArrayLike, scenario_risk: ArrayLike, weights: ArrayLike | None = None
) -> Floats:
    """The share of a burden of disease that a scenario averts.

    Use it within one sex and age group, and multiply by that group's deaths or years of life lost.

    Parameters
    ----------
    baseline_risk, scenario_risk
        The relative risks of the same people, or groups of people, along the last axis. Axes before
        it, such as draws, are broadcast. A single number stands for everybody.
    weights
        How many people each stands for. By default they count equally.

    Returns
    -------
    Floats
        `1 - sum(weights * scenario_risk) / sum(weights * baseline_risk)`, without the last axis.
        It is negative if the scenario does harm.

    References
    ----------
    Barendregt JJ, Veerman JL (2010). Categorical versus continuous risk factors and the calculation
    of potential impact fractions. *Journal of Epidemiology and Community Health* 64(3), 209-212.

    Examples
    --------
    >>> print(potential_impact_fraction([1, 2], [1, 1.5], weights=[75, 25]))
    0.1
    """
    require_same_order(axis_labels(baseline_risk, scenario_risk, weights))
    arrays = (
        checked("baseline_risk", baseline_risk, 0),
        checked("scenario_risk", scenario_risk, 0),
        checked("weights", 1 if weights is None else weights, 0),
    )
    if len({array.shape[-1] for array in arrays if array.ndim}) > 1:
        shapes = " and ".join(str(array.shape) for array in arrays if array.ndim)
        raise ValueError(f"The shapes are {shapes}. Put the same people on each one's last axis.")
    baseline, scenario, people = np.broadcast_arrays(*map(np.atleast_1d, arrays))
    total = np.vecdot(people, baseline)
    if not np.all(total > 0):
        raise ValueError("Nobody has both a weight and a baseline risk above 0.")
    return (total - np.vecdot(people, scenario)) / total
