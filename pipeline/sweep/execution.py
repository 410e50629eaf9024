"""Executing a sweep, from its parameters to its last reducer, in the client or the scheduler.

Whatever grows with the number of draws is done by workers, unless they cannot see the store.
"""

from __future__ import annotations

import time
from collections.abc import Callable, Iterable
from contextlib import suppress
from dataclasses import replace
from functools import partial
from typing import Any, TypeVar

import numpy as np

from model_core.arrays import Bools
from pipeline.answers.reduce import Reduced, Reducer, joined_pieces, reducers
from pipeline.base.credentials import redact
from pipeline.base.errors import Cancelled, DrawsFailed, RunError
from pipeline.base.notes import Note
from pipeline.store.arrays import root_file
from pipeline.store.blocks import Blocks
from pipeline.store.chunks import chunk_files
from pipeline.store.lease import Lease
from pipeline.store.location import with_retries
from pipeline.store.manifest import Status, now
from pipeline.sweep import tasks
from pipeline.sweep.engine import Engine
from pipeline.sweep.mapping import Mapper
from pipeline.sweep.model_calls import LEAK
from pipeline.sweep.plan import draw_ranges
from pipeline.sweep.progress import Progress
from pipeline.sweep.tasks import Job
from pipeline.workflow.space import DrawCheck

Result = TypeVar("Result")
_BLOCKS_PER_CHECK = 16


def check_on_workers(engine: Engine, check: DrawCheck, start: int, stop: int) -> None:
    """Raise the InputError of the first of these draws that has one."""
    shared, space = engine.share(check), check.space

    def submit(*span: int) -> Any:
        return engine.submit("check", tasks.check_draws, shared(), *span)

    spans = draw_ranges(start, stop, space.slab, space.draws_per_pass, engine.threads)
    for error in filter(None, engine.gather("check", [partial(submit, *span) for span in spans])):
        raise error


def execute_sweep(engine: Engine, job: Job, progress: Progress) -> None:
    """Compute what the store lacks, reduce it, and record how that ended."""
    sweep = _Sweep(engine, job, progress)
    try:
        engine.check()  # which counts and examines the workers
        sweep.write_parameters()
        mapper = sweep.compute(sweep.intact_draws())
        notes = [*sweep.reduce(mapper.done), *engine.notes]
        notes += [Note("warning", "the model", LEAK)] * mapper.leaked
        failures, draws = mapper.failures, job.blocks.manifest.draws
        reason = f"{failures:,} of {draws:,} draws failed." if failures else ""
        with_retries(record_end, job, "failed" if failures else "complete", reason, notes)
    except BaseException as error:
        stopped = isinstance(error, Cancelled | KeyboardInterrupt)
        said = str(error) if isinstance(error, RunError) else f"{type(error).__name__}: {error}"
        with suppress(RunError):
            record_end(job, "cancelled" if stopped else "failed", "" if stopped else said, [])
        raise
    if failures:
        raise DrawsFailed(reason)


def record_end(job: Job, status: Status, reason: str, notes: list[Note]) -> None:
    job.lease.require()
    ending = {"status": status, "reason": redact(reason), "run_notes": tuple(notes)}
    job.lease.write(root_file(replace(job.blocks.manifest, updated=now(), **ending)))  # type: ignore[arg-type]


