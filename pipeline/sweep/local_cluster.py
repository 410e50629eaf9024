"""The cluster that starts by itself: worker processes on this machine, on loopback only."""

from __future__ import annotations

import logging
import sys
from collections.abc import Iterator
from contextlib import contextmanager
from importlib.util import find_spec

import dask
from distributed import Client, LocalCluster, Scheduler

_LOOPBACK = "127.0.0.1"
_HEARTBEAT_SECONDS = 5
_SETTINGS = {
    # A draw that kills its worker is found sooner. One death alone may be an accident.
    "distributed.scheduler.allowed-failures": 1,
    # Otherwise a worker that dies twice within 15 seconds is given up for good.
    "distributed.deploy.lost-worker-timeout": "365d",
    # A process that dies closes its connection. One that is only silent is in a long call.
    "distributed.scheduler.worker-ttl": None,
    # Otherwise a model could start no process of its own.
    "distributed.worker.daemon": False,
    # Dask's watch on itself would take a tenth of each core.
    "distributed.worker.profile.enabled": False,
    "distributed.admin.tick.interval": "5s",
    "distributed.admin.tick.cycle": "10s",
    "distributed.scheduler.active-memory-manager.start": False,
    "distributed.client.scheduler-info-interval": "30s",
    "distributed.client.heartbeat": "30s",
    "distributed.admin.tick.limit": "1h",
    "distributed.admin.system-monitor.interval": "5s",
    "distributed.admin.system-monitor.gil.enabled": False,
    "distributed.worker.memory.monitor-interval": "1s",
    # Dask has glibc hand back each freed array, whose pages must then be faulted in again.
    "distributed.nanny.pre-spawn-environ": {
        **dask.config.get("distributed.nanny.pre-spawn-environ"),
        "MALLOC_TRIM_THRESHOLD_": 2**28,
        "MALLOC_MMAP_THRESHOLD_": 2**25,
    },
    # A paused worker never wakes if its memory is the model's own, so that a sweep would hang.
    "distributed.worker.memory.pause": False,
}
_ON_EACH_WORKER = """
import atexit, gc, os, signal, sys
# What a model prints is no part of the results.
os.dup2(2, 1)
sys.stdout = sys.stderr
# Ctrl-C reaches every process of a terminal, and only the client should answer it.
signal.signal(signal.SIGINT, signal.SIG_IGN)
# Starting and ending are quicker if the collector seldom visits what imports have made.
gc.set_threshold(200_000)
atexit.register(gc.freeze)
"""


@contextmanager
def _main_module_hidden() -> Iterator[None]:
    """New processes run the parent's script again, unless they cannot find it.

    This holds for the cluster's whole life, since a dead worker is replaced at any time.
    """
    main = vars(sys.modules["__main__"])
    keys: list[str] = ["__file__", "__spec__"]
    hidden = {key: main.pop(key) for key in keys if key in main}
    main["__spec__"] = None
    try:
        yield
    finally:
        main.update(hidden)


def _wake_seldom(scheduler: Scheduler) -> None:
    """Dask has no settings for these, which would be most of the scheduler's CPU."""
    for name in ("idle-timeout", "no-workers-timeout"):  # This cluster has neither limit.
        if watch := scheduler.periodic_callbacks.get(name):
            watch.stop()
    answer = scheduler.handlers["heartbeat_worker"]
    slower = {"heartbeat-interval": _HEARTBEAT_SECONDS}
    scheduler.handlers["heartbeat_worker"] = lambda **beat: answer(**beat) | slower


@contextmanager
def local_cluster(workers: int) -> Iterator[Client]:
    """A client of new single-threaded workers, which end with the block."""
    with (
        dask.config.set(_SETTINGS),
        _main_module_hidden(),
        LocalCluster(
            n_workers=workers,
            threads_per_worker=1,
            processes=True,
            host=_LOOPBACK,
            dashboard_address=f"{_LOOPBACK}:0",
            worker_dashboard_address=None,
            scheduler_kwargs={"dashboard": find_spec("bokeh") is not None},
            silence_logs=logging.CRITICAL,
            preload=[_ON_EACH_WORKER],
        ) as cluster,
        Client(cluster, set_as_default=False) as client,
    ):
        cluster.loop.add_callback(_wake_seldom, cluster.scheduler)
        yield client
