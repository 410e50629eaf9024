"""Dose-response curves that are published as a relative risk with a 95% interval."""

from __future__ import annotations

import math
from abc import ABC, abstractmethod
from dataclasses import dataclass
from typing import Literal, Self

import numpy as np
from numpy.typing import ArrayLike
from scipy import special

from model_core.arrays import Floats
from model_core.summaries import Z_95_ROUNDED

IntervalRule = Literal["lognormal", "ithim"]
"""`lognormal` reproduces the published interval; `ithim` is ITHIM-R's, which is twice as wide."""
_SMALLEST_QUANTILE = 1e-9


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
class Curve(ABC):
    """Relative risks at some doses. Beyond the last dose, the last risks hold."""

    doses: Floats
    """Rising from 0."""
    risks: Floats
    """The central risk, its lower bound and its upper bound, as (3, dose)."""

    @classmethod
    def from_rows(
        cls, dose: ArrayLike, risk: ArrayLike, lower: ArrayLike, upper: ArrayLike
    ) -> Self:
        """From rows in any order. Repeated doses are averaged; dose 0, if absent, has risk 1."""
        rows = np.array([dose, risk, lower, upper], dtype=float)
        if not (np.isfinite(rows).all() and (rows[0] >= 0).all() and (rows[1:] > 0).all()):
            raise ValueError("Doses must be finite and not negative, and risks above 0.")
        rows = rows[:, np.lexsort(rows[::-1])]
        doses, starts, repeats = np.unique(rows[0], return_index=True, return_counts=True)
        risks = np.add.reduceat(rows[1:], starts, axis=1) / repeats
        if doses[0] > 0:
            doses, risks = np.insert(doses, 0, 0), np.insert(risks, 0, 1, axis=1)
        risks[1], risks[2] = risks[:2].min(axis=0), risks[::2].max(axis=0)
        return cls(doses, risks)

    @property
    def end(self) -> float:
        """The dose beyond which the curve is flat."""
        return float(self.doses[-1])

    @abstractmethod
    def interval(self, dose: ArrayLike) -> Floats:
        """The central risk and its bounds at any doses, as (3, ...)."""

    def risk(
        self,
        dose: ArrayLike,
        quantile: ArrayLike = 0.5,
        *,
        cap: float = math.inf,
        rule: IntervalRule = "lognormal",
    ) -> Floats:
        """The relative risk at a quantile of the curve's uncertainty. The two broadcast."""
        interval = self.interval(np.minimum(dose, cap))
        score = normal_score(quantile)
        below, above = slopes(interval, rule)
        return shifted_risk(
            interval[0], np.asarray(score * np.where(score < 0, below, above)), rule
        )


class TableCurve(Curve):
    """A finely tabulated curve, with straight lines between its rows."""

    def interval(self, dose: ArrayLike) -> Floats:
        dose = np.asarray(dose, dtype=float)
        return np.stack([np.interp(dose, self.doses, column) for column in self.risks])


class SmoothCurve(Curve):
    """A curve through a few points: a monotone cubic in the logarithm of the risk."""

    def interval(self, dose: ArrayLike) -> Floats:
        from scipy.interpolate import PchipInterpolator

        logarithm = PchipInterpolator(self.doses, np.log(self.risks), axis=1)
        return np.exp(logarithm(np.clip(dose, 0, self.end)))
