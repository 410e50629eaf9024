"""Checking a document against a schema, with messages that name the line and the remedy."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from functools import reduce
from operator import getitem
from typing import Any, TypeVar, cast

from pydantic import BaseModel, ValidationError

from pipeline.base.errors import InputError, Problems, nearest, suggest
from pipeline.workflow.distributions import DISTRIBUTION_REMEDY, FAMILIES, SAMPLES_REMEDY
from pipeline.workflow.document import Document, KeyPath
from pipeline.workflow.other_forms import LOG_SCALE, family_remedy, keys_remedy
from pipeline.workflow.section import Given, UnknownKey, names_code, number_remedy

Schema = TypeVar("Schema", bound=BaseModel)

_LONGEST_SHOWN = 60
_WANTED = {
    "float": "a number",
    "finite": "a finite number",
    "int": "a whole number",
    "bool": "true or false",
    "string": "text",
    "dict": "a mapping, written {key: value}",
    "model": "a mapping, written {key: value}",
    "list": "a list, written [a, b]",
    "tuple": "a list, written [a, b]",
}
_PLACES = {
    "DataFrame": (
        "Put it only where a file's name could be. "
        "Where a value may come from a table, that is {'file': table, 'column': name}."
    ),
    "Results": "Put it under inputs.upstream.",
    "function": "Put it under `model`.",
    "distribution": "Put it under `parameters` with a name, and write that name here.",
}
_BOUNDS = {"gt": "above {}", "ge": "of {} or more", "lt": "below {}", "le": "up to the limit of {}"}


def validate(schema: type[Schema], document: Document) -> Schema:
    """The document as an instance of the schema, or an error with all that is wrong."""
    try:
        return schema.model_validate(document.data)
    except ValidationError as invalid:
        errors = invalid.errors(include_url=False)
    problems = Problems()
    located = [(_locate(document.data, error), error) for error in errors]
    # A misspelt key is also a missing one: say it once.
    reported = {
        (*at[:-1], nearest(str(at[-1]), error["input"].valid))
        for at, error in located
        if isinstance(error["input"], UnknownKey)
    }
    rewritten = _rewritten_distributions(document, located, problems)
    for at, error in located:
        if at[:-1] in rewritten:
            continue
        if at in reported and error["type"] == "missing":
            continue
        # A list that lost a bad item is not also too short.
        inside = any(other[: len(at)] == at and other != at for other, _ in located)
        if not (inside and error["type"] == "too_short"):
            message, remedy = _explain(at, error)
            remedy = _proper_place(at, error["input"], document.data) or remedy
            problems.add(InputError(document.place(at), message, remedy))
    problems.raise_any()
    raise AssertionError("a validation error has at least one cause")


def _rewritten_distributions(
    document: Document, located: Sequence[tuple[KeyPath, Mapping[str, Any]]], problems: Problems
) -> set[KeyPath]:
    """Add one problem for each distribution whose keys are another program's, and give those."""
    found: set[KeyPath] = set()
    for at, error in located:
        if isinstance(unknown := error["input"], UnknownKey) and at[1:] and at[:-1] not in found:
            given = reduce(getitem, at[:-1], cast(Any, document.data))
            if remedy := keys_remedy(at[-2], given, unknown.valid):
                found.add(at[:-1])
                problems.add(
                    InputError(document.place(at), f"'{at[-1]}' is not a key here.", remedy)
                )
    return found


def invalid_keys(schema: type[BaseModel], document: Document) -> list[KeyPath]:
    """Where the document departs from the schema."""
    try:
        schema.model_validate(document.data)
    except ValidationError as invalid:
        return [_locate(document.data, error) for error in invalid.errors()]
    return []


def _locate(data: Any, error: Mapping[str, Any]) -> KeyPath:
    """The error's key, without the names that pydantic gives to the members of a union."""
    at: list[str | int] = []
    *steps, last = error["loc"] or (None,)
    for step in steps if error["type"] == "missing" else error["loc"]:
        in_list = isinstance(data, list) and isinstance(step, int) and step < len(data)
        if in_list or (isinstance(data, dict) and step in data):
            at.append(step)
            data = data[step]
    return (*at, last) if error["type"] == "missing" and last is not None else tuple(at)


