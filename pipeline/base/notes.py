"""What was found, assumed, repaired or dropped on the way to a result."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass
from typing import Literal, get_args

from pipeline.base.errors import InputError, Problem

Kind = Literal["found", "assumed", "repaired", "dropped", "warning"]
"""`found` is a figure by which people know their data. A run shows the others; `check`, all."""
CLUSTER = "the cluster"
"""The source of notes about workers."""


@dataclass(frozen=True)
class Note:
    """One remark for the user, kept in the store."""

    kind: Kind
    source: str
    """The file as the workflow names it, or the workflow key."""
    text: str
    """A whole sentence that includes the count and, where it helps, an example."""
    count: int | None = None

    def __str__(self) -> str:
        return f"{self.source}: {self.text}"


class Notes:
    """The notes of one study, each kept once, in the order made."""

    def __init__(self) -> None:
        self._notes: dict[Note, None] = {}

    def add(self, kind: Kind, source: str, text: str, count: int | None = None) -> None:
        if kind not in get_args(Kind):
            raise ValueError(f"a note's kind is one of {get_args(Kind)}, not {kind!r}")
        self._notes[Note(kind, source, text, None if count is None else int(count))] = None

    def __iter__(self) -> Iterator[Note]:
        return iter(self._notes)


def refuse_warnings(notes: Iterable[Note], outcome: str) -> None:
    """For `strict`: raise one error for all the warnings. `outcome` says what was done or not."""
    if found := [note for note in notes if note.kind == "warning"]:
        first, *others = (
            Problem(note.source, note.text, "" if note is not found[-1] else outcome)
            for note in found
        )
        raise InputError(first.place, first.message, first.remedy, *others)
