"""Trends: an annual percentage change that runs for some years."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from functools import cached_property

import numpy as np

from model_core.arrays import Floats, Ints
from model_core.protocol import Draws
from model_core.values.value import Cells, Clips, Value, code


@dataclass(frozen=True, eq=False)
class Growth(Value):
    """The multiplier that a trend has reached. After `years`, each birth cohort keeps its own."""

    apc: Value
    """Percent per year, compounding continuously."""
    start_year: int
    years: int
    last_year: int
    """The last year of the run."""

    def at(self, cells: Cells, draws: Draws, clips: Clips | None = None) -> Floats:
        reached = self._reached(cells)
        elapsed = reached.year - self.start_year
        return np.exp(self.apc.at(reached, draws, clips) * (elapsed / 100))

    def _reached(self, cells: Cells) -> Cells:
        """Where each cell's cohort was when the trend stopped, if it has."""
        since = np.maximum(cells.year - self.start_year - self.years, 0)
        return Cells(cells.sex, cells.age - since, cells.year - since)

    @property
    def by_year(self) -> bool:
        return True

    @cached_property
    def age_edges(self) -> frozenset[float]:
        shifts = range(max(self.last_year - self.start_year - self.years, 0) + 1)
        return frozenset(edge + shift for edge in self.apc.age_edges for shift in shifts)

    def keys(self, cells: Cells) -> Iterator[Ints]:
        reached = self._reached(cells)
        yield code(reached.year)
        yield from self.apc.keys(reached)


@dataclass(frozen=True, eq=False)
class Trended(Value):
    """A value of the first year, carried forward by its trend."""

    initial: Value
    growth: Growth

    def at(self, cells: Cells, draws: Draws, clips: Clips | None = None) -> Floats:
        return self.initial.at(cells, draws, clips) * self.growth.at(cells, draws, clips)
