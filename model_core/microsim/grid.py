"""The steps of a run, and the cells of sex, age and year in which its inputs are constant."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property

import numpy as np
from numpy.typing import ArrayLike

from model_core.arrays import Floats, Ints
from model_core.values import SEXES, TIME_ROUNDING, Cells

DAYS_PER_YEAR = 365.25


@dataclass(frozen=True)
class Clock:
    """Equal steps that cover at least `years`. Each lies wholly in the year in which it starts."""

    start_year: int
    years: float
    step_days: float

    @property
    def step_years(self) -> float:
        return self.step_days / DAYS_PER_YEAR

    @property
    def steps(self) -> int:
        return max(1, math.ceil(self.years / self.step_years - TIME_ROUNDING))

    def time(self, steps: ArrayLike) -> Floats:
        """The time in calendar years after some steps."""
        return self.start_year + np.asarray(steps, dtype=np.float64) * self.step_years

    @property
    def times(self) -> Floats:
        """When each step starts."""
        return self.time(np.arange(self.steps))

    @cached_property
    def step_calendar(self) -> Ints:
        """The calendar year of each step."""
        return np.floor(self.times + TIME_ROUNDING).astype(np.int64)

    @cached_property
    def calendar(self) -> Ints:
        """The years in which some step starts."""
        return np.unique(self.step_calendar)

    @property
    def first_year_steps(self) -> int:
        return int(np.count_nonzero(self.step_calendar == self.start_year))


@dataclass(frozen=True)
class Grid:
    """Cells, numbered by sex, then age band, then period."""

    ages: Floats
    """The lower edge of each band. The last band has no upper edge."""
    years: Ints
    """The first year of each period."""
    only_sex: int | None = None
    """In a population of one sex, the other's cells repeat its values, and so are never wrong."""

    @property
    def shape(self) -> tuple[int, int, int]:
        return len(SEXES), len(self.ages), len(self.years)

    @property
    def corners(self) -> Cells:
        """Where each cell starts, in the order of their numbers."""
        sexes = range(len(SEXES)) if self.only_sex is None else [self.only_sex] * len(SEXES)
        cells = Cells.grid(sexes, self.ages, self.years)
        return cells.take(np.arange(math.prod(self.shape)))

    def cells(self, sex: Ints, age: Floats, year: Ints) -> Ints:
        place = (sex, band_of(self.ages, age), band_of(self.years, year))
        return np.ravel_multi_index(place, self.shape)


def band_of(lower_edges: Floats | Ints, values: Floats | Ints) -> Ints:
    """The band that holds each value. Those below the first edge join the first band."""
    return np.maximum(np.searchsorted(lower_edges, values, side="right") - 1, 0)


def run_ends(rows: Floats | Ints) -> Ints:
    """For each row of an array, the position of the next row that differs, or else its length."""
    differs = (rows[1:] != rows[:-1]).any(axis=tuple(range(1, rows.ndim)))
    ends = np.append(np.flatnonzero(differs) + 1, len(rows))
    return np.repeat(ends, np.diff(ends, prepend=0))


def distinct_rows(table: Floats) -> tuple[Ints, Ints]:
    """The position of one row of each kind, and the kind of every row."""
    _, first, kind = np.unique(table, axis=0, return_index=True, return_inverse=True)
    return first, kind.ravel()
