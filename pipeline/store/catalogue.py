"""Every array of a store, worked out from its manifest.

Readers use this rather than the store's own metadata, so a store cannot name a codec to load.
So every name and number here is part of the store's format.
"""

from __future__ import annotations

import math
import re
from collections.abc import Iterable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import cached_property
from itertools import product
from typing import Any, NamedTuple

from pipeline.base.layout import Label
from pipeline.store.manifest import Manifest

GROUPS = ("progress", "outcomes", "parameters", "summary", "evppi")
STATISTICS = (
    *("mean", "sd", "q025", "median", "q975"),
    *("mean_se", "q025_se", "median_se", "q975_se", "draws"),
)
EVPPI_MEASURES = ("evppi", "percent", "se")
FEWEST_EVPPI_DRAWS = 16
MOST_EVPPI_OUTCOMES = 500
TALLIES = ""
"""Stands for the tallies among the names of outcomes."""
_LONGEST_NAME = 120
_UNSAFE = re.compile(r'[\x00-\x1f/\\:*?"<>|%]|^[._]|[. ]$')
_RESERVED_ON_WINDOWS = re.compile(r"(?i)^(con|prn|aux|nul|com\d|lpt\d)(?=\.|$)")
_LABELS_PER_CHUNK = 2**20


class Piece(NamedTuple):
    """Some neighbours among a row's flattened cells, and the end of their chunks' keys."""

    suffix: str
    start: int
    stop: int


