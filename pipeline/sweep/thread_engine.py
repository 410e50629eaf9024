"""Short work in threads of this process, which is over before Dask could have been imported."""

from __future__ import annotations

import queue
import threading
from collections.abc import Callable, Iterator
from concurrent.futures import Future
from contextlib import contextmanager
from functools import cache
from typing import Any

from pipeline.store.lease import Heartbeat
from pipeline.store.location import with_retries
from pipeline.sweep.engine import Engine, Result
from pipeline.sweep.tasks import Pickled

_Call = tuple[Future[Any], Callable[..., Any], tuple[Any, ...]]


class _ThreadEngine(Engine):
    """Calls begin in the order given, so a step has always begun before what waits for it."""

    def __init__(self, heartbeat: Heartbeat, threads: int) -> None:
        super().__init__(heartbeat, threads)
        self.calls: queue.SimpleQueue[_Call | None] = queue.SimpleQueue()
        self.is_over = False

    def share(self, value: object) -> Callable[[], Any]:
        return cache(lambda: Pickled.of(value, same_python=False))

    def submit(
        self, label: str, function: Callable[..., Result], *arguments: Any
    ) -> Future[Result]:
        self.calls.put((future := Future[Result](), function, arguments))
        return future

    def submit_step(self, label: str, function: Callable[..., Any], *arguments: Any) -> Any:
        return self.submit(label, function, *arguments)

    def ask_workers(
        self, seconds: float, function: Callable[..., Result], *arguments: Any
    ) -> list[Result]:
        return [function(*arguments)]

    def work(self) -> None:
        for future, function, arguments in iter(self.calls.get, None):
            if self.is_over:
                future.cancel()
            if future.set_running_or_notify_cancel():
                try:
                    values = [one.result() if isinstance(one, Future) else one for one in arguments]
                    future.set_result(with_retries(function, *values))
                except BaseException as error:
                    future.set_exception(error)


@contextmanager
def thread_engine(heartbeat: Heartbeat, threads: int) -> Iterator[Engine]:
    engine = _ThreadEngine(heartbeat, threads)
    for _ in range(threads):
        # Python would wait at its exit for a ThreadPoolExecutor, whose model may hang.
        threading.Thread(target=engine.work, name="healthsweep-worker", daemon=True).start()
    try:
        yield engine
    finally:
        engine.is_over = True
        for _ in range(threads):
            engine.calls.put(None)
