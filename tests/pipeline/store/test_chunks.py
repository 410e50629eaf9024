"""Our chunks are those of Zarr itself, and a damaged one is never read."""

import numpy as np
import pytest
import zarr
from zarr.storage import MemoryStore, StorePath

from pipeline.store.arrays import _metadata
from pipeline.store.catalogue import ArraySpec
from pipeline.store.chunks import chunk_files, decoded_chunk, unwritten

VALUES = {
    "float64": np.random.default_rng(1).normal(size=(700, 3, 2)).round(1),
    "int64": np.arange(-300, 400),
    "uint64": np.arange(1400, dtype=np.uint64).reshape(700, 2) + 2**63,
    "string": np.array(["", "a", "é " * 40, "多"] * 175, np.dtypes.StringDType()),
}


def spec_of(dtype, rows=256):
    shape = VALUES[dtype].shape
    return ArraySpec("a", ("x", "y", "z")[: len(shape)], shape, rows, dtype=dtype)


def zarr_array(spec, files):
    path = StorePath(MemoryStore(files), spec.path)
    return zarr.Array(zarr.AsyncArray(_metadata(spec), path, config={"write_empty_chunks": True}))


@pytest.mark.parametrize("dtype", VALUES)
def test_zarr_writes_the_same_bytes_and_we_read_them(dtype):
    spec, values = spec_of(dtype), VALUES[dtype]
    zarr_array(spec, buffers := {})[:] = values
    theirs = {key: buffer.to_bytes() for key, buffer in buffers.items()}
    assert chunk_files(spec, values) == theirs
    assert chunk_files(spec, values[:256]) | chunk_files(spec, values[256:], 256) == theirs
    read = np.concatenate([decoded_chunk(spec, theirs[key]) for key in sorted(theirs)])
    padded = np.concatenate([values, unwritten(spec, (68, *spec.shape[1:]))])
    np.testing.assert_array_equal(read.reshape(padded.shape), padded)


@pytest.mark.parametrize("dtype", VALUES)
def test_a_damaged_chunk_or_one_of_another_size_is_not_read(dtype):
    file = next(iter(chunk_files(spec_of(dtype), VALUES[dtype]).values()))
    flipped = file[:40] + bytes([file[40] ^ 1]) + file[41:]
    for damaged in (None, b"", bytes(4), file[:-1], file[:20], flipped, bytes(len(file))):
        assert decoded_chunk(spec_of(dtype), damaged) is None
    assert decoded_chunk(spec_of(dtype, rows=128), file) is None
    assert decoded_chunk(spec_of(dtype, rows=512), file) is None
