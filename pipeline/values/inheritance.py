"""The keys that say how to read a value's table: its own, and those of the mappings around it."""

from __future__ import annotations

from collections.abc import Iterator
from typing import Any, NamedTuple

from pydantic import BaseModel

from pipeline.base.notes import Notes
from pipeline.tables.table import fold
from pipeline.workflow.document import KeyPath, dotted
from pipeline.workflow.table_keys import KeysWithoutPer, TableKeys

MERGED_KEYS = ("where", "headers", "labels")
_SCALES = ("per", "times")
_OTHER_UNITS = {"trend", "log_sd", "elasticity"}
"""Below these keys, a table is not in the units of the one around it."""


class Written(NamedTuple):
    """What a workflow says, and the mapping in which it says so."""

    value: Any
    at: KeyPath


class InheritedKeys(NamedTuple):
    """The nearest `file`, `per` and `times`, and the nearest of each entry of the merged keys."""

    single: dict[str, Written]
    entries: dict[tuple[str, str], Written]
    """By key and folded name. Each value is the name as written, and what follows it."""

    def within(self, node: Any, at: KeyPath) -> InheritedKeys:
        """Those that hold inside a node of the workflow."""
        single, entries = dict(self.single), dict(self.entries)
        if at and at[-1] in _OTHER_UNITS:
            single = {key: written for key, written in single.items() if key not in _SCALES}
        for key, value in _given(node):
            if key not in MERGED_KEYS:
                single[key] = Written(value, at)
            elif not value:  # An empty mapping ends the inheritance.
                entries = {name: entry for name, entry in entries.items() if name[0] != key}
            else:
                entries |= {(key, fold(name)): Written((name, value[name]), at) for name in value}
        return InheritedKeys(single, entries)


def _given(node: Any) -> Iterator[tuple[str, Any]]:
    if isinstance(node, KeysWithoutPer):
        # The `per` of a risk's effect is in units of exposure, and is no table's.
        for key in ("file", *MERGED_KEYS, "times", *["per"] * isinstance(node, TableKeys)):
            if (value := getattr(node, key, None)) not in (None, ""):
                yield key, value


def keys_at(workflow: BaseModel, at: KeyPath) -> tuple[Any, InheritedKeys]:
    """The mapping at a key of the workflow, and the keys of its table."""
    node: Any = workflow
    keys = InheritedKeys({}, {})
    for depth, key in enumerate(at, start=1):
        node = getattr(node, str(key)) if isinstance(node, BaseModel) else node[key]
        keys = keys.within(node, at[:depth])
    return node, keys


def note_unused_keys(workflow: BaseModel, notes: Notes) -> None:
    """Name each key about tables that no table takes."""
    given: dict[KeyPath, Any] = {}
    taken: set[KeyPath] = set()

    def visit(node: Any, at: KeyPath, keys: InheritedKeys) -> None:
        if not isinstance(node, BaseModel | dict | list):
            return
        keys = keys.within(node, at)
        given.update({(*at, key): value for key, value in _given(node) if value})
        if getattr(node, "reads_table", False):
            taken.update((*written.at, key) for key, written in keys.single.items())
            taken.update((*written.at, key) for (key, _), written in keys.entries.items())
        for key, child in enumerate(node) if isinstance(node, list) else dict(node).items():
            visit(child, (*at, key), keys)

    visit(workflow, (), InheritedKeys({}, {}))
    for at in (at for at in given if at not in taken):
        if at[-1] == "file":
            name = " and ".join(given[at].values()) if isinstance(given[at], dict) else given[at]
            text = f"'{name}' was not read, since no value here takes a `column` from it."
            notes.add("dropped", dotted(at), text)
        else:
            text = "It changes nothing, since it acts on tables and no table here takes it."
            notes.add("warning", dotted(at), text)
