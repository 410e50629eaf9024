"""Reading tables in Excel workbooks."""

from __future__ import annotations

import io
import itertools
import re
import warnings
import zipfile
from collections import deque
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import replace
from datetime import datetime, time
from decimal import Decimal
from typing import Any

import openpyxl
from openpyxl.utils import column_index_from_string

from pipeline.base.errors import InputError, counted, listed, suggest
from pipeline.base.limits import TABLE_ROWS
from pipeline.base.notes import Notes
from pipeline.tables.cells import UNCALCULATED, fold
from pipeline.tables.grid import Grid, Record, grid_of
from pipeline.tables.header import find_header, first_rows, looks_like_number, rows_above

_LITERAL_IN_FORMAT = re.compile(r'"[^"]*"|[\\_*].')
_MERGED = re.compile(rb'mergeCell ref="([A-Z]+)(\d+):[A-Z]+(\d+)"')
_ESCAPED = re.compile("_x(00[01][0-9A-F])_")
_RANGED = re.compile(
    r"(?i)(?:'?(?P<sheet>.*?)'?!)?\$?(?P<left>[A-Z]{1,3})\$?(?P<top>\d{1,8})?"
    r":\$?(?P<right>[A-Z]{1,3})\$?(?P<bottom>\d{1,8})?"
)
_THREE_DECIMALS = re.compile(r"-?[1-9]\d{0,2}\.\d{3}")


def read_workbook(data: bytes, name: str, part: str | None, notes: Notes) -> Grid:
    """`part` is a sheet, a range such as H7:M108, or both with `!` between them."""
    with _reading(name):
        book = _Book(data, name)
        ranged = _RANGED.fullmatch(part or "")
        sheet = ranged["sheet"] if ranged else part
        title = _named_sheet(book, sheet) if sheet else _only_sheet(book, notes)

        def records() -> Iterator[Record]:
            rows = book.records(title)
            return _within(rows, ranged, name, notes) if ranged else rows

        line, headers = find_header(top := first_rows(records()), name, notes)
        if count := sum(map(len, book.merged(title).values())):
            text = f"Gave each row of {counted(count, 'merged cell')} that cell's value."
            notes.add("repaired", name, text, count)
        below = itertools.dropwhile(lambda record: record[0] <= line, records())
        above = rows_above(top, line)
        if ranged and not above:  # The row above a range may say whose block it is.
            left, right = (column_index_from_string(ranged[side]) for side in ("left", "right"))
            before = itertools.takewhile(lambda record: record[0] < line, book.records(title))
            above = [row[left - 1 : right] for _, row in deque(before, maxlen=1)]
        return replace(grid_of(headers, below, name), above=above)


def sheets_of(data: bytes, name: str) -> list[str]:
    with _reading(name):
        return _Book(data, name).shown


@contextmanager
def _reading(name: str) -> Iterator[None]:
    try:
        with warnings.catch_warnings():
            warnings.simplefilter("ignore")  # About styles and extensions, which are not read.
            yield
    except (InputError, MemoryError):
        raise
    except Exception:  # openpyxl meets damage with errors of every type.
        message = "The workbook is damaged, and cannot be read."
        raise InputError(name, message, "Save it again, as .xlsx or as CSV.") from None


def _within(
    records: Iterator[Record], ranged: re.Match[str], name: str, notes: Notes
) -> Iterator[Record]:
    left, right = (column_index_from_string(ranged[side]) for side in ("left", "right"))
    top, bottom = int(ranged["top"] or 1), int(ranged["bottom"] or TABLE_ROWS.most)
    if left > right or top > bottom:
        raise InputError(
            name, "The range runs backwards.", "Write it from its top left, as A7:F108."
        )
    is_empty = True
    for line, row in records:
        cells = row[left - 1 : right]
        if line > bottom:
            if line == bottom + 1 and any(map(looks_like_number, cells)):
                notes.add(
                    "dropped", name, f"The range ends at row {bottom}, but the numbers go on."
                )
            break
        if line >= top and any(cells):
            is_empty = False
            yield line, cells
    if is_empty:
        raise InputError(
            name, "The range is empty.", "Give the cells of the table, with its header."
        )


