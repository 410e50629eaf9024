"""All that one call returns, and the shape that every call must keep to."""

from __future__ import annotations

import dataclasses
import re
from collections.abc import Iterator, Mapping
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from model_core.arrays import Floats
from pipeline.user_code.calls.errors import OutcomeError
from pipeline.user_code.calls.labelled import DRAW, Labels, is_pandas, read_outcome, shown

NOT_FINITE = "not_finite"
"""The tally of values that are NaN or infinite."""
_TAKEN = (DRAW, "scenario", NOT_FINITE, "zarr.json")
_UNSTORABLE = re.compile(r"[/\\\x00-\x1f]|^(\.|__|\s*$)")  # each becomes a folder of the store
_RETURN_A_DICT = 'Return a dict of outcomes, such as {"cost": cost, "qalys": qalys}.'


@dataclass(frozen=True)
class Shapes:
    """The outcomes' names, dimensions and labels, as the first call to succeed gave them."""

    dims: dict[str, tuple[str, ...]]
    labels: dict[str, Labels]

    @classmethod
    def of(cls, outcomes: Mapping[str, Any], count: int | None) -> Shapes:
        shapes = cls({}, {})
        for name, value in outcomes.items():
            with _about(name):
                axes = dict(read_outcome(name, value, count).axes)
            if count is not None:
                del axes[DRAW]
            shapes.dims[name] = tuple(axes)
            shapes.labels.update(
                {d: labels for d, labels in axes.items() if d not in shapes.labels}
            )
        _check_names([*shapes.dims, *shapes.labels])
        return shapes

    def shape(self, name: str) -> tuple[int, ...]:
        return tuple(len(self.labels[dim]) for dim in self.dims[name])

    def read(self, outcomes: Mapping[str, Any], count: int | None) -> Iterator[Floats | float]:
        """Each outcome in our order, matched by name and label and never by position."""
        if outcomes.keys() != self.dims.keys():
            lacking = [name for name in self.dims if name not in outcomes]
            new = [name for name in outcomes if name not in self.dims]
            what = f"lacks {shown(lacking)}" if lacking else f"has the new outcome {shown(new)}"
            raise OutcomeError(f"the result {what}", "Return the same outcomes every time.")
        for name, dims in self.dims.items():
            value = outcomes[name]
            if isinstance(value, float | int) and not dims:
                yield value
                continue
            axes: dict[str, Labels] = {} if count is None else {DRAW: tuple(range(count))}
            axes |= {dim: self.labels[dim] for dim in dims}
            with _about(name):
                values = read_outcome(name, value, count).aligned(axes)
            yield values


def by_name(result: Any, sole_name: str) -> Mapping[str, Any]:
    """A call's result as a mapping of outcomes. A value alone is the outcome `sole_name`."""
    if type(result) is not dict:
        result = _as_dict(result, sole_name)
    if not result:
        raise OutcomeError("the result is empty", _RETURN_A_DICT)
    return result


def _as_dict(result: Any, sole_name: str) -> dict[str, Any]:
    if is_pandas(result):
        names = result.axes[-1]
        named = names.name is None and all(isinstance(name, str) for name in names)
        return dict(result.items()) if named and names.is_unique else {sole_name: result}
    if isinstance(result, Mapping):
        return dict(result)
    if hasattr(result, "_asdict"):
        return result._asdict()
    if dataclasses.is_dataclass(result):
        return {field.name: getattr(result, field.name) for field in dataclasses.fields(result)}
    if result is None or isinstance(result, tuple | list):
        what = "None" if result is None else f"a {type(result).__name__}, which names no outcome"
        raise OutcomeError(f"the result is {what}", _RETURN_A_DICT)
    return {sole_name: result}


@contextmanager
def _about(name: str) -> Iterator[None]:
    try:
        yield
    except OutcomeError as error:
        raise OutcomeError(f"the outcome {name!r} {error.args[0]}", error.args[1]) from None


def _check_names(names: list[str]) -> None:
    seen = set(_TAKEN)
    for name in names:
        if not isinstance(name, str) or _UNSTORABLE.search(name):
            remedy = "Use text with no slash, and no dot or two underscores at its start."
            raise OutcomeError(f"{name!r} cannot name an outcome or a dimension", remedy)
        if name.casefold() in seen:  # some file systems ignore letter case
            remedy = "Give each outcome and dimension its own name, not 'draw' or 'scenario'."
            raise OutcomeError(f"the name {name!r} is already in use", remedy)
        seen.add(name.casefold())
