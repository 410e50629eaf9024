"""A workflow before validation: its values, and where each came from."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field, replace
from pathlib import Path
from typing import Any

from pipeline.base.errors import InputError, keyword, nearest
from pipeline.base.limits import MOST_WORKFLOW_BYTES
from pipeline.base.notes import Notes
from pipeline.tables.text import decode
from pipeline.workflow.distributions import FAMILIES
from pipeline.workflow.given import GivenObjects
from pipeline.workflow.yaml_text import KeyPath, parse

__all__ = ["Document", "KeyPath", "dotted", "given_document", "read_document"]


def dotted(at: KeyPath) -> str:
    """A key as an override spells it."""
    return ".".join(map(str, at))


@dataclass
class Document:
    """The mapping in a YAML file, or a copy of one that was given in Python."""

    name: str
    folder: Path
    """Where its relative paths start."""
    data: dict[str, Any]
    lines: dict[KeyPath, int] = field(default_factory=dict)
    options: dict[KeyPath, str] = field(default_factory=dict)
    """The option that replaced the value at a key."""
    given: GivenObjects = field(default_factory=GivenObjects)
    is_file: bool = True
    written_at: dict[KeyPath, KeyPath] = field(default_factory=dict)
    """For one label of `across`: each key that it changes, and where it says so."""

    def place(self, at: KeyPath) -> str:
        """The file, line and key, for a message."""
        for changed, written in reversed(self.written_at.items()):
            if at[: len(changed)] == changed:
                return replace(self, written_at={}).place((*written, *at[len(changed) :]))
        key = f", {dotted(at)}" if at else ""
        for length in range(len(at), 0, -1):
            if option := self.options.get(at[:length]):
                return f"{self.name}{key} (from {keyword(option)})"
        for length in range(len(at), 0, -1):
            if line := self.lines.get(at[:length]):
                return f"{self.name}, line {line}{key}"
        return f"{self.name}{key}"

    def override(self, key: str, value: Any, option: str = "overrides") -> None:
        """Put a value at a dotted key. An item of a list is named by its position, from 0."""
        holder, at, made = self._reach(key, keyword(option, {key: ...}))
        self.options |= dict.fromkeys([*made, at], option)
        holder[at[-1]] = self.given.plain(value, at, self.place)

    def for_label(self, label: str, changes: Mapping[str, Any]) -> Document:
        """The study of one label of `across`, whose changes are made as overrides are."""
        data = {key: value for key, value in self.data.items() if key != "across"}
        document = replace(self, data=_copied(data), written_at={})
        for key, value in changes.items():
            written = ("across", "labels", label, key)
            holder, at, _ = document._reach(key, self.place(written))
            document.written_at[at] = written
            holder[at[-1]] = _copied(value)
        return document

    def _reach(self, key: str, place: str) -> tuple[Any, KeyPath, list[KeyPath]]:
        """What holds a dotted key, the key's path, and the mappings that were made on the way."""
        parts = key.split(".")
        if not all(parts):
            raise InputError(place, "This is not a key.", "Write it as a.b=value.")
        holder: Any = self.data
        at: KeyPath = ()
        made: list[KeyPath] = []
        while True:
            step, parts = _next_step(holder, parts, place, at)
            at = (*at, step)
            if not parts:
                return holder, at, made
            exists = isinstance(holder, list) or step in holder
            made += [at] * (not exists)
            if not exists or not isinstance(holder[step], dict | list):
                holder[step] = {}
            holder = holder[step]


def _copied(value: Any) -> Any:
    """Unlike `deepcopy`, it parts what a YAML alias joined, so that a change has one place."""
    if isinstance(value, dict):
        return {key: _copied(inner) for key, inner in value.items()}
    return [_copied(inner) for inner in value] if isinstance(value, list) else value


def _next_step(holder: Any, parts: list[str], place: str, at: KeyPath) -> tuple[Any, list[str]]:
    if isinstance(holder, list):
        if not (parts[0].isdecimal() and int(parts[0]) < len(holder)):
            message = f"{dotted(at)} is a list of {len(holder)}, with no item '{parts[0]}'."
            raise InputError(place, message, "Name an item by its position, from 0.")
        return int(parts[0]), parts[1:]
    # A key may have dots of its own, as a scenario called `tax_2.5` does.
    for length in range(len(parts), 1, -1):
        if dotted(tuple(parts[:length])) in holder:
            return dotted(tuple(parts[:length])), parts[length:]
    # Parameters do not nest, so the rest of an unknown one's key is its name.
    names_a_distribution = any(part in FAMILIES for part in parts[1:])
    if at == ("parameters",) and parts[0] not in holder and not names_a_distribution:
        return dotted(tuple(parts)), []
    # A label's keys are dotted ones.
    if at[:-1] == ("across", "labels") and parts[0] not in holder:
        return dotted(tuple(parts)), []
    return parts[0], parts[1:]


def given_document(study: Mapping[Any, Any]) -> Document:
    """A study that is a dict. Its paths start at the current folder."""
    document = Document("study", Path(), {}, is_file=False)
    document.data = document.given.plain(study, (), document.place)
    return document


def read_document(path: Path, notes: Notes) -> Document:
    """The mapping in a YAML file."""
    name = str(path)
    try:
        with path.open("rb") as file:
            content = file.read(MOST_WORKFLOW_BYTES + 1)
    except FileNotFoundError:
        close = nearest(path.name, (other.name for other in path.parent.glob("*.y*ml")))
        remedy = f"Did you mean '{close}'?" if close else "`healthsweep init DIR` writes one."
        raise InputError(name, "There is no such file.", f"Correct the path. {remedy}") from None
    except OSError as error:
        reason = "it is a folder" if path.is_dir() else error.strerror
        raise InputError(name, f"It cannot be read ({reason}).", "Name a YAML file.") from None
    if len(content) > MOST_WORKFLOW_BYTES:
        message = f"It is larger than the limit of {MOST_WORKFLOW_BYTES:,} bytes for a workflow."
        raise InputError(name, message, "Check that this is the workflow; put data in tables.")
    data, lines = parse(decode(content, path.name, notes), name)
    if not isinstance(data, dict):
        message = "It is empty." if data is None else "It is not a YAML mapping."
        raise InputError(name, message, "Write one `key: value` on each line.")
    return Document(name, path.parent, data, lines)
