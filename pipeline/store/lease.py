"""Which run may write to a store, and whether it is still alive.

Each run creates the next numbered file in one folder, and rewrites it every second. The highest
number holds the store. A run is certainly over if its file says so, or if its process is seen to
have gone. Otherwise a file that stops changing is only silent, though another run may replace it.

A process can be frozen between checking its lease and writing. So a file is first staged, then the
lease is checked, and then the file is moved into place. A run that takes the store removes all
that is staged, which leaves a process that wakes with nothing to move.
"""

from __future__ import annotations

import json
import os
import socket
import threading
import time
import uuid
from collections.abc import Iterator, Mapping
from contextlib import contextmanager, suppress
from dataclasses import asdict, dataclass, replace
from hashlib import sha256
from pathlib import Path

import psutil

from pipeline.base.errors import Cancelled, InputError, LeaseLost, RunError, StoreError
from pipeline.store.location import Location
from pipeline.store.manifest import RUNS

_BEAT_SECONDS = 1.0
_SILENCE_SECONDS = 6.0
LONGEST_PAUSE_SECONDS = 600.0
"""A run that is silent for longer is no longer waited for."""
_STAGED = f"{RUNS}/staged"


class StoreInUse(InputError):
    """A live run holds the store."""


@dataclass(frozen=True)
class Beat:
    """What a run last said of itself."""

    token: str = ""
    machine: str = ""
    process: int = 0
    process_started: float = 0
    ended: bool = False
    time: float = 0
    stage: str = "starting"
    seconds_left: float | None = None


def _machine() -> str:
    """Equal for processes that can see each other's ids."""
    namespace = ""
    with suppress(OSError):
        namespace = f"{Path('/proc/self/ns/pid').readlink()} {psutil.boot_time()}"
    return sha256(f"{socket.gethostname()} {namespace}".encode()).hexdigest()[:16]


def _latest(location: Location) -> tuple[int, Beat]:
    """The highest lease's number and content; 0 and an ended one if there is none."""
    names = (name.removesuffix(".json") for name in location.children(RUNS))
    if not (number := max((int(name) for name in names if name.isdecimal()), default=0)):
        return 0, Beat(ended=True)
    try:
        return number, Beat(**json.loads(location.read(f"{RUNS}/{number}.json") or b""))
    except (ValueError, TypeError):
        return number, Beat()


@dataclass(frozen=True)
class Holder:
    """A run that is not known to be over."""

    beat: Beat
    silent_seconds: float | None = None
    """None while it beats."""


class Watch:
    """Follows a store's lease. Clocks differ, so life is a change in it and not a recent time."""

    def __init__(self, location: Location) -> None:
        self._location = location
        self.number, self._beat = -1, Beat()
        self._since, self._changed = 0.0, False

    def holder(self, patience: float | None = None) -> Holder | None:
        """Who has the store. It may take `patience` seconds to find that the run is silent."""
        patience = _SILENCE_SECONDS if patience is None else patience
        while True:
            number, beat = latest = _latest(self._location)
            if latest != (self.number, self._beat):
                self._since, self._changed = time.monotonic(), self.number >= 0
                self.number, self._beat = number, beat
            here = beat.machine == _machine()
            # A client that has gone may have handed the lease on since it was read.
            if beat.ended or (
                here and _process_is_gone(beat) and latest == _latest(self._location)
            ):
                return None
            silence = watched = time.monotonic() - self._since
            if beat.time and not self._changed:
                silence = max(watched, time.time() - beat.time)
            if (here or self._changed) and silence <= patience:
                return Holder(beat)
            if watched > patience:
                return Holder(beat, silence)
            time.sleep(_BEAT_SECONDS / 4)


def live_run(location: Location, patience: float | None = None) -> Beat | None:
    """The run that holds a store, if it beats."""
    holder = Watch(location).holder(patience)
    return holder.beat if holder and not holder.silent_seconds else None


def _process_is_gone(beat: Beat) -> bool:
    with suppress(psutil.Error):
        process = psutil.Process(beat.process)
        another = abs(process.create_time() - beat.process_started) >= 1
        return another or process.status() == psutil.STATUS_ZOMBIE
    if os.name != "posix":
        return not psutil.pid_exists(beat.process)
    # /proc may hide other users' processes (hidepid). Signal 0, which is never sent, finds them.
    try:
        os.kill(beat.process, 0)
    except OSError as error:
        return isinstance(error, ProcessLookupError)
    return False


def ask_to_cancel(location: Location, beat: Beat) -> None:
    location.write(f"{RUNS}/cancel-{beat.token}", b"")


