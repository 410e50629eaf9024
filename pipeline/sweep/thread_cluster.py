"""The cluster for short work: threads of this process, which stay ready for the next run."""

from __future__ import annotations

import atexit
import os
import threading
import warnings
from collections.abc import Iterator
from contextlib import contextmanager, suppress
from typing import Any

import dask
from distributed import Client, Scheduler, SpecCluster, Worker
from distributed.gc import disable_gc_diagnosis

from pipeline.sweep.remote import quiet_dask

_LOOPBACK = "127.0.0.1:0"
_NEVER = "3650d"
# The process is the user's. Dask must neither watch it, nor speak of it between runs.
_SETTINGS = {
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": _NEVER,
    "distributed.admin.tick.cycle": _NEVER,
    "distributed.admin.system-monitor.interval": _NEVER,
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.scheduler.active-memory-manager.start": False,
    "distributed.scheduler.work-stealing": False,
    # Its record of recent messages would keep results in memory after the user had let them go.
    "distributed.admin.low-level-log-length": 0,
    # A laptop that sleeps has not lost its worker, and an idle notebook has not left.
    "distributed.scheduler.worker-ttl": None,
    "distributed.scheduler.idle-timeout": None,
}
_READY: dict[tuple[int, int], list[Client]] = {}
"""By process and number of threads. A forked process inherits the clients, but not the threads."""
_LOCK = threading.Lock()


@contextmanager
def thread_cluster(threads: int) -> Iterator[Client]:
    """A client of one worker with some threads, which no other run is using."""
    with quiet_dask():
        with _LOCK:
            ready = _READY.setdefault((os.getpid(), threads), [])
            client = ready.pop() if ready else None
            if client is None or client.status != "running":
                client = _start(threads)
        try:
            yield client
        except BaseException:
            # A thread cannot be stopped, and a model that hangs would hold it for ever.
            _close(client)
            raise
        ready.append(client)


def _start(threads: int) -> Client:
    with dask.config.set(_SETTINGS), warnings.catch_warnings():
        warnings.filterwarnings("ignore", "Couldn't detect a suitable IP")
        # A LocalCluster of threads would have its worker serve HTTP on every network.
        both = {"protocol": "inproc://", "dashboard": False, "dashboard_address": _LOOPBACK}
        cluster: Any = SpecCluster(
            {0: {"cls": Worker, "options": {**both, "nthreads": threads, "memory_limit": 0}}},
            {"cls": Scheduler, "options": both},
        )
        client = Client(cluster, set_as_default=False)
    for server in (cluster.scheduler, *cluster.workers.values()):
        server.loop.add_callback(server.http_server.stop)
        disable_gc_diagnosis()
    return client


def _close(client: Client) -> None:
    cluster: Any = client.cluster
    with suppress(Exception):
        for worker in cluster.workers.values():
            client.sync(worker.close, timeout=0, executor_wait=False)
        client.close()
        cluster.close()


@atexit.register
def _close_all() -> None:
    with quiet_dask():
        for (process, _), ready in _READY.items():
            while ready and process == os.getpid():
                _close(ready.pop())
