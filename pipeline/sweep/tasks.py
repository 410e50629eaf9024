"""What workers run. They are sent a range of draws, and sample those themselves."""

from __future__ import annotations

import pickle
import sys
import time
from collections.abc import Callable, Iterator
from dataclasses import dataclass, field, replace
from functools import cached_property
from typing import Any, Generic, TypeVar

import cloudpickle
import numpy as np

from model_core.arrays import Floats, Ints
from model_core.protocol import Arrays, Draws
from pipeline.base.errors import InputError, RunError, StoreError
from pipeline.base.source import code_version, require_loaded_source
from pipeline.store.blocks import Blocks, Computed
from pipeline.store.chunks import chunk_files
from pipeline.store.lease import Lease
from pipeline.store.location import PAUSE_SECONDS
from pipeline.sweep.evaluation import in_batches, to_store
from pipeline.sweep.model_calls import ModelCalls
from pipeline.workflow.space import Decoder, DrawCheck, Space

Result = TypeVar("Result")
Value = TypeVar("Value")


@dataclass(frozen=True)
class Work:
    """The draws of some neighbouring blocks, from `start` to `stop`."""

    start: int
    stop: int
    only: Ints | None = None
    """If it is part of one block: which draws."""

    @property
    def count(self) -> int:
        return self.stop - self.start if self.only is None else len(self.only)


@dataclass(frozen=True)
class Job:
    """All that the tasks of one sweep share."""

    calls: ModelCalls
    batch: int
    seconds_per_draw: float
    """As estimated before any draw is computed."""
    space: Space
    decoder: Decoder
    blocks: Blocks
    lease: Lease
    workers_write: bool
    """False where they cannot see the store, and send their results back."""
    resumes: bool
    """Whether the store may hold draws already."""

    def draws(self, work: Work) -> Iterator[tuple[int, Draws]]:
        """Each block's number and draws."""
        size = self.blocks.manifest.block_size
        for index, rows in self._stored_rows(work) or self.space.slabs(work.start, work.stop, size):
            draws = self.decoder.draws(index, rows)
            wanted = slice(None) if work.only is None else work.only - work.start
            yield int(index[0]) // size, draws.take(wanted)

    def _stored_rows(self, work: Work) -> list[tuple[Ints, Floats]]:
        """A large Latin hypercube is read back, since any part of it costs as much as all."""
        if not (self.space.is_slow_to_enter and self.workers_write):
            return []
        rows = self.blocks.parameter_rows(slice(work.start, work.stop))
        if np.isnan(rows).any():
            return []
        edges = range(size := self.blocks.manifest.block_size, len(rows), size)
        index = np.arange(work.start, work.stop)
        return list(zip(np.split(index, edges), np.split(rows, edges), strict=True))


@dataclass
class Pickled(Generic[Value]):
    """A value as bytes, which the scheduler and Dask's transfers pass on without opening."""

    content: bytes
    version: str
    python: tuple[int, ...] | None
    """The only version of Python that can load it, if it holds compiled Python code."""

    @classmethod
    def of(cls, value: Value, same_python: bool) -> Pickled[Value]:
        python = tuple(sys.version_info[:2]) if same_python else None
        return cls(cloudpickle.dumps(value), code_version(), python)

    def __reduce__(self) -> tuple[Any, ...]:
        return Pickled, (self.content, self.version, self.python)

    @cached_property
    def value(self) -> Value:
        # A worker that has just joined may be given a task before it has been examined.
        if self.version != code_version() or self.python not in (None, sys.version_info[:2]):
            raise RunError(
                f"A worker has healthsweep {code_version()} on Python {sys.version.split()[0]}, "
                f"which cannot run this sweep of {self.version}. Install the same everywhere."
            )
        require_loaded_source()
        return pickle.loads(self.content)


@dataclass
class Report:
    """What a task did."""

    done: int = 0
    failures: int = 0
    seconds: float = 0
    leaked: bool = False
    unstored: list[tuple[int, Computed]] = field(default_factory=list)
    """By block, where the worker cannot see the store."""


def deliver(content: bytes, version: str, python: tuple[int, ...] | None) -> Pickled[Any]:
    """A task rather than scattered data, so that Dask can make it again if its worker is lost."""
    return Pickled(content, version, python)


def check_draws(check: Pickled[DrawCheck], start: int, stop: int) -> InputError | None:
    """Returned, since Dask would try again what is raised."""
    try:
        check.value.run(start, stop)
    except InputError as error:
        return error
    return None


def write_parameters(job: Job, start: int, stop: int) -> None:
    specs, size = job.blocks.catalogue.parameters.values(), job.blocks.manifest.parameter_block_size
    for first in range(start, stop, step := size * max(job.space.draws_per_pass // size, 1)):
        for index, rows in job.space.slabs(first, min(first + step, stop), size):
            files: dict[str, bytes] = {}
            for spec, column in zip(specs, rows.T, strict=True):
                files |= chunk_files(spec, column, int(index[0]))
            job.lease.write(files)


def sweep_blocks(pickled_job: Pickled[Job], work: Work) -> Report:
    """Evaluate, finish and store a block at a time, where the population is one shard."""
    job, report = pickled_job.value, Report()
    if job.workers_write:
        with_store(job.lease, lambda: None)  # before any time is spent
    started = time.monotonic()

    def compute(draws: Draws) -> Arrays:
        return _finish(job, job.calls.evaluate(0, draws), draws)

    for block, draws in job.draws(work):
        _store(job, block, in_batches(compute, draws, job.batch), report)
    return replace(report, seconds=time.monotonic() - started, leaked=job.calls.leaked)


def evaluate_shard(pickled_job: Pickled[Job], work: Work, shard: int) -> Computed:
    job = pickled_job.value
    ((_, draws),) = job.draws(work)
    return in_batches(lambda some: job.calls.evaluate(shard, some), draws, job.batch)


def finish_block(pickled_job: Pickled[Job], work: Work, sums: Computed) -> Report:
    """Finish and store the sums of all shards."""
    job = pickled_job.value

    def compute(draws: Draws) -> Arrays:
        rows = np.searchsorted(sums.index, draws.index)
        return _finish(job, {name: total[rows] for name, total in sums.values.items()}, draws)

    ((block, draws),) = job.draws(work)
    finished = in_batches(compute, draws.take(np.isin(draws.index, sums.index)), job.batch)
    report = Report(leaked=job.calls.leaked)
    _store(job, block, replace(finished, errors={**sums.errors, **finished.errors}), report)
    return report


def _finish(job: Job, sums: Arrays, draws: Draws) -> Arrays:
    outputs = job.blocks.manifest.layout.outputs
    return to_store(job.calls.model.finish(sums, draws), outputs, len(draws))


def _store(job: Job, block: int, computed: Computed, report: Report) -> None:
    report.done += len(computed.index)
    report.failures += len(computed.errors)
    if job.workers_write:
        with_store(job.lease, job.blocks.write, job.lease, block, computed)
    else:
        report.unstored.append((block, computed))


def with_job(pickled_job: Pickled[Job], action: Callable[..., Result], *more: Any) -> Result:
    return with_store(pickled_job.value.lease, action, pickled_job.value, *more)


def with_store(lease: Lease, action: Callable[..., Result], *arguments: Any) -> Result:
    """Call an action if the lease holds, for a caller that will try again."""
    try:
        lease.require()
        return action(*arguments)
    except StoreError:
        # Dask retries at once, which would use up every try before storage could recover.
        time.sleep(PAUSE_SECONDS)
        raise
