"""What was found, assumed, repaired or dropped on the way to a result."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass
from typing import Literal, get_args

Kind = Literal["found", "assumed", "repaired", "dropped", "warning"]
"""`found` is a figure by which people know their data. A run shows the others; `check`, all."""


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
