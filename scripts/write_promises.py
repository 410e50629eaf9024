"""Record what a release promises, in tests/promised.yaml: `python -m scripts.write_promises`.

The record maps each subject (a function, a command, a mapping of a workflow) to its members, and
each member to some facts. A fact `~NAME` leads to a nested subject, whose name may change.
"""

from __future__ import annotations

import inspect
import json
import sys
import typing
from collections.abc import Iterator
from pathlib import Path
from typing import Any

import yaml
from pydantic import BaseModel

from pipeline.study.examples import WORKFLOW
from pipeline.study.loading import load_study
from pipeline.study.reading import find_model, model_names
from pipeline.sweep.jobqueue import ClusterFile
from pipeline.workflow.distributions import GivenDistribution
from scripts.public import (
    first_release_objects,
    public_commands,
    public_fields,
    public_objects,
    public_signature,
)

Members = dict[str, list[str]]
Record = dict[str, Members]

_TESTS = Path(__file__).resolve().parents[1] / "tests"
RECORD = _TESTS / "promised.yaml"
_HEADER = "# Written by `python -m scripts.write_promises` at a release. It may only grow.\n"
_REQUIRED, _NESTED = "required", "~"


def _python() -> Iterator[tuple[str, Members]]:
    for name, thing in (*first_release_objects(), *public_objects()):
        members: Members = {field: [] for field in public_fields(thing)}
        if inspect.isclass(thing) and issubclass(thing, Exception):
            members["is a"] = [base.__name__ for base in thing.__bases__]
        if signature := public_signature(thing):
            members["()"] = []
            for position, parameter in enumerate(signature.parameters.values()):
                facts = [] if parameter.kind is parameter.KEYWORD_ONLY else [f"at {position}"]
                default = (
                    _REQUIRED
                    if parameter.default is parameter.empty
                    else f"is {parameter.default!r}"
                )
                members[parameter.name] = facts + [default] * (parameter.default is not ...)
        yield name, members


def _commands() -> Iterator[tuple[str, Members]]:
    for command, arguments in public_commands():
        members: Members = {}
        for position, argument in enumerate(arguments):
            facts = [_REQUIRED] if argument.required else _default(argument.default)
            members[argument.option or f"at {position}"] = [
                *facts,
                *argument.choices,
                *_kinds({}, argument.kind),
            ]
        yield f"healthsweep {command.__name__}", members


def _default(value: Any) -> list[str]:
    value = int(value) if isinstance(value, float) and value.is_integer() else value
    plain = isinstance(value, str | int | float | list | tuple) and value not in ([], ())
    return [f"is {json.dumps(value, default=str)}".replace('"', "")] if plain else []


def _add_keys(record: Record, name: str, schema: type[BaseModel]) -> None:
    schema.model_rebuild()
    record[name] = members = {}
    for key, field in schema.model_fields.items():
        default = None if field.is_required() else field.get_default(call_default_factory=True)
        facts = [_REQUIRED] * field.is_required() + _default(default)
        members[field.alias or key] = facts + list(dict.fromkeys(_kinds(record, field.annotation)))


def _kinds(record: Record, annotation: Any) -> Iterator[str]:
    if annotation is GivenDistribution:  # No file can write it.
        return
    origin, inner = typing.get_origin(annotation), typing.get_args(annotation)
    if origin is typing.Literal:
        yield from map(str, inner)
    elif origin:
        yield from {dict: ["map"], list: ["list"], tuple: ["list"]}.get(origin, [])
        for inner_type in inner[:1] if origin is typing.Annotated else inner[origin is dict :]:
            yield from _kinds(record, inner_type)
    elif inspect.isclass(annotation) and issubclass(annotation, BaseModel):
        package = annotation.__module__.removeprefix("pipeline.").removeprefix("models.")
        name = f"{_NESTED}{package.partition('.')[0]}.{annotation.__name__.removesuffix('Spec')}"
        if name not in record:
            _add_keys(record, name, annotation)
        yield name
    elif annotation in (bool, int, float, str):
        yield annotation.__name__


def _studies() -> Iterator[tuple[str, Members]]:
    """A model's parameters and outcomes follow from its inputs, so take the released studies'."""
    for path in sorted(_TESTS.glob(f"fixtures/*/*/{WORKFLOW}")):
        prepared = load_study(path, central=True).prepared
        name = path.parent.relative_to(_TESTS).as_posix()
        yield (
            f"parameters of {name}",
            {parameter.name: _default(parameter.default) for parameter in prepared.parameters},
        )
        variables = prepared.outputs.variables.items()
        yield (
            f"outcomes of {name}",
            {
                key: [" x ".join(("draw", *variable.dims)), variable.units]
                for key, variable in variables
            },
        )


def current() -> Record:
    record = dict([*_python(), *_commands(), *_studies()])
    for name in model_names():
        _add_keys(record, f"model {name}", find_model(name).Schema)  # type: ignore[union-attr]
    _add_keys(record, "cluster file", ClusterFile)
    return record


def recorded() -> Record:
    return yaml.safe_load(RECORD.read_text(encoding="utf-8"))


def breaks(old: Record, new: Record) -> list[str]:
    """Each way in which a program written for `old` could fail with `new`."""

    def between(before: str, after: str, open_pairs: frozenset[tuple[str, str]]) -> Iterator[str]:
        if (before, after) in open_pairs:
            return
        for member, facts in new[after].items():
            if _REQUIRED in facts and _REQUIRED not in old[before].get(member, ()):
                yield f"{member}: is now required"
        for member, facts in old[before].items():
            if (now := new[after].get(member)) is None:
                yield f"{member}: is gone"
                continue
            nested = [fact for fact in now if fact.startswith(_NESTED)]
            for fact in facts:
                if fact.startswith(_NESTED) and nested:
                    pairs = open_pairs | {(before, after)}
                    tries = [list(between(fact, subject, pairs)) for subject in nested]
                    yield from (f"{member}.{fault}" for fault in min(tries, key=len))
                elif fact != _REQUIRED and fact not in now:
                    yield f"{member}: no longer '{fact}'"

    return [
        f"{name}: {fault}"
        for name in old
        if not name.startswith(_NESTED)
        for fault in (between(name, name, frozenset()) if name in new else ["is gone"])
    ]


def _line(name: str, members: Members) -> str:
    flow = yaml.safe_dump(members, default_flow_style=True, sort_keys=False, width=sys.maxsize)
    return f"{name}: {flow}"


if __name__ == "__main__":
    promised = current()
    if RECORD.exists() and (faults := breaks(recorded(), promised)):
        sys.exit("\n".join(["These promises would be broken:", *faults]))
    lines = [_line(name, members) for name, members in promised.items()]
    RECORD.write_text(_HEADER + "".join(lines), encoding="utf-8", newline="\n")
