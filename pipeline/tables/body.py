"""Telling a table's data from what surrounds it: blank rows, totals, footnotes and row names."""

from __future__ import annotations

import re
from copy import copy, deepcopy
from dataclasses import replace
from functools import cached_property

import numpy as np
from numpy.typing import NDArray

from model_core.arrays import Ints
from pipeline.base.errors import counted, listed
from pipeline.base.notes import Kind, Notes
from pipeline.tables.cells import plain
from pipeline.tables.column import Column
from pipeline.tables.grid import Grid, taken
from pipeline.tables.header import is_number_or_gap, looks_like_number, with_group_names
from pipeline.tables.numbers import Mark, Spelling, marks_in, values_with
from pipeline.tables.roles import Remedy, Role

# What pandas, readr and Parquet call a column that had no name.
_NO_NAME = re.compile(r"|Unnamed: \d+|\.\.\.\d+|__index_level_\d+__")
_TOTAL = re.compile(r"(?i)(grand )?totals?:?|sum:?|summe|gesamt|totaal|totale")
_FOOTNOTE = re.compile(r"(?i)(sources?|notes?)\s*:|#\s|\*+\s|```|\xa9")
_OTHER: dict[Mark, Mark] = {".": ",", ",": "."}
_LONG = 50_000
_MOST_NAMED = 60
_LONGEST_NAME = 60
_MOST_FOOTNOTES = 30
_WORDS_OF_A_SENTENCE = 8
_LAST_ROWS_OF_SHEETS = (2**16, 2**20)


