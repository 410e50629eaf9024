"""Reading the age or year bands of a table's rows."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass
from typing import Literal

import numpy as np

from model_core.arrays import Floats, Ints
from pipeline.tables.cells import plain
from pipeline.tables.gbd import age_spans
from pipeline.tables.table import Table

Key = Literal["age", "year"]
_LATEST_CALENDAR_YEAR = 9999


@dataclass(frozen=True)
class Bands:
    """Each row's span along one key, and the common bands that all those spans are made of."""

    key: Key
    start: Floats
    end: Floats
    """Exclusive."""
    form: Literal["absent", "lone", "bands"]
    has_end_column: bool = False

    @property
    def edges(self) -> Floats:
        return np.unique(np.concatenate([self.start, self.end]))

    def positions(self) -> tuple[Ints, Ints]:
        """The first common band of each row, and the one after its last."""
        edges = self.edges
        return edges.searchsorted(self.start), edges.searchsorted(self.end)

    def describe(self, band: int) -> str:
        start, end = self.edges[band : band + 2]
        return self.span(start, start + 1 if self.form == "lone" else end)

    def span(self, start: float, end: float) -> str:
        if end == start + 1:
            return f"{self.key} {start:g}"
        return f"{self.key}s from {start:g}" + ("" if end == math.inf else f" to under {end:g}")

    def skipped(self) -> float | None:
        """The first of an even run of lone ages or years that has no row, if any."""
        listed = np.unique(self.start)
        if self.form != "lone" or len(listed) < 3:
            return None
        steps = np.diff(listed).round(9)
        sizes, counts = np.unique(steps, return_counts=True)
        usual, share = sizes[counts.argmax()], counts.max() / len(steps)
        longer = np.flatnonzero(steps > usual)
        is_run = share >= 1 / 2 if usual == 1 else share > 2 / 3
        return float(listed[longer[0]] + usual) if is_run and len(longer) else None

    @property
    def covered_to(self) -> float:
        """Where the rows stop. The last lone age or year covers one year."""
        return float(self.start.max() + 1 if self.form == "lone" else self.end.max())


def read_bands(table: Table, key: Key) -> Bands:
    """From `<key>_start` and `<key>_end`, or a lone `<key>` that holds until the next listed."""
    first, last = f"{key}_start", f"{key}_end"
    if table.has(first) or table.has(last):
        start = _numbers(table, first, key)
        end = _numbers(table, last, key, open_ended=True)
        for row in np.flatnonzero(end <= start):
            message = f"The band from {start[row]:g} to {end[row]:g} is empty."
            remedy = f"{last} is exclusive: write {start[row] + 1:g} for a single year."
            raise table.error(message, remedy, row=int(row), column=last)
        return Bands(key, start, end, "bands", has_end_column=True)
    if not table.has(key):
        return Bands(key, np.full(len(table), -np.inf), np.full(len(table), np.inf), "absent")
    if key == "age" and not table.is_numeric(key):
        start, end = age_spans(table)
        for row in np.flatnonzero(np.isnan(start)):
            message = f"'{table.peek(key)[row]}' is not an age band."
            raise table.error(message, "Give rows for age groups.", row=int(row), column=key)
        return Bands(key, start, end, "bands")
    if key == "year" and (periods := _periods(table)):
        return Bands(key, *periods, "bands")
    start = _numbers(table, key, key)
    listed = np.append(np.unique(start), np.inf)
    return Bands(key, start, listed[listed.searchsorted(start) + 1], "lone")


def _periods(table: Table) -> tuple[Floats, Floats] | None:
    """Years such as 2015-2019, or as the UN writes them: 2015-2020, which 2020-2025 follows."""
    found = [re.fullmatch(r"(\d{4}) ?- ?(\d{4})", plain(label)) for label in table.distinct("year")]
    if not all(found):
        return None
    ends = {plain(one[0]): (float(one[1]), float(one[2])) for one in found if one}
    start, last = np.array([ends[label] for label in table.text("year")]).T
    if (last < start).any():
        return None
    return start, last + (0 if (last > start).all() and np.isin(last, start).any() else 1)


def _numbers(table: Table, column: str, key: Key, *, open_ended: bool = False) -> Floats:
    numbers = table.numbers(column, missing_ok=open_ended, low=0, high=_LATEST_CALENDAR_YEAR)
    if key == "year":
        for row in np.flatnonzero(numbers % 1 > 0):
            message = f"{numbers[row]:g} is not a whole year."
            raise table.error(message, "Give calendar years.", row=int(row), column=column)
    return np.where(np.isnan(numbers), np.inf, numbers)
