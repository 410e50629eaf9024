"""Where a user's code is tried: a second process, in which it may crash, or else this one."""

from __future__ import annotations

import contextlib
import functools
import os
import pickle
import signal
import subprocess
import sys
import threading
import time
from collections.abc import Callable, Iterator
from contextvars import ContextVar
from pathlib import Path
from typing import Any, Self, TypeVar

import psutil

from pipeline.base.errors import InputError
from pipeline.user_code.code import forget_copies

Result = TypeVar("Result")

# multiprocessing would import the caller's script again, which an unguarded one does not survive.
_SERVE = "from pipeline.user_code.process import serve; serve()"
_ENDING_SECONDS = 10
_OPENED: ContextVar[dict[str, bool] | None] = ContextVar("opened", default=None)
"""The files that the current call has opened, each with whether it was to write."""


class ProcessDied(Exception):
    """The process ended during a call. The message says how, as in `exit code 3`."""


class ProcessTimedOut(ProcessDied):
    """The process was ended, since a call took longer than its `time_limit`."""


class SeparateProcess:
    """Runs one call at a time. It starts when first needed, and again after it has died."""

    def __init__(self) -> None:
        self._child: subprocess.Popen[bytes] | None = None
        self.time_limit: float | None = None
        """The most seconds that a call may take."""
        self.files_read: list[Path] = []
        """The files that the last call opened, and did not write."""

    @property
    def is_running(self) -> bool:
        return self._child is not None

    def __enter__(self) -> Self:
        return self

    def __exit__(self, *_: object) -> None:
        self.stop()

    def call(self, function: Callable[..., Result], *arguments: Any) -> Result:
        """The result of an importable function, or the InputError that it raised."""
        child = self._child = self._child or _start()
        assert child.stdin and child.stdout
        timer = threading.Timer(self.time_limit or 0, child.kill)
        started = time.monotonic()
        try:
            if self.time_limit:
                timer.daemon = True
                timer.start()
            pickle.dump((function, arguments), child.stdin)
            child.stdin.flush()
            result, self.files_read = pickle.load(child.stdout)
        except (EOFError, OSError, pickle.UnpicklingError):
            with contextlib.suppress(subprocess.TimeoutExpired):
                child.wait(_ENDING_SECONDS)
            self.stop()
            if self.time_limit and time.monotonic() - started >= self.time_limit:
                raise ProcessTimedOut(f"it took over {self.time_limit:g} s") from None
            raise ProcessDied(_ending(child.returncode)) from None
        finally:
            timer.cancel()
        if isinstance(result, InputError):
            raise result
        return result

    def stop(self) -> None:
        """End the process. The next call starts a new one."""
        if child := self._child:
            self._child = None
            with contextlib.suppress(OSError), child:
                child.kill()


class SameProcess(SeparateProcess):
    """For code that was handed over as an object, and so already lives here."""

    def call(self, function: Callable[..., Result], *arguments: Any) -> Result:
        with _watching_files() as self.files_read:
            return function(*arguments)

    def stop(self) -> None:
        """A sweep starts from a copy of the code that no trial has touched."""
        forget_copies()


def _start() -> subprocess.Popen[bytes]:
    environment = os.environ | {
        "PYTHONPATH": os.pathsep.join(str(Path(entry).absolute()) for entry in sys.path),
        "PYTHONHASHSEED": "0",  # labels taken from a set keep their order from run to run
    }
    command = [sys.executable, "-P", "-c", _SERVE]
    return subprocess.Popen(command, stdin=subprocess.PIPE, stdout=subprocess.PIPE, env=environment)


def _ending(code: int) -> str:
    names = {-number: number.name for number in signal.Signals}
    return f"signal {names[code]}" if code in names else f"exit code {code}"


def serve() -> None:
    """Answer the parent's calls until it closes the pipe."""
    signal.signal(signal.SIGINT, signal.SIG_IGN)  # the parent hears Ctrl-C too, and ends us
    calls, answers = os.fdopen(os.dup(0), "rb"), os.fdopen(os.dup(1), "wb")
    # The user's code must not read our calls, and what it prints is no part of the results.
    os.dup2(os.open(os.devnull, os.O_RDONLY), 0)
    os.dup2(2, 1)
    sys.stdout = sys.stderr
    threading.Thread(
        target=_end_with_parent, args=(psutil.Process().parent(),), daemon=True
    ).start()
    while calls.peek(1):
        function, arguments = pickle.load(calls)
        with _watching_files() as read:
            try:
                result = function(*arguments)
            except InputError as error:
                result = error
        pickle.dump((result, read), answers)
        answers.flush()


def _end_with_parent(parent: psutil.Process | None) -> None:
    """A call that hangs would otherwise outlive a parent that is killed."""
    while parent and parent.is_running():
        time.sleep(1)
    if parent:
        os._exit(1)


@contextlib.contextmanager
def _watching_files() -> Iterator[list[Path]]:
    """A list that, after the block, holds the files that it opened only to read."""
    _listen()
    token, read = _OPENED.set(opened := dict[str, bool]()), list[Path]()
    try:
        yield read
    finally:
        _OPENED.reset(token)
    read += [Path(name) for name, was_written in opened.items() if not was_written]


@functools.cache
def _listen() -> None:
    """Once, since an audit hook cannot be removed."""

    def hook(event: str, details: tuple[Any, ...]) -> None:
        if event != "open" or (opened := _OPENED.get()) is None or isinstance(details[0], int):
            return
        name = os.fsdecode(details[0])
        opened[name] = opened.get(name) or bool(details[2] & (os.O_WRONLY | os.O_RDWR))

    sys.addaudithook(hook)