@dataclass(frozen=True)
class ArraySpec:
    """One array."""

    path: str
    dims: tuple[str, ...]
    shape: tuple[int, ...]
    rows_per_chunk: int
    attributes: Mapping[str, Any] = field(default_factory=dict)
    dtype: str = "float64"
    labels: Sequence[Label] | None = None
    """Its content, if it is a coordinate."""
    most_cells: int | None = None
    """In a chunk's row. By default it has all."""

    @cached_property
    def chunk_shape(self) -> tuple[int, ...]:
        """The last dimensions are whole and the first are cut, so a chunk's cells adjoin."""
        room, sizes = self.most_cells, []
        for size in reversed(self.shape[1:]):
            parts = -(-size // room) if room else 1
            sizes.append(max(-(-size // max(parts, 1)), 1))
            room = room and max(room // max(size, 1), 1)
        return self.rows_per_chunk, *reversed(sizes)

    @cached_property
    def pieces(self) -> list[Piece]:
        """The parts into which chunks cut each row."""
        shape, chunk, pieces, start = self.shape[1:], self.chunk_shape[1:], [], 0
        for corner in product(*map(range, [0] * len(shape), shape, chunk)):
            sizes = list(zip(corner, chunk, shape, strict=True))
            cells = math.prod(min(step, size - first) for first, step, size in sizes)
            suffix = "".join(f"/{first // step}" for first, step, _ in sizes)
            pieces.append(Piece(suffix, start, start := start + cells))
        return pieces


class _Group:
    """The arrays of one group, with the coordinates that they use."""

    def __init__(self, name: str, manifest: Manifest, fixed_axes: Mapping[str, Sequence[Label]]):
        self.name = name
        self.specs: list[ArraySpec] = []
        self._dimensions = manifest.layout.outputs.dimensions
        self._taken = {"zarr.json"}
        self._fixed_axes = fixed_axes
        for axis in fixed_axes:
            self._key(axis)  # so that no name of the model's can take it
        self._keys: dict[str, str] = {}
        self._tags: dict[str, list[str]] = {}

    def _key(self, name: str) -> str:
        """A name that any file system takes, and tells from the others in any letter case."""
        safe = _UNSAFE.sub(lambda found: f"%{ord(found[0]):02X}", name)[:_LONGEST_NAME]
        safe = _RESERVED_ON_WINDOWS.sub(r"\1_", safe)
        while not safe or safe.casefold() in self._taken:
            safe += "_"
        self._taken.add(safe.casefold())
        return safe

    def _coordinate(
        self, key: str, axis: str, labels: Sequence[Label], long_name: str, **more: Any
    ) -> None:
        whole = isinstance(labels, range) or all(isinstance(label, int) for label in labels)
        content = labels if whole else [str(label) for label in labels]
        attributes = {"long_name": long_name, **more}
        rows = max(min(len(labels), _LABELS_PER_CHUNK), 1)
        path, dtype = f"{self.name}/{key}", "int64" if whole else "string"
        self.specs.append(
            ArraySpec(path, (axis,), (len(labels),), rows, attributes, dtype, content)
        )

    def _model_axis(self, dim: str) -> str:
        if dim not in self._keys:
            dimension, key = self._dimensions[dim], self._key(dim)
            self._keys[dim] = key
            self._coordinate(
                key, key, dimension.labels, dimension.long_name, additive=dimension.adds
            )
            self._tags[dim] = [self._key(tag) for tag in dimension.tags]
            for tag, labels in zip(self._tags[dim], dimension.tags.values(), strict=True):
                self._coordinate(tag, key, labels, tag)
        return self._keys[dim]

    def add(
        self,
        name: str,
        fixed_axes: Sequence[str],
        dims: Sequence[str] = (),
        rows_per_chunk: int | None = None,
        dtype: str = "float64",
        most_cells: int | None = None,
        **attributes: Any,
    ) -> ArraySpec:
        """An array over some of the group's fixed axes, then some of the model's dimensions."""
        for axis in fixed_axes:
            if not any(spec.path == f"{self.name}/{axis}" for spec in self.specs):
                self._coordinate(axis, axis, self._fixed_axes[axis], axis.capitalize())
        keys = (*fixed_axes, *map(self._model_axis, dims))
        shape = (
            *(len(self._fixed_axes[axis]) for axis in fixed_axes),
            *(len(self._dimensions[dim].labels) for dim in dims),
        )
        if tags := [tag for dim in dims for tag in self._tags[dim]]:
            attributes["coordinates"] = " ".join(tags)
        path = f"{self.name}/{self._key(name)}"
        self.specs.append(
            ArraySpec(
                path, keys, shape, rows_per_chunk or shape[0], attributes, dtype, None, most_cells
            )
        )
        return self.specs[-1]


class Catalogue:
    """The arrays of a store, by the names that the model gave."""

    def __init__(self, manifest: Manifest) -> None:
        self.manifest = manifest
        layout, block = manifest.layout, manifest.block_size
        outputs, draws = layout.outputs, {"draw": range(manifest.draws)}
        self.recorded = [*outputs.variables, *([TALLIES] if outputs.tallies else [])]
        """The columns of `checksum`."""
        self.targets = [
            *layout.parameters,
            *(group for group in layout.groups if group not in layout.parameters),
        ]
        """The parameters and the groups of them that EVPPI values."""
        checked = {"array": [name or "tallies" for name in self.recorded]}
        fixed_axes: dict[str, dict[str, Any]] = {
            "progress": {**draws, **checked, "tally": list(outputs.tallies)},
            "summary": {"statistic": STATISTICS},
            "evppi": {"parameter": self.targets},
        }
        self._groups = {
            name: _Group(name, manifest, fixed_axes.get(name, draws)) for name in GROUPS
        }
        progress = self._groups["progress"]
        self.checksum = progress.add(
            "checksum", ("draw", "array"), (), block, "uint64",
            **_described("Checksum of a finished draw, or 0", "1"),
        )  # fmt: skip
        self.error = progress.add(
            "error", ("draw",), (), block, "string", **_described("Why a draw last failed", "")
        )
        self.outcomes = {
            name: self._groups["outcomes"].add(
                name,
                ("draw",),
                outputs.dims(name),
                block,
                most_cells=manifest.cells_per_chunk.get(name),
                **self._about(name),
            )
            for name in outputs.variables
        }
        if outputs.tallies:
            about = _described("Counts of what was clipped or capped", "1")
            self.outcomes[TALLIES] = progress.add("tallies", ("draw", "tally"), (), block, **about)

    def _about(self, name: str) -> dict[str, Any]:
        outputs = self.manifest.layout.outputs
        variable = outputs.variables[name]
        return {
            **_described(variable.long_name, variable.units),
            "additive": variable.adds,
            "do_not_sum_over": list(outputs.unsummable(name)),
        }

    @cached_property
    def parameters(self) -> dict[str, ArraySpec]:
        specs = {}
        for name, parameter in self.manifest.layout.parameters.items():
            about = _described(parameter.long_name or name, parameter.units or "1")
            about |= {"distribution": parameter.distribution}
            about |= {"labels": list(parameter.labels)} if parameter.labels else {}
            rows = self.manifest.parameter_block_size
            specs[name] = self._groups["parameters"].add(name, ("draw",), (), rows, **about)
        return specs

    @cached_property
    def summaries(self) -> dict[tuple[str, bool], ArraySpec]:
        """By variable, and whether it is the total over all that adds."""
        outputs, group, specs = self.manifest.layout.outputs, self._groups["summary"], {}
        wanted = [(name, False) for name in outputs.variables]
        for name, total in wanted + [(headline.variable, True) for headline in outputs.headlines]:
            dims = outputs.unsummable(name) if total else outputs.dims(name)
            # Quantiles never add.
            about = self._about(name)
            about.update(additive=False, do_not_sum_over=list(dims), variable=name)
            key = f"{name}_total" if total else name
            specs[name, total] = group.add(key, ("statistic",), dims, **about)
        return specs

    @cached_property
    def evppi(self) -> dict[str, dict[str, ArraySpec]]:
        """By headline and measure."""
        outputs, specs = self.manifest.layout.outputs, {}
        if not self.targets or self.manifest.draws < FEWEST_EVPPI_DRAWS:
            return {}
        for name in (headline.variable for headline in outputs.headlines):
            dims, variable = outputs.unsummable(name), outputs.variables[name]
            if math.prod(len(outputs.dimensions[dim].labels) for dim in dims) > MOST_EVPPI_OUTCOMES:
                continue
            about = {
                "evppi": _described(f"{variable.long_name}: EVPPI", f"({variable.units})^2"),
                "percent": _described(f"{variable.long_name}: EVPPI as a share of variance", "%"),
                "se": _described(f"{variable.long_name}: standard error of that share", "%"),
            }
            specs[name] = {
                measure: self._groups["evppi"].add(
                    f"{name}_{measure}", ("parameter",), dims, **attributes
                )
                for measure, attributes in about.items()
            }
        return specs

    def all_arrays(self) -> Iterable[ArraySpec]:
        """Coordinates too."""
        _ = self.parameters, self.summaries, self.evppi
        return [spec for group in self._groups.values() for spec in group.specs]


def _described(long_name: str, units: str) -> dict[str, Any]:
    return {"long_name": long_name, "units": units}
