"""One sweep's use of a Dask cluster. It never waits for ever, and works round unfit workers."""

from __future__ import annotations

import queue
import time
import uuid
from collections.abc import Callable, Iterable, Iterator
from concurrent.futures import CancelledError, Future
from contextlib import suppress
from dataclasses import dataclass, field
from typing import Any, Generic, TypeVar

import dask
from distributed import Client, KilledWorker
from distributed import Future as DaskFuture

from pipeline.base.credentials import redact
from pipeline.base.errors import RunError
from pipeline.store.lease import Heartbeat
from pipeline.store.location import RETRIES
from pipeline.sweep.fitness import Fitness
from pipeline.sweep.tasks import Pickled, deliver

Result = TypeVar("Result")
_POLL_SECONDS = 0.25
_COUNT_WORKERS_SECONDS = 2.0
_ANSWER_SECONDS = 60.0
_MOST_DEATHS = 3
_LOST_SCHEDULER = "The connection to the scheduler was lost. Check that it is running."


@dataclass(eq=False)
class Task(Generic[Result]):
    """Work on the cluster, which can be submitted again."""

    submit: Callable[[], Future[Result]]
    future: Future[Result]
    unfit_known: int
    """How many workers had been set aside when it was submitted."""
    submitted: float = field(default_factory=time.monotonic)


@dataclass
class Engine:
    """Submits tasks and hands back their results, in the client or in the scheduler."""

    client: Client
    heartbeat: Heartbeat
    fitness: Fitness
    patience: float
    """How many seconds the cluster may be without workers."""
    threads: int = 1
    _name: str = field(default_factory=lambda: uuid.uuid4().hex[:12])
    _submitted: int = 0
    _ended: queue.SimpleQueue[Task[Any]] = field(default_factory=queue.SimpleQueue)
    _counted: float = 0
    _last_worker: float = field(default_factory=time.monotonic)

    def options(self, label: str) -> dict[str, Any]:
        """For `Client.submit`."""
        self._submitted += 1
        # Earlier blocks first, so that partial sums do not pile up in the workers' memory.
        priority, key = -self._submitted, f"{label}-{self._name}-{self._submitted}"
        options = {"key": key, "retries": RETRIES, "priority": priority, "pure": False}
        return options | self.fitness.restriction

    def share(self, value: Result) -> Callable[[], DaskFuture[Pickled[Result]]]:
        """Gives a future of the value, to pass to tasks. Each worker fetches it once."""
        future: Any = None

        def shared() -> DaskFuture[Pickled[Result]]:
            nonlocal future
            if future is None or future.status in ("error", "cancelled"):
                pickled = Pickled.of(value, self.fitness.same_python)
                parts = (pickled.content, pickled.version, pickled.python)
                with dask.config.set({"distributed.admin.large-graph-warning-threshold": "1TB"}):
                    future = self.client.submit(deliver, *parts, **self.options("job"))
            return future

        return shared

    def submit(
        self, label: str, function: Callable[..., Result], *arguments: Any
    ) -> Future[Result]:
        return self.client.get_executor().submit(function, *arguments, **self.options(label))

    def start(self, submit: Callable[[], Future[Result]]) -> Task[Result]:
        """`ended` will give the task back."""
        task = Task(submit, submit(), len(self.fitness.unfit))
        task.future.add_done_callback(lambda _: self._ended.put(task))
        return task

    def _restart(self, task: Task[Any]) -> None:
        task.unfit_known, task.submitted = len(self.fitness.unfit), time.monotonic()
        task.future = task.submit()
        task.future.add_done_callback(lambda _: self._ended.put(task))

    def ended(self) -> Task[Any] | None:
        """A task that has ended, if one does soon. What an unfit worker spoilt is run again."""
        task = None
        with suppress(queue.Empty):
            task = self._ended.get(timeout=_POLL_SECONDS)
        self.check()
        if task is None or task.future.cancelled() or not task.future.exception():
            return task
        if task.unfit_known == len(self.fitness.unfit):
            self.fitness.examine_again()
        if task.unfit_known == len(self.fitness.unfit):
            return task
        self._restart(task)
        return None

    def result(self, task: Task[Result]) -> Result:
        """Of a task that has ended. Raises RunError, or KilledWorker."""
        try:
            return task.future.result()
        except CancelledError:
            raise RunError(_LOST_SCHEDULER) from None
        except (RunError, KilledWorker):
            raise
        except Exception as error:
            raise RunError(redact(f"A task failed ({type(error).__name__}: {error}).")) from error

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
                except KilledWorker:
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

    def check(self) -> None:
        """Raise if the sweep was cancelled, or has lost its scheduler or all of its workers."""
        self.heartbeat.raise_if_cancelled()
        if self.client.status != "running" or (scheduler := self.client.scheduler) is None:
            raise RunError(_LOST_SCHEDULER)
        if (now := time.monotonic()) - self._counted < _COUNT_WORKERS_SECONDS:
            return
        self._counted = now
        try:
            threads = self.client.sync(scheduler.ncores_running, callback_timeout=_ANSWER_SECONDS)
        except OSError:
            raise RunError(_LOST_SCHEDULER) from None
        self.fitness.meet(threads)
        unfit = self.fitness.unfit
        if fit := sum(count for worker, count in threads.items() if worker not in unfit):
            self.threads, self._last_worker = fit, now
        elif now - self._last_worker > self.patience:
            others = "were set aside" if threads else "are paused for want of memory"
            raise RunError(
                f"The cluster has had no worker for {self.patience:.0f} seconds, or only ones that "
                f"{others}. Start some."
            )
