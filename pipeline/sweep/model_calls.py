"""Calling a model on a worker: in the worker itself, or in a process that can be replaced.

A second process is needed to end a draw that is past its time, and to get back leaked memory.
"""

from __future__ import annotations

import gc
import pickle
import threading
import uuid
import weakref
from collections.abc import Sequence
from contextlib import nullcontext
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import cloudpickle

from model_core.protocol import Arrays, Draws, Model
from pipeline.base.activity import computing
from pipeline.sweep.evaluation import DrawError, error_text
from pipeline.sweep.kernel_cache import first_alone
from pipeline.user_code.code import forget_copies
from pipeline.user_code.process import ProcessDied, ProcessTimedOut, SeparateProcess

_COMPILING_SECONDS = 120
LEAK = (
    "The model ran out of memory in draws that it then computed in a new process, so it probably "
    "keeps something from each call, as in a global list or a cache. The results are not affected."
)


@dataclass
class ModelCalls:
    """A model with its shards. Each worker has one copy, which its threads share."""

    model: Model[Any]
    shards: Sequence[Any]
    kernels: str | None = None
    """Names the compiled code that the model needs, if any."""
    draw_timeout: float | None = None
    sweep: str = field(default_factory=lambda: uuid.uuid4().hex[:12])
    ran_out_of_memory: bool = False
    leaked: bool = False
    is_compiled: bool = False

    def evaluate(self, shard: int, draws: Draws) -> Arrays:
        with computing(self.sweep, draws):
            if self.draw_timeout or self.ran_out_of_memory:
                return self._evaluate_apart(shard, draws)
            try:
                return self._evaluate_here(shard, draws)
            except Exception as error:
                if not _is_out_of_memory(error):
                    raise
            # Outside the `except`, whose traceback would keep the model's memory alive.
            self.ran_out_of_memory = True
            forget_copies()
            gc.collect()
            sums = self._evaluate_apart(shard, draws)
            self.leaked = True
            return sums

    def _evaluate_here(self, shard: int, draws: Draws) -> Arrays:
        with first_alone(self.kernels) if self.kernels else nullcontext():
            return self.model.evaluate(self.shards[shard], draws)

    @cached_property
    def _processes(self) -> dict[int, SeparateProcess]:
        """By thread. They end when Dask lets go of the sweep."""
        processes: dict[int, SeparateProcess] = {}
        weakref.finalize(self, _stop_all, processes)
        return processes

    def _evaluate_apart(self, shard: int, draws: Draws) -> Arrays:
        process = self._processes.setdefault(threading.get_ident(), SeparateProcess())
        if is_new := not process.is_running:
            process.time_limit = None
            process.call(
                _load, cloudpickle.dumps(ModelCalls(self.model, self.shards, self.kernels))
            )
        may_compile = bool(self.kernels) and not self.is_compiled
        process.time_limit = (
            self.draw_timeout and self.draw_timeout + may_compile * _COMPILING_SECONDS
        )
        try:
            sums, error, is_out_of_memory = process.call(_evaluate_loaded, shard, draws)
        except ProcessTimedOut:
            raise DrawError(
                f"TimeoutError: it took over the limit of {self.draw_timeout:g} s"
            ) from None
        except ProcessDied as death:
            raise DrawError(f"ProcessDied: it ended its Python process ({death})") from None
        finally:
            self.is_compiled = True
        if is_out_of_memory:
            process.stop()
            if not is_new:
                sums, self.leaked = self._evaluate_apart(shard, draws), True
        if sums is None:
            raise DrawError(error)
        return sums


def _stop_all(processes: dict[int, SeparateProcess]) -> None:
    for process in processes.values():
        process.stop()


_LOADED: list[ModelCalls] = []


def _load(content: bytes) -> None:
    """In the second process. Its imports are done here, where no limit of time applies."""
    _LOADED[:] = [pickle.loads(content)]


def _evaluate_loaded(shard: int, draws: Draws) -> tuple[Arrays | None, str, bool]:
    try:
        return _LOADED[0]._evaluate_here(shard, draws), "", False
    except (Exception, SystemExit) as error:
        if is_out_of_memory := _is_out_of_memory(error):
            forget_copies()
        return None, error_text(error), is_out_of_memory


def _is_out_of_memory(error: BaseException | None) -> bool:
    return error is not None and (
        isinstance(error, MemoryError) or _is_out_of_memory(error.__cause__)
    )
