"""`Table`, through which every user's table is read. Arrow is imported only when one is."""

from __future__ import annotations

import math
from collections import Counter
from collections.abc import Callable, Iterable, Iterator, Mapping, Sequence
from copy import copy
from dataclasses import replace
from pathlib import Path
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from model_core.arrays import Bools, Floats, Ints
from pipeline.base.errors import InputError, Problems, listed, nearest, suggest
from pipeline.base.notes import Notes
from pipeline.tables.ages import band_behind_date, is_date, parse_age_band
from pipeline.tables.cells import fold
from pipeline.tables.fields import Field, Fields, combined
from pipeline.tables.roles import Remedy, Role

if TYPE_CHECKING:
    import pandas as pd

    from pipeline.tables.body import Body
    from pipeline.tables.column import Column
    from pipeline.tables.grid import StoredType
    from pipeline.tables.view import View

__all__ = ["SEX_SPELLINGS", "Table", "fold", "frame_table", "read_table", "text_table"]

SEX_SPELLINGS = {
    **dict.fromkeys(("male", "males", "m", "man", "men"), "male"),
    **dict.fromkeys(("female", "females", "f", "woman", "women"), "female"),
}


def read_table(path: Path, notes: Notes, name: str | None = None) -> Table:
    """The table in a file. Messages call it `name`, by default its path.

    A path such as `book.xlsx#Trips` or `all.zip#trips.csv` picks a sheet or a member.
    """
    from pipeline.tables.formats import read_body

    body = read_body(path, name or str(path), notes)
    return Table(body, body.rows)


def frame_table(frame: pd.DataFrame, notes: Notes, name: str) -> Table:
    from pipeline.tables.body import Body
    from pipeline.tables.frame import read_frame

    return Table(body := Body(read_frame(frame, name), name, notes), body.rows)


def text_table(header: str, texts: Sequence[str], notes: Notes, name: str) -> Table:
    """One column of texts that are already in memory, to be read as a file's would be."""
    from pipeline.tables.body import Body
    from pipeline.tables.grid import grid_of

    rows = ((row, [str(row), text]) for row, text in enumerate(texts, start=1))
    grid = replace(grid_of(["", header], rows, name), types={1: "text"})
    return Table(body := Body(grid, name, notes), body.rows)


