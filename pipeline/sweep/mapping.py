"""Computing a sweep's missing draws, with a bounded number of tasks in flight."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from concurrent.futures import Future

import numpy as np
from distributed import KilledWorker

from model_core.arrays import Bools
from pipeline.base.errors import RunError
from pipeline.store.blocks import Computed
from pipeline.sweep.engine import Engine
from pipeline.sweep.evaluation import failed
from pipeline.sweep.tasks import Work
from pipeline.workflow.space import Space

_TASKS_PER_THREAD = 3
_PIECES = 16
_MOST_FIRST_DEATHS = 8
_KILLED = (
    "KilledWorker: the worker's process died each time it ran this draw (a crash, or no memory)"
)


def missing_work(space: Space, sound: Bools, block_size: int) -> Iterator[Work]:
    """Each block's draws that are not in the store."""
    first = int(np.argmin(sound)) // block_size * block_size
    for index, rows in space.slabs(first, len(sound), max(space.slab, block_size)):
        for start in range(0, len(index), block_size):
            within = start + np.flatnonzero(~sound[index[start : start + block_size]])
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
