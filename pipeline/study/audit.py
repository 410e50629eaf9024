"""Every problem of a study at once, though a fault in its workflow would stop it being read."""

from __future__ import annotations

from collections.abc import Mapping
from contextlib import suppress
from typing import Any

from pipeline.base.errors import InputError, Problem, Problems
from pipeline.study.loading import Study, load_study
from pipeline.study.reading import WorkflowSource, model_package, read_workflow
from pipeline.workflow.context import Context
from pipeline.workflow.document import Document, KeyPath
from pipeline.workflow.parameters import Parameters
from pipeline.workflow.schema import Workflow
from pipeline.workflow.section import names_code
from pipeline.workflow.validation import invalid_keys, validate

_ENTRIES = ("parameters", "settings")
"""Keys whose faulty entries are left out one by one. Any other faulty key goes whole."""


def audit_study(
    source: WorkflowSource,
    *,
    draws: int | None,
    seed: int | None,
    central: bool,
    overrides: Mapping[str, Any],
) -> Study:
    """As `load_study`, but an error also lists the problems that the first ones would hide."""
    problems = Problems()
    try:
        return load_study(source, draws=draws, seed=seed, central=central, overrides=overrides)
    except InputError as error:
        problems.add(error)
    with suppress(InputError):
        for hidden in _hidden_problems(*read_workflow(source, draws, seed, overrides)):
            problems.add(InputError(hidden.place, hidden.message, hidden.remedy))
    problems.raise_any()
    raise AssertionError("there was a problem")


def _hidden_problems(document: Document, context: Context) -> list[Problem]:
    if document.data.get("across") is not None:
        return []  # its keys are no study until a label completes them
    package = model_package(document)
    if names_code(document.data["model"]):
        return []  # a user's function cannot be tried without its parameters
    faults = invalid_keys(package.Schema, document)
    if not all(_can_do_without(at, package.Schema) for at in faults):
        return []
    for at in faults:
        if len(at) > 1 and at[0] in _ENTRIES:
            document.data.get(str(at[0]), {}).pop(at[1], None)
        else:
            document.data.pop(str(at[0]), None)
    workflow: Workflow = validate(package.Schema, document)
    found = [
        Problem(document.place(("parameters", name)), f"'{name}' is not a parameter.", remedy)
        for name in workflow.parameters
        if (remedy := getattr(package, "misspelling", lambda _: None)(name))
    ]
    try:
        with suppress(InputError):
            Parameters(workflow, context)
        package.prepare(workflow, context)
    except InputError as error:
        # With keys left out, a complaint about the workflow itself may be our own doing.
        return found + [
            problem
            for problem in error.problems
            if not problem.place.startswith(document.name) or ", inputs." in problem.place
        ]
    return found if faults else []


def _can_do_without(at: KeyPath, schema: type[Workflow]) -> bool:
    """Whether the input files are read in the same way without this key."""
    model_keys = schema.model_fields.keys() - Workflow.model_fields.keys() - set(_ENTRIES)
    return bool(at) and (at[0] not in model_keys or at[0] == "scenarios")
