"""Matching a workflow's parameters, inputs and scenarios with the function's arguments."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import replace
from typing import Any

from pipeline.base.errors import InputError, Problems, listed, nearest, suggest
from pipeline.base.layout import BASELINE
from pipeline.models.custom.schema import Schema
from pipeline.models.custom.values import Scenarios, baseline_values, kind_of
from pipeline.user_code.calls.arguments import Arguments, Drawn, Scalar
from pipeline.user_code.signature import Signature
from pipeline.workflow.context import Context
from pipeline.workflow.document import KeyPath

_RNG = "rng"
_SWITCH_WORDS = ("yes", "no", "on", "off")


def bind(workflow: Schema, signature: Signature, context: Context) -> dict[str, Arguments]:
    """Each scenario's arguments, the baseline's first."""
    baseline, problems = baseline_values(workflow, context), Problems()
    reader = Scenarios(workflow, context, baseline, signature.defaults)
    changes: dict[str, dict[str, Scalar]] = {BASELINE: {}}
    for scenario, keys in workflow.scenarios.items():
        changes[scenario] = {}
        for key in keys:
            with problems.gather():
                _check_replaceable(scenario, key, reader, signature)
                changes[scenario] |= reader.replacements(scenario, key)
    for error in _mismatches(workflow, signature, context):
        problems.add(error)
    for error in _words_for_switches(workflow, context):
        problems.add(error)
    problems.raise_any()
    _note_defaults(workflow, signature, context)
    passed = {name: drawn for name, drawn in baseline.items() if _takes(signature, name)}
    scenarios = [passed | change for change in changes.values()]
    fractional = {
        name for scalars in scenarios for name in scalars if kind_of(scalars[name]) is float
    }
    return {
        name: _nested(scalars, fractional) for name, scalars in zip(changes, scenarios, strict=True)
    }


def _keyword(name: str) -> str:
    return name.partition(".")[0]


def _takes(signature: Signature, name: str) -> bool:
    return signature.takes_any or _keyword(name) in signature.takes


def _nested(scalars: Mapping[str, Scalar], fractional: set[str]) -> Arguments:
    """Names with a dot as dictionaries. What is a float in one scenario is a float in all."""
    arguments: dict[str, Any] = {}
    for name, value in scalars.items():
        if name in fractional and kind_of(value) is int:
            value = replace(value, kind=float) if isinstance(value, Drawn) else float(value)
        keyword, dot, label = name.partition(".")
        if dot:
            arguments.setdefault(keyword, {})[label] = value
        else:
            arguments[keyword] = value
    return arguments


def _check_replaceable(scenario: str, key: str, reader: Scenarios, signature: Signature) -> None:
    given = [name for scalar in reader.baseline for name in (scalar, _keyword(scalar))]
    known = [name for name in (*given, *signature.takes) if _takes(signature, name)]
    known = [name for name in known if name != _RNG and name not in reader.workflow.inputs]
    if key not in known:
        message = f"{reader.workflow.model} is passed no parameter '{key}'."
        remedy = suggest(key, dict.fromkeys(known))
        raise reader.context.error(("scenarios", scenario, key), message, remedy)


def _mismatches(workflow: Schema, signature: Signature, context: Context) -> Iterator[InputError]:
    """What the workflow gives and the function does not take, and the other way about."""
    keys = [("parameters", name) for name in workflow.parameters]
    keys += [("inputs", name) for name in workflow.inputs]
    given = {_keyword(name) for _, name in keys}
    free = [name for name in signature.takes if name not in {*given, _RNG}]
    named, misspelt = _named_by_scenarios(workflow), set()
    for section, name in keys:
        keyword = _keyword(name)
        has_rival = any(other[1] == keyword and other != (section, name) for other in keys)
        feeds_a_scenario = not named.isdisjoint({name, keyword, *workflow.scalars_of(name)})
        if keyword == _RNG or has_rival or (section == "inputs" and keyword != name):
            message = f"'{name}' cannot be passed, since the name '{keyword}' has another use."
            yield context.error((section, name), message, "Rename it.")
        elif not (_takes(signature, name) or feeds_a_scenario):
            misspelt.add(close := nearest(keyword, free))
            remedy = f"Did you mean '{close}'?" if close else "Add the argument, or remove this."
            message = f"{workflow.model} has no argument '{keyword}'."
            yield context.error((section, name), message, remedy)
    if lacking := [name for name in free if name not in {*signature.defaults, *misspelt}]:
        message = f"{workflow.model} needs a baseline value for: {listed(lacking)}."
        remedy = "Give each here, as a keyword of its own, or give it a default in the function."
        yield context.error(("parameters",), message, remedy)


def _words_for_switches(workflow: Schema, context: Context) -> Iterator[InputError]:
    """`no` would arrive as text, which Python takes to be true."""
    written: dict[KeyPath, Any] = {
        ("parameters", key): given for key, given in workflow.parameters.items()
    }
    for scenario, keys in workflow.scenarios.items():
        written |= {("scenarios", scenario, key): given for key, given in keys.items()}
    for at, value in written.items():
        is_choice = getattr(workflow.parameters.get(str(at[-1])), "categorical", None)
        if isinstance(value, str) and value.lower() in _SWITCH_WORDS and not is_choice:
            message = f"'{value}' would reach the function as text, which always counts as true."
            yield context.error(at, message, "Write true or false.")


def _named_by_scenarios(workflow: Schema) -> set[str]:
    values = [value for keys in workflow.scenarios.values() for value in keys.values()]
    values += [member for value in values if isinstance(value, dict) for member in value.values()]
    return {value for value in values if isinstance(value, str)}


def _note_defaults(workflow: Schema, signature: Signature, context: Context) -> None:
    given = {*map(_keyword, workflow.parameters), *workflow.inputs, _RNG}
    defaults = [
        name if value is None else f"{name} = {value!r}"
        for name, value in signature.defaults.items()
        if name not in given
    ]
    if defaults:
        text = f"The baseline uses the function's own defaults: {listed(defaults)}."
        context.notes.add("assumed", workflow.model, text, len(defaults))
