"""Reading one returned value: a number, a dictionary, or a pandas or xarray object.

The libraries' objects are known by their attributes, so a model that uses neither imports neither.
"""

from __future__ import annotations

import math
from collections.abc import Iterable, Mapping
from dataclasses import dataclass
from numbers import Number
from typing import Any

import numpy as np

from model_core.arrays import Floats
from pipeline.user_code.calls.errors import OutcomeError

Labels = tuple[str | int, ...]
DRAW = "draw"
_LABEL_IT = "Return a number, a dict, or a pandas or xarray object with labels."
_SHOWN = 4


@dataclass(frozen=True)
class Labelled:
    """An array with a name and labels for each axis."""

    values: Floats
    axes: dict[str, Labels]

    def aligned(self, axes: Mapping[str, Labels]) -> Floats:
        """The values with these axes in this order, and each one's labels in this order."""
        if self.axes.keys() != axes.keys():
            has, wanted = (shown(side) or "none" for side in (self.axes, axes))
            remedy = "Return the same dimensions every time."
            raise OutcomeError(f"has the dimensions {has}, where it had {wanted}", remedy)
        values = self.values.transpose([list(self.axes).index(dim) for dim in axes])
        for axis, (dim, labels) in enumerate(axes.items()):
            if self.axes[dim] != labels:
                values = values.take(_positions(self.axes[dim], labels, dim), axis)
        return values


def read_outcome(name: str, value: Any, count: int | None) -> Labelled:
    """An outcome of one draw or, with its first axis `draw`, of a block of `count` draws."""
    if is_pandas(value):
        found = _from_pandas(name, value, count)
    elif isinstance(value, Mapping):
        return _from_mapping(name, value, count)
    elif hasattr(value, "dims") and hasattr(value, "indexes"):
        found = _from_xarray(value, count)
    else:
        found = _from_numbers(value, count)
    if count is None:
        return found
    axes = {DRAW: tuple(range(count))} | {
        d: labels for d, labels in found.axes.items() if d != DRAW
    }
    if DRAW not in found.axes:
        return Labelled(np.broadcast_to(found.values, (count, *found.values.shape)), axes)
    if set(found.axes[DRAW]) != set(axes[DRAW]):
        message = f"has rows labelled {shown(found.axes[DRAW])} for a block of {count} draws"
        raise OutcomeError(message, "Return one row for each draw, numbered from 0.")
    return Labelled(found.aligned(axes), axes)


def is_pandas(value: Any) -> bool:
    return hasattr(type(value), "axes") and hasattr(type(value), "to_numpy")


def shown(names: Iterable[object]) -> str:
    """The first few, quoted."""
    quoted = [repr(name) for name in names]
    rest = f" and {len(quoted) - _SHOWN:,} more" if len(quoted) > _SHOWN else ""
    return ", ".join(quoted[:_SHOWN]) + rest


def _from_numbers(value: Any, count: int | None) -> Labelled:
    values = _floats(value)
    if values.ndim == 0:
        return Labelled(values, {})
    if count is not None and values.shape == (count,):
        return Labelled(values, {DRAW: tuple(range(count))})
    message = f"is an array of shape {values.shape} with no labels"
    if count is None:
        raise OutcomeError(message, _LABEL_IT)
    remedy = "Return one number for each draw, or a dict, pandas or xarray object with labels."
    raise OutcomeError(f"{message}, for a block of {count} draws", remedy)


def _from_mapping(name: str, value: Mapping[Any, Any], count: int | None) -> Labelled:
    axes = {f"{name}_label": _labels(value)}
    parts = [read_outcome(name, part, count) for part in value.values()]
    if any(part.axes.keys() - {DRAW} for part in parts):
        raise OutcomeError("is a dict of labelled values", "Use pandas or xarray for two axes.")
    return Labelled(np.stack([part.values for part in parts], axis=-1), parts[0].axes | axes)


def _from_xarray(value: Any, count: int | None) -> Labelled:
    axes = []
    for dim, length in zip(value.dims, value.shape, strict=True):
        if dim not in value.indexes and (dim != DRAW or count is None):
            raise OutcomeError(f"has no labels along '{dim}'", "Give it `coords`.")
        axes.append((str(dim), _labels(value.indexes.get(dim, range(length)))))
    return Labelled(_floats(value.values), _distinct(axes))


