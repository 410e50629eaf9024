"""Executing a sweep on Dask, from its first missing draw to its last reducer.

`execute_sweep` verifies the stored draws, has a `Mapper` compute the rest, and reduces them. Every
task goes through the `Engine`, which never waits for ever. It runs in the client or the scheduler.
"""

from __future__ import annotations

import time
import uuid
from collections.abc import Callable, Collection, Iterable, Iterator
from concurrent.futures import FIRST_COMPLETED, CancelledError, Future, wait
from contextlib import suppress
from dataclasses import dataclass, field, replace
from functools import partial
from typing import Any, TypeVar

import dask
import numpy as np
from distributed import Client, KilledWorker
from distributed import Future as DaskFuture

from model_core.arrays import Bools
from pipeline.answers.reduce import Reduced, Reducer, reducers
from pipeline.base.credentials import redact
from pipeline.base.errors import Cancelled, DrawsFailed, RunError
from pipeline.base.notes import Note
from pipeline.store.arrays import root_file
from pipeline.store.blocks import Blocks, Computed
from pipeline.store.chunks import chunk_files
from pipeline.store.lease import Heartbeat, Lease
from pipeline.store.location import RETRIES, with_retries
from pipeline.store.manifest import Status, now
from pipeline.sweep import tasks
from pipeline.sweep.evaluation import add_shards, failed
from pipeline.sweep.progress import Progress
from pipeline.sweep.tasks import Job, PickledJob, Work
from pipeline.workflow.space import Space

Result = TypeVar("Result")
_POLL_SECONDS = 0.25
_COUNT_WORKERS_SECONDS = 2.0
_ANSWER_SECONDS = 60.0
_SUMS_PER_TASK = 8
_TRIES_TO_REDUCE = 3
_LOST_SCHEDULER = "The connection to the scheduler was lost. Check that it is running."
_BLOCKS_PER_CHECK = 16
_TASKS_PER_THREAD = 3
_PIECES = 16
_MOST_FIRST_DEATHS = 8
_KILLED = (
    "KilledWorker: the worker's process died each time it ran this draw (a crash, or no memory)"
)


def execute_sweep(engine: Engine, space: Space, progress: Progress) -> None:
    """Compute what the store lacks, reduce it, and record how that ended."""
    job = engine.job
    try:
        intact = _intact_draws(engine, progress)
        failures = _compute(engine, space, intact, progress)
        _tell(engine, progress, "Summarising", int(intact.sum()))
        notes = _reduce(engine, int(intact.sum()))
        reason = f"{failures:,} of {len(intact):,} draws failed." if failures else ""
        with_retries(record_end, job, "failed" if failures else "complete", reason, notes)
    except BaseException as error:
        stopped = isinstance(error, Cancelled | KeyboardInterrupt)
        said = str(error) if isinstance(error, RunError) else f"{type(error).__name__}: {error}"
        with suppress(RunError):
            record_end(job, "cancelled" if stopped else "failed", "" if stopped else said, [])
        raise
    if failures:
        raise DrawsFailed(reason)


def _reduce(engine: Engine, finished: int) -> list[Note]:
    job = engine.job
    steps = (
        partial(_store_reduced, reducer=reducer, lease=job.lease)
        for reducer in reducers(job.blocks)
    )
    reduced = list(engine.near_store("reduce", steps))
    # The workers' word is not enough: a shared disk or a bucket may have lost a write.
    if (
        found := min(reduction.draws for reduction in reduced if reduction.draws is not None)
    ) < finished:
        raise RunError(f"{job.lease.location.name}: It has lost {finished - found:,} draws.")
    return [note for reduction in reduced for note in reduction.notes]


def _store_reduced(blocks: Blocks, reducer: Reducer, lease: Lease) -> Reduced:
    reduced = reducer(blocks)
    files: dict[str, bytes] = {}
    for spec, values in reduced.arrays:
        files |= chunk_files(spec, values.reshape(spec.shape))
    lease.write(files)
    return replace(reduced, arrays=[])


