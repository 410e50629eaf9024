"""The Zarr side of a store: metadata, and chunks in and out."""

from __future__ import annotations

import json
from collections.abc import Iterable
from itertools import pairwise
from typing import Any

import numpy as np
import zarr
from numpy.typing import NDArray
from zarr.abc.store import Store
from zarr.storage import MemoryStore, StorePath

from pipeline.base.errors import StoreError
from pipeline.store.catalogue import GROUPS, ArraySpec, Catalogue
from pipeline.store.location import Location
from pipeline.store.manifest import ROOT, Manifest

_FILL = {"float64": "NaN", "int64": 0, "uint64": 0, "string": ""}
_NUMBERS = [
    {"name": "bytes", "configuration": {"endian": "little"}},
    {
        "name": "blosc",
        "configuration": {
            "cname": "lz4",
            "clevel": 5,
            "shuffle": "noshuffle",
            "typesize": 8,
            "blocksize": 0,
        },
    },
]
_TEXT = [{"name": "vlen-utf8", "configuration": {}}]
_GROUP = {"zarr_format": 3, "node_type": "group"}


def _metadata(spec: ArraySpec) -> dict[str, Any]:
    """Spelt out, so that the format does not follow the defaults of a Zarr release."""
    chunk = [spec.rows_per_chunk, *(max(size, 1) for size in spec.shape[1:])]
    return {
        "zarr_format": 3,
        "node_type": "array",
        "shape": list(spec.shape),
        "data_type": spec.dtype,
        "chunk_grid": {"name": "regular", "configuration": {"chunk_shape": chunk}},
        "chunk_key_encoding": {"name": "default", "configuration": {"separator": "/"}},
        "fill_value": _FILL[spec.dtype],
        # The CRC makes a chunk that was cut short an error for every reader, not only ours.
        "codecs": [*(_TEXT if spec.dtype == "string" else _NUMBERS), {"name": "crc32c"}],
        "dimension_names": list(spec.dims),
        "attributes": dict(spec.attributes),
    }


class Arrays:
    """The arrays of one store."""

    def __init__(self, location: Location, manifest: Manifest) -> None:
        self.location, self.manifest = location, manifest
        self.catalogue = Catalogue(manifest)
        self._store = location.zarr_store()
        self._open: dict[str, Any] = {}

    def __reduce__(self) -> tuple[Any, ...]:
        return Arrays, (self.location, self.manifest)

    def _array(self, spec: ArraySpec) -> Any:
        if spec.path not in self._open:
            self._open[spec.path] = _array_in(self._store, spec)
        return self._open[spec.path]

    def read(self, spec: ArraySpec, rows: slice = slice(None)) -> NDArray[Any]:
        """Some rows. Those of a missing or damaged chunk are NaN, 0 or empty."""
        start, stop, _ = rows.indices(spec.shape[0])
        array, step = self._array(spec), spec.rows_per_chunk
        with self.location.failing_as(StoreError, "read"):
            try:
                return np.asarray(array[start:stop])
            except (ValueError, RuntimeError):
                edges = [start, *range(start - start % step + step, stop, step), stop]
        if len(edges) == 2:
            return np.full((stop - start, *spec.shape[1:]), array.fill_value, array.dtype)
        return np.concatenate([self.read(spec, slice(*span)) for span in pairwise(edges)])

    def are_intact(self, specs: Iterable[ArraySpec]) -> bool:
        """Whether all metadata is as it was written, and each chunk of these arrays is intact."""
        with self.location.failing_as(StoreError, "read"):
            nodes = _nodes(self.catalogue).items()
            return all(
                self.location.read(f"{path}/{ROOT}") == _encoded(node) for path, node in nodes
            ) and all(map(self._has_every_chunk, specs))

    def _has_every_chunk(self, spec: ArraySpec) -> bool:
        step = spec.rows_per_chunk
        for start, key in zip(range(0, spec.shape[0], step), chunk_keys(spec), strict=True):
            if not self.location.read(key):
                return False
            try:
                self._array(spec)[start : start + step]
            except (ValueError, RuntimeError):
                return False
        return True

    def skeleton(self) -> dict[str, bytes]:
        """The files of every array's metadata and of every coordinate, but not the root's."""
        files = {f"{path}/{ROOT}": _encoded(node) for path, node in _nodes(self.catalogue).items()}
        for spec in self.catalogue.all_arrays():
            if spec.labels is not None:
                files |= chunk_files(spec, np.array(spec.labels, self._array(spec).dtype))
        return files


def _array_in(store: Store, spec: ArraySpec) -> Any:
    metadata: Any = _metadata(spec)
    path = StorePath(store, spec.path)
    return zarr.Array(zarr.AsyncArray(metadata, path, config={"write_empty_chunks": True}))


def chunk_keys(spec: ArraySpec) -> list[str]:
    chunks, others = -(-spec.shape[0] // spec.rows_per_chunk), "/0" * (len(spec.shape) - 1)
    return [f"{spec.path}/c/{chunk}{others}" for chunk in range(chunks)]


def chunk_files(spec: ArraySpec, values: NDArray[Any], start: int = 0) -> dict[str, bytes]:
    """The files that hold some whole chunks from the row `start`, by key, for `Lease.write`."""
    stop, step = start + len(values), spec.rows_per_chunk
    if start % step or (stop % step and stop != spec.shape[0]):
        raise AssertionError(f"rows {start} to {stop} of {spec.path} are not whole chunks")
    buffers: dict[str, Any] = {}
    _array_in(MemoryStore(buffers), spec)[start:stop] = values
    return {key: buffer.to_bytes() for key, buffer in buffers.items()}


def _nodes(catalogue: Catalogue) -> dict[str, dict[str, Any]]:
    groups: dict[str, dict[str, Any]] = {name: {**_GROUP, "attributes": {}} for name in GROUPS}
    return groups | {spec.path: _metadata(spec) for spec in catalogue.all_arrays()}


def root_file(manifest: Manifest) -> dict[str, bytes]:
    """The manifest, with every array's metadata in it so that xarray opens it in one read."""
    nodes = _nodes(Catalogue(manifest))
    consolidated = {"kind": "inline", "must_understand": False, "metadata": nodes}
    root = {**_GROUP, "attributes": manifest.attributes(), "consolidated_metadata": consolidated}
    return {ROOT: _encoded(root)}


def _encoded(node: dict[str, Any]) -> bytes:
    return json.dumps(node, indent=1).encode()
