"""Telling a person how far a sweep is, on standard error."""

from __future__ import annotations

import time
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from typing import Any

from rich import progress as bars
from rich.console import Console

from pipeline.base.figures import duration
from pipeline.base.notes import Note
from pipeline.base.terminal import console, print_notes, print_warnings, printable

_SECONDS_BETWEEN_LINES = 15
_SECONDS_PER_FRAME = 0.25


class Progress:
    """Shows nothing. The base of what does."""

    def say(self, text: str) -> None:
        """A line that stays."""

    def notes(self, notes: Iterable[Note]) -> None:
        """What was assumed, repaired or dropped."""

    def warnings(self, notes: Iterable[Note]) -> None:
        """What may make the answer wrong."""

    def update(self, stage: str, done: int, total: int, seconds_left: float | None) -> None:
        """How many draws are finished."""


class _Shown(Progress):
    def __init__(self, out: Console, bar: bars.Progress) -> None:
        self._out, self._bar = out, bar
        self._display: Any = None
        self._task: bars.TaskID | None = None
        self._last_line = time.monotonic()

    def say(self, text: str) -> None:
        self._out.print(printable(text))

    def notes(self, notes: Iterable[Note]) -> None:
        print_notes(self._out, notes)

    def warnings(self, notes: Iterable[Note]) -> None:
        print_warnings(notes)

    def update(self, stage: str, done: int, total: int, seconds_left: float | None) -> None:
        left = "" if seconds_left is None else f", about {duration(seconds_left)} left"
        text = f"{done:,} of {total:,} draws{left}"
        if self._out.is_jupyter:
            self._show_in_notebook(done, total, text)
        elif self._out.is_terminal:
            if self._task is None:
                self._bar.start()
                self._task = self._bar.add_task("", text=text)
            self._bar.update(self._task, description=stage, completed=done, total=total, text=text)
        elif time.monotonic() - self._last_line > _SECONDS_BETWEEN_LINES:
            self._last_line = time.monotonic()
            self.say(f"{stage}: {text}")

    def _show_in_notebook(self, done: int, total: int, text: str) -> None:
        """As plain HTML, since Rich's bar would need ipywidgets."""
        from IPython.display import display

        if (
            self._display
            and done < total
            and time.monotonic() - self._last_line < _SECONDS_PER_FRAME
        ):
            return
        self._last_line = time.monotonic()
        shown = {
            "text/plain": text,
            "text/html": f'<progress value="{done}" max="{total}"></progress> {text}',
        }
        if self._display:
            self._display.update(shown, raw=True)
        else:
            self._display = display(shown, raw=True, display_id=True)


@contextmanager
def show_progress(wanted: bool) -> Iterator[Progress]:
    """A bar in a terminal or a notebook, and a line now and then in a log."""
    if not wanted:
        yield Progress()
        return
    out = console(stderr=True)
    columns = (bars.TextColumn("{task.description}"), bars.BarColumn(), "{task.fields[text]}")
    bar = bars.Progress(*columns, console=out, transient=True, refresh_per_second=4)
    try:
        yield _Shown(out, bar)
    finally:
        if bar.live.is_started:
            bar.stop()
