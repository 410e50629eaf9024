"""The sexes, ages and years that a model will read its values at."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

from model_core.values import SEXES, Cells, Value, distinct_cells


@dataclass(frozen=True)
class Scope:
    """What the tables of a study must cover."""

    years: tuple[int, int]
    """The first and the last calendar year."""
    ages: tuple[float, float]
    """The youngest and the oldest age."""
    sexes: tuple[str, ...] = SEXES
    strict: bool = False
    """Whether to refuse a table that starts too late, or skips one of an even run of ages or years.

    Otherwise the nearest row holds there, with a note.
    """
    whole_ages: bool = False
    """Whether tables are read at whole ages only, so that a band within a year is passed over."""

    def cells(self, values: Sequence[Value]) -> Cells:
        """A flat list of cells among which these values take every number that they can."""
        (first_year, last_year), (youngest, oldest) = self.years, self.ages
        edges = {edge for value in values for edge in value.age_edges if youngest < edge <= oldest}
        by_year = any(value.by_year for value in values)
        grid = Cells.grid(
            [SEXES.index(sex) for sex in self.sexes],
            sorted({youngest, *edges}),
            range(first_year, (last_year if by_year else first_year) + 1),
        )
        return distinct_cells((key for value in values for key in value.keys(grid)), grid)[0]