class _Book:
    """A workbook's values, and its formulas if it has any."""

    def __init__(self, data: bytes, name: str) -> None:
        self.name = name
        self._values = self._formulas = self._open(data, values=True)
        with zipfile.ZipFile(io.BytesIO(data)) as archive:
            # Programs that write formulas without calculating them store nothing, or 0.
            asks = re.search(rb'fullCalcOnLoad="(1|true)"', archive.read("xl/workbook.xml"))
            self._placeholders = (None, 0) if asks else (None,)
            sheets = (member for member in archive.namelist() if "worksheets/" in member)
            if any(re.search(rb"[<:]f[ >]", archive.read(member)) for member in sheets):
                self._formulas = self._open(data, values=False)
        self.titles = [sheet.title for sheet in self._values.worksheets]
        self.shown = [title for title in self.titles if self._is_shown(title)]

    @staticmethod
    def _open(data: bytes, *, values: bool) -> Any:
        file = io.BytesIO(data)
        return openpyxl.load_workbook(file, read_only=True, data_only=values, keep_links=False)

    def _is_shown(self, title: str) -> bool:
        return self._values[title].sheet_state == "visible"

    def merged(self, title: str) -> dict[int, list[tuple[int, int]]]:
        """By first row, the column and the last row of each cell that is merged downwards."""
        found: dict[int, list[tuple[int, int]]] = {}
        with self._values[title]._get_source() as sheet:  # Read-only sheets offer no other way.
            for letters, first, last in _MERGED.findall(sheet.read()):
                column = column_index_from_string(letters.decode()) - 1
                if first != last:
                    found.setdefault(int(first), []).append((column, int(last)))
        return found

    def records(self, title: str) -> Iterator[Record]:
        rows = _rows(self._values[title])
        if self._formulas is self._values:
            pairs = ((row, row) for row in rows)
        else:
            pairs = (pair for pair in zip(rows, _rows(self._formulas[title]), strict=True))
        merged = self.merged(title)
        spread: dict[int, tuple[int, str]] = {}
        for line, (values, formulas) in enumerate(pairs, start=1):
            TABLE_ROWS.check(line, self.name, at_least=True)
            cells = list(map(self._text, values, formulas))
            spread = {column: merge for column, merge in spread.items() if line <= merge[0]}
            for column, last in merged.get(line, []):
                spread[column] = (last, "".join(cells[column : column + 1]))
            for column, (_, text) in spread.items():
                cells += [""] * (column + 1 - len(cells))
                cells[column] = text
            while cells and not cells[-1]:
                cells.pop()
            if cells:
                yield line, cells

    def _text(self, cell: Any, formula: Any) -> str:
        value = cell.value
        if formula.data_type == "f" and cell.data_type == "n" and value in self._placeholders:
            return UNCALCULATED
        if isinstance(value, bool):
            return str(value).upper()
        if isinstance(value, int | float):
            return _number_text(value, cell.number_format or "")
        if isinstance(value, datetime) and value.time() == time():
            return value.date().isoformat()
        # openpyxl leaves a control character, such as a carriage return, escaped.
        return _ESCAPED.sub(lambda code: chr(int(code[1], 16)), "" if value is None else str(value))


def _rows(sheet: Any) -> Iterator[Any]:
    sheet.reset_dimensions()  # The stored ones can be wrong, which would cut the table short.
    return sheet.iter_rows()


def _number_text(value: float, number_format: str) -> str:
    """A number as the sheet shows it, but with every digit."""
    text, sign = repr(value).removesuffix(".0"), ""
    if "%" in number_format and "%" in _LITERAL_IN_FORMAT.sub("", number_format):
        text, sign = f"{Decimal(text).scaleb(2):f}", "%"
    # A fourth decimal keeps the point from being mistaken for a thousands separator.
    return f"{text}0{sign}" if _THREE_DECIMALS.fullmatch(text) else text + sign


def _named_sheet(book: _Book, sheet: str) -> str:
    for title in book.titles:
        if fold(title) == fold(sheet):
            return title
    raise InputError(book.name, f"There is no sheet '{sheet}'.", suggest(sheet, book.titles))


def _only_sheet(book: _Book, notes: Notes) -> str:
    """The one sheet that holds a table. Others may be empty, or hold a column of remarks."""
    if len(book.titles) == 1:
        return book.titles[0]
    tops = {title: first_rows(book.records(title)) for title in book.shown}
    used = [title for title, rows in tops.items() if rows]
    wide = [title for title in used if sum(sum(map(bool, row)) > 1 for _, row in tops[title]) > 1]
    tables = wide or used or book.titles[:1]
    if len(tables) > 1:
        message = f"The workbook has {len(tables)} sheets with tables: {listed(tables)}."
        numbers = {
            title: sum(looks_like_number(cell) for _, row in tops[title] for cell in row)
            for title in tables
        }
        likely = next(title for title in tables if 2 * numbers[title] >= max(numbers.values()))
        file = book.name.partition("#")[0] if ".zip#" not in book.name else book.name
        raise InputError(book.name, message, f"Name one, as in '{file}#{likely}'.")
    if len(used) > 1:
        notes.add("assumed", book.name, f"Read the sheet '{tables[0]}', the only one with a table.")
    return tables[0]
