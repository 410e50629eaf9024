"""Printing for people. Labels come from files and stores, so they are only ever text."""

from __future__ import annotations

import re
import shlex
import subprocess
import sys
from collections.abc import Callable, Iterable, Iterator
from contextlib import contextmanager
from contextvars import ContextVar

from rich.console import Console

from pipeline.base.notes import Note

_HELD_WARNINGS: ContextVar[list[str] | None] = ContextVar("held_warnings", default=None)
OPTION_SPELLING: ContextVar[Callable[[str], str]] = ContextVar("option_spelling", default=str)
"""Rewrites the options in a text. A command sets it, to show them as flags."""
_CONTROL = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def console(stderr: bool = False) -> Console:
    """A console that reads no markup and breaks no line."""
    return Console(stderr=stderr, markup=False, highlight=False, emoji=False, soft_wrap=True)


def printable(text: object) -> str:
    """With the characters that would steer a terminal spelt out, and options as they are typed."""
    safe = _CONTROL.sub(lambda found: found[0].encode("unicode_escape").decode(), str(text))
    return OPTION_SPELLING.get()(safe)


def print_notes(out: Console, notes: Iterable[Note]) -> None:
    """The routine ones. Warnings come last, and only `check` shows what was merely found."""
    for note in notes:
        if note.kind not in ("found", "warning"):
            out.print(printable(f"{note.kind}: {note}"), style="dim")


def print_warnings(notes: Iterable[Note]) -> None:
    """Those among the notes: now, or at the end of `warnings_last`."""
    with warnings_last() as held:
        held += [str(note) for note in notes if note.kind == "warning"]


@contextmanager
def warnings_last() -> Iterator[list[str]]:
    """A list of warnings, which the outermost such block prints when it ends."""
    if (held := _HELD_WARNINGS.get()) is not None:
        yield held
        return
    token = _HELD_WARNINGS.set(held := [])
    try:
        yield held
    finally:
        _HELD_WARNINGS.reset(token)
        # A stored warning has its source in front, and an answer may give it again without.
        held[:] = [
            text
            for place, text in enumerate(held)
            if not any(earlier.endswith(text) for earlier in held[:place])
        ]
        if held:
            lines = ["", *(f"warning: {text}" for text in held)]
            console(stderr=True).print(printable("\n".join(lines)), style="yellow")


def quoted(word: str) -> str:
    """As this system's shell needs it typed."""
    return subprocess.list2cmdline([word]) if sys.platform == "win32" else shlex.quote(word)
