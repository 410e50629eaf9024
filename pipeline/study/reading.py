"""From a workflow's file or dict, and a caller's options to a valid workflow and its model."""

from __future__ import annotations

import importlib
import pkgutil
from collections.abc import Mapping
from dataclasses import replace
from os import PathLike
from pathlib import Path
from types import ModuleType
from typing import Any

from model_core.protocol import DrawDesign
from pipeline import models
from pipeline.base.errors import InputError, nearest
from pipeline.base.notes import Notes
from pipeline.workflow.context import Context
from pipeline.workflow.document import Document, given_document, read_document
from pipeline.workflow.schema import Workflow
from pipeline.workflow.section import Given, names_code
from pipeline.workflow.validation import validate

WorkflowSource = str | PathLike[str] | Mapping[str, Any]
_USERS_FUNCTION = "custom"


def load_workflow(context: Context, central: bool) -> tuple[Workflow, ModuleType, Context]:
    """The workflow, its model's package, and the context in which to prepare it."""
    package = model_package(context.document)
    workflow: Workflow = validate(package.Schema, context.document)
    design = DrawDesign("base case", 1, workflow.seed, workflow.sampler)
    if workflow.draws and not central:
        design = replace(design, kind="sample", count=workflow.draws)
    return workflow, package, replace(context, design=design)


def read_workflow(
    source: WorkflowSource, draws: int | None, seed: int | None, overrides: Mapping[str, Any]
) -> tuple[Document, Context]:
    """The workflow's keys with the options applied, and the context of a central run."""
    notes = Notes()
    if isinstance(source, Mapping):
        document = given_document(source)
    elif isinstance(source, str | PathLike):
        in_folder = Path(source, "workflow.yaml")
        document = read_document(in_folder if in_folder.is_file() else Path(source), notes)
    else:
        remedy = "Give a dict such as {'model': function, 'parameters': {...}}, or a file's path."
        raise InputError("workflow", f"A {type(source).__name__} is not a study.", remedy)
    for key, value in overrides.items():
        document.override(key, value)
    for key, value in (("draws", draws), ("seed", seed)):
        if value is not None:
            document.override(key, value, key)
    return document, Context(document, notes=notes)


def model_package(document: Document) -> ModuleType:
    """The package that a workflow's `model` key names."""
    key: Any = document.data.get("model")
    built_in = [name for name in model_names() if name != _USERS_FUNCTION]
    if isinstance(key, str | Given) and names_code(key):
        key, built_in = _USERS_FUNCTION, [_USERS_FUNCTION]
    elif isinstance(key, str):
        key = document.data["model"] = key.strip().lower()
    if key in built_in and (package := find_model(key)):
        return package
    written_as = " as file.py:function" * document.is_file
    remedy = f"Give one of {', '.join(built_in)}, or your own function{written_as}."
    if key is None and (close := nearest("model", document.data)) and close != "model":
        place = document.place((close,))
        raise InputError(place, f"'{close}' is not a key here.", "Did you mean 'model'?")
    if key is None:
        raise InputError(document.place(("model",)), "'model' is missing.", remedy)
    if close := nearest(str(key), built_in):
        remedy = f"Did you mean '{close}'?"
    raise InputError(document.place(("model",)), f"There is no model '{key}'.", remedy)


def model_names() -> list[str]:
    """The name of every model's folder."""
    return [found.name for found in pkgutil.iter_modules(models.__path__) if found.ispkg]


def find_model(key: str) -> ModuleType | None:
    """The package that defines `Schema` and `prepare` for a workflow's `model` key."""
    name = _USERS_FUNCTION if ":" in key else key
    return importlib.import_module(f"{models.__name__}.{name}") if name in model_names() else None
