"""What every command does about errors, warnings and Ctrl-C."""

from __future__ import annotations

import functools
import inspect
import io
import signal
import sys
import threading
import warnings
from collections.abc import Callable, Iterator
from contextlib import contextmanager
from inspect import Parameter
from typing import Any

import typer

from pipeline.base.errors import InputError, ResultWarning, RoutineRemark, RunError, counted
from pipeline.cli import options
from pipeline.cli.flags import with_flags

FAILED, BAD_INPUT, INTERRUPTED = 1, 2, 130


def say(text: object, style: str | None = None) -> None:
    """A line on standard error."""
    from pipeline.base.terminal import console, printable

    console(stderr=True).print(printable(text), style=style)


def guarded(command: Callable[..., None]) -> Callable[..., None]:
    """The command with `--strict`, ending in its warnings, one error at most and an exit code."""
    signature = inspect.signature(command, eval_str=True)
    takes_strict = "strict" in signature.parameters

    @functools.wraps(command)
    def run(strict: bool, **arguments: Any) -> None:
        from pipeline.base.terminal import OPTION_SPELLING

        spelling = OPTION_SPELLING.set(with_flags)
        try:
            with _warnings_last() as warned, _terminate_as_interrupt():
                command(**arguments, **({"strict": strict} if takes_strict else {}))
            if strict and warned:
                raise strict_error(len(warned))
        except (InputError, RunError) as error:
            say(f"error: {error}", "red")
            raise typer.Exit(BAD_INPUT if isinstance(error, InputError) else FAILED) from None
        except KeyboardInterrupt:
            say("Interrupted. A store keeps its finished draws: the same command carries on.")
            raise typer.Exit(INTERRUPTED) from None
        finally:
            OPTION_SPELLING.reset(spelling)

    flag = Parameter("strict", Parameter.KEYWORD_ONLY, default=False, annotation=options.Strict)
    others = {name: one for name, one in signature.parameters.items() if name != "strict"}
    parameters = others | {"strict": flag}
    run.__signature__ = signature.replace(parameters=list(parameters.values()))  # type: ignore[attr-defined]
    run.__annotations__ = {name: parameter.annotation for name, parameter in parameters.items()}
    return run


class _Output(io.FileIO):
    """Keeps its first error and drops the rest, so that no `print` can break off a sweep."""

    error: OSError | None = None

    def write(self, content: Any, /) -> int:
        if not self.error:
            try:
                return super().write(content)
            except OSError as error:
                self.error = error
        return len(content)


def _watch_stream(name: str) -> _Output | None:
    stream = getattr(sys, name)
    if stream is None or stream is not getattr(sys, f"__{name}__") or stream.isatty():
        return None
    output = _Output(stream.fileno(), "w", closefd=False)
    by_line = stream.line_buffering or stream.write_through
    buffer = io.BufferedWriter(output)
    setattr(sys, name, io.TextIOWrapper(buffer, stream.encoding, stream.errors, None, by_line))
    return output


@contextmanager
def checked_output() -> Iterator[None]:
    """End in one error if the output was lost, and in none if its reader left, as `head` does."""
    output = _watch_stream("stdout")
    _watch_stream("stderr")
    try:
        yield
    finally:
        if output:
            sys.stdout.flush()
            if output.error and not isinstance(output.error, BrokenPipeError):
                reason = output.error.strerror
                say(f"error: The output cannot be written ({reason}). Send it elsewhere.", "red")
                raise SystemExit(FAILED)


def strict_error(count: int) -> InputError:
    message = f"It allows no warning, and this has {counted(count, 'warning')}."
    return InputError("--strict", message, "Mend what is said above, or leave the option out.")


@contextmanager
def _warnings_last() -> Iterator[list[str]]:
    """Python's warnings join those of the notes."""
    from pipeline.base.terminal import warnings_last

    remarks: set[str] = set()

    def show(message: Warning | str, *_: Any, **__: Any) -> None:
        if not isinstance(message, RoutineRemark):
            held.append(str(message))
        elif str(message) not in remarks:
            remarks.add(str(message))
            say(f"note: {message}", "dim")

    with warnings_last() as held, warnings.catch_warnings():
        warnings.simplefilter("always", ResultWarning)
        warnings.showwarning = show
        yield held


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