class Body:
    """The named columns of a file, and the rows that hold data. Columns are coded on demand."""

    def __init__(self, grid: Grid, name: str, notes: Notes) -> None:
        self.grid, self.name, self.notes = grid, name, notes
        self._coded: dict[int, Column] = {}
        self._last_coded: dict[int, tuple[Ints, Column]] = {}
        self._noted: dict[str, set[str]] = {}
        self.read: set[int] = set()
        """The positions of the named columns that a reader has used."""
        self.expected_roles: dict[Role, Remedy] = {}
        """Each with the remedy for a column that has it and was not read."""
        headers = [" ".join(plain(header).split()) for header in grid.headers]
        headers[:1] = [header.removeprefix("# ") for header in headers[:1]]  # As NumPy writes it.
        headers = _told_apart(headers, grid)
        self.headers = {
            index: header for index, header in enumerate(headers) if not _NO_NAME.fullmatch(header)
        }
        """By position in the file."""
        self.rows = np.arange(len(grid.lines))
        self.mark_beside: Mark | None = None
        """The decimal mark of a file that came with this one, in case this shows none."""
        if grid.columns:
            self._drop_blank_rows_and_headers()
            if grid.types:
                self._warn_of_total()
            else:
                self._drop_footer()
                self._warn_if_cut_short()
            self._report_unnamed()

    def unread_copy(self, notes: Notes) -> Body:
        """The same cells for another reader, whose notes start with those of the file itself."""
        body = copy(self)
        body.notes, body.read, body.expected_roles = notes, set(), {}
        body._noted = deepcopy(self._noted)
        for note in self.notes:
            notes.add(note.kind, note.source, note.text, note.count)
        return body

    def column(self, index: int) -> Column:
        """Every row of a column, whether it holds data or not."""
        column = self._coded.get(index) or self._code(index)
        if index == 0 or 2 * len(column.distinct) < len(column.codes):  # Others would be a copy.
            self._coded[index] = column
        return column

    def are_few(self, rows: Ints) -> bool:
        """Whether these are a small part of a long file."""
        return len(self.grid.lines) >= max(_LONG, 20 * len(rows))

    def cells(self, index: int, rows: Ints) -> Column:
        """Some rows of a column. A few rows of a long file are coded without the others."""
        if not self.are_few(rows):
            return self.column(index).take(rows)
        # Readers come back to the same rows, and to some of them, many times.
        last, column = self._last_coded.get(index, (rows[:0], None))
        places = last.searchsorted(rows)
        if column is None or (places == len(last)).any() or (last[places] != rows).any():
            last, places = np.unique(rows, return_inverse=True)
            if index in self._coded:
                column = self._coded[index].take(last)
            else:
                typed_text = self.grid.types.get(index) == "text"
                column = Column.of(taken(self.grid.columns[index], last), typed_text=typed_text)
            self._last_coded[index] = last, column
        return column.take(places)

    def _code(self, index: int) -> Column:
        column = Column.of(
            self.grid.columns[index], typed_text=self.grid.types.get(index) == "text"
        )
        # A workbook leaves a missing value empty, so among such codes `NA` is one too.
        in_workbook = not (self.grid.separator or self.grid.types)
        return (
            replace(column, typed_text=True)
            if in_workbook and column.has_na_among_codes
            else column
        )

    @cached_property
    def marks(self) -> set[Mark]:
        """The decimal marks in use. In a workbook, one column says nothing about another."""
        columns = (self.column(index).take(self.rows) for index in self.headers)
        return marks_in(columns) if self.grid.separator else set()

    @property
    def line_of_units(self) -> int | None:
        """The first row's line, if it has no digit although the second has."""
        texts = ("".join(cell for _, cell in self._filled(int(row))) for row in self.rows[:2])
        digits = [any(map(str.isdigit, text)) for text in texts]
        return int(self.grid.lines[self.rows[0]]) if digits == [False, True] else None

    def note_column(self, kind: Kind, what: str, column: str, text: str, count: int) -> None:
        """A note on a column. A table of a thousand draws does not get a thousand."""
        columns = self._noted.setdefault(what, set())
        if column in columns or len(columns) < 3:
            columns.add(column)
            self.notes.add(kind, self.name, text, count)
        else:
            self.notes.add(kind, self.name, f"More columns have {what}, and were read likewise.")

    def note_unread_columns(self) -> None:
        """One note for all, but a warning for each whose role no column that was read has."""
        read = {self.headers[place] for place in self.read}
        unread = {header: place for place, header in self.headers.items() if header not in read}
        for role, remedy in self.expected_roles.items():
            if any(map(role.fits, read)):
                continue
            for header in list(filter(role.fits, unread)):
                texts = self.column(unread[header]).take(self.rows).coded_text()[1]
                if any(texts) and (role.matters_if_constant or len(texts) > 1):
                    todo = remedy if isinstance(remedy, str) else remedy(header, max(texts))
                    text = f"Column '{header}' looks like {role.meaning}, but was not read. {todo}"
                    self.notes.add("warning", self.name, text)
                    del unread[header]
        if unread:
            names = listed((f"'{header[:_LONGEST_NAME]}'" for header in unread), _MOST_NAMED)
            subject = "These columns were" if len(unread) > 1 else "This column was"
            self.notes.add("dropped", self.name, f"{subject} not used: {names}.", len(unread))

    def _rows_like(self, patterns: list[str]) -> Ints:
        """Looks at a column only while some row still matches."""
        rows = self.rows
        for index, pattern in enumerate(patterns):
            if len(rows):
                rows = rows[self.column(index).where(pattern)[rows]]
        return rows

    def _drop_blank_rows_and_headers(self) -> None:
        blank = self._rows_like([""] * len(self.grid.columns))
        filled = np.delete(self.rows, blank) if len(blank) else self.rows
        end = int(filled.max(initial=-1)) + 1
        self.rows = self.rows[:end]
        self._drop(blank[blank < end], "found", "empty row")
        names = filter(None, self.grid.headers)
        if not (self.grid.types or all(map(looks_like_number, names))):
            literal = (header.replace("\\E", "\\E\\\\E\\Q") for header in self.grid.headers)
            repeats = self._rows_like([f"(?i:\\Q{header}\\E)" for header in literal])
            self._drop(repeats, "dropped", "repeated header")

    def _drop(self, rows: Ints, kind: Kind, noun: str) -> None:
        if len(rows):
            self.rows = np.setdiff1d(self.rows, rows, assume_unique=True)
            line = f"{self.grid.line_word} {self.grid.lines[rows[0]]}"
            where = line if len(rows) == 1 else f"first on {line}"
            text = f"Skipped {counted(len(rows), noun)} ({where})."
            self.notes.add(kind, self.name, text, len(rows))

    def _filled(self, row: int) -> list[tuple[int, str]]:
        cells = enumerate(column[row].as_py().strip() for column in self.grid.columns)
        return [(index, cell) for index, cell in cells if cell]

    def _drop_footer(self) -> None:
        """Remarks at the end, if they are set apart, marked or long; then a row of totals."""
        start, lines, numbers = len(self.rows), self.grid.lines, False
        for place in range(len(self.rows) - 1, max(len(self.rows) - _MOST_FOOTNOTES, 0), -1):
            row, above = self.rows[place], self.rows[place - 1]
            indices, cells = zip(*self._filled(int(row)) or [(0, "")], strict=True)
            marked = _FOOTNOTE.match(cells[0]) is not None
            sparse = 2 * len(cells) <= len(self.headers)  # A sentence's commas make a few cells.
            if indices[0] > 1 or looks_like_number(cells[0]) or not (marked or sparse):
                break
            words = max(len(cell.split()) for cell in cells)
            apart = lines[row] > lines[above] + 1
            # A number makes a row data, unless it ends a sentence, as a citation's year does.
            numbers |= any(looks_like_number(cell) and cell[-1] != "." for cell in cells)
            if marked or (words >= (2 if apart else _WORDS_OF_A_SENTENCE) and not numbers):
                start, numbers = place, False
        self._drop(self.rows[start:], "dropped", "footnote line")
        if len(self.rows) > 1 and self._is_total(int(self.rows[-1])):
            self._drop(self.rows[-1:], "dropped", "totals row")

    def _warn_of_total(self) -> None:
        if (
            len(self.rows) > 2
            and self._is_total(last := int(self.rows[-1]))
            and self._adds_up(last)
        ):
            text = (
                "Its last row holds the totals of the others, and is read as data, as every row of "
                "a Parquet file or a DataFrame is. Remove it if it is not."
            )
            self.notes.add("warning", self.name, text)

    def _warn_if_cut_short(self) -> None:
        if (last := int(self.grid.lines.max(initial=0))) in _LAST_ROWS_OF_SHEETS:
            text = f"It ends at row {last:,}, where a spreadsheet cuts off a longer table."
            self.notes.add("warning", self.name, text)

    def _is_total(self, row: int) -> bool:
        filled = self._filled(row)
        words = [(index, cell) for index, cell in filled if not is_number_or_gap(cell)]
        if not words or not all(_TOTAL.fullmatch(cell) for _, cell in words):
            return False
        codes = self.column(words[0][0]).codes
        # `sum` is also a code, as for summer, so its numbers must bear it out.
        could_be_code = words[0][1].lower() == "sum" and len(words) < len(filled)
        alone = np.count_nonzero(codes == codes[row]) == 1
        return bool(alone and (not could_be_code or self._adds_up(row)))

    def _adds_up(self, row: int) -> bool:
        """Whether some number of the last row is the sum of its column's others."""
        for index, _ in self._filled(row):
            column = self.column(index).take(self.rows)
            spelling = Spelling.of(column)
            for mark in spelling.marks or (".", ","):
                valid = spelling.valid & ~spelling.only_with[_OTHER[mark]]
                values = values_with(column, valid, mark, in_percent=False)[column.codes]
                if values[-1] and np.isclose(values[-1], np.nansum(values[:-1]), rtol=0.01, atol=0):
                    return True
        return False

    def _report_unnamed(self) -> None:
        for index in sorted(set(range(len(self.grid.columns))) - set(self.headers)):
            filled: NDArray[np.bool_] = ~self.column(index).where("")[self.rows]
            if index == 0 and filled.all():
                self.notes.add("found", self.name, "The first column holds row names, not data.")
            elif filled.any():
                row = self.rows[filled.argmax()]
                count = int(filled.sum())
                text = (
                    f"Column {index + 1} has no name, so it was not read. It has "
                    f"{counted(count, 'value')}, such as '{self.column(index).cell(row)[:40]}' on "
                    f"{self.grid.line_word} {self.grid.lines[row]}."
                )
                self.note_column("dropped", "no name", str(index), text, count)


def _told_apart(headers: list[str], grid: Grid) -> list[str]:
    """Columns of one name that differ take the name of their block too, if that parts them."""
    if not grid.above:
        return headers
    longer, told = with_group_names(headers, grid.above[-1]), list(headers)
    places: dict[str, list[int]] = {}
    for place, header in enumerate(headers):
        places.setdefault(header, []).append(place)
    for header, alike in places.items():
        differ = any(not grid.columns[place].equals(grid.columns[alike[0]]) for place in alike[1:])
        if header and differ and len({longer[place] for place in alike}) == len(alike):
            for place in alike:
                told[place] = longer[place]
    return told
