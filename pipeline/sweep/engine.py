"""Submitting a sweep's tasks to Dask, and waiting for them without waiting for ever."""

from __future__ import annotations

import time
import uuid
from collections.abc import Callable, Collection, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from dataclasses import dataclass, field
from typing import Any, TypeVar

import dask
from distributed import Client, KilledWorker
from distributed import Future as DaskFuture

from pipeline.base.credentials import redact
from pipeline.base.errors import RunError
from pipeline.store.blocks import Blocks, Computed
from pipeline.store.lease import Heart
from pipeline.store.location import RETRIES, patiently
from pipeline.sweep import tasks
from pipeline.sweep.evaluation import add_shards
from pipeline.sweep.tasks import Job, Parcel, Work

Result = TypeVar("Result")
_POLL_SECONDS = 0.25
_COUNT_WORKERS_SECONDS = 2.0
_ANSWER_SECONDS = 60.0
_SUMS_PER_TASK = 8
_TRIES_TO_REDUCE = 3
_LOST_SCHEDULER = "The connection to the scheduler was lost. Check that it is running."


@dataclass
class Engine:
    """One sweep's use of a cluster."""

    client: Client
    job: Job
    heart: Heart
    patience: float
    """How many seconds the cluster may be without workers."""
    threads: int = 1
    _name: str = field(default_factory=lambda: uuid.uuid4().hex[:12])
    _parcel: DaskFuture[Parcel] | None = None
    _submitted: int = 0
    _counted: float = 0
    _last_worker: float = field(default_factory=time.monotonic)

    def _options(self, label: str) -> dict[str, Any]:
        self._submitted += 1
        # Earlier blocks first, so that partial sums do not pile up in the workers' memory.
        priority = -self._submitted
        key = f"{label}-{self._name}-{self._submitted}"
        return {"key": key, "retries": RETRIES, "priority": priority, "pure": False}

    def _job_on_workers(self) -> DaskFuture[Parcel]:
        if self._parcel is None or self._parcel.status in ("error", "cancelled"):
            parcel = Parcel.of(self.job)
            with dask.config.set({"distributed.admin.large-graph-warning-threshold": "1TB"}):
                arguments = (parcel.content, parcel.version)
                self._parcel = self.client.submit(tasks.deliver, *arguments, **self._options("job"))
        return self._parcel

    def _submit(self, label: str, task: Callable[..., Result], *arguments: Any) -> Future[Result]:
        return self.client.get_executor().submit(task, *arguments, **self._options(label))

    def start(self, work: Work) -> Future[Computed]:
        """Submit the tasks of some draws."""
        parcel, submit = self._job_on_workers(), self.client.submit
        if len(self.job.shards) == 1:
            return self._submit("sweep", tasks.sweep_block, parcel, work)
        sums = [
            submit(tasks.evaluate_shard, parcel, work, shard, **self._options("evaluate"))
            for shard in range(len(self.job.shards))
        ]
        while len(sums) > 1:
            groups = [sums[at : at + _SUMS_PER_TASK] for at in range(0, len(sums), _SUMS_PER_TASK)]
            sums = [submit(add_shards, *group, **self._options("add")) for group in groups]
        return self._submit("finish", tasks.finish_block, parcel, work, sums[0])

    def write_here(self, block: int, computed: Computed) -> None:
        job = self.job
        patiently(tasks.with_store, job.lease, job.blocks, Blocks.write, job.lease, block, computed)

    def near_store(
        self, label: str, actions: Iterable[Callable[[Blocks], Result]]
    ) -> Iterator[Result]:
        """Each action's result, in order: as tasks if the workers see the store, or else here."""
        job = self.job
        if not job.workers_write:
            for action in actions:
                self.check()
                yield patiently(tasks.with_store, job.lease, job.blocks, action)
            return
        running: list[tuple[Callable[[Blocks], Result], Future[Result]]] = []

        def start(action: Callable[[Blocks], Result]) -> Future[Result]:
            return self._submit(label, tasks.with_store, job.lease, job.blocks, action)

        def oldest() -> Result:
            action, future = running.pop(0)
            for _ in range(_TRIES_TO_REDUCE):
                try:
                    return self.result(future)
                except KilledWorker:
                    future = start(action)
            future.cancel()
            raise RunError(f"Workers keep dying in the step '{label}'. Give them more memory.")

        try:
            for action in actions:
                running.append((action, start(action)))
                if len(running) > 8 * self.threads:
                    yield oldest()
            while running:
                yield oldest()
        finally:
            self.abandon([future for _, future in running])

    def result(self, future: Future[Result]) -> Result:
        self.wait([future])
        try:
            return future.result()
        except CancelledError:
            raise RunError(_LOST_SCHEDULER) from None
        except (RunError, KilledWorker):
            raise
        except Exception as error:
            raise RunError(redact(f"A task failed ({type(error).__name__}: {error}).")) from error

    def wait(self, futures: Collection[Future[Result]]) -> set[Future[Result]]:
        """Those that are done, once there is one."""
        while True:
            done, _ = wait(futures, _POLL_SECONDS, FIRST_COMPLETED)
            self.check()
            if done:
                return done

    def abandon(self, futures: Iterable[Future[Any]]) -> None:
        for future in futures:
            future.cancel()

    def check(self) -> None:
        """Raise if the sweep was cancelled, or has lost its scheduler or all of its workers."""
        self.heart.raise_if_cancelled()
        if self.client.status != "running" or (scheduler := self.client.scheduler) is None:
            raise RunError(_LOST_SCHEDULER)
        if (now := time.monotonic()) - self._counted < _COUNT_WORKERS_SECONDS:
            return
        self._counted = now
        try:
            threads = self.client.sync(scheduler.ncores_running, callback_timeout=_ANSWER_SECONDS)
        except OSError:
            raise RunError(_LOST_SCHEDULER) from None
        if threads:
            self.threads, self._last_worker = sum(threads.values()), now
        elif now - self._last_worker > self.patience:
            raise RunError(
                f"The cluster has had no worker for {self.patience:.0f} seconds, or only ones that "
                "are paused for want of memory. Start some."
            )
