"""Where a sweep runs."""

from __future__ import annotations

from collections.abc import Iterator
from contextlib import ExitStack, contextmanager
from dataclasses import dataclass
from importlib.util import find_spec
from pathlib import Path

from dask.system import CPU_COUNT
from distributed import Client

from pipeline.base.errors import InputError, keyword
from pipeline.store.lease import Heartbeat
from pipeline.store.location import Address
from pipeline.study.loading import Study
from pipeline.sweep.jobqueue import queued_cluster, read_cluster_file
from pipeline.sweep.local_cluster import local_cluster
from pipeline.sweep.plan import thread_count, worker_count
from pipeline.sweep.progress import Progress
from pipeline.sweep.remote import connect, require_workers
from pipeline.sweep.thread_cluster import thread_cluster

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
    """At most one choice of cluster. With none, a local one starts."""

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
    def start(
        self,
        study: Study,
        progress: Progress,
        heartbeat: Heartbeat | None,
        queue_seconds: float | None = None,
    ) -> Iterator[Workers]:
        """Connect or start. What was started here ends with the block."""
        cost, code_sources = study.prepared.cost, study.context.code_sources
        with ExitStack() as stack:
            if self.cluster is not None:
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
            elif not self.workers and (
                threads := thread_count(cost, study.count, CPU_COUNT, code_sources)
            ):
                yield Workers(stack.enter_context(thread_cluster(threads)), threads)
            else:
                count = self.workers or worker_count(cost, study.count, CPU_COUNT)
                client = stack.enter_context(local_cluster(count))
                if find_spec("bokeh"):
                    progress.say(f"Dask's dashboard: {client.dashboard_link}")
                yield Workers(client, count)
