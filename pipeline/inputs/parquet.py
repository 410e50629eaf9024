"""Tables in Parquet files."""

from __future__ import annotations

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from pipeline.errors import InputError
from pipeline.inputs.cells import UNREADABLE
from pipeline.inputs.grid import Grid, check_size
from pipeline.limits import TABLE_BYTES, TABLE_CELLS


def read_parquet(data: bytes, name: str) -> Grid:
    try:
        metadata = pq.read_metadata(pa.BufferReader(data))
        _check_declared_size(metadata, name)
        # Repeated strings stay coded until their size written out is known.
        coded = list(range(metadata.num_columns))
        file = pq.ParquetFile(pa.BufferReader(data), read_dictionary=coded)
        table = file.read(use_threads=False)
        table.validate(full=True)
        TABLE_BYTES.check(sum(map(_bytes_written_out, table.columns)), f"{name}, unpacked")
        columns = [_as_text(column) for column in table.columns]
        return Grid(table.column_names, columns, np.arange(len(table)) + 1)
    except (pa.ArrowException, OSError, ValueError):
        message = "The Parquet file is cut short or damaged."
        raise InputError(name, message, "Download or write it again.") from None


def _check_declared_size(metadata: pq.FileMetaData, name: str) -> None:
    check_size(metadata.num_rows, metadata.num_columns, name)
    groups = [metadata.row_group(index) for index in range(metadata.num_row_groups)]
    TABLE_BYTES.check(sum(group.total_byte_size for group in groups), f"{name}, unpacked")
    pieces = (group.column(index) for group in groups for index in range(group.num_columns))
    TABLE_CELLS.check(sum(piece.num_values for piece in pieces), name)


def _bytes_written_out(column: pa.ChunkedArray) -> int:
    if not pa.types.is_dictionary(column.type):
        return 0
    return sum(
        pc.sum(pc.binary_length(chunk.dictionary.cast(pa.string())).take(chunk.indices)).as_py()
        or 0
        for chunk in column.chunks
    )


def _as_text(column: pa.ChunkedArray) -> pa.ChunkedArray:
    """Arrow writes each number with the fewest digits that give it back exactly."""
    try:
        text = column.cast(pa.string())
    except (pa.ArrowNotImplementedError, pa.ArrowInvalid):
        return pa.chunked_array([pa.repeat(UNREADABLE, len(column))])
    return text.fill_null("") if text.null_count else text
