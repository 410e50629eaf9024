"""Figures of the baseline that the inputs give too, without running the life table."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field

import numpy as np

from model_core.arrays import Bools, Floats, Ints
from model_core.lifetable.diseases import ChronicDisease
from model_core.protocol import Arrays, Draws
from model_core.values import Cells, Value

Tallies = tuple[str, str, str]
"""The names of what was modelled, of what was expected, and of the variance of chance."""
_ROUNDING = 1e-12


@dataclass(frozen=True)
class People:
    """How many people there are in some cells."""

    cells: Cells
    counts: Floats

    def total(self, per_head: Floats) -> Floats:
        """From (draw, cell). No matrix product, whose rounding would depend on the batch."""
        return (per_head * self.counts).sum(axis=1)


@dataclass(frozen=True)
class DiseaseCheck:
    """A chronic disease's cases and new cases, some years after the start."""

    disease: ChronicDisease
    step: int
    survivors: People
    drift: float
    """By how many times the rates' trends should have changed its prevalence by then."""
    cases: Tallies
    new_cases: Tallies

    def expected(self, draws: Draws) -> tuple[Floats, Floats]:
        cells, total = self.survivors.cells, self.survivors.total
        prevalence = np.minimum(self.disease.prevalence.at(cells, draws) * self.drift, 1)
        incidence = self.disease.incidence_rate.baseline.at(cells, draws)
        return total(prevalence), total((1 - prevalence) * incidence)


@dataclass(frozen=True)
class Checks:
    """What each draw is compared with."""

    people: People
    """At the start, by single years of age, where the cohorts have only the middle of each band."""
    deaths: Tallies
    peopled: Bools
    """Which cohorts have anybody."""
    diseases: tuple[DiseaseCheck, ...] = ()
    unchanged: dict[int, str] = field(default_factory=dict)
    """By scenario, the tally of draws in which it gains nothing."""

    def places(self, diseases: list[ChronicDisease]) -> Ints:
        """For the kernel, as (check, 2): the place of each check's disease, and its step."""
        pairs = [(diseases.index(check.disease), check.step) for check in self.diseases]
        return np.array(pairs, dtype=np.int64).reshape(-1, 2)

    def tallies(
        self, mortality_rate: Value, deaths: Floats, sums: Arrays, draws: Draws
    ) -> dict[str, Floats]:
        """From the baseline's deaths in the first year, and the kernel's sums."""
        tallies = {
            name: np.broadcast_to(numbers, len(draws))
            for names, modelled, expected in self._compared(mortality_rate, deaths, sums, draws)
            for name, numbers in zip(names, (modelled, expected, np.zeros(1)), strict=True)
        }
        lives = sums["by_cohort"]
        for scenario, name in self.unchanged.items():
            gains = np.abs(lives[:, :, scenario] - lives[:, :, 0])[:, self.peopled]
            tallies[name] = (gains.max(axis=(1, 2)) < _ROUNDING).astype(float)
        return tallies

    def _compared(
        self, mortality_rate: Value, deaths: Floats, sums: Arrays, draws: Draws
    ) -> Iterator[tuple[Tallies, Floats, Floats]]:
        dying = -np.expm1(-mortality_rate.at(self.people.cells, draws))
        yield self.deaths, deaths, self.people.total(dying)
        for place, check in enumerate(self.diseases):
            cases, new_cases = check.expected(draws)
            yield check.cases, sums["cases"][:, place, 0], cases
            yield check.new_cases, sums["cases"][:, place, 1], new_cases
