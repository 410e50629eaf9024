"""Pickling a user's modules by value, so that they behave on a worker as they did when imported.

cloudpickle does the work. Left alone, it would give a module's functions a copy of its globals,
so that `config.rate = 2` would silently not reach them, and it would fail on `functools.cache`,
on circular imports, and on the closed file that a `with` block leaves in a module.
"""

from __future__ import annotations

import functools
import io
import marshal
import sys
from collections.abc import Callable, Iterable
from dataclasses import dataclass
from types import CodeType, FunctionType, ModuleType
from typing import Any

import cloudpickle

from pipeline.base.digest import globals_in_strings

_CACHED_FUNCTION = type(functools.cache(len))
_IDENTITY = ("__name__", "__file__", "__package__")
_IMPORT_MACHINERY = ("__builtins__", "__cached__", "__loader__", "__path__", "__spec__")


@dataclass(eq=False)
class _Call:
    """Unpickles as the result of a call, made once however often it is referred to."""

    function: Callable[..., Any]
    arguments: tuple[Any, ...]

    def __reduce__(self) -> tuple[Any, ...]:
        return self.function, self.arguments


class ByValue(cloudpickle.Pickler):  # type: ignore[misc]
    """Pickles these modules by value. They must be out of `sys.modules`, or registered for that."""

    def __init__(self, modules: Iterable[ModuleType], *, with_contents: bool = True) -> None:
        self._buffer = io.BytesIO()
        super().__init__(self._buffer)
        self._modules, self._with_contents = list(modules), with_contents
        self._twins = {
            id(vars(module)): _Call(_empty_module, (_identity(module),)) for module in self._modules
        }
        self.reached: list[CodeType] = []
        """The code of each of these modules' functions that has been pickled."""

    def dumps(self, target: object) -> bytes:
        self.dump(target)
        return self._buffer.getvalue()

    def can_pickle(self, value: object) -> bool:
        """Whether a module's variable can be sent. A function answers for itself when it is."""
        try:
            if not callable(value):
                ByValue(self._modules, with_contents=False).dump(value)
        except Exception:
            return False
        return True

    def reducer_override(self, value: Any) -> Any:
        if isinstance(value, ModuleType) and (twin := self._twins.get(id(vars(value)))):
            return _itself, (twin,), self._contents(value)
        if isinstance(value, CodeType):  # cloudpickle drops the file's name, which errors need
            return marshal.loads, (marshal.dumps(value),)
        if isinstance(value, _CACHED_FUNCTION) and self._is_users(value):
            return _cached, (value.__wrapped__, value.cache_parameters())
        if isinstance(value, functools.cached_property):
            return type(value), (value.func,), {"attrname": value.attrname}
        reduced = super().reducer_override(value)
        if isinstance(value, type) and reduced is not NotImplemented and len(reduced) > 2:
            # By its tracking id, cloudpickle would find the user's class again in this process,
            # and replace its methods with copies that no longer see the user's globals.
            make, (*definition, _, extra), *state = reduced
            return make, (*definition, None, extra), *state
        if isinstance(value, FunctionType) and reduced is not NotImplemented:
            # cloudpickle takes only the globals that the bytecode names.
            _, slots = reduced[2]
            slots["__globals__"] |= globals_in_strings(value)
        if isinstance(value, FunctionType) and (twin := self._twins.get(id(value.__globals__))):
            self.reached.append(value.__code__)
            if reduced is not NotImplemented:
                make, (code, _, *others), *state = reduced
                return make, (code, _Call(vars, (twin,)), *others), *state
        return reduced

    def _is_users(self, function: Any) -> bool:
        name = function.__module__
        is_unimportable = name == "__main__" or name not in sys.modules
        return is_unimportable or any(name == module.__name__ for module in self._modules)

    def _contents(self, module: ModuleType) -> dict[str, Any]:
        variables = vars(module).items() if self._with_contents else ()
        return {
            name: value
            for name, value in variables
            if name not in _IMPORT_MACHINERY and self.can_pickle(value)
        }


def _identity(module: ModuleType) -> dict[str, Any]:
    return {name: vars(module).get(name) for name in _IDENTITY}


def _empty_module(identity: dict[str, Any]) -> ModuleType:
    module = ModuleType(identity["__name__"])
    vars(module).update(identity)
    return module


def _itself(module: ModuleType) -> ModuleType:
    return module


def _cached(function: Callable[..., Any], options: dict[str, Any]) -> Callable[..., Any]:
    return functools.lru_cache(**options)(function)
