"""Workers from a batch queue, described by a short YAML file."""

from __future__ import annotations

import math
import os
import re
import shlex
import shutil
import socket
import sys
import threading
import time
from collections.abc import Iterator
from concurrent.futures import ThreadPoolExecutor
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Annotated, Any, Literal, Self

import dask
import psutil
from dask.utils import parse_bytes
from distributed import Client
from pydantic import Field, model_validator

from pipeline.base.errors import InputError, RunError, listed
from pipeline.base.figures import duration
from pipeline.base.notes import Notes
from pipeline.store.lease import Heartbeat
from pipeline.sweep.batch_jobs import Jobs, JobsFailed, job_class, refusal
from pipeline.sweep.progress import Progress
from pipeline.sweep.remote import quiet_dask
from pipeline.workflow.document import read_document
from pipeline.workflow.section import Positive, Section, Whole
from pipeline.workflow.validation import validate

Count = Annotated[Whole, Field(ge=1)]
_QUEUES = {
    "slurm": ("SLURMCluster", "sbatch", "squeue --all --me --noheader --format=%i"),
    "pbs": ("PBSCluster", "qsub", "qstat"),
    "sge": ("SGECluster", "qsub", "qstat"),
    "lsf": ("LSFCluster", "bsub", "bjobs"),
}
"""dask-jobqueue's class, and the commands that submit and list jobs."""
_SCHEDULER = {
    "dashboard": False,
    "dashboard_address": "127.0.0.1:0",
    # A call that keeps the GIL silences a sound worker. TCP's keepalive finds a dead node.
    "worker_ttl": "24h",
}
_TEND_SECONDS = 1.0
_REMEDY = "Correct this file: its requests, its `setup` or, if jobs cannot connect, `interface`."


class NoWorkerYet(InputError):
    """The queue took the jobs, but none connected in the time allowed."""


class Adapt(Section):
    """Bounds on the number of jobs, which follows the work that is left."""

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
    """Per job, as hours:minutes:seconds. Any other form goes to the queue as it is written."""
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


def _option(settings: ClusterFile, key: str) -> Any:
    """An argument of dask-jobqueue, from the file or else from Dask's configuration."""
    return settings.options.get(key) or dask.config.get(f"jobqueue.{settings.type}.{key}", None)