def _from_pandas(name: str, value: Any, count: int | None) -> Labelled:
    values = _floats(value.to_numpy())
    axes: list[tuple[str, Labels]] = []
    roles = ("label",) if value.ndim == 1 else ("row", "column")
    for axis, (index, role) in enumerate(zip(value.axes, roles, strict=True)):
        if index.nlevels > 1:
            dims = [f"{name}_{role}_{n}" if d is None else d for n, d in enumerate(index.names)]
            levels, order = _levels(index)
            values = values.take(order, axis)
            axes += zip(map(str, dims), levels, strict=True)
        elif index.name is not None:
            axes.append((str(index.name), _labels(index)))
        elif count is not None and axis == 0 and index.dtype.kind == "i":
            axes.append((DRAW, _labels(index)))
        elif type(index).__name__ == "RangeIndex":
            raise OutcomeError(f"has no {role}s but positions", "Give that index labels or a name.")
        else:
            axes.append((f"{name}_{role}", _labels(index)))
    return Labelled(values.reshape([len(labels) for _, labels in axes]), _distinct(axes))


def _levels(index: Any) -> tuple[list[Labels], Any]:
    """A MultiIndex's labels level by level, and the order that makes its rows a full grid."""
    coded = [
        index.get_level_values(level).factorize(use_na_sentinel=False)
        for level in range(index.nlevels)
    ]
    levels = [_labels(labels) for _, labels in coded]
    sizes = [len(labels) for labels in levels]
    if len(index) != math.prod(sizes) or not index.is_unique:
        remedy = "Give each combination once, with 0 where there is nothing."
        raise OutcomeError("lacks or repeats a combination of its labels", remedy)
    return levels, np.argsort(np.ravel_multi_index([codes for codes, _ in coded], sizes))


def _distinct(axes: list[tuple[str, Labels]]) -> dict[str, Labels]:
    if len(dict(axes)) < len(axes):
        raise OutcomeError("has two dimensions of one name", "Rename one.")
    return dict(axes)


def _labels(given: Any) -> Labels:
    """Whole numbers if all are, and otherwise text."""
    listed = given.tolist() if hasattr(given, "tolist") else list(given)
    whole = all(
        type(label) is int
        or isinstance(label, np.integer)
        or (isinstance(label, float) and label.is_integer())
        for label in listed
    )
    labels: Labels = tuple(map(int, listed)) if whole else tuple(map(str, listed))
    if not labels:
        raise OutcomeError("is empty", "Return the same labels every time.")
    if len(set(labels)) < len(labels):
        repeated = next(label for label in labels if labels.count(label) > 1)
        raise OutcomeError(f"repeats the label {repeated!r}", "Give each label once.")
    return labels


def _positions(labels: Labels, wanted: Labels, dim: str) -> list[int]:
    position = {label: place for place, label in enumerate(labels)}
    remedy = "Return the same labels every time and in every outcome, with 0 where there is none."
    if lacking := [label for label in wanted if label not in position]:
        raise OutcomeError(f"lacks {shown(lacking)} along '{dim}'", remedy)
    if len(labels) > len(wanted):
        extra = sorted(position.keys() - wanted, key=position.__getitem__)
        raise OutcomeError(f"has the new label {shown(extra)} along '{dim}'", remedy)
    return [position[label] for label in wanted]


def _floats(value: Any) -> Floats:
    try:
        array = np.asarray(value.astype(float).filled(np.nan) if hasattr(value, "mask") else value)
    except (AttributeError, TypeError, ValueError):
        raise OutcomeError(f"is a {type(value).__name__} that is no array", _LABEL_IT) from None
    if array.dtype.kind not in "biuf":
        for entry in array.ravel().tolist():
            real = isinstance(entry, Number | np.bool_) and not isinstance(entry, complex)
            if not real or array.dtype.kind != "O":
                message = f"{'holds' if array.ndim else 'is'} {entry!r:.60}, not a real number"
                remedy = "Return only numbers, with NaN for one that is unknown."
                raise OutcomeError(message, remedy)
    return array.astype(np.float64)
