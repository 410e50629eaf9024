"""The bytes of one chunk, by the codecs that its Zarr metadata names.

Zarr's own arrays give the same bytes, but take a millisecond a call, which is most of a small run.
"""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import product
from typing import Any

import google_crc32c
import numpy as np
from numcodecs import Blosc, VLenUTF8, blosc
from numpy.typing import NDArray

from pipeline.store.catalogue import ArraySpec, Piece

blosc.use_threads = False  # as Zarr sets it: Blosc's threads do not survive a fork
_BLOSC = {"cname": "lz4", "clevel": 5, "blocksize": 0}
_NUMBERS = [
    {"name": "bytes", "configuration": {"endian": "little"}},
    {"name": "blosc", "configuration": {**_BLOSC, "shuffle": "noshuffle", "typesize": 8}},
]
_TEXT = [{"name": "vlen-utf8", "configuration": {}}]
_TYPES: dict[str, tuple[Any, Any]] = {
    "float64": ("<f8", "NaN"),
    "int64": ("<i8", 0),
    "uint64": ("<u8", 0),
    "string": (np.dtypes.StringDType(), ""),
}
"""Zarr's name for each, with NumPy's and the fill value."""


def chunk_metadata(spec: ArraySpec) -> dict[str, Any]:
    shape = list(spec.chunk_shape)
    return {
        "data_type": spec.dtype,
        "chunk_grid": {"name": "regular", "configuration": {"chunk_shape": shape}},
        "chunk_key_encoding": {"name": "default", "configuration": {"separator": "/"}},
        "fill_value": _TYPES[spec.dtype][1],
        # The CRC makes a chunk that was cut short an error for every reader, not only ours.
        "codecs": [*(_TEXT if spec.dtype == "string" else _NUMBERS), {"name": "crc32c"}],
    }


def chunk_keys(
    spec: ArraySpec, start: int = 0, stop: int | None = None, pieces: Sequence[Piece] | None = None
) -> list[str]:
    """Of the chunks that hold these rows, piece by piece."""
    step, stop = spec.rows_per_chunk, spec.shape[0] if stop is None else stop
    chunks = range(start // step, -(-stop // step))
    return [
        f"{spec.path}/c/{chunk}{piece.suffix}"
        for chunk in chunks
        for piece in pieces or spec.pieces
    ]


def unwritten(spec: ArraySpec, shape: tuple[int, ...]) -> NDArray[Any]:
    dtype, fill = _TYPES[spec.dtype]
    return np.full(shape, np.nan if fill == "NaN" else fill, dtype)


def chunk_files(spec: ArraySpec, values: Any, start: int = 0) -> dict[str, bytes]:
    """The files that hold some whole chunks from the row `start`, by key, for `Lease.write`."""
    values = np.arange(values.start, values.stop) if isinstance(values, range) else values
    rows, step = np.asarray(values, _TYPES[spec.dtype][0]), spec.rows_per_chunk
    stop, cells = start + len(rows), math.prod(spec.chunk_shape[1:])
    if start % step or (stop % step and stop != spec.shape[0]) or rows.shape[1:] != spec.shape[1:]:
        raise AssertionError(f"rows {start} to {stop} of {spec.path} are not whole chunks")
    rows, files = rows.reshape(len(rows), math.prod(spec.shape[1:])), []
    for first, piece in product(range(0, len(rows), step), spec.pieces):
        chunk = part = rows[first : first + step, piece.start : piece.stop]
        if part.shape != (step, cells):  # Zarr pads a chunk at the edge.
            chunk = unwritten(spec, (step, cells))
            chunk[: len(part), : part.shape[1]] = part
        files.append(_encoded(spec, np.ascontiguousarray(chunk)))
    return dict(zip(chunk_keys(spec, start, stop), files, strict=True))


def _encoded(spec: ArraySpec, chunk: NDArray[Any]) -> bytes:
    if spec.dtype == "string":
        content = bytes(VLenUTF8().encode(chunk.astype(object)))
    else:
        content = Blosc(shuffle=Blosc.NOSHUFFLE, **_BLOSC).encode(chunk)
    return content + _crc(content)


def _crc(content: bytes) -> bytes:
    return google_crc32c.value(content).to_bytes(4, "little")


def decoded_chunk(spec: ArraySpec, file: bytes | None) -> NDArray[Any] | None:
    """A chunk as (row, cell), or None if its file is missing, damaged or of another size."""
    if not file or len(file) <= 4 or _crc(content := file[:-4]) != file[-4:]:
        return None
    chunk = np.empty((spec.rows_per_chunk, math.prod(spec.chunk_shape[1:])), _TYPES[spec.dtype][0])
    # Each codec's header gives its size, which is checked before anything is unpacked.
    try:
        if spec.dtype == "string" and int.from_bytes(content[:4], "little") == chunk.size:
            return VLenUTF8().decode(content).astype(chunk.dtype).reshape(chunk.shape)
        sizes = [int.from_bytes(content[at : at + 4], "little") for at in (4, 12)]
        if spec.dtype != "string" and sizes == [chunk.nbytes, len(content)]:
            return Blosc().decode(content, chunk)
    except (ValueError, RuntimeError):
        pass
    return None
