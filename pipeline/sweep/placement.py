"""Where a sweep runs. Dask is slow to import, so only what starts or joins a cluster does that."""

from __future__ import annotations

import os
from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path
from typing import TYPE_CHECKING

from pipeline.base.errors import InputError, keyword
from pipeline.store.lease import Heartbeat
from pipeline.store.location import Address
from pipeline.store.memory import Memory
from pipeline.study.loading import Study
from pipeline.sweep.engine import Engine
from pipeline.sweep.plan import thread_count, worker_count
from pipeline.sweep.progress import Progress
from pipeline.sweep.thread_engine import thread_engine

if TYPE_CHECKING:
    from distributed import Client

_PATIENCE_SECONDS = 60.0


@dataclass(frozen=True)
class Workers:
    """A cluster that is ready."""

    client: Client
    threads: int
    """How many tasks it is expected to run at once."""
    patience: float = _PATIENCE_SECONDS
    """How many seconds it may go without any worker."""


@dataclass(frozen=True)
class Placement:
    """At most one choice of cluster. With none, the sweep runs on this machine."""

    client: Client | None = None
    scheduler: str | None = None
    cluster: Address | None = None
    workers: int | None = None
    detached: bool = False

    def __post_init__(self) -> None:
        choices = ("client", "scheduler", "cluster", "workers")
        given = [keyword(name) for name in choices if getattr(self, name) is not None]
        if len(given) > 1:
            raise InputError(" and ".join(given), "Each says where to run.", "Give only one.")
        if self.workers is not None and self.workers < 1:
            raise InputError("`workers=`", f"{self.workers} is too few.", "Give 1 or more.")

    @contextmanager
    def engine(self, study: Study, progress: Progress, heartbeat: Heartbeat) -> Iterator[Engine]:
        """What will run the study's tasks, once its workers have been examined."""
        cost, code_sources = study.prepared.cost, study.context.code_sources
        threads = thread_count(cost, study.count, os.cpu_count() or 1, code_sources)
        if threads and self == Placement():
            with thread_engine(heartbeat, threads) as engine:
                yield engine
            return
        from pipeline.sweep.dask_engine import DaskEngine
        from pipeline.sweep.fitness import Fitness

        with self.start(study, progress, heartbeat) as workers:
            lease = heartbeat.lease
            fitness = Fitness(workers.client, study.needs_same_python, lease, progress.say)
            if not fitness.admit(self.detached) and not isinstance(lease.location, Memory):
                progress.say(
                    "The workers cannot write to the store, so results return through here."
                )
            yield DaskEngine(heartbeat, fitness, workers.patience, workers.threads)

    @contextmanager
    def start(
        self,
        study: Study,
        progress: Progress,
        heartbeat: Heartbeat | None,
        queue_seconds: float | None = None,
    ) -> Iterator[Workers]:
        """Connect to a cluster, or start one. What was started here ends with the block."""
        from dask.system import CPU_COUNT

        from pipeline.sweep.local_cluster import local_cluster
        from pipeline.sweep.remote import connect, require_workers

        with ExitStack() as stack:
            if self.cluster is not None:
                from pipeline.sweep.jobqueue import queued_cluster, read_cluster_file

                settings = read_cluster_file(Path(self.cluster))
                queued = queued_cluster(
                    settings, str(self.cluster), progress, heartbeat, queue_seconds
                )
                client = stack.enter_context(queued)
                yield Workers(client, settings.most_workers, 60 * settings.wait_minutes)
            elif self.client is not None or self.scheduler is not None:
                client = self.client or stack.enter_context(connect(str(self.scheduler)))
                require_workers(client)
                yield Workers(client, max(sum(client.nthreads().values()), 1))
            else:
                count = self.workers or worker_count(study.prepared.cost, study.count, CPU_COUNT)
                client = stack.enter_context(local_cluster(count))
                if find_spec("bokeh"):
                    progress.say(f"Dask's dashboard: {client.dashboard_link}")
                yield Workers(client, count)
