"""What a sweep asks of whatever runs its tasks: a Dask cluster, or threads of this process."""

from __future__ import annotations

import queue
import time
from abc import ABC, abstractmethod
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import Future
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

from pipeline.base.credentials import redact
from pipeline.base.errors import RunError
from pipeline.base.notes import Note
from pipeline.store.lease import Heartbeat

Result = TypeVar("Result")
_POLL_SECONDS = 0.5
_MOST_DEATHS = 3


class WorkerDied(Exception):
    """The process of a task died each time that the task was tried."""


@dataclass(eq=False)
class Task(Generic[Result]):
    """Work that can be submitted again."""

    submit: Callable[[], Future[Result]]
    future: Future[Result] = field(init=False)
    submitted: float = field(init=False)
    unfit_known: int = 0
    """How many workers had been set aside when it was submitted."""


class Engine(ABC):
    """Submits tasks and hands back their results. It never waits for ever."""

    workers_write = True
    """False where they cannot see the store, and send their results back."""

    def __init__(self, heartbeat: Heartbeat, threads: int) -> None:
        self.heartbeat, self.threads = heartbeat, threads
        self._ended: queue.SimpleQueue[Task[Any]] = queue.SimpleQueue()

    @abstractmethod
    def share(self, value: object) -> Callable[[], Any]:
        """Gives an argument that reaches tasks as the `Pickled` value, once for each worker."""

    @abstractmethod
    def submit(
        self, label: str, function: Callable[..., Result], *arguments: Any
    ) -> Future[Result]:
        """Start a call whose result comes back here."""

    @abstractmethod
    def submit_step(self, label: str, function: Callable[..., Any], *arguments: Any) -> Any:
        """Start a call whose result stays where it is. Gives an argument that stands for it."""

    @abstractmethod
    def ask_workers(
        self, seconds: float, function: Callable[..., Result], *arguments: Any
    ) -> list[Result]:
        """Call a function at once in each worker's process. Raises OSError if one is silent."""

    @property
    def notes(self) -> list[Note]:
        """What the store should say of the workers."""
        return []

    def check(self) -> None:
        """Raise if the sweep cannot go on."""
        self.heartbeat.raise_if_stopped()

    def start(self, submit: Callable[[], Future[Result]]) -> Task[Result]:
        """`ended` will give the task back."""
        self._launch(task := Task(submit))
        return task

    def _launch(self, task: Task[Any]) -> None:
        task.future, task.submitted = task.submit(), time.monotonic()
        task.future.add_done_callback(lambda _: self._ended.put(task))

    def ended(self) -> Task[Any] | None:
        """A task that has ended, if one does soon."""
        task = None
        with suppress(queue.Empty):
            task = self._ended.get(timeout=_POLL_SECONDS)
        self.check()
        return task

    def result(self, task: Task[Result]) -> Result:
        """Of a task that has ended. Raises RunError, or WorkerDied."""
        try:
            return task.future.result()
        except RunError:
            raise
        except Exception as error:
            raise self._explained(error) from error

    def _explained(self, error: Exception) -> Exception:
        return RunError(redact(f"A task failed ({type(error).__name__}: {error})."))

    def gather(self, label: str, submits: Iterable[Callable[[], Future[Result]]]) -> list[Result]:
        """Each one's result, in order. They may run side by side."""
        waiting: Iterator[tuple[int, Any]] = enumerate(submits)
        running: dict[Task[Result], int] = {}
        results: dict[int, Result] = {}
        deaths: dict[int, int] = {}
        try:
            while True:
                while len(running) < 8 * self.threads and (following := next(waiting, None)):
                    running[self.start(following[1])] = following[0]
                if not running:
                    return [results[place] for place in range(len(results))]
                if (task := self.ended()) not in running or task is None:
                    continue
                place = running.pop(task)
                try:
                    results[place] = self.result(task)
                except WorkerDied:
                    deaths[place] = deaths.get(place, 0) + 1
                    if deaths[place] == _MOST_DEATHS:
                        message = (
                            f"Workers keep dying in the step '{label}'. Give them more memory."
                        )
                        raise RunError(message) from None
                    running[self.start(task.submit)] = place
        finally:
            self.abandon(running)

    def abandon(self, tasks: Iterable[Task[Any]]) -> None:
        for task in tasks:
            task.future.cancel()
