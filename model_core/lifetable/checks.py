"""Compares the life table's baseline deaths and cases with those that its inputs imply."""

from __future__ import annotations

from dataclasses import dataclass, field

import numpy as np

from model_core.arrays import Floats, Ints
from model_core.lifetable.diseases import ChronicDisease
from model_core.protocol import Arrays, Draws
from model_core.values import Cells, Value

Tallies = tuple[str, str, str]
"""The names of what was modelled, of what was expected, and of the variance of chance."""
_ROUNDING = 1e-13
"""Years per person."""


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
    diseases: tuple[DiseaseCheck, ...] = ()
    unchanged: dict[int, str] = field(default_factory=dict)
    """By scenario, the tally of draws in which it gains nothing."""

    def places(self, diseases: list[ChronicDisease]) -> Ints:
        """For the kernel, as (check, 2): the place of each check's disease, and its step."""
        pairs = [(diseases.index(check.disease), check.step) for check in self.diseases]
        return np.array(pairs, dtype=np.int64).reshape(-1, 2)

    def tallies(
        self, mortality_rate: Value, outcomes: Arrays, cases: Floats, draws: Draws
    ) -> dict[str, Floats]:
        """`cases` are the kernel's, as (draw, check, 2)."""
        dying = -np.expm1(-mortality_rate.at(self.people.cells, draws))
        deaths = outcomes["deaths_by_year"][:, 0, :, 0].sum(axis=1)
        compared = [(self.deaths, deaths, self.people.total(dying))]
        for place, check in enumerate(self.diseases):
            names = (check.cases, check.new_cases)
            compared += zip(names, cases[:, place].T, check.expected(draws), strict=True)
        zeros = np.zeros(len(draws))
        tallies: dict[str, Floats] = {}
        for (modelled, expected, variance), found, given in compared:
            tallies |= {modelled: found, expected: given + zeros, variance: zeros}
        for scenario, name in self.unchanged.items():
            gained = np.abs(outcomes["halys_gained"][:, scenario]).reshape(len(draws), -1)
            least = _ROUNDING * self.people.counts.sum()
            tallies[name] = (gained.max(axis=1) < least).astype(float)
        return tallies
