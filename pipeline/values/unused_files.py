"""Reporting each `file` key of a workflow from which no value reads a column."""

from __future__ import annotations

from pydantic import BaseModel

from pipeline.base.notes import Notes
from pipeline.workflow.document import KeyPath, dotted


def note_unused_files(node: object, notes: Notes, at: KeyPath = ()) -> bool:
    """Returns whether a table within `node` is still in want of a file."""
    if isinstance(node, BaseModel | dict):
        children = list(dict(node).items())
    else:
        children = list(enumerate(node)) if isinstance(node, list) else []
    wanted = [note_unused_files(child, notes, (*at, key)) for key, child in children]
    is_table = getattr(node, "column", None) or (at and getattr(node, "draws", None))
    if not (file := getattr(node, "file", None)):
        return bool(is_table) or any(wanted)
    if not (is_table or any(wanted)):
        text = f"'{file}' was not read, since no value here takes a `column` from it."
        notes.add("dropped", dotted((*at, "file")), text)
    return False