class Table:
    """A file's cells, converted a column at a time.

    Column names match in any letter case, and a space matches an underscore. However its rows are
    picked and its columns renamed, an error gives the file's lines and the file's headers.
    """

    def __init__(self, body: Body, rows: Ints) -> None:
        self._body, self._rows = body, rows
        self.name = body.name
        self.notes = body.notes
        self.lines = body.grid.lines[rows]
        """The file's line number for each row."""
        self.line_word = body.grid.line_word
        """`line`, or `row` where the table is not text."""
        self.where: Mapping[str, Sequence[str]] = {}
        """The labels by which the workflow picked its rows."""
        self._name_columns(
            [(header, Field(header, (place,))) for place, header in body.headers.items()]
        )

    def _name_columns(self, fields: Fields) -> None:
        self._fields = fields
        self.headers = list(dict.fromkeys(header for header, _ in fields))
        """The column names as written, trimmed. A column with no name is left out."""
        folded = list(map(fold, self.headers))
        spellings = Counter(folded)
        self.columns = [
            key if spellings[key] == 1 else header
            for key, header in zip(folded, self.headers, strict=True)
        ]
        """The same names folded, but for those that only letter case tells apart."""
        self._named: dict[str, Fields] = {}
        for header, field in fields:
            self._named.setdefault(fold(header), []).append((header, field))

    def __len__(self) -> int:
        return len(self.lines)

    def unread_copy(self, notes: Notes) -> Table:
        """A whole table for another reader, without reading its file again."""
        return Table(self._body.unread_copy(notes), self._rows)

    def has(self, column: str) -> bool:
        return fold(column) in self._named

    def require(self, *columns: str) -> None:
        """Raise one error for all the columns that are not there."""
        problems = Problems()
        for column in columns:
            if not self.has(column):
                close = nearest(column, self.headers)
                remedy = f"Did you mean '{close}'?" if close else "Add it, or rename one."
                found = listed(f"'{header[:60]}'" for header in self.headers) or "no names"
                message = f"There is no column '{column}': the header has {found}."
                problems.add(self.error(message, remedy))
        problems.raise_any()

    def select(self, rows: NDArray[Any]) -> Table:
        """Some rows, by mask or by index, as a table whose errors keep their true lines."""
        if np.asarray(rows).dtype == bool and len(rows) == len(self):
            rows = np.flatnonzero(rows)  # So that a long mask is gone through once.
        table = copy(self)
        table._rows, table.lines = self._rows[rows], self.lines[rows]
        return table

    def rows_with(self, column: str, wanted: Callable[[str], bool]) -> Bools:
        """The rows whose cell is wanted. Each distinct text is asked about once, as written."""
        field = self._field(column)
        self._body.read.update(field.places)
        if field.make or self._body.are_few(self._rows):
            cells = self._cells(field)
            codes = cells.codes
        else:  # The file's own codes, which every `where` on this column shares.
            cells = self._body.column(field.places[0])
            is_whole = self._rows is self._body.rows and len(self) == len(cells.codes)
            codes = cells.codes if is_whole else cells.codes[self._rows]
        chosen = np.array([wanted(text) for text in cells.distinct.to_pylist()], dtype=bool)
        if np.count_nonzero(chosen) == 1:
            return codes == int(chosen.argmax())
        return chosen[codes]

    def first_rows(self, column: str) -> Ints:
        """The first row with each of a column's texts."""
        return self._cells(self._field(column)).first_rows()

    def distinct(self, column: str) -> list[str]:
        """A column's texts in the order of the file, unchecked, without its counting as read."""
        cells = self._cells(self._field(column))
        texts = cells.distinct.to_pylist()
        return list(dict.fromkeys(texts[code] for code in cells.codes[cells.first_rows()].tolist()))

    @property
    def unrepeated_headers(self) -> list[str]:
        """Those that name just one column."""
        return [fields[0][0] for fields in self._named.values() if len(fields) == 1]

    def as_written(self, without: Iterable[str] = ()) -> Table:
        """The same rows with the file's own headers and labels, less what some columns hold."""
        fields = (field for name in without for _, field in self._named.get(fold(name), ()))
        gone = {place for field in fields for place in field.places}
        table = Table(self._body, self._rows)
        table._name_columns([pair for pair in table._fields if pair[1].places[0] not in gone])
        return table

    def header_of(self, column: str) -> str:
        """What the file calls a column."""
        return self._field(column).header

    def unit_of(self, column: str) -> str | None:
        """The unit that the workflow states for a column."""
        return self._field(column).unit if self.has(column) else None

    def renamed(self, names: Mapping[str, str], *, keep: bool = False) -> Table:
        """With each new name for its column, which loses the old unless told to `keep` it."""
        gone = () if keep else names.values()
        return self._with(
            lambda table: {new: table._field(old) for new, old in names.items()}, gone
        )

    def derived(self, name: str, sources: Sequence[str], text: Callable[..., str]) -> Table:
        """With a column made from others, by a call of `text` for each distinct row of theirs."""

        def fields(table: Table) -> dict[str, Field]:
            return {name: combined(name, [table._field(source) for source in sources], text)}

        return self._with(fields)

    def scaled(self, columns: Iterable[str], *, times: float = 1, per: float = 1) -> Table:
        """With the numbers of some columns multiplied and divided."""
        return self._changed(
            list(columns), lambda old: replace(old, times=old.times * times, per=old.per * per)
        )

    def in_unit(self, column: str, unit: str) -> Table:
        """With the unit of a column stated, for `numbers` to convert from."""
        return self._changed([column], lambda old: replace(old, unit=unit))

    def without(self, columns: Iterable[str]) -> Table:
        """Less some columns, which count as read."""
        gone = list(columns)
        self.count_as_read(*gone)
        return self._with(lambda _: {}, gone)

    def count_as_read(self, *columns: str) -> None:
        """Keep any of these columns out of the note on those that were not used."""
        for column in columns:
            for _, field in self._named.get(fold(column), ()):
                self._body.read.update(field.places)

    def titles_of(self, column: str) -> tuple[str, str]:
        """The nearest text above a column's header, at its left, and all the text above it."""
        above, places = self._body.grid.above, self._field(column).places
        over = [cell for cell in above[-1][: places[0] + 1] if cell] if above and places else []
        return "".join(over[-1:]), " ".join(cell for row in above for cell in row)

    def _changed(self, columns: list[str], change: Callable[[Field], Field]) -> Table:
        return self._with(lambda table: {name: change(table._field(name)) for name in columns})

    def _with(self, new: Callable[[Table], dict[str, Field]], gone: Iterable[str] = ()) -> Table:
        """A new column takes the place of any of its name, and the others go at the end."""
        added = {fold(name): (name, field) for name, field in new(self).items()}
        dropped = {*map(fold, gone), *added}
        fields: Fields = []
        for header, field in self._fields:
            if fold(header) in added:
                fields.append(added.pop(fold(header)))
            elif fold(header) not in dropped:
                fields.append((header, field))
        table = copy(self)
        table._name_columns([*fields, *added.values()])
        return table

    @property
    def row_names(self) -> NDArray[Any] | None:
        """The cells of a first column that has no name, such as R and pandas write."""
        if 0 in self._body.headers or not self._body.grid.columns:
            return None
        codes, texts = self._body.column(0).take(self._rows).coded_text()
        return np.array(texts, dtype=object)[codes] if any(texts) else None

    def every_column(self) -> Iterator[tuple[str, Ints, list[str]]]:
        """Each named column's folded name, codes and texts, unchecked, for comparing rows."""
        for header, field in self._fields:
            yield fold(header), *self._cells(field).coded_text()

    def coded(self, column: str) -> tuple[Ints, list[str]]:
        """Each row's place in a column's sorted, distinct texts. A missing value is ""."""
        view = self._view(column)
        view.check_rounded_ids()
        view.check_na_as_code()
        return view.column.coded_text()

    def text(self, column: str) -> NDArray[Any]:
        """A column's trimmed cells, as an array of str objects, with "" where one is missing."""
        codes, texts = self.coded(column)
        return np.array(texts, dtype=object)[codes]

    def peek(self, column: str) -> list[str]:
        """A column's cells, unchecked, without its counting as read."""
        codes, texts = self._cells(self._field(column)).coded_text()
        return [texts[code] for code in codes.tolist()]

    def stored_type(self, column: str) -> StoredType:
        """What the file declares a column to be, if its format has types."""
        field = self._field(column)
        return "other" if field.make else self._body.grid.types.get(field.places[0], "other")

    def is_numeric(self, column: str, *, money: bool = False) -> bool:
        """Whether a column holds numbers, or amounts of `money`, and nothing else but gaps."""
        from pipeline.tables.money import Amounts
        from pipeline.tables.numbers import holds_numbers

        cells = self._cells(self._field(column))
        return holds_numbers(cells) or (
            money and holds_numbers(Amounts.of(cells, money=True).column)
        )

    def take_decimal_mark(self, other: Table) -> None:
        """Let a file that was saved alike settle whether 1,234 is over a thousand."""
        beside, separator = other._body, self._body.grid.separator
        if separator and separator == beside.grid.separator and len(beside.marks) < 2:
            self._body.mark_beside = next(iter(beside.marks), "." if separator == "," else None)

    def numbers(
        self,
        column: str,
        *,
        missing_ok: bool = False,
        low: float = -math.inf,
        high: float = math.inf,
        infinite_ok: bool = False,
        in_percent: bool = False,
        counts: bool = False,
        money: bool = False,
        unit: str | None = None,
    ) -> Floats:
        """A column's finite numbers, within [low, high]. If `missing_ok`, a gap is NaN.

        12% is 0.12, or 12 if the column is `in_percent`. In a column of `counts`, such as people,
        1,234 between commas and 1.234 between semicolons are whole numbers. With both `missing_ok`
        and `infinite_ok`, a spreadsheet's #DIV/0! and #NUM! are NaN too. A currency sign is
        dropped, and with one, or in a column that may be `money`, (975) is -975.

        `unit` is the one wanted, such as km or min, if the workflow may state another. For a unit
        of time, cells such as 1:30:00 are read too.
        """
        from pipeline.tables.number_column import read_numbers
        from pipeline.tables.units import conversion, read_clock_times

        view = self._view(column, failed_ok=missing_ok and infinite_ok)
        field = self._field(column)
        if (values := read_clock_times(view, unit)) is None:
            times, per = conversion(view, field.unit, unit)
            # In thousands, a count has decimals.
            counts = counts and field.times == field.per
            values = read_numbers(view, in_percent=in_percent, counts=counts, money=money)
            with np.errstate(over="ignore"):
                values = values * (field.times * times) / (field.per * per)
        limits = [f"at least {low:g}"] * (low > -math.inf)
        limits += [f"at most {high:g}"] * (high < math.inf)
        for wrong, what, remedy in (
            (np.isnan(values) & (not missing_ok), "stands where a number is needed", "Fill it in."),
            (np.isinf(values) & (not infinite_ok), "is infinite", "Give a finite number."),
            ((values < low) | (values > high), "is out of range", _must_be(limits)),
        ):
            if wrong.any():
                raise view.error(wrong, what, remedy)
        return values[view.column.codes]

    def labels(
        self, column: str, known: Iterable[str] | Mapping[str, str], *, missing_ok: bool = False
    ) -> NDArray[Any]:
        """A column as `known` spells it. A mapping takes each spelling to its label."""
        spellings = dict(known) if isinstance(known, Mapping) else {key: key for key in known}
        folded = {fold(spelling): label for spelling, label in spellings.items()}
        view = self._view(column)
        labels = [
            spellings.get(cell, folded.get(fold(cell), "" if gap and missing_ok else None))
            for cell, gap in zip(view.column.distinct.to_pylist(), view.column.gaps, strict=True)
        ]
        unknown = np.array([label is None for label in labels], dtype=bool)
        if unknown.any():
            cell = view.column.cell(view.first_row(unknown))
            remedy = suggest(cell, dict.fromkeys(spellings.values()))
            raise view.error(unknown, "is not one of the values that belong here", remedy)
        return np.array(labels, dtype=object)[view.column.codes]

    def age_bands(self, column: str, *, skip: Iterable[str] = ()) -> tuple[Floats, Floats]:
        """Each row's first and last age, the last infinite if open. NaN for a label in `skip`."""
        view = self._view(column)
        skipped = {fold(label) for label in skip}
        cells = view.column.distinct.to_pylist()
        ends = np.full((len(cells), 2), np.nan)
        dates, unknown = np.zeros((2, len(cells)), dtype=bool)
        for code, cell in enumerate(cells):
            if fold(cell) in skipped:
                continue
            band = parse_age_band(cell)
            dates[code] = band is None and is_date(cell)
            band = band or band_behind_date(cell)
            ends[code], unknown[code] = band or np.nan, band is None
        if (unknown & dates).any():
            what = "is a date, which a spreadsheet has made of an age band"
            raise view.error(unknown & dates, what, "Write the band in words, as in '5 to 9'.")
        if unknown.any():
            raise view.error(unknown, "is not an age band", "Write it as 15-19, or as 95+.")
        if dates.any():
            first, last = ends[view.first_code(dates)]
            what = "an age band that a spreadsheet turned into a date"
            view.note("repaired", dates, what, f"read as {first:g}-{last:g}")
        return ends[view.column.codes, 0], ends[view.column.codes, 1]

    def warn_if_unread(self, role: Role, remedy: Remedy) -> None:
        """Have `note_unread_columns` warn of a column that seems to have this role."""
        self._body.expected_roles.setdefault(role, remedy)

    def leave_unread(self, columns: Iterable[str]) -> None:
        """Of a table that was passed on whole, count all as read but these, which moved nothing."""
        fields = (self._field(column) for column in columns if self.has(column))
        idle = {place for field in fields for place in field.places}
        self._body.read = self._body.headers.keys() - idle

    def note_unread_columns(self) -> None:
        """Name the columns that were not used. Call it once all readers are done."""
        self._body.note_unread_columns()

    def error(
        self, message: str, remedy: str, *, row: int | None = None, column: str | None = None
    ) -> InputError:
        """An error at this file, and at a row (counted from 0) and a column if given."""
        line = "" if row is None else f", {self.line_word} {self.lines[row]}"
        for header, field in self._named.get(fold(column or ""), [])[:1]:
            column = column if fold(field.header) == fold(header) else field.header
        cell = "" if column is None else f", column '{column}'"
        return InputError(f"{self.name}{line}{cell}", message, remedy)

    def _view(self, column: str, *, failed_ok: bool = False) -> View:
        from pipeline.tables.view import View

        field = self._field(column)
        self._body.read.update(field.places)
        view = View(self._body, field.header, self._cells(field), self.lines)
        view.check_spreadsheet_errors(failed_ok=failed_ok)
        return view

    def _cells(self, field: Field) -> Column:
        return field.cells(self._body, self._rows)

    def _field(self, column: str) -> Field:
        """A name may be repeated, as long as its columns agree or are not needed."""
        self.require(column)
        alike, stored = self._named[fold(column)], self._body.grid.columns
        first, *others = [field for header, field in alike if header == column] or [
            field for _, field in alike
        ]
        for other in others:
            one, two = first.places[0], other.places[0]
            if not stored[one].equals(stored[two]):
                message = f"Columns {one + 1} and {two + 1} have this name, and they differ."
                raise self.error(message, "Rename or delete one of them.", column=column)
        return first


def _must_be(limits: list[str]) -> str:
    return f"It must be {' and '.join(limits)}."
