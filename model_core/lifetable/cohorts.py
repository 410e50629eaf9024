"""Closed cohorts, and the years that each lives through."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from model_core.arrays import Floats, Ints
from model_core.values import Cells


@dataclass(frozen=True)
class Cohorts:
    """A cohort for every sex and starting age, numbered by sex first."""

    sexes: Ints
    ages: Ints
    """In rising order."""
    counts: Floats
    """As (sex, age). A cohort of nobody still has a life expectancy."""
    start_year: int
    max_age: int

    def __len__(self) -> int:
        return self.counts.size

    @property
    def horizon(self) -> int:
        """How many years the youngest can live."""
        return self.max_age + 1 - int(self.ages[0])

    @property
    def first_cells(self) -> Ints:
        """Where each cohort's years start among `cells`, and then where the last one's end."""
        lengths = np.tile(self.max_age + 1 - self.ages, len(self.sexes))
        return np.concatenate([[0], lengths.cumsum()])

    def cohort_years(self) -> tuple[Ints, Ints]:
        """The cohort of each of `cells`, and its years since the start."""
        first = self.first_cells
        cohort = np.repeat(np.arange(len(self)), np.diff(first))
        return cohort, np.arange(first[-1]) - first[cohort]

    def cells(self) -> Cells:
        """Each cohort's years, one cohort after another."""
        cohort, step = self.cohort_years()
        sex, age = np.divmod(cohort, len(self.ages))
        years = step.astype(float)
        return Cells(self.sexes[sex], self.ages[age] + years, self.start_year + years)

    def alive(self, mortality: Floats) -> Floats:
        """The share of its cohort alive at the start of each of `cells`, given their rates."""
        before = np.concatenate([[0], mortality.cumsum()])
        return np.exp(before[self.first_cells][self.cohort_years()[0]] - before[:-1])

    def split(self, count: int) -> list[Ints]:
        """Sets of cohorts, dealt out in order of age because the young take longest."""
        by_age = np.arange(len(self)).reshape(self.counts.shape).T.ravel()
        count = min(count, len(self))
        return [np.sort(by_age[first::count]) for first in range(count)]
