"""Reading a pandas DataFrame as a table, by the rules for a Parquet file."""

from __future__ import annotations

from contextlib import suppress

import numpy as np
import pandas as pd
import pyarrow as pa

from pipeline.base.errors import InputError
from pipeline.tables.grid import Grid, check_size, typed_grid


def read_frame(frame: pd.DataFrame, name: str) -> Grid:
    """Each named level of the index is a column too. Messages number the rows as pandas does."""
    if frame.columns.nlevels > 1:
        raise InputError(name, "Its columns have several levels.", "Give each column one name.")
    check_size(len(frame), len(frame.columns), name)
    index = frame.index
    is_numbered = index.names == [None] and index.dtype.kind in "iu"
    columns = [
        ("" if level is None else level, index.get_level_values(place))
        for place, level in enumerate(() if is_numbered else index.names)
        if level is None or level not in frame.columns
    ]
    columns += frame.items()
    names, arrays = [str(header) for header, _ in columns], [_typed(cells) for _, cells in columns]
    rows = index.to_numpy(np.int64) if is_numbered and index.is_unique else np.arange(len(frame))
    return typed_grid(pa.Table.from_arrays(arrays, names), rows)


def _typed(cells: pd.Series | pd.Index) -> pa.Array | pa.ChunkedArray:
    with suppress(pa.ArrowException, OverflowError):
        array = pa.array(cells, from_pandas=True)
        array[:1].cast(pa.string())
        return array
    # Numbers among words, or objects such as intervals, are read as they would be from a CSV file.
    gaps = np.asarray(cells.isna())
    return pa.array([None if gap else str(cell) for cell, gap in zip(cells, gaps, strict=True)])
