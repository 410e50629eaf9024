"""The commands and Python names that are public. Every other name is internal."""

from __future__ import annotations

import inspect
import typing
from collections.abc import Iterator
from enum import EnumType
from functools import cached_property
from importlib import import_module
from types import ModuleType
from typing import Any, NamedTuple

import healthsweep
import pipeline
from pipeline.cli import app

_FIRST_RELEASE = {
    "pipeline": pipeline.__all__,
    "model_core.voi": (
        *("variance_evppi", "decision_evppi", "Evppi"),
        *("compare_options", "Comparison", "find_dependence", "SampleError"),
    ),
    "model_core.dose_response": ("activity_curves", "pollution_curves", "Curve"),
    "model_core.exposures": ("CategoricalExposure", "ContinuousExposure", "ExposureError"),
}
_INTERNAL_MEMBERS = ("Curve.end", "Curve.smooth", "Dependence.causes")
"""Besides these, a member is internal if its docstring starts with `Internal.`"""


class Argument(NamedTuple):
    """Of a command."""

    option: str
    """Empty if it goes by position."""
    kind: Any
    choices: list[str]
    default: Any
    required: bool
    about: Any
    """What Typer was told of it."""


def public_commands() -> Iterator[tuple[Any, list[Argument]]]:
    for function in (command.callback for command in app.registered_commands):
        parameters = inspect.signature(function, eval_str=True).parameters.values()
        yield function, [_argument(parameter) for parameter in parameters]


def _argument(parameter: inspect.Parameter) -> Argument:
    kind, about = typing.get_args(parameter.annotation)
    # In an annotation, Typer keeps an option's first name as its `default`.
    option = about.default if isinstance(about.default, str) else ""
    choices = [str(choice) for choice in kind] if isinstance(kind, EnumType) else []
    required = parameter.default is parameter.empty
    return Argument(option, kind, choices, parameter.default, required, about)


def public_modules() -> list[ModuleType]:
    """`healthsweep`, and then its modules of science."""
    named = (getattr(healthsweep, name) for name in healthsweep.__all__)
    return [healthsweep, *filter(inspect.ismodule, named)]


def public_objects() -> Iterator[tuple[str, Any]]:
    """Each function and class by its full name, and after a class its members."""
    for module in public_modules():
        for name in module.__all__:
            thing = getattr(module, name)
            if not inspect.ismodule(thing):
                yield f"{module.__name__}.{name}", thing
            if inspect.isclass(thing):
                yield from _members(thing, f"{module.__name__}.{name}")


def first_release_objects() -> Iterator[tuple[str, Any]]:
    """Those that the first release had, under the names that it gave them."""
    for module, names in _FIRST_RELEASE.items():
        for name in names:
            thing = getattr(import_module(module), name)
            yield f"{module}.{name}", thing
            if inspect.isclass(thing):
                yield from _members(thing, name)
    yield from _members(healthsweep.Plots, "Results.plot")


def _members(kind: type, prefix: str) -> Iterator[tuple[str, Any]]:
    for name, member in vars(kind).items():
        if not _is_public(kind, name) or (member.__doc__ or "").startswith("Internal."):
            continue
        if isinstance(member, property | cached_property):
            yield f"{prefix}.{name}", member
        elif inspect.isroutine(member):
            yield f"{prefix}.{name}", getattr(kind, name)


def _is_public(kind: type, name: str) -> bool:
    return not name.startswith("_") and f"{kind.__name__}.{name}" not in _INTERNAL_MEMBERS


def public_fields(thing: Any) -> list[str]:
    """The attributes of a dataclass."""
    return [name for name in getattr(thing, "__dataclass_fields__", ()) if _is_public(thing, name)]


def public_signature(thing: Any) -> inspect.Signature | None:
    """Without annotations, if users may call it. They may call a class that lists Parameters."""
    made_by_users = inspect.isclass(thing) and "Parameters\n---" in (inspect.getdoc(thing) or "")
    if not (inspect.isfunction(thing) or inspect.ismethod(thing) or made_by_users):
        return None
    arguments = []
    for parameter in inspect.signature(thing).parameters.values():
        if parameter.kind is parameter.VAR_KEYWORD:  # typed as Unpack[SomeTypedDict]
            (keywords,) = typing.get_args(typing.get_type_hints(thing)[parameter.name])
            arguments += [
                inspect.Parameter(name, parameter.KEYWORD_ONLY, default=...)
                for name in keywords.__annotations__
            ]
        elif parameter.name != "self":
            arguments.append(parameter.replace(annotation=parameter.empty))
    return inspect.Signature(arguments)
