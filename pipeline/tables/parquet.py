"""Reading tables in Parquet files."""

from __future__ import annotations

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
import pyarrow.parquet as pq

from pipeline.base.errors import InputError
from pipeline.base.limits import TABLE_BYTES
from pipeline.tables.grid import Grid, check_size, typed_grid


def read_parquet(data: bytes, name: str) -> Grid:
    try:
        metadata = pq.read_metadata(pa.BufferReader(data))
        _check_declared_size(metadata, name)
        # Repeated strings stay coded until their size written out is known.
        coded = list(range(metadata.num_columns))
        file = pq.ParquetFile(pa.BufferReader(data), read_dictionary=coded)
        # A list can hide any number of values in one row, so such columns are never unpacked.
        nested = [field.name for field in file.schema_arrow if pa.types.is_nested(field.type)]
        table = _read_columns(file, [key for key in file.schema_arrow.names if key not in nested])
        table.validate(full=True)
        TABLE_BYTES.check(sum(map(_bytes_written_out, table.columns)), f"{name}, unpacked")
        table = _with_index_first(table, file.schema_arrow)
        return typed_grid(table, np.arange(len(table)) + 1, unreadable=nested)
    except (pa.ArrowException, OSError, ValueError, KeyError):
        message = "The Parquet file is cut short or damaged."
        raise InputError(name, message, "Download or write it again.") from None


def _check_declared_size(metadata: pq.FileMetaData, name: str) -> None:
    """Never ask a row group for a column: if that is damaged, Arrow 27 aborts the process."""
    groups = [metadata.row_group(index) for index in range(metadata.num_row_groups)]
    if sum(abs(group.num_rows) for group in groups) != metadata.num_rows:
        raise ValueError("the row groups do not add up")
    check_size(metadata.num_rows, metadata.num_columns, name)
    TABLE_BYTES.check(sum(group.total_byte_size for group in groups), f"{name}, unpacked")


def _read_columns(file: pq.ParquetFile, names: list[str]) -> pa.Table:
    """In batches, which stop at the declared rows however many values a column claims to have."""
    rows, names = file.metadata.num_rows, list(dict.fromkeys(names))
    if not rows:
        return file.schema_arrow.empty_table().select(names)
    table = pa.Table.from_batches(file.iter_batches(rows, columns=names, use_threads=False))
    if len(table) != rows:
        raise ValueError("rows are missing")
    return table


def _with_index_first(table: pa.Table, schema: pa.Schema) -> pa.Table:
    """pandas writes its index last, or only as a range in the metadata if it is evenly spaced."""
    try:
        (index,) = schema.pandas_metadata["index_columns"]
        if isinstance(index, str):
            place = table.column_names.index(index)
            return table.remove_column(place).add_column(0, index, table.column(place))
        values = range(index["start"], index["stop"], index["step"])
        if index["name"] in (None, *table.column_names) or len(values) != len(table):
            return table
        return table.add_column(0, str(index["name"]), pa.array(values, pa.int64()))
    except (TypeError, ValueError, KeyError, OverflowError):  # No index, or several.
        return table


def _bytes_written_out(column: pa.ChunkedArray) -> int:
    if not pa.types.is_dictionary(column.type):
        return 0
    return sum(
        pc.sum(pc.binary_length(_as_bytes(chunk.dictionary)).take(chunk.indices)).as_py() or 0
        for chunk in column.chunks
    )


def _as_bytes(values: pa.Array) -> pa.Array:
    """Bytes need not be text: a geometry is not."""
    binary = pa.types.is_binary(values.type) or pa.types.is_large_binary(values.type)
    return values if binary else values.cast(pa.string())
