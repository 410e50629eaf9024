"""Risks and their effects, as columns of a table of values that is (..., cell, column)."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import Literal

import numpy as np

from model_core.arrays import Floats
from model_core.exposures.categorical import DICHOTOMOUS, CategoricalExposure
from model_core.exposures.continuous import BIN_EDGES, BIN_MIDDLES, ContinuousExposure
from model_core.microsim.effects import from_curve, log_linear


@dataclass(frozen=True)
class Effect:
    """A relative risk on one rate."""

    target: str
    form: Literal["dichotomous", "by_category", "log_linear", "curve"]
    columns: tuple[int, ...]
    """One per category; or relative risk, tmrel and per; or a curve's exposures, then its risks."""

    def at_exposures(self, exposures: Floats, values: Floats) -> Floats:
        """The relative risks of continuous exposures that are (cell, family, propensity)."""
        numbers = values[:, self.columns].T[..., None, None]
        if self.form == "curve":
            return from_curve(exposures, *np.split(numbers, 2))
        return log_linear(exposures, *numbers)


@dataclass(frozen=True)
class Profile:
    """A risk's relative risk as a step function of propensity."""

    edges: Floats
    """As (cell, bin + 1), from 0 to 1."""
    relative_risks: Floats
    """As (cell, bin)."""


@dataclass(frozen=True)
class CategoricalRisk:
    name: str
    categories: tuple[str, ...]
    shares: tuple[int, ...]
    """The share of each category, or that of the exposed alone."""
    effects: tuple[Effect, ...] = ()
    rebinned_exposed: tuple[str, ...] = ()

    @property
    def labels(self) -> tuple[str, ...]:
        return DICHOTOMOUS if self.rebinned_exposed else self.categories

    @property
    def is_dichotomous(self) -> bool:
        return bool(self.rebinned_exposed) or self.has_one_share

    @property
    def has_one_share(self) -> bool:
        """Whether it was given by the share exposed alone."""
        return len(self.shares) < len(self.categories)

    @property
    def columns(self) -> tuple[int, ...]:
        """Those that decide the distribution."""
        return self.shares

    def exposure(self, values: Floats) -> CategoricalExposure:
        listed = self._as_listed(values)
        return listed.rebinned(self.rebinned_exposed) if self.rebinned_exposed else listed

    def relative_risks(self, effect: Effect, values: Floats) -> Floats:
        """As (cell, label)."""
        risks = values[..., effect.columns]
        if effect.form == "dichotomous" or not self.rebinned_exposed:
            return risks
        return self._as_listed(values).rebinned_relative_risks(self.rebinned_exposed, risks)

    def profile(self, effects: Sequence[Effect], values: Floats) -> Profile:
        risks = np.prod([self.relative_risks(effect, values) for effect in effects], axis=0)
        upper = cumulative_shares(self.exposure(values).shares)
        return Profile(np.pad(upper, ((0, 0), (1, 0))), risks)

    def _as_listed(self, values: Floats) -> CategoricalExposure:
        if self.has_one_share:
            return CategoricalExposure.dichotomous(values[..., self.shares[0]])
        # Uncertainty and trends move each share on its own.
        total = np.maximum(values[..., self.shares].sum(axis=-1), np.finfo(float).tiny)
        columns = zip(self.categories, self.shares, strict=True)
        shares = {category: values[..., column] / total for category, column in columns}
        return CategoricalExposure.polytomous(shares, order=self.categories)


@dataclass(frozen=True)
class ContinuousRisk:
    name: str
    mean: int
    sd: int
    weights: Mapping[str, int]
    """By family."""
    effects: tuple[Effect, ...] = ()
    thresholds: tuple[float, ...] = ()

    @property
    def labels(self) -> tuple[str, ...]:
        """The strata into which the thresholds cut it, from the lowest."""
        return tuple(f"cat{number + 1}" for number in range(len(self.thresholds) + 1))

    @property
    def columns(self) -> tuple[int, ...]:
        """Those that decide the distribution."""
        return self.mean, self.sd, *self.weights.values()

    def exposure(self, values: Floats) -> ContinuousExposure:
        weights = {family: values[..., column] for family, column in self.weights.items()}
        return ContinuousExposure.ensemble(values[..., self.mean], values[..., self.sd], weights)

    def profile(self, effects: Sequence[Effect], values: Floats) -> Profile:
        """The family is independent of everything else, so it is averaged out."""
        distribution = self.exposure(values)
        exposures = distribution.by_family(BIN_MIDDLES)
        risks = np.ones_like(exposures)
        for effect in effects:
            risks *= effect.at_exposures(exposures, values)
        edges = np.broadcast_to(BIN_EDGES, (len(values), len(BIN_EDGES)))
        return Profile(edges, (risks * distribution.weights[..., None]).sum(axis=1))


Risk = CategoricalRisk | ContinuousRisk


def cumulative_shares(shares: Floats) -> Floats:
    """Running totals along the last axis, scaled to reach exactly 1 at the last share above 0."""
    totals = np.cumsum(shares, axis=-1)
    return totals / totals[..., -1:]