@dataclass(frozen=True)
class Lease:
    """The right to write to a store."""

    location: Location
    number: int
    token: str

    @classmethod
    def claim(cls, location: Location) -> Lease:
        """Take a store that no live run holds."""
        remedy = f"Wait for it, or stop it with `healthsweep cancel {location.name}`."
        busy = StoreInUse(location.name, "Another run is writing to this store.", remedy)
        with location.failing_as(InputError, "written"):
            watch = Watch(location)
            if (holder := watch.holder()) and not holder.silent_seconds:
                raise busy
            lease = cls(location, watch.number + 1, uuid.uuid4().hex)
            try:
                location.create(lease.key, _encoded(lease.first_beat()))
            except FileExistsError:
                if not location.children(RUNS):
                    raise
                raise busy from None
            if not lease.is_held():
                raise busy
            left = [f"{at}/{name}" for at in (_STAGED, RUNS) for name in location.children(at)]
            # Where nothing can be deleted, neither can the results be replaced by another study's.
            with suppress(PermissionError):
                location.each(location.remove, set(left) - {lease.key, _STAGED})
        return lease

    @property
    def key(self) -> str:
        return f"{RUNS}/{self.number}.json"

    def first_beat(self) -> Beat:
        started = psutil.Process().create_time()
        return Beat(self.token, _machine(), os.getpid(), started, time=time.time())

    def is_held(self) -> bool:
        beat = self._last_beat()
        return beat is not None and not beat.ended

    def _last_beat(self) -> Beat | None:
        """None if this is no longer the store's latest lease."""
        number, beat = _latest(self.location)
        return beat if (number, beat.token) == (self.number, self.token) else None

    def tidy(self) -> None:
        """Leave no folder behind where a run was refused before it made a store."""
        with suppress(StoreError), self.location.failing_as(StoreError, "written"):
            if self.location.children() == [RUNS] and self._last_beat():
                self.location.remove(RUNS)
                self.location.remove_if_empty()

    def write(self, *batches: Mapping[str, bytes]) -> None:
        """Put files into the store by key, each batch after the one before, if the lease holds."""
        location, files = self.location, {key: batch[key] for batch in batches for key in batch}
        stem = f"{_STAGED}/{uuid.uuid4().hex}"
        staged = {key: f"{stem}-{place}" for place, key in enumerate(files)}
        try:
            with location.failing_as(StoreError, "written"):
                location.each(location.stage, staged.values(), files.values())
                self.require()
                for batch in batches:
                    location.each(location.move, map(staged.get, batch), batch)
        except RunError:
            with suppress(StoreError), location.failing_as(StoreError, "written"):
                location.each(location.remove, staged.values())
            raise

    def require(self) -> None:
        """Raise LeaseLost if this run has ended, or another has taken the store."""
        with self.location.failing_as(StoreError, "read"):
            if not self.is_held():
                raise LeaseLost(
                    f"{self.location.name}: This run no longer holds the store. It was stopped, "
                    "another run took the store over, the store was moved, or a worker that "
                    "joined later cannot see it."
                )


class Heartbeat:
    """Keeps a lease alive from a thread, and hears of a cancellation."""

    def __init__(self, lease: Lease) -> None:
        self.lease = lease
        self._stopped_by: RunError | None = None
        self._handed_over = False
        self._beat = lease.first_beat()
        self._stopping = threading.Event()
        self._thread = threading.Thread(target=self._run, name="healthsweep-lease", daemon=True)

    @property
    def latest(self) -> Beat:
        """What was last reported."""
        return self._beat

    def report(self, stage: str, seconds_left: float | None = None) -> None:
        """What the next beat says."""
        self._beat = replace(self._beat, stage=stage, seconds_left=seconds_left)

    def _run(self) -> None:
        while not self._stopping.wait(_BEAT_SECONDS):
            self.beat()

    def beat(self, ended: bool = False) -> None:
        if not self._record(ended) and ended:
            # The process may live on, as a scheduler does, and can say so once storage is back.
            threading.Thread(target=self._end_later, name="healthsweep-end", daemon=True).start()

    def _end_later(self) -> None:
        deadline = time.monotonic() + LONGEST_PAUSE_SECONDS
        while time.monotonic() < deadline:
            time.sleep(_BEAT_SECONDS)
            if self._record(ended=True):
                return

    def _record(self, ended: bool) -> bool:
        """Whether storage allowed it. If it fails for long, the tasks will report that."""
        location = self.lease.location
        with suppress(StoreError), location.failing_as(StoreError, "written"):
            if f"cancel-{self.lease.token}" in location.children(RUNS):
                self.stop_sweep(Cancelled("The sweep was cancelled."))
            if self.lease.is_held():
                beat = replace(self._beat, time=time.time(), ended=ended)
                location.write(self.lease.key, _encoded(beat))
            return True
        if ended:  # a full disk still lets a file be removed
            with suppress(StoreError), location.failing_as(StoreError, "written"):
                if self.lease.is_held():
                    location.remove(self.lease.key)
                return True
        return False

    @contextmanager
    def beating(self) -> Iterator[Heartbeat]:
        """Beat during the block, and give the store up after it."""
        self.beat()
        self._thread.start()
        try:
            yield self
        finally:
            self._stop()
            if not self._handed_over:
                self.beat(ended=True)

    @contextmanager
    def handing_over(self) -> Iterator[None]:
        """If the block succeeds, another process has taken the lease on."""
        self._stop()
        yield
        self._handed_over = True

    def stop_sweep(self, error: RunError) -> None:
        """From any thread. The sweep ends with this error, which the store records."""
        self._stopped_by = self._stopped_by or error

    def raise_if_stopped(self) -> None:
        if self._stopped_by:
            raise self._stopped_by

    def _stop(self) -> None:
        self._stopping.set()
        self._thread.join()


def _encoded(beat: Beat) -> bytes:
    return json.dumps(asdict(beat)).encode()
