"""A table by sex, age and year, with one column or one per draw."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass

import numpy as np

from model_core.arrays import Floats, Ints
from model_core.protocol import Draws
from model_core.values.value import TIME_ROUNDING, Cells, Clips, Value


@dataclass(frozen=True, eq=False)
class Lookup(Value):
    """A table that is constant within its bands. Beyond either end the nearest band holds."""

    numbers: Floats
    """As (draw, row). A single draw serves all."""
    rows: Ints
    """The row for each (sex, age band, year band). An axis of length 1 is not a key."""
    ages: Floats
    """Where each age band starts."""
    years: Floats

    @classmethod
    def from_grid(cls, grid: Floats, ages: Floats, years: Floats) -> Lookup:
        """From numbers as (draw, sex, age band, year band)."""
        flat = grid.reshape(len(grid), -1)
        rows = np.arange(flat.shape[1])
        if len(grid) == 1:
            # Equal cells share a row, so that whatever is made from them is worked out once.
            distinct, rows = np.unique(flat[0], return_inverse=True)
            flat = distinct[np.newaxis]
        return cls(flat, rows.reshape(grid.shape[1:]), ages, years)

    def at(self, cells: Cells, draws: Draws, clips: Clips | None = None) -> Floats:
        numbers = self.numbers[draws.stream] if self.by_draw else self.numbers
        return numbers.take(self._rows(cells), axis=1)

    def _rows(self, cells: Cells) -> Ints:
        first = np.zeros((1,) * cells.age.ndim, dtype=np.int64)
        sex = cells.sex if self.by_sex else first
        age = self.ages[1:].searchsorted(cells.age + TIME_ROUNDING) if len(self.ages) > 1 else first
        year = self.years[1:].searchsorted(cells.year, "right") if self.by_year else first
        return self.rows[sex, age, year]

    @property
    def by_draw(self) -> bool:
        return len(self.numbers) > 1

    @property
    def by_sex(self) -> bool:
        return len(self.rows) > 1

    @property
    def by_year(self) -> bool:
        return len(self.years) > 1

    @property
    def age_edges(self) -> frozenset[float]:
        return frozenset(self.ages[1:].tolist())

    def keys(self, cells: Cells) -> Iterator[Ints]:
        yield self._rows(cells)
