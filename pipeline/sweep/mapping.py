"""Computing the draws that a store lacks, and finding those that stall or kill their worker."""

from __future__ import annotations

import time
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import suppress
from functools import partial
from typing import Any

import numpy as np

from model_core.arrays import Bools
from pipeline.base.activity import stalled_calls
from pipeline.base.errors import RunError, listed
from pipeline.base.figures import duration
from pipeline.store.location import with_retries
from pipeline.sweep import tasks
from pipeline.sweep.engine import Engine, Task, WorkerDied
from pipeline.sweep.evaluation import add_shards, failed
from pipeline.sweep.plan import blocks_per_task, tasks_in_flight
from pipeline.sweep.tasks import Job, Report, Work

_SUMS_PER_TASK = 8
_PIECES = 16
_MOST_FIRST_DEATHS = 8
_STALL_SECONDS, _STALL_FACTOR = 10.0, 20
"""A call has stalled once it has taken this long, and this many times what was expected."""
_LOOK_SECONDS = 3.0
_KILLED = (
    "KilledWorker: the worker's process died each time it ran this draw (a crash, or no memory)"
)


class Mapper:
    """Keeps the workers supplied with ranges of draws, and counts what comes back."""

    def __init__(
        self,
        engine: Engine,
        job: Job,
        shared_job: Callable[[], Any],
        intact: Bools,
        say: Callable[[str], None],
    ) -> None:
        self._engine, self._job, self._shared_job = engine, job, shared_job
        self._intact, self._say = intact, say
        self.done, self.failures = int(intact.sum()), 0
        self.leaked = False
        self.stalled = ""
        """The draws that are taking far too long, in words."""
        self._deaths = 0
        self._timed_seconds, self._timed_draws = 0.0, 0
        self._looked, self._named = time.monotonic(), set[str]()

    @property
    def _seconds_per_draw(self) -> float:
        if not self._timed_draws:
            return self._job.seconds_per_draw
        return self._timed_seconds / self._timed_draws

    def run(self, tell: Callable[[], None]) -> None:
        """`tell` is called whenever there may be news, and twice a second anyway."""
        engine, pending = self._engine, self._missing_work()
        running: dict[Task[Report], Work] = {}
        suspects: list[Work] = []
        alone: Work | None = None
        try:
            while True:
                most = tasks_in_flight(engine.threads, len(self._job.calls.shards))
                while (
                    not (suspects or alone)
                    and len(running) < most
                    and (work := next(pending, None))
                ):
                    running[engine.start(partial(self._submit, work))] = work
                if not running and not suspects:
                    return
                if not running:
                    # Dask blames every task on a dead worker, so the suspects run one at a time.
                    alone = suspects.pop()
                    running[engine.start(partial(self._submit, alone))] = alone
                if (task := engine.ended()) in running and task is not None:
                    work = running.pop(task)
                    if not self._collect(task):
                        suspects += self._narrowed(work, was_alone=work is alone)
                    alone = None
                self._look_for_stalls(running)
                tell()
        finally:
            engine.abandon(running)

    def _missing_work(self) -> Iterator[Work]:
        """Each range is sized when it is asked for, from the pace and the cluster of the moment."""
        job, intact = self._job, self._intact
        size, block, blocks = job.blocks.manifest.block_size, 0, job.blocks.manifest.blocks
        starts = np.arange(0, len(intact), size)
        has_any, has_all = (
            test.reduceat(intact, starts) for test in (np.logical_or, np.logical_and)
        )
        left = int((~has_all).sum())
        # A task that sends its results back, or only sums a shard, holds all that it computes.
        most = 8 * job.space.slab // size if job.workers_write and len(job.calls.shards) == 1 else 1
        while block < blocks:
            start, count = block * size, 1
            if not has_any[block]:
                wanted = blocks_per_task(size * self._seconds_per_draw, left, self._engine.threads)
                following = has_any[block : block + max(min(wanted, most), 1)]
                count = int(np.argmax(following)) or len(following)
            stop = min(start + count * size, len(intact))
            if not has_all[block]:
                only = start + np.flatnonzero(~intact[start:stop]) if has_any[block] else None
                left -= count
                yield Work(start, stop, only)
            block += count

    def _submit(self, work: Work) -> Future[Report]:
        engine, job, shards = self._engine, self._shared_job(), len(self._job.calls.shards)
        if shards == 1:
            return engine.submit("sweep", tasks.sweep_blocks, job, work)
        step = engine.submit_step
        sums = [step("evaluate", tasks.evaluate_shard, job, work, shard) for shard in range(shards)]
        while len(sums) > 1:
            groups = [sums[at : at + _SUMS_PER_TASK] for at in range(0, len(sums), _SUMS_PER_TASK)]
            sums = [step("add", add_shards, *group) for group in groups]
        return engine.submit("finish", tasks.finish_block, job, work, sums[0])

    def _collect(self, task: Task[Report]) -> bool:
        """Whether the task's workers survived it."""
        try:
            report = self._engine.result(task)
        except WorkerDied:
            return False
        self._count(report)
        return True

    def _count(self, report: Report) -> None:
        job = self._job
        for block, computed in report.unstored:
            with_retries(tasks.with_store, job.lease, job.blocks.write, job.lease, block, computed)
        self.done, self.failures = self.done + report.done, self.failures + report.failures
        self.leaked |= report.leaked
        if report.seconds:
            self._timed_seconds += report.seconds
            self._timed_draws += report.done + report.failures

    def _narrowed(self, work: Work, was_alone: bool) -> list[Work]:
        """What to try in place of work whose worker died, the first last."""
        size = self._job.blocks.manifest.block_size
        if work.stop - work.start > size:
            starts = reversed(range(work.start, work.stop, size))
            return [Work(start, min(start + size, work.stop)) for start in starts]
        index = np.arange(work.start, work.stop) if work.only is None else work.only
        if len(index) > 1 or not was_alone:
            pieces = np.array_split(index, min(len(index), _PIECES))
            return [Work(work.start, work.stop, piece) for piece in reversed(pieces)]
        self._count(
            Report(failures=1, unstored=[(work.start // size, failed(int(index[0]), _KILLED))])
        )
        self._deaths += 1
        if self._deaths == _MOST_FIRST_DEATHS and not self.done:
            raise RunError(
                f"{self._deaths} draws killed their worker and none finished, so the sweep "
                "stopped. Look for a crash in the model, or give workers more memory."
            )
        return []

    def _look_for_stalls(self, running: dict[Task[Report], Work]) -> None:
        """Workers are asked only while some task is long overdue."""
        if (now := time.monotonic()) - self._looked < _LOOK_SECONDS or self._job.calls.draw_timeout:
            return
        per_draw = self._seconds_per_draw
        overdue = [
            (work, now - task.submitted)
            for task, work in running.items()
            if now - task.submitted > _STALL_SECONDS + 4 * per_draw * work.count
        ]
        found = self._ask_for_stalls(*overdue[0]) if overdue else []
        for draws, parameters, seconds in found:
            if draws not in self._named:
                self._named.add(draws)
                self._say(
                    f"warning: The model has been in {draws} for {duration(seconds)}"
                    f"{f', with {parameters}' if parameters else ''}. If it hangs, stop the run, "
                    "and give `draw_timeout=` to record such a draw as failed."
                )
        self.stalled, self._looked = listed((draws for draws, *_ in found), 4), time.monotonic()

    def _ask_for_stalls(self, oldest: Work, seconds: float) -> list[tuple[str, str, float]]:
        limits = (_STALL_SECONDS, per_draw := _STALL_FACTOR * self._seconds_per_draw)
        with suppress(OSError):
            answers = self._engine.ask_workers(
                _LOOK_SECONDS, stalled_calls, self._job.calls.sweep, *limits
            )
            return [call for calls in answers for call in calls]
        # Compiled code that keeps the GIL leaves its worker unable to answer.
        is_stalled = seconds > per_draw * oldest.count
        return [(f"one of draws {oldest.start} to {oldest.stop - 1}", "", seconds)] * is_stalled