def _proper_place(at: KeyPath, value: Any, data: Mapping[str, Any]) -> str | None:
    """The remedy for a table, some draws or a parameter that belongs at another key."""
    is_table = isinstance(value, Given) and value.kind == "DataFrame"
    is_unknown = isinstance(value, UnknownKey)
    if at[:1] == ("parameters",) and at[1:]:
        if at[2:] in ((), ("samples",), ("samples", "file")) and (is_table or type(value) is list):
            return SAMPLES_REMEDY
        return SAMPLES_REMEDY if is_unknown and at[2:] in (("file",), ("column",)) else None
    if is_table and names_code(data.get("model")):
        return "Put it under `inputs`, by the name of an argument." + (
            " To give a scenario its own table, put both there, and let the scenario set a "
            "parameter by which the function picks one."
        ) * (at[0] == "scenarios")
    if is_unknown and len(at) == 1 and isinstance(parameters := data.get("parameters"), dict):
        for name in parameters:
            if at[0] in (name, str(name).partition(".")[0]):
                return f"Did you mean 'parameters.{name}'?"
    return None


def _explain(at: KeyPath, error: Mapping[str, Any]) -> tuple[str, str]:
    kind, value, details = error["type"], error["input"], error.get("ctx", {})
    if isinstance(value, UnknownKey):
        return _unknown_key(str(at[-1]), value)
    if isinstance(value, Given) and kind not in ("value_error", "missing"):
        return f"A {value.kind} cannot stand here.", _PLACES[value.kind]
    if kind == "missing":
        what = "The list is too short" if isinstance(at[-1], int) else f"'{at[-1]}' is missing"
        return f"{what}.", "Add it."
    if kind in ("value_error", "assertion_error") or error["msg"].endswith((".", "?")):
        message, _, remedy = str(details.get("error", error["msg"])).partition(". ")
        return (f"{message}.", remedy) if remedy else (message, "Correct it.")
    if kind in ("literal_error", "enum", "union_tag_invalid"):
        value = details.get("tag", value)
        expected = str(details.get("expected") or details["expected_tags"])
        choices = [word.strip("' ") for word in expected.replace(" or ", ", ").split(", ")]
        return f"{_shown(value)} is not valid here.", suggest(str(value), choices)
    if kind == "union_tag_not_found":
        return f"{details['discriminator']} is missing.", "Add it."
    if kind in ("too_short", "too_long"):
        bound = "least" if kind == "too_short" else "most"
        count = details.get("min_length", details.get("max_length"))
        return f"This has {details['actual_length']} items.", f"Give at {bound} {count}."
    if (
        at[-2:] in (("lognormal", "gsd"), ("lognormal", "mean"), ("lognormal", "median"))
        and "gt" in details
    ):
        return f"{_shown(value)} is not above {details['gt']:g}.", LOG_SCALE
    for key, words in _BOUNDS.items():
        if key in details:
            bound = f"{details[key]:,.12g}"
            return f"{_shown(value)} is out of range.", f"Give a number {words.format(bound)}."
    if kind == "float_parsing" and (instead := number_remedy(value)):
        return f"{_shown(value)} is not a number.", instead
    wanted = _WANTED.get(kind.split("_")[0])
    return (
        f"{_shown(value)} is not valid here.",
        f"Give {wanted}." if wanted else f"{error['msg']}.",
    )


def _unknown_key(key: str, unknown: UnknownKey) -> tuple[str, str]:
    if key.isdecimal():
        return f"'{key}' is not a key here.", "Write numbers with a decimal point and no comma."
    if ":" in key:
        return f"'{key}' is not a key here.", "Put a space after the colon."
    if key in FAMILIES and "uncertainty" in unknown.valid:
        return f"A distribution ('{key}') cannot be written here.", DISTRIBUTION_REMEDY
    remedy = family_remedy(key) if "lognormal" in unknown.valid else None
    return f"'{key}' is not a key here.", remedy or suggest(key, unknown.valid)


def _shown(value: Any) -> str:
    if isinstance(value, dict | list):
        return "A mapping" if isinstance(value, dict) else "A list"
    if value is None:
        return "An empty value"
    text = f"'{value}'" if isinstance(value, str) else str(value).lower()
    return text if len(text) <= _LONGEST_SHOWN else f"{text[:_LONGEST_SHOWN]}..."
