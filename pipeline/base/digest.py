"""A digest of what a Python object holds and does, which is the same in every process.

A pickle will not serve: it holds file names, line numbers and the order of sets, and only the name
of whatever can be imported. Here a user's function counts with its code, its defaults, its closure
and the globals that it reads. A library's function counts by its name.
"""

from __future__ import annotations

import copyreg
import dis
import hashlib
import re
import sys
from collections.abc import Iterable, Iterator
from contextlib import suppress
from functools import cached_property
from types import CodeType, FunctionType, MappingProxyType, MethodType, ModuleType
from typing import Any

import numpy as np

from pipeline.base.source import is_library

_PLAIN = (type(None), bool, int, float, complex, str, bytes)
_CODE_PARTS = (
    *("co_code", "co_consts", "co_names", "co_varnames", "co_freevars", "co_exceptiontable"),
    *("co_argcount", "co_posonlyargcount", "co_kwonlyargcount"),
)
_BY_NAME = {"eval", "exec", "globals"}
_BOOKKEEPING = {
    *("__builtins__", "__cached__", "__file__", "__loader__", "__path__", "__spec__"),
    *("__dict__", "__firstlineno__", "__module__", "__slotnames__", "__weakref__"),
    *("__warningregistry__", "_abc_impl"),
}


class ContentDigest:
    """The digest of one object, and the user's code that was met on the way through it."""

    def __init__(self, value: object) -> None:
        self.modules: dict[str, ModuleType] = {}
        self.code: list[CodeType] = []
        # Each object is kept, so that no other can be given its id.
        self._seen: dict[int, tuple[object, bytes]] = {}
        self.checksum = f"sha256:{self._digest(value).hex()}"

    def _digest(self, value: Any) -> bytes:
        if type(value) in _PLAIN:
            return hashlib.sha256(ascii(value).encode()).digest()
        if id(value) not in self._seen:
            self._seen[id(value)] = value, b"itself"
            digests = [self._digest(part) for part in self._parts(value)]
            digests = sorted(digests) if type(value) in (set, frozenset) else digests
            whole = hashlib.sha256(b"".join([type(value).__name__.encode(), *digests]))
            self._seen[id(value)] = value, whole.digest()
        return self._seen[id(value)][1]

    def _parts(self, value: Any) -> Iterable[Any]:
        if type(value) in (list, tuple, set, frozenset):
            return value
        if type(value) in (dict, MappingProxyType):
            return value.items()
        if isinstance(value, FunctionType):
            return self._function_parts(value)
        if isinstance(value, CodeType):
            return [getattr(value, part) for part in _CODE_PARTS]
        if isinstance(value, ModuleType):
            is_users = value.__name__ != "__main__" and self._is_users(value.__name__)
            return value.__name__, _members(value) if is_users else None
        if isinstance(value, type):
            if self._is_users(value.__module__):
                return value.__name__, value.__bases__, _members(value)
            return value.__module__, value.__qualname__
        if isinstance(value, MethodType):
            return value.__func__, value.__self__
        if isinstance(value, property | cached_property):
            return [getattr(value, part, None) for part in ("fget", "fset", "func")]
        return _table_parts(value) or _object_parts(value)

    def _function_parts(self, function: FunctionType) -> Iterator[Any]:
        code = function.__code__
        if self._is_users(function.__globals__.get("__name__", "")):
            self.code += (inner := list(with_inner_code(code)))
            names = (
                step.argval
                for part in inner
                for step in dis.get_instructions(part)
                if step.opname in ("LOAD_GLOBAL", "LOAD_NAME")
            )
            known = function.__globals__.keys() - {"__name__"}
            read = {name: function.__globals__[name] for name in names if name in known}
            yield read | globals_in_strings(function)
            yield code, vars(function)
        else:
            yield function.__module__, function.__qualname__, vars(function).get("__wrapped__")
        yield function.__defaults__, function.__kwdefaults__
        for cell in function.__closure__ or ():
            with suppress(ValueError):  # The variable has no value yet.
                yield cell.cell_contents

    def _is_users(self, name: str) -> bool:
        if is_library(name):
            return False
        if name != "__main__" and (module := sys.modules.get(name)):
            self.modules[name] = module
        return True


def with_inner_code(code: CodeType) -> Iterator[CodeType]:
    """Some code, and that of the functions and classes that are defined in it."""
    yield code
    for constant in code.co_consts:
        if isinstance(constant, CodeType):
            yield from with_inner_code(constant)


def globals_in_strings(function: FunctionType) -> dict[str, Any]:
    """The globals that a function names in text: as `@name` for pandas, or bare for `eval`."""
    found: list[str] = []
    for code in with_inner_code(function.__code__):
        evaluates = _BY_NAME.intersection(code.co_names) and any(
            step.opname == "LOAD_GLOBAL" and step.argval in _BY_NAME
            for step in dis.get_instructions(code)
        )
        if not evaluates and {"query", "eval"}.isdisjoint(code.co_names):
            continue
        constants = (c for one in code.co_consts for c in (one if type(one) is tuple else [one]))
        text = " ".join(c for c in constants if isinstance(c, str) and c != function.__doc__)
        names = re.findall(r"\w+" if evaluates else r"@(\w+)", text)
        # `globals()` reaches past a local of the same name, which otherwise hides the global.
        local = (*code.co_varnames, *code.co_cellvars, *code.co_freevars)
        found += [name for name in names if name not in local or "globals" in code.co_names]
    known = function.__globals__.keys() - _BOOKKEEPING - {"__name__"}
    return {name: function.__globals__[name] for name in found if name in known}


def _members(holder: ModuleType | type) -> dict[str, Any]:
    return {name: value for name, value in vars(holder).items() if name not in _BOOKKEEPING}


def _table_parts(value: Any) -> list[Any] | None:
    """Arrays and pandas objects count by their values, however those lie in memory."""
    if type(value) is np.ndarray:
        if value.dtype.hasobject:
            return [value.tolist()]
        return [str(value.dtype), value.shape, hashlib.sha256(value.tobytes()).digest()]
    if (pandas := sys.modules.get("pandas")) is None:
        return None
    if isinstance(value, pandas.DataFrame):
        return [
            value.columns,
            value.index,
            value.attrs,
            *(column.array for _, column in value.items()),
        ]
    if isinstance(value, pandas.Series):
        return [value.name, value.index, value.array]
    if isinstance(value, pandas.Index):
        return [
            list(value.names),
            *(value.get_level_values(at).array for at in range(value.nlevels)),
        ]
    if isinstance(value, pandas.Categorical):
        return [value.categories, value.ordered, value.codes]
    if isinstance(value, pandas.api.extensions.ExtensionArray):
        return [str(value.dtype), np.asarray(value)]
    return None


def _object_parts(value: Any) -> list[Any]:
    """What pickle would keep of it."""
    # Each of SciPy's distributions holds NumPy's global generator, whose state is never the same.
    if value is np.random.mtrand._rand:
        return []
    if callable(value) and hasattr(value, "__wrapped__") and is_library(type(value).__module__):
        return [value.__wrapped__]  # as by `functools.cache` or Numba
    try:
        reducer = copyreg.dispatch_table.get(type(value))
        reduced = reducer(value) if reducer else value.__reduce_ex__(4)
    except Exception:  # such as an open file, which no worker can be sent
        return [type(value), getattr(value, "__func__", None)]
    if isinstance(reduced, str):
        return [getattr(value, "__module__", None), reduced]
    return [*reduced[:3], *(list(items or ()) for items in reduced[3:5])]