class _Sweep:
    """The steps of a sweep, in their order."""

    def __init__(self, engine: Engine, job: Job, progress: Progress) -> None:
        self._engine, self._job, self._progress = engine, job, progress
        self._shared_job, self._manifest = engine.share(job), job.blocks.manifest

    def _tell(
        self, stage: str, done: int, seconds_left: float | None = None, but: str = ""
    ) -> None:
        self._engine.heartbeat.report(stage.lower() + but, seconds_left)
        self._progress.update(stage, done, self._manifest.draws, seconds_left)

    def _near_store(
        self, label: str, action: Callable[..., Result], calls: Iterable[tuple[Any, ...]]
    ) -> list[Result]:
        """`action(blocks, lease, *call)` for each call: as tasks if the workers see the store."""
        engine, job = self._engine, self._job
        whole = [(job.lease, action, job.blocks, job.lease, *call) for call in calls]
        if job.workers_write:
            submits = [partial(engine.submit, label, tasks.with_store, *call) for call in whole]
            return engine.gather(label, submits)
        return [engine.check() or with_retries(tasks.with_store, *call) for call in whole]  # type: ignore[func-returns-value]

    def write_parameters(self) -> None:
        engine, job, size = self._engine, self._job, self._manifest.parameter_block_size
        self._tell("Starting", 0)

        def submit(*span: int) -> Any:
            return engine.submit(
                "sample", tasks.with_job, self._shared_job(), tasks.write_parameters, *span
            )

        spans = draw_ranges(0, self._manifest.draws, size, job.space.draws_per_pass, engine.threads)
        if job.workers_write:
            engine.gather("sample", [partial(submit, *span) for span in spans])
            return
        for span in spans:
            engine.check()
            with_retries(tasks.write_parameters, job, *span)

    def intact_draws(self) -> Bools:
        """Which draws the store already has. Each is read back, since it may have been damaged."""
        draws, size = self._manifest.draws, self._manifest.block_size
        if not self._job.resumes:
            return np.zeros(draws, bool)
        self._tell("Checking", 0)
        step = _BLOCKS_PER_CHECK * size
        spans = draw_ranges(0, draws, step, step, self._engine.threads)
        recorded, parts = zip(*self._near_store("verify", _verify, spans), strict=True)
        intact = np.concatenate(parts)
        if damaged := sum(recorded) - int(intact.sum()):
            self._progress.say(f"{damaged:,} stored draws are damaged, and will be computed again.")
        if sum(recorded):
            self._progress.say(f"The store already has {int(intact.sum()):,} of {draws:,} draws.")
        return intact

    def compute(self, intact: Bools) -> Mapper:
        mapper = Mapper(self._engine, self._job, self._shared_job, intact, self._progress.say)
        before = mapper.done
        # The first task includes start-up and compiling, so the pace is taken from those after it.
        pace_from: tuple[float, int] | None = None

        def tell() -> None:
            nonlocal pace_from
            seconds_left, ended = None, mapper.done + mapper.failures
            if ended > before:
                since, first = pace_from = pace_from or (time.monotonic(), ended)
                if ended > first and not mapper.stalled:
                    seconds_left = (
                        (time.monotonic() - since) * (len(intact) - ended) / (ended - first)
                    )
            but = f", but has stalled in {mapper.stalled}" if mapper.stalled else ""
            self._tell("Sweeping", mapper.done, seconds_left, but)

        if before < len(intact):
            tell()
            mapper.run(tell)
        return mapper

    def reduce(self, finished: int) -> list[Note]:
        job, lost = self._job, f"{self._job.lease.location.name}: It has lost"
        self._tell("Summarising", finished)
        if job.workers_write:
            submits = [partial(self._submit_reducer, reducer) for reducer in reducers(job.blocks)]
            reduced = self._engine.gather("reduce", submits)
        else:
            reduced = self._near_store("reduce", _reduce, [(one,) for one in reducers(job.blocks)])
        # The workers' word is not enough: a shared disk or a bucket may have lost a write.
        if (found := min(part.draws for part in reduced if part.draws is not None)) < finished:
            raise RunError(f"{lost} {finished - found:,} draws.")
        if (whole := joined_pieces(job.blocks, reduced)) is None:
            raise RunError(f"{lost} part of some draws.")
        if whole.arrays:
            with_retries(_write_arrays, whole, job.lease)
        return [note for part in reduced for note in part.notes]

    def _submit_reducer(self, reducer: Reducer) -> Any:
        engine, blocks, lease = self._engine, self._job.blocks, self._job.lease
        found = [
            engine.submit_step("reduce-step", tasks.with_store, lease, step, blocks)
            for step in reducer.steps
        ]
        call = (_reduce, blocks, lease, reducer.task, *found)
        return engine.submit("reduce", tasks.with_store, lease, *call)


def _verify(blocks: Blocks, lease: Lease, start: int, stop: int) -> tuple[int, Bools]:
    """How many of these draws were recorded as finished, and which are intact."""
    size = blocks.manifest.block_size
    recorded = int(blocks.recorded(slice(start, stop)).sum())
    numbers = range(start // size, -(-stop // size))
    return recorded, blocks.verify(numbers) if recorded else np.zeros(stop - start, bool)


def _reduce(blocks: Blocks, lease: Lease, task: Callable[..., Reduced], *found: Any) -> Reduced:
    _write_arrays(reduced := task(blocks, *found), lease)
    return replace(reduced, arrays=[])


def _write_arrays(reduced: Reduced, lease: Lease) -> None:
    files: dict[str, bytes] = {}
    for spec, values in reduced.arrays:
        files |= chunk_files(spec, values.reshape(spec.shape))
    lease.write(files)
