"""A workflow before validation: its values, and where each came from."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass, field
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

    def place(self, at: KeyPath) -> str:
        """The file, line and key, for a message."""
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
        parts = key.split(".")
        if not all(parts):
            raise InputError(
                keyword(option, {key: ...}), "This is not a key.", "Write it as a.b=value."
            )
        holder: Any = self.data
        at: KeyPath = ()
        while True:
            step, parts = _next_step(holder, parts, keyword(option, {key: ...}), at)
            at = (*at, step)
            exists = isinstance(holder, list) or step in holder
            if not parts or not exists:
                self.options[at] = option
            if not parts:
                holder[step] = self.given.plain(value, at, self.place)
                return
            if not exists or not isinstance(holder[step], dict | list):
                holder[step] = {}
            holder = holder[step]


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
