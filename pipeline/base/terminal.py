"""Printing for people. Labels come from files and stores, so they are only ever text."""

from __future__ import annotations

import io
import re
import shlex
import shutil
import subprocess
import sys
import textwrap
from collections.abc import Callable, Collection, Iterable, Iterator, Sequence
from contextlib import contextmanager
from contextvars import ContextVar
from typing import TYPE_CHECKING, Any

from pipeline.base.notes import Note

if TYPE_CHECKING:
    from rich.console import Console

_HELD_WARNINGS: ContextVar[list[str] | None] = ContextVar("held_warnings", default=None)
OPTION_SPELLING: ContextVar[Callable[[str], str]] = ContextVar("option_spelling", default=str)
"""Rewrites the options in a text. A command sets it, to show them as flags."""
_CAPTURED: ContextVar[io.StringIO | None] = ContextVar("captured", default=None)
_CONTROL = re.compile("[\x00-\x09\x0b-\x1f\x7f-\x9f\u202a-\u202e\u2066-\u2069]")


def console(stderr: bool = False) -> Console:
    """A console that reads no markup and breaks no line."""
    from rich.console import Console  # slow to import

    return Console(stderr=stderr, markup=False, highlight=False, emoji=False, soft_wrap=True)


def printable(text: object) -> str:
    """With the characters that would steer a terminal spelt out, and options as they are typed."""
    safe = _CONTROL.sub(lambda found: found[0].encode("unicode_escape").decode(), str(text))
    return OPTION_SPELLING.get()(safe)


def print_line(text: str = "", style: str | None = None) -> None:
    """To standard output, unless `as_text` is collecting."""
    if (captured := _CAPTURED.get()) is not None:
        print(printable(text), file=captured)
    else:
        console().print(printable(text), style=style)


def print_table(
    headers: Sequence[str], rows: Iterable[Sequence[object]], right: Collection[int] = ()
) -> None:
    """Aligned columns; those at the positions in `right` are numbers. No cell is ever cut short."""
    from rich.cells import cell_len

    lines = [[printable(cell).replace("\n", " ") for cell in row] for row in (headers, *rows)]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]

    def aligned(line: list[str]) -> str:
        gaps = [" " * (width - cell_len(cell)) for cell, width in zip(line, widths, strict=True)]
        cells = (
            gap + cell if position in right else cell + gap
            for position, (cell, gap) in enumerate(zip(line, gaps, strict=True))
        )
        return f"  {'  '.join(cells)}".rstrip()

    print_line(aligned(lines[0]), "underline" if sys.stdout.isatty() else None)
    (_CAPTURED.get() or sys.stdout).writelines(f"{aligned(line)}\n" for line in lines[1:])


def wrapped(text: str, margin: int = 0, widest: int | None = None, **options: Any) -> str:
    """Broken to the terminal's width, once its options are spelt as they will be shown."""
    columns = shutil.get_terminal_size((widest or 80, 0)).columns
    width = max(min(columns, widest or columns) - margin, 40)
    return textwrap.fill(OPTION_SPELLING.get()(text), width, break_on_hyphens=False, **options)


def as_text(printer: Callable[..., None], *arguments: Any) -> str:
    """What a function prints with `print_line` and `print_table`."""
    token = _CAPTURED.set(captured := io.StringIO())
    try:
        printer(*arguments)
    finally:
        _CAPTURED.reset(token)
    return captured.getvalue().rstrip()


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
