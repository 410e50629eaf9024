"""A column with its place in the file, for errors and notes that point at a cell."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from model_core.arrays import Ints
from pipeline.base.errors import InputError, counted
from pipeline.base.notes import Kind
from pipeline.tables.body import Body
from pipeline.tables.cells import FAILED_SUM, NOT_AVAILABLE, SPREADSHEET_ERROR, describe_error
from pipeline.tables.column import Column
from pipeline.tables.grid import matches
from pipeline.tables.numbers import Mask

_SHOWN = 60


@dataclass(frozen=True)
class View:
    """Each method takes a mask over the column's distinct texts."""

    body: Body
    header: str
    column: Column
    lines: Ints

    def count(self, cells: Mask) -> int:
        return int(np.count_nonzero(cells[self.column.codes]))

    def first_row(self, cells: Mask) -> int:
        return int(cells[self.column.codes].argmax())

    def first_code(self, cells: Mask) -> int:
        return int(self.column.codes[self.first_row(cells)])

    def example(self, cells: Mask) -> str:
        return f"{self._quoted(cells)} on {self._line(cells)}"

    def error(self, cells: Mask, what: str, remedy: str) -> InputError:
        """An error at the first of the cells, which `what` describes, as in "is not a number"."""
        more = self.count(cells) - 1
        others = f" The column has {more:,} more like it." if more else ""
        if self.lines[self.first_row(cells)] == self.body.line_of_units:
            remedy += " If the row gives units or more names, delete it."
        return InputError(self._place(cells), f"{self._quoted(cells)} {what}.{others}", remedy)

    def note(self, kind: Kind, cells: Mask, what: str, outcome: str) -> None:
        count = self.count(cells)
        text = (
            f"Column '{self.header}' has {counted(count, 'cell')} with {what}, such as "
            f"{self.example(cells)}: {outcome}."
        )
        self.body.note_column(kind, what, self.header, text, count)

    def check_spreadsheet_errors(self, *, failed_ok: bool) -> None:
        distinct = self.column.distinct
        if not matches(distinct, "#.*").any():
            return
        allowed = matches(distinct, FAILED_SUM) & failed_ok
        if (errors := matches(distinct, SPREADSHEET_ERROR) & ~allowed).any():
            cell = self.column.cell(self.first_row(errors))
            raise InputError(self._place(errors), *describe_error(cell))
        if (gaps := matches(distinct, NOT_AVAILABLE)).any():
            self.note("assumed", gaps, "a spreadsheet's 'not available'", "taken as missing")

    def check_na_as_code(self) -> None:
        if not self.column.typed_text and self.column.has_na_among_codes:
            outcome = (
                "taken as missing. If it is a code, such as Namibia's, give the table as .xlsx or "
                "Parquet; if not, leave those cells empty"
            )
            cells = matches(self.column.distinct, "NA")
            self.note("warning", cells, "a word that could be a code or a gap", outcome)

    def check_rounded_ids(self) -> None:
        """Excel saves an id of twelve digits or more as it shows it: 2.41011E+11."""
        if (rounded := matches(self.column.distinct, r"\d([.,]\d{1,5})?E\+(1[1-9]|2\d)")).any():
            what = (
                "is a long number that a spreadsheet has rounded, so different ids may look alike"
            )
            raise self.error(rounded, what, "Export it again with this column formatted as text.")

    def _line(self, cells: Mask) -> str:
        return f"{self.body.grid.line_word} {self.lines[self.first_row(cells)]}"

    def _place(self, cells: Mask) -> str:
        return f"{self.body.name}, {self._line(cells)}, column '{self.header}'"

    def _quoted(self, cells: Mask) -> str:
        cell = self.column.cell(self.first_row(cells))
        shown = "".join(char if char.isprintable() else " " for char in cell[:_SHOWN])
        return f"'{shown}{'...' if len(cell) > _SHOWN else ''}'" if cell else "An empty cell"
