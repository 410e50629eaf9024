"""Handing a whole sweep to a cluster, as one task that submits the others."""

from __future__ import annotations

import pickle
import time
from contextlib import suppress

import cloudpickle
import dask
from distributed import Client, fire_and_forget, worker_client

from pipeline.errors import RunError
from pipeline.store.lease import Heart, is_queued
from pipeline.sweep.conduct import conduct
from pipeline.sweep.engine import Engine
from pipeline.sweep.progress import Progress
from pipeline.sweep.tasks import Job
from pipeline.workflow.space import Space

_START_SECONDS = 20
_PRIORITY = 1_000_000
_PATIENCE_SECONDS = 600


def _conduct_on_worker(content: bytes) -> None:
    """If this worker dies, Dask runs this again elsewhere, and it resumes from the store."""
    job, space = pickle.loads(content)
    heart = Heart(job.lease, submitted=True)
    # How the sweep ended is in the store, and nobody is waiting for this task.
    with suppress(RunError), heart.beating(), worker_client() as client:
        conduct(Engine(client, job, heart, _PATIENCE_SECONDS), space, Progress())


def hand_over(client: Client, job: Job, space: Space, heart: Heart) -> None:
    """Return once the scheduler has the sweep, and will keep it after this client has gone."""
    heart.hand_over()
    with dask.config.set({"distributed.admin.large-graph-warning-threshold": "1TB"}):
        content, key = cloudpickle.dumps((job, space)), f"conduct-{job.lease.token}"
        sweep = client.submit(_conduct_on_worker, content, key=key, priority=_PRIORITY)
    fire_and_forget(sweep)
    deadline = time.monotonic() + _START_SECONDS
    while time.monotonic() < deadline and not sweep.done():
        if not is_queued(job.lease.location):
            return
        time.sleep(0.1)
    if sweep.status in ("error", "cancelled"):
        heart.handed_over = False
        reason = sweep.exception() if sweep.status == "error" else "the scheduler dropped it"
        raise RunError(f"The cluster could not start the sweep ({reason}).")
