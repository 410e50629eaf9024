"""Shows mkdocstrings only what `scripts.public` promises. `mkdocs.yml` names this extension."""

from __future__ import annotations

import inspect
from collections.abc import Iterator
from itertools import groupby
from typing import Any

import griffe

from scripts.public import public_objects, public_signature


class OnlyWhatIsPublic(griffe.Extension):
    """Hides internal members and constructors, and annotations, which name internal types."""

    def on_package(self, *, pkg: griffe.Module, **_: Any) -> None:
        if pkg.name != "healthsweep":
            return
        public = dict(public_objects())
        for name, thing in public.items():
            shown, signature = pkg.modules_collection[name], public_signature(thing)
            shown = shown.final_target if shown.is_alias else shown
            if shown.is_class:
                for member in [key for key in shown.members if f"{name}.{key}" not in public]:
                    shown.del_member(member)
                if signature:
                    shown.set_member("__init__", _constructor(signature))
            elif signature:
                shown.parameters = griffe.Parameters(*_parameters(signature))
            for section in shown.docstring.parsed:
                if section.kind.value in ("parameters", "other parameters", "attributes"):
                    section.value = list(_joined(section.value))


def _joined(entries: list[Any]) -> Iterator[Any]:
    """Names that share a description get one entry, as they have in the docstring."""
    for _, sharing in groupby(entries, lambda entry: entry.description):
        first, *others = sharing
        first.name = ", ".join(entry.name for entry in (first, *others))
        yield first


def _constructor(signature: inspect.Signature) -> griffe.Function:
    parameters = griffe.Parameters(griffe.Parameter("self"), *_parameters(signature))
    return griffe.Function("__init__", parameters=parameters)


def _parameters(signature: inspect.Signature) -> list[griffe.Parameter]:
    return [
        griffe.Parameter(
            parameter.name,
            kind=griffe.ParameterKind[parameter.kind.name.lower()],
            default=_default(parameter),
        )
        for parameter in signature.parameters.values()
    ]


def _default(parameter: inspect.Parameter) -> str | None:
    if parameter.default is parameter.empty:
        return None
    return "..." if parameter.default is ... else repr(parameter.default)
