"""A file's cells as text, whatever its format, before their meaning is read."""

from __future__ import annotations

import itertools
from collections.abc import Iterable, Sequence
from dataclasses import dataclass, field
from typing import Any, Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from model_core.arrays import Ints
from pipeline.base.limits import TABLE_CELLS, TABLE_COLUMNS, TABLE_ROWS
from pipeline.tables.cells import DURATION, UNREADABLE

Record = tuple[int, list[str]]
"""The line on which a row starts, and its cells."""

StoredType = Literal["text", "boolean", "other"]

ONE_COLUMN = "\x1f"
"""Stands for the separator of a text that has none."""
_BATCH = 2_000
_CELLS_PER_TAKE = 10
"""Fewer cells of a chunk than this are quicker to fetch one by one."""


@dataclass(frozen=True)
class Grid:
    """The header and the rows below it."""

    headers: list[str]
    columns: list[pa.ChunkedArray]
    """One for each header: strings, with no nulls."""
    lines: Ints
    separator: str = ""
    """Empty if the file is not delimited text."""
    types: dict[int, StoredType] = field(default_factory=dict)
    """By column, where the format declares them, as Parquet does. Its rows are then all data."""
    above: Sequence[Sequence[str]] = ()
    """The rows above the header that are not blank."""

    @property
    def line_word(self) -> str:
        return "line" if self.separator else "row"


def check_size(rows: int, columns: int, name: str, *, at_least: bool = False) -> None:
    TABLE_COLUMNS.check(columns, name)
    TABLE_ROWS.check(rows, name, at_least=at_least)
    TABLE_CELLS.check(rows * columns, name, at_least=at_least)


def grid_of(headers: list[str], records: Iterable[Record], name: str, separator: str = "") -> Grid:
    """Rows of any length, a batch at a time. Cells past the header get unnamed columns."""
    batches: list[tuple[int, list[pa.Array]]] = []
    lines: list[int] = []
    width = len(headers)
    rest = iter(records)
    while batch := list(itertools.islice(rest, _BATCH)):
        starts, rows = zip(*batch, strict=True)
        lines += starts
        width = max(width, *map(len, rows))
        check_size(len(lines), width, name, at_least=True)
        columns = itertools.zip_longest(*rows, fillvalue="")
        batches.append((len(rows), [pa.array(cells, pa.string()) for cells in columns]))
    chunks = (
        [cells[index] if index < len(cells) else pa.repeat("", size) for size, cells in batches]
        for index in range(width)
    )
    return Grid(
        headers + [""] * (width - len(headers)),
        [pa.chunked_array(column, pa.string()) for column in chunks],
        np.array(lines, dtype=np.int64),
        separator,
    )


def typed_grid(table: pa.Table, lines: Ints, unreadable: Sequence[str] = ()) -> Grid:
    """From columns that have types, and the names of any further ones that were left packed."""
    columns = [*map(_as_text, table.columns), *[_unreadable(len(table))] * len(unreadable)]
    types = dict(enumerate(map(_stored_type, table.schema.types)))
    return Grid([*table.column_names, *unreadable], columns, lines, types=types)


def _stored_type(stored: pa.DataType) -> StoredType:
    stored = stored.value_type if pa.types.is_dictionary(stored) else stored
    if pa.types.is_string(stored) or pa.types.is_large_string(stored):
        return "text"
    return "boolean" if pa.types.is_boolean(stored) else "other"


def _as_text(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """Arrow writes each number with the fewest digits that give it back exactly."""
    if pa.types.is_duration(getattr(column.type, "value_type", column.type)):
        return _unreadable(len(column), DURATION)
    try:
        text = column.cast(pa.string())
    except (pa.ArrowNotImplementedError, pa.ArrowInvalid):
        return _unreadable(len(column))
    return text.fill_null("") if text.null_count else text


def _unreadable(rows: int, mark: str = UNREADABLE) -> pa.ChunkedArray:
    return pa.chunked_array([pa.repeat(mark, rows)])


def to_numpy(values: pa.Array) -> NDArray[Any]:
    """Numbers or truth values with no nulls. Arrow's own conversion would import pandas."""
    if pa.types.is_boolean(values.type):
        return to_numpy(values.cast(pa.uint8())).astype(bool)
    return np.from_dlpack(values)


def text_array(texts: Sequence[str]) -> pa.Array:
    """Arrow's own conversion of a list would import pandas."""
    encoded = [text.encode() for text in texts]
    ends = np.cumsum([0, *map(len, encoded)], dtype=np.int32)
    buffers = [None, pa.py_buffer(ends), pa.py_buffer(b"".join(encoded))]
    return pa.Array.from_buffers(pa.string(), len(texts), buffers)


def taken(column: pa.ChunkedArray, rows: Ints) -> pa.ChunkedArray:
    """The cells at some positions. Arrow's own `take` would first copy the whole column."""
    chunks = column.chunks
    starts = np.cumsum([0, *map(len, chunks)])
    which = starts.searchsorted(rows, "right") - 1
    within = (rows - starts[which]).astype(np.int64)
    runs = np.flatnonzero(np.diff(which, prepend=-1, append=-1)).tolist()
    if len(rows) < _CELLS_PER_TAKE * len(runs):
        places = zip(which.tolist(), within.tolist(), strict=True)
        return pa.chunked_array([text_array([chunks[at][row].as_py() for at, row in places])])
    positions = pa.Array.from_buffers(pa.int64(), len(rows), [None, pa.py_buffer(within)])
    pieces = (
        chunks[which[start]].take(positions[start:end]) for start, end in itertools.pairwise(runs)
    )
    return pa.chunked_array(pieces, column.type)


def matches(cells: pa.Array, pattern: str) -> NDArray[np.bool_]:
    """Which cells a regular expression matches from end to end."""
    return to_numpy(pc.match_substring_regex(cells, f"^(?:{pattern})$"))
