"""Workers from a batch queue, described by a short YAML file."""

from __future__ import annotations

import shutil
import socket
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Annotated, Any, ClassVar, Literal, Self

from distributed import Client, Status
from pydantic import Field, model_validator

from pipeline.base.errors import InputError
from pipeline.base.notes import Notes
from pipeline.store.lease import Heartbeat
from pipeline.sweep.progress import Progress
from pipeline.sweep.remote import quiet_dask
from pipeline.workflow.document import read_document
from pipeline.workflow.section import Positive, Section, Whole
from pipeline.workflow.validation import validate

Count = Annotated[Whole, Field(ge=1)]
_QUEUES = {
    "slurm": ("SLURMCluster", "sbatch"),
    "pbs": ("PBSCluster", "qsub"),
    "sge": ("SGECluster", "qsub"),
    "lsf": ("LSFCluster", "bsub"),
}
# A paused worker never wakes if its memory is the model's own.
_NEVER_PAUSE = "export DASK_DISTRIBUTED__WORKER__MEMORY__PAUSE=False"


class Adapt(Section):
    """Bounds on the number of jobs, which follows the work that is waiting."""

    minimum: Count = 1
    maximum: Count


class ClusterFile(Section):
    """Batch jobs that each run some workers."""

    type: Literal["slurm", "pbs", "sge", "lsf"]
    cores: Count = 1
    """Per job. Each core gets a worker process of its own."""
    memory: str
    """Per job, such as `8GB`."""
    walltime: str = "01:00:00"
    queue: str | None = None
    account: str | None = None
    jobs: Count | None = None
    """A fixed number of jobs. One by default."""
    adapt: Adapt | None = None
    interface: str | None = None
    """The cluster's internal network, such as `ib0`, on which the scheduler and workers listen."""
    host: str | None = None
    """In place of `interface`: this machine's address on that network."""
    tls: bool = True
    """Whether to admit only this run's workers, by certificates made for it."""
    setup: list[str] = Field(default_factory=list)
    """Shell lines to run first in each job, such as `module load python`."""
    wait_minutes: Positive = 720
    """How long the sweep waits while it has no worker."""
    options: dict[str, Any] = Field(default_factory=dict)
    """Further arguments of dask-jobqueue's cluster class."""

    @model_validator(mode="after")
    def _check(self) -> Self:
        if self.jobs and self.adapt:
            raise ValueError("Both `jobs` and `adapt` are given. Keep one.")
        if self.adapt and self.adapt.minimum > self.adapt.maximum:
            raise ValueError("`adapt.minimum` is above `adapt.maximum`. Correct them.")
        if self.interface and self.host:
            raise ValueError("Both `interface` and `host` are given. Keep one.")
        return self

    @property
    def bounds(self) -> tuple[int, int]:
        """The fewest and the most jobs."""
        return (self.adapt.minimum, self.adapt.maximum) if self.adapt else (self.jobs or 1,) * 2

    @property
    def most_workers(self) -> int:
        return self.cores * self.bounds[1]


def read_cluster_file(path: Path) -> ClusterFile:
    settings = validate(ClusterFile, read_document(path, Notes()))
    if not shutil.which(command := _QUEUES[settings.type][1]):
        message = f"This machine has no `{command}`, so it cannot submit {settings.type} jobs."
        raise InputError(f"{path}, type", message, "Run this on the cluster's login node.")
    return settings


def _arguments(settings: ClusterFile) -> dict[str, Any]:
    # Without a network named, dask-jobqueue would listen on every one.
    host = None if settings.interface else settings.host or _this_address()
    given = {
        "queue": settings.queue,
        "project" if settings.type in ("sge", "lsf") else "account": settings.account,
        "interface": settings.interface,
    }
    scheduler = {"dashboard": False, "dashboard_address": "127.0.0.1:0"}
    return {
        "n_workers": settings.bounds[0] * settings.cores,
        "cores": settings.cores,
        "processes": settings.cores,
        "memory": settings.memory,
        "walltime": settings.walltime,
        "job_script_prologue": [*settings.setup, _NEVER_PAUSE],
        "security": settings.tls or None,
        # The jobs read their certificates from here, so it must be on a shared disk.
        "shared_temp_directory": str(Path.cwd()),
        "scheduler_options": scheduler | ({"host": host} if host else {}),
        "worker_extra_args": ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"],
        **{key: value for key, value in given.items() if value},
        **settings.options,
    }


def _this_address() -> str:
    return socket.gethostbyname(socket.gethostname())


@contextmanager
def queued_cluster(settings: ClusterFile, name: str) -> Iterator[Client]:
    """A client of newly submitted jobs. The jobs are cancelled when the block ends."""
    try:
        import dask_jobqueue
    except ImportError:
        remedy = "Run `pip install dask-jobqueue cryptography`."
        raise InputError(name, "It needs dask-jobqueue, which is not installed.", remedy) from None
    with quiet_dask():
        try:
            kind = getattr(dask_jobqueue, _QUEUES[settings.type][0])
            cluster = kind(job_cls=_keeping_refusals(kind.job_cls), **_arguments(settings))
        except (ValueError, TypeError, RuntimeError, OSError, ImportError) as error:
            raise _refused(name, error) from None
        with cluster, Client(cluster, set_as_default=False) as client:
            # Also for a fixed number, so that a job which reaches its time limit is replaced.
            cluster.adapt(minimum_jobs=settings.bounds[0], maximum_jobs=settings.bounds[1])
            yield client


def _keeping_refusals(job_class: Any) -> Any:
    """Dask only logs a job that the queue refuses, and would then wait for it."""

    class Job(job_class):  # type: ignore[misc]
        refusals: ClassVar[list[Exception]] = []

        async def start(self) -> None:
            try:
                await super().start()
            except (RuntimeError, ValueError, OSError) as error:
                self.refusals.append(error)
                self.status = Status.running  # so that it is closed like any other

        async def close(self) -> None:
            await super().close()
            self.status = Status.closed  # which the cluster asserts, and dask-jobqueue omits

    return Job


def _refused(name: str, error: Exception) -> InputError:
    lines = str(error.__cause__ or error).rpartition("stderr:")[2].split("\n")
    reason = " ".join(line.strip() for line in lines if line.strip()).rstrip(".")
    return InputError(name, f"The jobs could not be submitted ({reason}).", "Correct this file.")


def await_first_worker(
    client: Client, settings: ClusterFile, name: str, progress: Progress, heartbeat: Heartbeat
) -> None:
    progress.say(f"Waiting for a {settings.type} job to start.")
    cluster: Any = client.cluster
    deadline = time.monotonic() + 60 * settings.wait_minutes
    while time.monotonic() < deadline:
        heartbeat.raise_if_cancelled()
        if client.nthreads():
            return
        if len(refusals := cluster.job_cls.refusals) >= settings.bounds[0]:
            raise _refused(name, refusals[0])
        time.sleep(0.5)
    message = f"No worker connected in {settings.wait_minutes:g} minutes."
    raise InputError(name, message, "Look at the queue and the jobs' logs, and check `interface`.")
