"""A sweep from its first missing draw to its last reducer, in the client or on the cluster."""

from __future__ import annotations

import time
from contextlib import suppress
from dataclasses import replace
from functools import partial

import numpy as np

from model_core.arrays import Bools
from pipeline.answers.reduce import Reduced, Reducer, reducers
from pipeline.base.credentials import redact
from pipeline.base.errors import RunError
from pipeline.base.notes import Note
from pipeline.store.arrays import chunk_files, root_file
from pipeline.store.blocks import Blocks, Computed
from pipeline.store.lease import Cancelled, Lease
from pipeline.store.location import patiently
from pipeline.store.manifest import Status, now
from pipeline.sweep.engine import Engine
from pipeline.sweep.mapping import Mapper, missing_work
from pipeline.sweep.progress import Progress
from pipeline.sweep.tasks import Job
from pipeline.workflow.space import Space

_BLOCKS_PER_CHECK = 16


class DrawsFailed(RunError):
    """Some draws raised an error or killed their worker. The others are stored and summarised."""


def conduct(engine: Engine, space: Space, progress: Progress) -> None:
    """Compute what the store lacks, reduce it, and record how that ended."""
    job = engine.job
    try:
        sound = _sound_draws(engine, progress)
        failures = _compute(engine, space, sound, progress)
        _tell(engine, progress, "Summarising", int(sound.sum()))
        notes = _reduce(engine, int(sound.sum()))
        reason = f"{failures:,} of {len(sound):,} draws failed." if failures else ""
        patiently(record_end, job, "failed" if failures else "complete", reason, notes)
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
    steps = (partial(_store_reduced, reducer=own, lease=job.lease) for own in reducers(job.blocks))
    reduced = list(engine.near_store("reduce", steps))
    # The workers' word is not enough: a shared disk or a bucket may have lost a write.
    if (found := min(own.draws for own in reduced if own.draws is not None)) < finished:
        raise RunError(f"{job.lease.location.name}: It has lost {finished - found:,} draws.")
    return [note for own in reduced for note in own.notes]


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
    engine.heart.report(stage.lower(), seconds_left)
    progress.update(stage, done, engine.job.blocks.manifest.draws, seconds_left)


def _sound_draws(engine: Engine, progress: Progress) -> Bools:
    """Which draws the store already has. Each is read back, since a chunk may have been damaged."""
    blocks = engine.job.blocks
    sound, manifest = patiently(blocks.recorded), blocks.manifest
    recorded = int(sound.sum())
    _tell(engine, progress, "Checking" if recorded else "Starting", recorded)
    step = _BLOCKS_PER_CHECK * manifest.block_size
    starts = [start for start in range(0, len(sound), step) if sound[start : start + step].any()]
    every = range(manifest.blocks)
    checks = (
        partial(Blocks.verify, blocks=every[start // manifest.block_size :][:_BLOCKS_PER_CHECK])
        for start in starts
    )
    for start, verified in zip(starts, engine.near_store("verify", checks), strict=True):
        sound[start : start + step] = verified
    if damaged := recorded - int(sound.sum()):
        progress.say(f"{damaged:,} stored draws are damaged, and will be computed again.")
    if recorded:
        progress.say(f"The store already has {int(sound.sum()):,} of {len(sound):,} draws.")
    return sound


def _compute(engine: Engine, space: Space, sound: Bools, progress: Progress) -> int:
    """Mark draws in `sound` as they finish, and count those that fail."""
    done, failures = int(sound.sum()), 0
    # The first task includes start-up and compiling, so the pace is taken from the ones after it.
    pace_from: tuple[float, int] | None = None

    def finished(computed: Computed) -> None:
        nonlocal done, failures, pace_from
        sound[computed.index] = True
        done, failures = done + len(computed.index), failures + len(computed.errors)
        since, before = pace_from = pace_from or (time.monotonic(), done + failures)
        passed, left = done + failures - before, len(sound) - done - failures
        seconds_left = (time.monotonic() - since) * left / passed if passed else None
        _tell(engine, progress, "Sweeping", done, seconds_left)

    if not sound.all():
        _tell(engine, progress, "Sweeping", done)
        pending = missing_work(space, np.copy(sound), engine.job.blocks.manifest.block_size)
        Mapper(engine, finished, proven=bool(done)).run(pending)
    return failures
