"""Write the manual's pages of keys and commands: `python -m scripts.write_reference`."""

from __future__ import annotations

import inspect
import json
import re
import types
import typing
from collections.abc import Iterator
from pathlib import Path
from typing import Any

from pydantic import BaseModel
from pydantic.fields import FieldInfo
from pydantic.json_schema import SkipJsonSchema

from pipeline.study.reading import find_model, model_names
from pipeline.sweep.jobqueue import ClusterFile
from pipeline.workflow.schema import Workflow
from scripts.public import public_commands

FOLDER = Path(__file__).resolve().parents[1] / "docs" / "reference"
_MADE_BY = (
    "<!-- Written by `python -m scripts.write_reference`. Edit the code, not this page. -->\n"
)
_WORDS = {float: "number", int: "whole number", str: "text", bool: "true or false", Any: "any"}


def _cell(text: str | None) -> str:
    return " ".join((text or "").split()).replace("|", "\\|")


def _doc(thing: Any) -> str:
    return inspect.cleandoc(thing.__doc__ or "")


class _Keys:
    """Tables of keys. Each kind of mapping is described once, where it is first used."""

    def __init__(self) -> None:
        self._anchors: dict[type[BaseModel], str] = {}
        self._waiting: list[type[BaseModel]] = []

    def section(self, title: str, schema: type[BaseModel], skip: Any = ()) -> Iterator[str]:
        yield f"## {title}\n"
        yield from self._table(schema, skip)
        while self._waiting:
            nested = self._waiting.pop(0)
            yield f"### {self._anchors[nested]}\n"
            yield from self._table(nested, ())

    def _table(self, schema: type[BaseModel], skip: Any) -> Iterator[str]:
        schema.model_rebuild()
        yield f"{_doc(schema)}\n\n| Key | Value | Default | Meaning |\n| --- | --- | --- | --- |"
        for name, field in schema.model_fields.items():
            if name not in skip:
                cells = (self._kind(field.annotation), _default(field), _cell(field.description))
                yield f"| `{field.alias or name}` | {' | '.join(cells)} |"
        yield ""

    def _kind(self, annotation: Any) -> str:
        origin, inner = typing.get_origin(annotation), typing.get_args(annotation)
        if origin is typing.Annotated:
            return self._kind(inner[0])
        if origin in (typing.Union, types.UnionType):
            kinds = map(self._kind, filter(_can_be_written, inner))
            return " or ".join(dict.fromkeys(kinds))
        if origin is typing.Literal:
            return ", ".join(f"`{choice}`" for choice in inner)
        if origin is dict:
            return f"{{name: {self._kind(inner[1])}}}"
        if origin in (list, tuple):
            return f"list of ({self._kind(inner[0])})" + f" x {len(inner)}" * (
                inner[1:2] not in ((), (...,))
            )
        if inspect.isclass(annotation) and issubclass(annotation, BaseModel):
            return self._link(annotation)
        return _WORDS.get(annotation, "value")

    def _link(self, schema: type[BaseModel]) -> str:
        if schema not in self._anchors:
            title = re.sub(
                r"(?<!^)(?=[A-Z])", " ", schema.__name__.removesuffix("Spec")
            ).capitalize()
            if title in self._anchors.values() or title == "Settings":
                package = schema.__module__.removeprefix("pipeline.").removeprefix("models.")
                title += f" of {package.partition('.')[0]}"
            self._anchors[schema] = title
            self._waiting.append(schema)
        title = self._anchors[schema]
        return f"[{title}](#{title.lower().replace(' ', '-')})"


def _can_be_written(alternative: Any) -> bool:
    marks = getattr(alternative, "__metadata__", ())
    skipped = any(isinstance(mark, SkipJsonSchema) for mark in marks)
    return alternative is not type(None) and not skipped


def _default(field: FieldInfo) -> str:
    if field.is_required():
        return "required"
    value = field.get_default(call_default_factory=True)
    plain = value is not None and not isinstance(value, BaseModel) and value not in ({}, [], ())
    return f"`{json.dumps(value, default=str)}`" if plain else ""


def keys_page() -> Iterator[str]:
    keys = _Keys()
    yield "# Workflow keys\n"
    yield from keys.section("Every workflow", Workflow)
    for name in sorted(model_names()):
        schema = find_model(name).Schema  # type: ignore[union-attr]
        yield from keys.section(f"Model: {name}", schema, Workflow.model_fields)
    yield from keys.section("A cluster file", ClusterFile)


def commands_page() -> Iterator[str]:
    yield "# Commands\n"
    for function, arguments in public_commands():
        yield f"## healthsweep {function.__name__}\n\n{_doc(function)}\n"
        yield "| Argument | Meaning |\n| --- | --- |"
        for argument in arguments:
            value = argument.about.metavar or ", ".join(argument.choices)
            required = " Required." if argument.option and argument.required else ""
            usage = _cell(f"{argument.option} {value}")
            yield f"| `{usage}` | {_cell(argument.about.help)}{required} |"
        yield ""


def pages() -> dict[str, str]:
    made = {"keys.md": keys_page(), "commands.md": commands_page()}
    return {name: "\n".join([_MADE_BY, *lines]) for name, lines in made.items()}


if __name__ == "__main__":
    for page, text in pages().items():
        (FOLDER / page).write_text(text, encoding="utf-8", newline="\n")
