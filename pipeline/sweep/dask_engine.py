"""One sweep's use of a Dask cluster, from the client or the scheduler. It avoids unfit workers."""

from __future__ import annotations

import time
import uuid
from collections.abc import Callable
from concurrent.futures import CancelledError, Future
from typing import Any

import dask
from distributed import KilledWorker

from pipeline.base.errors import RunError
from pipeline.base.notes import Note
from pipeline.store.lease import Heartbeat
from pipeline.store.location import RETRIES
from pipeline.sweep.engine import Engine, Result, Task, WorkerDied
from pipeline.sweep.fitness import Fitness
from pipeline.sweep.tasks import Pickled, deliver

_COUNT_WORKERS_SECONDS = 2.0
_ANSWER_SECONDS = 60.0
_LOST_SCHEDULER = "The connection to the scheduler was lost. Check that it is running."


class DaskEngine(Engine):
    """`patience` is how many seconds the cluster may be without workers."""

    def __init__(
        self, heartbeat: Heartbeat, fitness: Fitness, patience: float, threads: int = 1
    ) -> None:
        super().__init__(heartbeat, threads)
        self.client, self.fitness, self._patience = fitness.client, fitness, patience
        self.workers_write = fitness.lease is not None
        self._name, self._submitted = uuid.uuid4().hex[:12], 0
        self._counted, self._last_worker = 0.0, time.monotonic()

    def _options(self, label: str) -> dict[str, Any]:
        """For `Client.submit`."""
        self._submitted += 1
        # Earlier blocks first, so that partial sums do not pile up in the workers' memory.
        priority, key = -self._submitted, f"{label}-{self._name}-{self._submitted}"
        options = {"key": key, "retries": RETRIES, "priority": priority, "pure": False}
        return options | self.fitness.restriction

    def share(self, value: object) -> Callable[[], Any]:
        future: Any = None

        def shared() -> Any:
            nonlocal future
            if future is None or future.status in ("error", "cancelled"):
                pickled = Pickled.of(value, self.fitness.same_python)
                parts = (pickled.content, pickled.version, pickled.python)
                with dask.config.set({"distributed.admin.large-graph-warning-threshold": "1TB"}):
                    future = self.submit_step("job", deliver, *parts)
            return future

        return shared

    def submit(
        self, label: str, function: Callable[..., Result], *arguments: Any
    ) -> Future[Result]:
        return self.client.get_executor().submit(function, *arguments, **self._options(label))

    def submit_step(self, label: str, function: Callable[..., Any], *arguments: Any) -> Any:
        return self.client.submit(function, *arguments, **self._options(label))

    def ask_workers(
        self, seconds: float, function: Callable[..., Result], *arguments: Any
    ) -> list[Result]:
        fit = self.fitness.fit if self.fitness.unfit else None
        answers = self.client.run(
            function, *arguments, workers=fit, on_error="ignore", callback_timeout=seconds
        )
        return list(answers.values())

    @property
    def notes(self) -> list[Note]:
        return list(self.fitness.notes)

    def _launch(self, task: Task[Any]) -> None:
        task.unfit_known = len(self.fitness.unfit)
        super()._launch(task)

    def ended(self) -> Task[Any] | None:
        """What an unfit worker spoilt is run again."""
        task = super().ended()
        if task is None or task.future.cancelled() or not task.future.exception():
            return task
        if task.unfit_known == len(self.fitness.unfit):
            self.fitness.examine_again()
        if task.unfit_known == len(self.fitness.unfit):
            return task
        self._launch(task)
        return None

    def _explained(self, error: Exception) -> Exception:
        if isinstance(error, CancelledError):
            return RunError(_LOST_SCHEDULER)
        return WorkerDied() if isinstance(error, KilledWorker) else super()._explained(error)

    def check(self) -> None:
        """Also raise if the sweep has lost its scheduler, or all of its workers."""
        super().check()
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
        elif now - self._last_worker > self._patience:
            others = "were set aside" if threads else "are paused for want of memory"
            raise RunError(
                f"The cluster has had no worker for {self._patience:.0f} seconds, or only ones "
                f"that {others}. Start some."
            )