def record_end(job: Job, status: Status, reason: str, notes: list[Note]) -> None:
    job.lease.require()
    ending = {"status": status, "reason": redact(reason), "run_notes": tuple(notes)}
    job.lease.write(root_file(replace(job.blocks.manifest, updated=now(), **ending)))  # type: ignore[arg-type]


def _tell(
    engine: Engine, progress: Progress, stage: str, done: int, seconds_left: float | None = None
) -> None:
    engine.heartbeat.report(stage.lower(), seconds_left)
    progress.update(stage, done, engine.job.blocks.manifest.draws, seconds_left)


def _intact_draws(engine: Engine, progress: Progress) -> Bools:
    """Which draws the store already has. Each is read back, since a chunk may have been damaged."""
    blocks = engine.job.blocks
    intact, manifest = with_retries(blocks.recorded), blocks.manifest
    recorded = int(intact.sum())
    _tell(engine, progress, "Checking" if recorded else "Starting", recorded)
    step = _BLOCKS_PER_CHECK * manifest.block_size
    starts = [start for start in range(0, len(intact), step) if intact[start : start + step].any()]
    every = range(manifest.blocks)
    checks = (
        partial(Blocks.verify, blocks=every[start // manifest.block_size :][:_BLOCKS_PER_CHECK])
        for start in starts
    )
    for start, verified in zip(starts, engine.near_store("verify", checks), strict=True):
        intact[start : start + step] = verified
    if damaged := recorded - int(intact.sum()):
        progress.say(f"{damaged:,} stored draws are damaged, and will be computed again.")
    if recorded:
        progress.say(f"The store already has {int(intact.sum()):,} of {len(intact):,} draws.")
    return intact


def _compute(engine: Engine, space: Space, intact: Bools, progress: Progress) -> int:
    """Mark draws in `intact` as they finish, and count those that fail."""
    done, failures = int(intact.sum()), 0
    # The first task includes start-up and compiling, so the pace is taken from the ones after it.
    pace_from: tuple[float, int] | None = None

    def finished(computed: Computed) -> None:
        nonlocal done, failures, pace_from
        intact[computed.index] = True
        done, failures = done + len(computed.index), failures + len(computed.errors)
        since, before = pace_from = pace_from or (time.monotonic(), done + failures)
        passed, left = done + failures - before, len(intact) - done - failures
        seconds_left = (time.monotonic() - since) * left / passed if passed else None
        _tell(engine, progress, "Sweeping", done, seconds_left)

    if not intact.all():
        _tell(engine, progress, "Sweeping", done)
        pending = missing_work(space, np.copy(intact), engine.job.blocks.manifest.block_size)
        Mapper(engine, finished, proven=bool(done)).run(pending)
    return failures


def missing_work(space: Space, intact: Bools, block_size: int) -> Iterator[Work]:
    """Each block's draws that are not in the store."""
    first = int(np.argmin(intact)) // block_size * block_size
    for index, rows in space.slabs(first, len(intact), max(space.slab, block_size)):
        for start in range(0, len(index), block_size):
            within = start + np.flatnonzero(~intact[index[start : start + block_size]])
            if len(within):
                yield Work(int(index[start]) // block_size, index[within], rows[within])


class Mapper:
    """Runs work, and finds the draws that kill their worker."""

    def __init__(self, engine: Engine, finished: Callable[[Computed], None], proven: bool) -> None:
        self._engine, self._finished = engine, finished
        self._proven = proven
        """Whether any draw of this study has ever finished."""
        self._deaths = 0

    def run(self, pending: Iterator[Work]) -> None:
        engine = self._engine
        running: dict[Future[Computed], Work] = {}
        suspects: list[Work] = []
        try:
            while True:
                engine.check()
                most = max(_TASKS_PER_THREAD * engine.threads // len(engine.job.shards), 2)
                while not suspects and len(running) < most and (work := next(pending, None)):
                    running[engine.start(work)] = work
                if not running and not suspects:
                    return
                if not running:
                    self._isolate(suspects.pop())
                    continue
                for future in engine.wait(running):
                    if not self._collect(future, work := running.pop(future)):
                        suspects.append(work)
        finally:
            engine.abandon(running)

    def _collect(self, future: Future[Computed], work: Work) -> bool:
        """Whether the work's workers survived it."""
        try:
            computed = self._engine.result(future)
        except KilledWorker:
            return False
        if not self._engine.job.workers_write:
            self._engine.write_here(work.block, computed)
        self._proven = self._proven or bool(len(computed.index))
        self._finished(computed)
        return True

    def _isolate(self, work: Work) -> None:
        """Dask blames every task on a dead worker, so run these draws in pieces, each alone."""
        count = len(work.index)
        for rows in np.array_split(np.arange(count), min(count, _PIECES)):
            piece = work.take(rows)
            if self._collect(self._engine.start(piece), piece):
                continue
            if len(rows) > 1:
                self._isolate(piece)
                continue
            computed = failed(int(piece.index[0]), _KILLED)
            self._engine.write_here(work.block, computed)
            self._finished(computed)
            self._deaths += 1
            if self._deaths == _MOST_FIRST_DEATHS and not self._proven:
                raise RunError(
                    f"{self._deaths} draws killed their worker and none finished, so the sweep "
                    "stopped. Look for a crash in the model, or give workers more memory."
                )


@dataclass
class Engine:
    """One sweep's use of a cluster."""

    client: Client
    job: Job
    heartbeat: Heartbeat
    patience: float
    """How many seconds the cluster may be without workers."""
    threads: int = 1
    _name: str = field(default_factory=lambda: uuid.uuid4().hex[:12])
    _pickled_job: DaskFuture[PickledJob] | None = None
    _submitted: int = 0
    _counted: float = 0
    _last_worker: float = field(default_factory=time.monotonic)

    def _options(self, label: str) -> dict[str, Any]:
        self._submitted += 1
        # Earlier blocks first, so that partial sums do not pile up in the workers' memory.
        priority = -self._submitted
        key = f"{label}-{self._name}-{self._submitted}"
        return {"key": key, "retries": RETRIES, "priority": priority, "pure": False}

    def _job_on_workers(self) -> DaskFuture[PickledJob]:
        if self._pickled_job is None or self._pickled_job.status in ("error", "cancelled"):
            pickled_job = PickledJob.of(self.job)
            with dask.config.set({"distributed.admin.large-graph-warning-threshold": "1TB"}):
                arguments = (pickled_job.content, pickled_job.version)
                self._pickled_job = self.client.submit(
                    tasks.deliver, *arguments, **self._options("job")
                )
        return self._pickled_job

    def _submit(self, label: str, task: Callable[..., Result], *arguments: Any) -> Future[Result]:
        return self.client.get_executor().submit(task, *arguments, **self._options(label))

    def start(self, work: Work) -> Future[Computed]:
        """Submit the tasks of some draws."""
        pickled_job, submit = self._job_on_workers(), self.client.submit
        if len(self.job.shards) == 1:
            return self._submit("sweep", tasks.sweep_block, pickled_job, work)
        sums = [
            submit(tasks.evaluate_shard, pickled_job, work, shard, **self._options("evaluate"))
            for shard in range(len(self.job.shards))
        ]
        while len(sums) > 1:
            groups = [sums[at : at + _SUMS_PER_TASK] for at in range(0, len(sums), _SUMS_PER_TASK)]
            sums = [submit(add_shards, *group, **self._options("add")) for group in groups]
        return self._submit("finish", tasks.finish_block, pickled_job, work, sums[0])

    def write_here(self, block: int, computed: Computed) -> None:
        job = self.job
        with_retries(
            tasks.with_store, job.lease, job.blocks, Blocks.write, job.lease, block, computed
        )

    def near_store(
        self, label: str, actions: Iterable[Callable[[Blocks], Result]]
    ) -> Iterator[Result]:
        """Each action's result, in order: as tasks if the workers see the store, or else here."""
        job = self.job
        if not job.workers_write:
            for action in actions:
                self.check()
                yield with_retries(tasks.with_store, job.lease, job.blocks, action)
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
        if threads:
            self.threads, self._last_worker = sum(threads.values()), now
        elif now - self._last_worker > self.patience:
            raise RunError(
                f"The cluster has had no worker for {self.patience:.0f} seconds, or only ones that "
                "are paused for want of memory. Start some."
            )
