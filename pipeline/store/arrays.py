"""A store's arrays as Zarr format 3: their metadata, and reading their rows."""

from __future__ import annotations

import json
from collections.abc import Iterable, Sequence
from itertools import cycle
from typing import Any

import numpy as np
from numpy.typing import NDArray

from pipeline.base.errors import StoreError
from pipeline.store.catalogue import GROUPS, ArraySpec, Catalogue, Piece
from pipeline.store.chunks import (
    chunk_files,
    chunk_keys,
    chunk_metadata,
    decoded_chunk,
    unwritten,
)
from pipeline.store.location import Location
from pipeline.store.manifest import ROOT, Manifest

_GROUP = {"zarr_format": 3, "node_type": "group"}


def _metadata(spec: ArraySpec) -> dict[str, Any]:
    """Spelt out, so that the format does not follow the defaults of a Zarr release."""
    return {
        "zarr_format": 3,
        "node_type": "array",
        "shape": list(spec.shape),
        **chunk_metadata(spec),
        "dimension_names": list(spec.dims),
        "attributes": dict(spec.attributes),
    }


class Arrays:
    """The arrays of one store."""

    def __init__(self, location: Location, manifest: Manifest) -> None:
        self.location, self.manifest = location, manifest
        self.catalogue = Catalogue(manifest)

    def __reduce__(self) -> tuple[Any, ...]:
        return Arrays, (self.location, self.manifest)

    def read(self, spec: ArraySpec, rows: slice = slice(None)) -> NDArray[Any]:
        """Some rows. Those of a missing or damaged chunk are NaN, 0 or empty."""
        values = self.read_pieces(spec, rows, spec.pieces)
        return values.reshape(len(values), *spec.shape[1:])

    def read_pieces(self, spec: ArraySpec, rows: slice, pieces: Sequence[Piece]) -> NDArray[Any]:
        """Some rows of some neighbouring pieces, as (row, cell)."""
        start, stop, _ = rows.indices(spec.shape[0])
        if start >= stop or not pieces:
            return unwritten(
                spec, (max(stop - start, 0), sum(end - first for _, first, end in pieces))
            )
        step, chunks = (
            spec.rows_per_chunk,
            self._chunks(spec, chunk_keys(spec, start, stop, pieces)),
        )
        parts = [
            unwritten(spec, (step, end - first)) if chunk is None else chunk[:, : end - first]
            for chunk, (_, first, end) in zip(chunks, cycle(pieces))
        ]
        grid = [parts[first : first + len(pieces)] for first in range(0, len(parts), len(pieces))]
        return (parts[0] if len(parts) == 1 else np.block(grid))[start % step :][: stop - start]

    def _chunks(self, spec: ArraySpec, keys: list[str]) -> list[NDArray[Any] | None]:
        with self.location.failing_as(StoreError, "read"):
            files = self.location.each(self.location.read, keys)
        return [decoded_chunk(spec, file) for file in files]

    def are_intact(self, specs: Iterable[ArraySpec]) -> bool:
        """Whether all metadata is as it was written, and each chunk of these arrays is intact."""
        nodes = _nodes(self.catalogue)
        with self.location.failing_as(StoreError, "read"):
            files = self.location.each(self.location.read, [f"{path}/{ROOT}" for path in nodes])
        try:
            if [json.loads(file or b"") for file in files] != json.loads(
                _encoded([*nodes.values()])
            ):
                return False
        except ValueError:
            return False
        return all(
            self._chunks(spec, [key])[0] is not None for spec in specs for key in chunk_keys(spec)
        )

    def skeleton(self) -> dict[str, bytes]:
        """The files of every array's metadata and of every coordinate, but not the root's."""
        files = {f"{path}/{ROOT}": _encoded(node) for path, node in _nodes(self.catalogue).items()}
        for spec in self.catalogue.all_arrays():
            if spec.labels is not None:
                files |= chunk_files(spec, spec.labels)
        return files


def _nodes(catalogue: Catalogue) -> dict[str, dict[str, Any]]:
    groups: dict[str, dict[str, Any]] = {name: {**_GROUP, "attributes": {}} for name in GROUPS}
    return groups | {spec.path: _metadata(spec) for spec in catalogue.all_arrays()}


def root_file(manifest: Manifest) -> dict[str, bytes]:
    """The manifest, with every array's metadata in it so that xarray opens it in one read."""
    nodes = _nodes(Catalogue(manifest))
    consolidated = {"kind": "inline", "must_understand": False, "metadata": nodes}
    root = {**_GROUP, "attributes": manifest.attributes(), "consolidated_metadata": consolidated}
    return {ROOT: _encoded(root)}


def _encoded(metadata: object) -> bytes:
    return json.dumps(metadata).encode()
