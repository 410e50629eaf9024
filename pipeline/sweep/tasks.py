"""What workers run."""

from __future__ import annotations

import pickle
import time
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any, TypeVar

import cloudpickle
import numpy as np

from model_core.arrays import Floats, Ints
from model_core.protocol import Arrays, Draws, Model
from pipeline.base.errors import RunError, StoreError
from pipeline.base.source import code_version, require_loaded_source
from pipeline.store.blocks import Blocks, Computed
from pipeline.store.lease import Lease
from pipeline.store.location import PAUSE_SECONDS
from pipeline.sweep.evaluation import in_batches, to_store
from pipeline.sweep.kernel_cache import first_alone
from pipeline.workflow.space import Decoder

Result = TypeVar("Result")


@dataclass(frozen=True)
class Job:
    """All that the tasks of one sweep share."""

    model: Model[Any]
    shards: Sequence[Any]
    batch: int
    decoder: Decoder
    blocks: Blocks
    lease: Lease
    workers_write: bool
    """False where they cannot see the store, and send their results back."""
    kernels: str | None = None
    """Names the compiled code that the model needs, if any."""

    def evaluate(self, shard: int, draws: Draws) -> Arrays:
        with first_alone(self.kernels) if self.kernels else nullcontext():
            return self.model.evaluate(self.shards[shard], draws)


@dataclass
class PickledJob:
    """A job as bytes, which the scheduler and Dask's transfers pass on without opening."""

    content: bytes
    version: str

    @classmethod
    def of(cls, job: Job) -> PickledJob:
        return cls(cloudpickle.dumps(job), code_version())

    def __reduce__(self) -> tuple[Any, ...]:
        return PickledJob, (self.content, self.version)

    @cached_property
    def job(self) -> Job:
        # A worker that joins late has missed the checks before the sweep.
        if self.version != code_version():
            raise RunError(
                f"A worker has healthsweep {code_version()}, and the sweep needs {self.version}. "
                "Install the same one everywhere."
            )
        require_loaded_source()
        return pickle.loads(self.content)


@dataclass(frozen=True)
class Work:
    """Some draws of one block."""

    block: int
    index: Ints
    parameters: Floats

    def take(self, rows: Ints) -> Work:
        return Work(self.block, self.index[rows], self.parameters[rows])


def deliver(content: bytes, version: str) -> PickledJob:
    """A task rather than scattered data, so that Dask can make it again if its worker is lost."""
    return PickledJob(content, version)


def sweep_block(pickled_job: PickledJob, work: Work) -> Computed:
    """Evaluate, finish and store, where the population is one shard."""
    job = pickled_job.job

    def compute(draws: Draws) -> Arrays:
        return _finish(job, job.evaluate(0, draws), draws)

    draws = job.decoder.draws(work.index, work.parameters)
    return _stored(job, work, in_batches(compute, draws, job.batch))


def evaluate_shard(pickled_job: PickledJob, work: Work, shard: int) -> Computed:
    job = pickled_job.job
    draws = job.decoder.draws(work.index, work.parameters)
    return in_batches(lambda some: job.evaluate(shard, some), draws, job.batch)


def finish_block(pickled_job: PickledJob, work: Work, sums: Computed) -> Computed:
    """Finish and store the sums of all shards."""
    job = pickled_job.job

    def compute(draws: Draws) -> Arrays:
        rows = np.searchsorted(sums.index, draws.index)
        return _finish(job, {name: total[rows] for name, total in sums.values.items()}, draws)

    draws = job.decoder.draws(work.index, work.parameters).take(np.isin(work.index, sums.index))
    finished = in_batches(compute, draws, job.batch)
    return _stored(job, work, replace(finished, errors={**sums.errors, **finished.errors}))


def _finish(job: Job, sums: Arrays, draws: Draws) -> Arrays:
    outputs = job.blocks.manifest.layout.outputs
    return to_store(job.model.finish(sums, draws), outputs, len(draws))


def _stored(job: Job, work: Work, computed: Computed) -> Computed:
    """Without its values, if they were stored from here."""
    if not job.workers_write:
        return computed
    with_store(job.lease, job.blocks, Blocks.write, job.lease, work.block, computed)
    return replace(computed, values={})


def with_store(lease: Lease, blocks: Blocks, action: Callable[..., Result], *more: Any) -> Result:
    """Call `action(blocks, ...)` if the lease holds, for a caller that will try again."""
    try:
        lease.require()
        return action(blocks, *more)
    except StoreError:
        # Dask retries at once, which would use up every try before storage could recover.
        time.sleep(PAUSE_SECONDS)
        raise
