"""The one reader of tables."""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from model_core.arrays import Floats, Ints
from pipeline.errors import InputError, suggest
from pipeline.inputs.ages import band_behind_date, parse_age_band
from pipeline.notes import Notes

_MISSING = ("", "na", "n/a", "nan", "null")

SEXES = {"male": "male", "m": "male", "female": "female", "f": "female"}


def fold(label: str) -> str:
    """A label without regard to letter case, or to spaces against underscores."""
    return "_".join(label.casefold().replace("_", " ").split())


class Table:
    """A file's cells, converted a column at a time. Column names match in any letter case."""

    def __init__(self, name: str, cells: pd.DataFrame, lines: Ints) -> None:
        self.name = name
        self.lines = lines
        """The file's line number for each row."""
        self.headers: list[str] = [str(header).strip() for header in cells.columns]
        """The column names as written, trimmed."""
        self.columns = [header.lower() for header in self.headers]
        self._cells = cells.set_axis(self.columns, axis="columns")

    def __len__(self) -> int:
        return len(self.lines)

    def has(self, column: str) -> bool:
        return column.strip().lower() in self.columns

    def require(self, *columns: str) -> None:
        for column in columns:
            if not self.has(column):
                raise self.error(f"There is no column '{column}'.", suggest(column, self.headers))

    def text(self, column: str) -> NDArray[Any]:
        """A column's trimmed cells, as an array of str objects, with "" where one is missing."""
        self.require(column)
        cells = self._cells[column.strip().lower()].str.strip()
        return cells.mask(cells.str.lower().isin(_MISSING), "").to_numpy(dtype=object)

    def numbers(
        self,
        column: str,
        *,
        missing_ok: bool = False,
        low: float = -math.inf,
        high: float = math.inf,
    ) -> Floats:
        """A column's finite numbers, within [low, high]. If `missing_ok`, a gap is NaN."""
        cells = self.text(column)
        values = np.asarray(pd.to_numeric(cells, errors="coerce"), dtype=float)
        valid = np.isfinite(values) & (values >= low) & (values <= high)
        for row in np.flatnonzero(~valid & ~((cells == "") & missing_ok)):
            message = f"'{cells[row]}' is not a number from {low:g} to {high:g}."
            raise self.error(message, "Correct the cell.", row=int(row), column=column)
        return values

    def labels(
        self, column: str, known: Iterable[str] | Mapping[str, str], *, missing_ok: bool = False
    ) -> NDArray[Any]:
        """A column as `known` spells it. A mapping takes each spelling to its label."""
        spellings = known if isinstance(known, Mapping) else {label: label for label in known}
        folded = {fold(spelling): label for spelling, label in spellings.items()}
        if missing_ok:
            folded[""] = ""
        cells = self.text(column)
        for row, cell in enumerate(cells):
            if fold(cell) not in folded:
                remedy = suggest(cell, spellings)
                raise self.error(f"'{cell}' is not known.", remedy, row=row, column=column)
        return np.array([folded[fold(cell)] for cell in cells], dtype=object)

    def age_bands(self, column: str, *, skip: Iterable[str] = ()) -> tuple[Floats, Floats]:
        """Each row's first and last age, the last infinite if open. NaN for a label in `skip`."""
        skipped = {fold(label) for label in skip}
        ends = np.full((2, len(self)), np.nan)
        for row, cell in enumerate(self.text(column)):
            if band := parse_age_band(cell) or band_behind_date(cell):
                ends[:, row] = band
            elif fold(cell) not in skipped:
                message = f"'{cell}' is not an age band."
                raise self.error(message, "Write it as 15-19 or 95+.", row=row, column=column)
        return ends[0], ends[1]

    def select(self, rows: NDArray[Any]) -> Table:
        """Some rows, by mask or by index, as a table whose errors keep their true lines."""
        cells = self._cells.set_axis(self.headers, axis="columns").iloc[rows]
        return Table(self.name, cells, self.lines[rows])

    def error(
        self, message: str, remedy: str, *, row: int | None = None, column: str | None = None
    ) -> InputError:
        """An error at this file, and at a row (counted from 0) and a column if given."""
        line = "" if row is None else f", line {self.lines[row]}"
        cell = "" if column is None else f", column '{column}'"
        return InputError(f"{self.name}{line}{cell}", message, remedy)


def read_table(path: Path, notes: Notes, name: str | None = None) -> Table:
    """The table in a file. Messages call it `name`, by default its path."""
    cells = pd.read_csv(path, dtype=str, keep_default_na=False)
    return Table(name or str(path), cells, np.arange(len(cells)) + 2)
