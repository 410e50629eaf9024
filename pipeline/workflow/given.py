"""Turning a study that is given in Python into the plain values that a workflow file would hold.

An object that a file could only name, such as a DataFrame, becomes a `Given`. The schema takes one
only at a key of its kind, and keeps its name, by which a `Document` finds the object again.
"""

from __future__ import annotations

import inspect
import os
import sys
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field
from decimal import Decimal
from functools import partial
from numbers import Integral, Real
from typing import Any

import numpy as np

from model_core.distributions import Dirichlet
from pipeline.base.errors import InputError
from pipeline.base.limits import MOST_YAML_DEPTH, MOST_YAML_VALUES
from pipeline.workflow.distributions import SAMPLES_REMEDY
from pipeline.workflow.section import Given, GivenKind
from pipeline.workflow.yaml_text import KeyPath

_MANY_NUMBERS = (
    "For shares write {'dirichlet': {label: count}}, and for other parameters that go together "
    "use `parameter_correlations` or `samples`."
)


@dataclass
class GivenObjects:
    """The objects in one study."""

    by_name: dict[str, Any] = field(default_factory=dict)
    _by_identity: dict[int, Given] = field(default_factory=dict)
    _values: int = 0

    @property
    def kinds(self) -> set[GivenKind]:
        return {given.kind for given in self._by_identity.values()}

    def plain(self, value: Any, at: KeyPath, place: Callable[[KeyPath], str]) -> Any:
        """A copy of the value at a key, made of dicts, lists, text, numbers and `Given`."""
        self._values += 1
        if len(at) > MOST_YAML_DEPTH:
            message = f"It is nested over {MOST_YAML_DEPTH} deep, or holds itself."
            raise InputError(place(at[:3]), message, "Correct it.")
        if self._values > MOST_YAML_VALUES:
            message = f"The study is past the limit of {MOST_YAML_VALUES:,} values."
            raise InputError(place(at[:2]), message, "Move long lists into tables.")
        if (
            at[:1] == ("parameters",)
            and at[2:] in ((), ("samples",))
            and at[1:]
            and _is_draws(value)
        ):
            message = f"A parameter cannot be given as this {type(value).__name__}."
            raise InputError(place(at), message, SAMPLES_REMEDY)
        value = _as_builtin(value)
        if value is None or isinstance(value, bool | int | float | str):
            return value
        if isinstance(value, list | tuple | range):
            return [self.plain(inner, (*at, row), place) for row, inner in enumerate(value)]
        if isinstance(value, Mapping) or _is_pandas(value, "Series"):
            entries = _with_text_keys(value, place(at)).items()
            return {key: self.plain(inner, (*at, key), place) for key, inner in entries}
        if id(value) not in self._by_identity:
            kind, name = _kind_and_name(value, ".".join(map(str, at)), place(at))
            while name in self.by_name:
                name += "'"
            self.by_name[name], self._by_identity[id(value)] = value, Given(kind, name)
        return self._by_identity[id(value)]


def _is_pandas(value: Any, kind: str) -> bool:
    return "pandas" in sys.modules and isinstance(value, getattr(sys.modules["pandas"], kind))


def _is_draws(value: Any) -> bool:
    """An array of numbers, or a kernel density estimate that was made from one."""
    values = getattr(value, "dataset", value)
    return hasattr(values, "dtype") and getattr(values, "ndim", 0) > 0 and values.dtype != object


def _as_builtin(value: Any) -> Any:
    if _is_pandas(value, "Series") and _is_pandas(value.index, "RangeIndex"):
        return value.tolist()
    if isinstance(value, np.ndarray | np.generic) or _is_pandas(value, "Index"):
        return value.tolist()
    if isinstance(value, Dirichlet):
        return {"dirichlet": value.concentrations}
    if isinstance(value, os.PathLike):
        return os.fspath(value)
    if isinstance(value, str):
        return str.__str__(value)  # An enumeration's member would show its name.
    if isinstance(value, Real | Decimal) and not isinstance(value, bool):
        return int(value) if isinstance(value, Integral) else float(value)
    return value


def _with_text_keys(mapping: Mapping[Any, Any], place: str) -> dict[str, Any]:
    entries: dict[str, Any] = {}
    for written, value in mapping.items():
        if not isinstance(key := _as_builtin(written), int | float | str):
            raise InputError(place, f"The key {written!r:.60} is not a name.", "Use text.")
        key = str(key).lower() if isinstance(key, bool) else str(key)
        if key in entries:
            raise InputError(place, f"The key '{key}' is given twice.", "Remove or rename one.")
        entries[key] = value
    return entries


def _kind_and_name(value: Any, key: str, place: str) -> tuple[GivenKind, str]:
    if _is_pandas(value, "DataFrame"):
        return "DataFrame", f"<DataFrame at {key}>"
    if not inspect.isclass(value) and hasattr(value, "_reader"):
        return "Results", f"<Results at {key}>"
    if not inspect.isclass(value) and quantile_function(value):
        return "distribution", _distribution_in_words(value, place)
    if hasattr(value, "rvs"):
        raise InputError(place, "This distribution is not of one number.", _MANY_NUMBERS)
    if callable(value):
        while isinstance(value, partial):
            value = value.func
        name = getattr(value, "__name__", type(value).__name__)
        name = name if name.isidentifier() else "model"
        return "function", name if inspect.isclass(value) else f"{name}()"
    remedy = "Give a number, text, a list, a dict, a DataFrame, a function or a distribution."
    raise InputError(place, f"A study cannot hold a {type(value).__name__}.", remedy)


def quantile_function(distribution: Any) -> Callable[[Any], Any] | None:
    """By the name that SciPy's two kinds of distribution give it, or ours."""
    if type(distribution).__module__.partition(".")[0] in ("pandas", "xarray", "polars"):
        return None  # Their `quantile` summarises data.
    methods = (getattr(distribution, name, None) for name in ("ppf", "icdf", "quantile"))
    return next(filter(callable, methods), None)


def _distribution_in_words(distribution: Any, place: str) -> str:
    family = getattr(distribution, "dist", distribution)
    name = getattr(family, "name", None)
    if name and getattr(sys.modules.get("scipy.stats"), name, None) is distribution:
        remedy = f"Call it with its parameters, as in scipy.stats.{name}(...)."
        raise InputError(place, "This is a family of distributions, not one of them.", remedy)
    if name and hasattr(distribution, "kwds"):
        arguments = [str(_as_builtin(number)) for number in distribution.args]
        arguments += [f"{key}={_as_builtin(number)}" for key, number in distribution.kwds.items()]
        return f"{name}({', '.join(arguments)})"
    words = " ".join(str(distribution).split())
    # An address in memory would make every session's study another one.
    return type(distribution).__name__ if " at 0x" in words else words[:200]
