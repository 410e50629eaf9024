"""Handing a whole sweep to a cluster.

It is executed from a thread of the scheduler, the one process that the sweep cannot outlive
anyway. On a worker, every pre-emption and every draw that crashes would put it at risk.
"""

from __future__ import annotations

import asyncio
import pickle
import threading
from contextlib import suppress
from typing import Any

import cloudpickle
from distributed import Client, Security

from pipeline.base.credentials import redact
from pipeline.base.errors import RunError
from pipeline.store.lease import Heartbeat
from pipeline.sweep.dask_engine import DaskEngine
from pipeline.sweep.engine import Engine
from pipeline.sweep.execution import execute_sweep
from pipeline.sweep.fitness import Fitness
from pipeline.sweep.progress import Progress
from pipeline.sweep.tasks import Job

_PATIENCE_SECONDS = 3600


def hand_over(engine: Engine, job: Job) -> None:
    """Return once the scheduler has the sweep, and will keep it after this client has gone."""
    assert isinstance(engine, DaskEngine)
    try:
        with engine.heartbeat.handing_over():
            content = cloudpickle.dumps((job, engine.fitness.same_python))
            engine.client.run_on_scheduler(_take_on, content)
    except Exception as error:
        reason = redact(f"{type(error).__name__}: {error}")
        raise RunError(f"The scheduler could not start the sweep ({reason}).") from None


async def _take_on(content: bytes, dask_scheduler: Any) -> None:
    await asyncio.to_thread(_start, content, dask_scheduler.address, dask_scheduler.security)


def _start(content: bytes, address: str, security: Any) -> None:
    job, same_python = pickle.loads(content)
    as_client = Security(
        require_encryption=security.require_encryption,
        tls_ca_file=security.tls_ca_file,
        tls_client_cert=security.tls_scheduler_cert,
        tls_client_key=security.tls_scheduler_key,
    )
    client = Client(address, security=as_client, set_as_default=False)
    heartbeat, progress = Heartbeat(job.lease), Progress()
    heartbeat.beat()

    def sweep() -> None:
        # How it ended is in the store, and nobody waits for this thread.
        with suppress(RunError), client, heartbeat.beating():
            fitness = Fitness(client, same_python, job.lease, progress.say)
            execute_sweep(DaskEngine(heartbeat, fitness, _PATIENCE_SECONDS), job, progress)

    threading.Thread(target=sweep, name="healthsweep-sweep", daemon=True).start()
