"""What every command does about errors, warnings and Ctrl-C."""

from __future__ import annotations

import functools
import signal
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from typing import Any

import typer

from pipeline.errors import InputError, ResultWarning, RunError

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130


def say(text: object, style: str | None = None) -> None:
    """A line on standard error."""
    from pipeline.terminal import console, printable

    console(stderr=True).print(printable(text), style=style)


def guarded(command: Callable[..., None]) -> Callable[..., None]:
    """The command, ending in one message and an exit code rather than a traceback."""

    @functools.wraps(command)
    def run(**options: Any) -> None:
        try:
            with _warnings_as_lines(), _terminate_as_interrupt():
                command(**options)
        except (InputError, RunError) as error:
            say(f"error: {error}", "red")
            raise typer.Exit(BAD_INPUT if isinstance(error, InputError) else FAILED) from None
        except KeyboardInterrupt:
            say("Interrupted. A store keeps its finished draws: the same command carries on.")
            raise typer.Exit(INTERRUPTED) from None

    return run


@contextmanager
def _warnings_as_lines() -> Iterator[None]:
    seen: set[str] = set()

    def show(message: Warning | str, *_: Any, **__: Any) -> None:
        if str(message) not in seen:
            seen.add(str(message))
            say(f"warning: {message}", "yellow")

    with warnings.catch_warnings():
        warnings.simplefilter("always", ResultWarning)
        warnings.showwarning = show
        yield


@contextmanager
def _terminate_as_interrupt() -> Iterator[None]:
    """A queue's time limit sends SIGTERM, after which batch jobs must still be taken down."""
    if threading.current_thread() is not threading.main_thread():
        yield
        return
    # A shell starts a background job deaf to SIGINT, which would leave only a hard kill.
    stops = (signal.SIGINT, signal.SIGTERM)
    before = {number: signal.signal(number, signal.default_int_handler) for number in stops}
    try:
        yield
    finally:
        for number, handler in before.items():
            signal.signal(number, handler)
