"""Naming what the workflow gives a user's function in vain."""

from __future__ import annotations

import dis
import inspect
from collections.abc import Collection, Sequence

from pipeline.base.errors import listed, nearest
from pipeline.models.custom.schema import Schema
from pipeline.models.custom.tables import input_table
from pipeline.tables.cells import fold
from pipeline.tables.roles import Role
from pipeline.user_code.calls.idle import Input
from pipeline.user_code.code import UserCode
from pipeline.workflow.context import Context
from pipeline.workflow.table_keys import TableSource, file_name

_ROLES = (
    Role("a weight", r"(\w+_)?(weights?|wts?|wgts?)"),
    Role("a count", r"n|counts?|freq|frequency"),
    Role("a key", r"sex|gender|age|age_(group|band)|year|region|scenario"),
    Role("a filter", r"include|exclude|included|excluded|keep|use|valid"),
)
_INDIRECT = {"locals", "vars", "eval", "exec", "query", "currentframe", "_getframe"}


def unread_arguments(code: UserCode) -> list[str]:
    """The arguments that a plain function's body never mentions. It runs in the trial process."""
    if not inspect.isfunction(code.target):
        return []
    body = code.target.__code__
    if _INDIRECT.intersection(body.co_names) or hasattr(code.target, "__wrapped__"):
        return []
    mentioned = set(body.co_cellvars)
    for step in dis.get_instructions(body):
        if step.opcode in dis.haslocal:
            mentioned.update(step.argval if isinstance(step.argval, tuple) else [step.argval])
    arguments = body.co_varnames[: body.co_argcount + body.co_kwonlyargcount]
    return [name for name in arguments if name not in mentioned]


def note_unused(
    workflow: Schema, unread: Collection[str], idle: Sequence[Input], context: Context
) -> None:
    """`unread` arguments are never read, and `idle` inputs moved nothing when they were tried."""
    changed = [key for keys in workflow.scenarios.values() for key in keys]
    written = dict.fromkeys([*workflow.parameters, *workflow.inputs, *changed])
    # A scenario may hand a parameter to another argument.
    handed = {str(value) for keys in workflow.scenarios.values() for value in keys.values()}
    ignored = [
        name for name in written if _keyword(name) in unread and _keyword(name) not in handed
    ]
    if ignored:
        text = f"It takes but never reads {listed(ignored)}. Use or remove each."
        context.notes.add("warning", workflow.model, text, len(ignored))

    def names(kind: str, within: str = "") -> list[str]:
        found = (tried.name for tried in idle if (tried.kind, tried.within) == (kind, within))
        return [name for name in found if kind == "table" or _keyword(name) not in unread]

    _note_parameters(names("parameter"), context)
    _note_misspelt(list(workflow.parameters), names("parameter"), context)
    for scenario in workflow.scenarios:
        _note_scenario(scenario, names("scenario", scenario), workflow, context)
    for keyword, source in workflow.inputs.items():
        columns = names("table", keyword)
        # The same file may be passed twice, or hold `samples` too.
        if not columns or keyword in unread or not _is_sole_use(source, workflow):
            continue
        table = input_table(keyword, source, context)
        table.leave_unread(map(str, columns))
        for role in _ROLES:
            table.warn_if_unread(role, "Changing it moved no outcome. Use it, or remove it.")


def _keyword(name: str) -> str:
    return name.partition(".")[0]


def _is_sole_use(source: TableSource, workflow: Schema) -> bool:
    samples = (getattr(value, "samples", None) for value in workflow.parameters.values())
    files = [*map(file_name, workflow.inputs.values()), *(one.file for one in samples if one)]
    return files.count(file_name(source)) == 1


def _note_parameters(idle: list[str], context: Context) -> None:
    """A fixed number may be a limit that is never reached, so that is no warning."""
    if sampled := [name for name in idle if name in context.sampled]:
        text = f"No outcome moved when these were varied in some trial draws: {listed(sampled)}."
        context.notes.add("warning", "parameters", f"{text} Check that the model uses them.")
    if fixed := [name for name in idle if name not in sampled]:
        text = f"No outcome moved when these were changed a little: {listed(fixed)}."
        context.notes.add("dropped", "parameters", text, len(fixed))


def _note_misspelt(names: list[str], idle: list[str], context: Context) -> None:
    """No signature checks the labels of a dict, or what `**keywords` takes."""
    earlier: dict[str, str] = {}
    for name in names:
        # Letter case is checked apart, since a slow function is never tried for idle inputs.
        twin = earlier.setdefault(fold(name), name) if "." in name else name
        group, _, label = name.rpartition(".")
        if twin != name and twin not in idle:
            text = f"It is passed as a label of its own, beside '{twin}'. Did you mean '{twin}'?"
        elif name in idle and name not in context.sampled:
            used = (other.rpartition(".") for other in names if other not in idle)
            if not (close := nearest(label, (end for start, _, end in used if start == group))):
                continue
            if not group and fold(close) != fold(name):
                continue  # Two arguments may well have like names.
            text = (
                f"Changing it moved no outcome. Did you mean '{name.removesuffix(label)}{close}'?"
            )
        else:
            continue
        context.notes.add("warning", f"parameters.{name}", text)


def _note_scenario(scenario: str, idle: list[str], workflow: Schema, context: Context) -> None:
    """If nothing else in it has an effect either, the run warns, from all the draws."""
    given = workflow.scenarios[scenario].items()
    # A scenario may spell out a value that is the baseline's.
    changed = [key for key, value in given if value != workflow.parameters.get(key)]
    if keys := [key for key in changed if _keyword(key) in idle]:
        text = f"Its change to {listed(keys)} moved no outcome in some trial draws."
        partly = len(keys) < len(changed) and workflow.parameters.keys() >= {*keys}
        context.notes.add(
            "warning" if partly else "dropped", f"scenarios.{scenario}", text, len(keys)
        )