def _in_slots(settings: ClusterFile) -> ClusterFile:
    """SGE gives a job one core, unless it names a parallel environment, as only a user can."""
    directives = _option(settings, "job_extra_directives") or _option(settings, "job_extra") or []
    if settings.type != "sge" or "-pe" in " ".join(directives).split():
        return settings
    fewest, most = (settings.cores * jobs for jobs in settings.bounds)
    memory = str(parse_bytes(settings.memory) // settings.cores)
    adapt = Adapt(minimum=fewest, maximum=most)
    return settings.model_copy(update={"cores": 1, "memory": memory, "adapt": adapt})


def _queue_arguments(settings: ClusterFile) -> dict[str, Any]:
    """What dask-jobqueue does not translate for this kind of queue."""
    if settings.type == "lsf" and (parts := re.fullmatch(r"(\d+):(\d+):(\d+)", settings.walltime)):
        hours, minutes, seconds = map(int, parts.groups())
        hours, minutes = divmod(60 * hours + minutes + math.ceil(seconds / 60), 60)
        return {"walltime": f"{hours}:{minutes:02}"}
    if settings.type == "sge":
        per_slot = math.ceil(parse_bytes(settings.memory) / settings.cores / 2**20)
        return {
            "resource_spec": _option(settings, "resource_spec") or f"mem_free={per_slot}M",
            # SGE ignores the first line, and its default shell is csh.
            "shebang": f"{_option(settings, 'shebang')}\n#$ -S /bin/bash",
        }
    return {}


def _arguments(settings: ClusterFile, name: str, progress: Progress) -> dict[str, Any]:
    given = {
        "queue": settings.queue,
        "project" if settings.type in ("sge", "lsf") else "account": settings.account,
        "interface": settings.interface,
    }
    scheduler = _SCHEDULER | settings.options.get("scheduler_options", {})
    # Without a network named, dask-jobqueue would listen on every one.
    if not (settings.interface or scheduler.get("host") or scheduler.get("interface")):
        scheduler["host"] = settings.host or _this_address(name, progress)
    # Jobs that can reach loopback are on this machine, and need not listen more widely.
    is_local = str(scheduler.get("host")).startswith("127.")
    listening = ["--no-dashboard", "--dashboard-address", "127.0.0.1:0"]
    listening += ["--host", "127.0.0.1"] * (is_local and not settings.interface)
    # The jobs read their certificates from here, so it must be on a shared disk.
    folder = os.path.expandvars(settings.options.get("shared_temp_directory") or ".")
    return {
        "cores": settings.cores,
        "processes": settings.cores,
        "memory": settings.memory,
        "walltime": settings.walltime,
        "python": _option(settings, "python") or shlex.quote(sys.executable),
        "job_script_prologue": settings.setup,
        "security": settings.tls or None,
        "worker_extra_args": listening,
        **{key: value for key, value in given.items() if value},
        **_queue_arguments(settings),
        **settings.options,
        "n_workers": 0,
        "scheduler_options": scheduler,
        "shared_temp_directory": str(Path(folder).expanduser().absolute()),
    }


def _this_address(name: str, progress: Progress) -> str:
    """The address at which other nodes can reach this machine."""
    with suppress(OSError):
        # Debian and Ubuntu give the host name the address 127.0.1.1.
        if not (address := socket.gethostbyname(socket.gethostname())).startswith("127."):
            return address
    up = {interface for interface, state in psutil.net_if_stats().items() if state.isup}
    networks = {
        interface: entry.address
        for interface, entries in psutil.net_if_addrs().items()
        for entry in reversed(entries)
        if interface in up
        and entry.family == socket.AF_INET
        and not entry.address.startswith(("127.", "169.254."))
    }
    unnamed = "This machine's host name gives no address that other nodes can reach"
    if len(networks) > 1:  # a guess might face the internet
        choices = listed(f"{interface} at {address}" for interface, address in networks.items())
        progress.say(
            f"warning: {name}: {unnamed}, and it has several networks ({choices}). So only jobs "
            "on this machine can connect. Set `interface` to the cluster's network."
        )
        return "127.0.0.1"
    address = next(iter(networks.values()), "127.0.0.1")
    progress.say(f"{unnamed}, so the scheduler listens at {address}.")
    return address


@contextmanager
def queued_cluster(
    settings: ClusterFile,
    name: str,
    progress: Progress,
    heartbeat: Heartbeat | None = None,
    wait_seconds: float | None = None,
) -> Iterator[Client]:
    """A client of new jobs, once it has a worker. The jobs are cancelled when the block ends.

    Without a heartbeat there are only ever the fewest jobs. `wait_seconds` replaces `wait_minutes`.
    """
    try:
        import dask_jobqueue
    except ImportError:
        remedy = "Run `pip install dask-jobqueue cryptography`."
        raise InputError(name, "It needs dask-jobqueue, which is not installed.", remedy) from None
    class_name, _, list_command = _QUEUES[settings.type]
    with quiet_dask():
        try:
            kind, settings = getattr(dask_jobqueue, class_name), _in_slots(settings)
            arguments = _arguments(settings, name, progress)
            folder = Path(arguments["shared_temp_directory"])
            cluster = kind(job_cls=job_class(kind.job_cls, folder), **arguments)
        except (ValueError, TypeError, RuntimeError, OSError, ImportError) as error:
            raise InputError(name, refusal(error), "Correct this file.") from None
        with cluster, Client(cluster, set_as_default=False) as client:
            jobs = Jobs(cluster, settings.bounds, list_command.split(), heartbeat, progress.say)
            progress.say(f"Waiting for a {settings.type} job to start.")
            seconds = 60 * settings.wait_minutes if wait_seconds is None else wait_seconds
            try:
                _await_first_worker(client, jobs, name, heartbeat, seconds)
                with _tending(client, jobs, name, heartbeat):
                    yield client
            finally:
                cluster.sync(jobs.close)


def _await_first_worker(
    client: Client, jobs: Jobs, name: str, heartbeat: Heartbeat | None, seconds: float
) -> None:
    deadline = time.monotonic() + seconds
    while True:
        if heartbeat:
            heartbeat.raise_if_stopped()
        try:
            client.sync(jobs.tend)
        except JobsFailed as failure:
            raise InputError(name, str(failure), _REMEDY) from None
        if jobs.started and client.nthreads():
            return
        if time.monotonic() > deadline:
            remedy = "Look at the queue and the jobs' logs, and check `interface`."
            raise NoWorkerYet(name, f"No worker connected in {duration(seconds)}.", remedy)
        time.sleep(_TEND_SECONDS)


@contextmanager
def _tending(client: Client, jobs: Jobs, name: str, heartbeat: Heartbeat | None) -> Iterator[None]:
    """Tend the jobs during the block, and stop the sweep with their reason if they all fail."""
    stopping = threading.Event()

    def tend() -> None:
        try:
            while not stopping.wait(_TEND_SECONDS):
                client.sync(jobs.tend)
        except Exception as failure:
            if heartbeat:
                heartbeat.stop_sweep(RunError(f"{name}: {failure} {_REMEDY}"))

    with ThreadPoolExecutor(1, "healthsweep-jobs") as thread:
        thread.submit(tend)
        try:
            yield
        finally:
            stopping.set()
