"""Finding the row of column names below whatever titles a file has."""

from __future__ import annotations

import itertools
import re
import statistics
from collections import Counter
from collections.abc import Iterator, Sequence

from pipeline.base.errors import InputError, counted
from pipeline.base.notes import Notes
from pipeline.tables.cells import MISSING
from pipeline.tables.grid import Record

SAMPLE_ROWS = 80
_NUMBER = re.compile(r"[-+\u2212]?[.,]?\d[\d.,'\s]*(?:[eE][-+]?\d+)?\s*%?")


def looks_like_number(cell: str) -> bool:
    return _NUMBER.fullmatch(cell.strip()) is not None


def is_number_or_gap(cell: str) -> bool:
    return looks_like_number(cell) or cell.strip().lower() in MISSING


def first_rows(records: Iterator[Record]) -> list[Record]:
    """Enough rows that are not blank, trimmed, to tell a header from what is around it."""
    trimmed = ((line, [cell.strip() for cell in cells]) for line, cells in records)
    return list(itertools.islice((row for row in trimmed if any(row[1])), SAMPLE_ROWS))


def find_header(rows: list[Record], name: str, notes: Notes) -> Record:
    """The row that names the most columns, among those above the numbers."""
    if not rows:
        raise InputError(name, "The file is empty.", "Give a table, with a row of column names.")
    best = _header_index(rows)
    best += _names_groups(*(cells for _, cells in rows[best : best + 3]))
    line, headers = rows[best]
    if all(looks_like_number(cell) for cell in headers if cell):
        _doubt_numbers_as_names(headers, name, line, notes)
    note_titles(rows_above(rows, line), name, notes)
    return line, headers


def note_titles(titles: list[list[str]], name: str, notes: Notes) -> None:
    if titles:
        first, count = next(filter(None, titles[0]))[:40], counted(len(titles), "line")
        text = f"Skipped {count} above the column names, starting '{first}'."
        notes.add("dropped", name, text, len(titles))


def rows_above(rows: list[Record], header_line: int) -> list[list[str]]:
    return [cells for line, cells in rows if line < header_line]


def with_group_names(headers: list[str], above: Sequence[str]) -> list[str]:
    """Each name after that of its block of columns, as `Males mx` for `mx` below `Males`."""
    names, group = [], ""
    for header, cell in zip(headers, itertools.chain(above, itertools.repeat("")), strict=False):
        group = " ".join(cell.split()) or group
        names.append(f"{group} {header}".strip())
    return names


def _names_groups(row: list[str], below: Sequence[str] = (), data: Sequence[str] = ()) -> bool:
    """Whether a row only names blocks of columns, whose own names repeat in the row below."""
    names = [cell for cell in below if cell]
    is_sparse = sum(map(bool, row)) < len(names) > len(set(names))
    counts = Counter(names)
    repeated = [place for place, cell in enumerate(below) if counts[cell] > 1]
    over_numbers = all(place < len(data) and looks_like_number(data[place]) for place in repeated)
    return is_sparse and over_numbers and not any(map(is_number_or_gap, names))


def _header_index(rows: list[Record]) -> int:
    filled = [sum(map(bool, cells)) for _, cells in rows]
    usual = statistics.median_high([*filled[len(rows) // 2 :], max(filled[-3:])])
    first = next((index for index, row in enumerate(rows) if _has_number(row[1])), 0)
    if first and max(usual, *filled[first - 1 : first + 3]) == 1:  # A single column.
        above = (index for index in range(first)[::-1] if not is_number_or_gap(max(rows[index][1])))
        if all(is_number_or_gap(max(cells)) for _, cells in rows[first : first + 3]):
            return next(above, 0)
    # A name does not come again in its column, as most values do.
    seen = Counter(cell for row in {tuple(cells) for _, cells in rows} for cell in enumerate(row))
    scores: dict[int, tuple[int, bool]] = {}
    for index, (line, cells) in enumerate(rows[: SAMPLE_ROWS // 2]):
        if scores and filled[index] >= max(usual, 3) and _has_number(cells):
            break
        next_line, below = rows[index + 1] if index + 1 < len(rows) else (line, [])
        # R leaves the name of its column of row names blank.
        corner = len(cells) > 1 and not cells[0] and bool(cells[1]) and any(below[:1])
        apart = next_line > line + 1 and (filled[index] < usual or not _has_number(below))
        if 2 * (filled[index] + corner) > usual and not _is_remark(cells, usual, apart=apart):
            names = {cell for column, cell in enumerate(cells) if seen[column, cell] == 1}
            starts_table = index > 0 and line > rows[index - 1][0] + 1 and _has_number(below)
            count = sum(not is_number_or_gap(cell) for cell in names) + corner
            scores[index] = (count, starts_table)
    return max(scores, key=scores.__getitem__, default=0)


def _has_number(cells: list[str]) -> bool:
    return any(map(looks_like_number, cells))


def _is_remark(cells: list[str], usual: int, *, apart: bool) -> bool:
    """A comment, a `label: value`, or a phrase that an empty line sets apart."""
    filled = sum(map(bool, cells))
    commented = cells[0].startswith(("#", "```")) and (filled != usual or usual == 1)
    return commented or (filled <= 2 and (cells[0].endswith(":") or (apart and " " in cells[0])))


def _doubt_numbers_as_names(headers: list[str], name: str, line: int, notes: Notes) -> None:
    """Whole numbers can be names, such as years or pandas' 0, 1, 2. Others are data."""
    if not all(cell.isdigit() for cell in headers if cell):
        message = "The first row holds numbers, so the columns have no names."
        raise InputError(f"{name}, line {line}", message, "Add a row of column names above it.")
    text = f"Line {line} holds only numbers. They were taken as the column names, not as data."
    notes.add("assumed", name, text)
