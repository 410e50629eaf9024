"""Keeping the right number of batch jobs alive.

Dask's `Adaptive` cannot: it never misses a job of several workers or one that dies before it
connects, and it sees only the few tasks that a sweep keeps in flight.
"""

from __future__ import annotations

import asyncio
import copy
import math
import re
import shlex
import time
import uuid
from collections import deque
from collections.abc import Callable, Sequence
from contextlib import suppress
from pathlib import Path
from typing import Any

from pipeline.base.credentials import redact
from pipeline.store.lease import Heartbeat

_WORKER_SETTINGS = (
    # A paused worker never wakes if its memory is the model's own.
    "DASK_DISTRIBUTED__WORKER__MEMORY__PAUSE=False",
    # A daemon may not start processes, and a model may need to.
    "DASK_DISTRIBUTED__WORKER__DAEMON=False",
)
_ENDED = "The job ended with status"
_NO_REASON = re.compile(r"^(\s|$|Traceback|The above exc|During handling)| - INFO - |Warning: ")
"""Lines of a job's output that do not say why it ended."""
_LOST_SECONDS = 15.0
"""Long enough for a nanny to restart its worker."""
_IDLE_SECONDS = 15.0
_WORK_SECONDS = 20.0
"""The work that repays a worker's start."""
_ESTIMATES_KEPT = 10
_LIST_SECONDS = 30.0
_PAUSE_SECONDS = (10.0, 600.0)
_GIVE_UP_SECONDS = 60.0


class JobsFailed(Exception):
    """No job is left, and new ones do not start. Its text says why."""


def job_class(base: Any, folder: Path) -> Any:
    """One of dask-jobqueue's kinds of job, which also copies its output to a file in `folder`."""

    class Job(base):  # type: ignore[misc]
        def __init__(self, *arguments: Any, security: Any = None, **options: Any) -> None:
            self.log = folder / f".healthsweep-job-{uuid.uuid4().hex}.log"
            self.failure = ""
            self.last_connected = self.last_busy = 0.0
            if security := copy.copy(security):  # the worker's command is joined without quotes
                for key in ("tls_ca_file", "tls_worker_cert", "tls_worker_key"):
                    if path := getattr(security, key):
                        setattr(security, key, shlex.quote(path))
            super().__init__(*arguments, security=security, **options)

        def job_script(self) -> str:
            head = f"{self.shebang}\n\n{self.job_header}\n"
            return (
                f"{head}export {' '.join(_WORKER_SETTINGS)}\n"
                f"{{ (\n{super().job_script().removeprefix(head)}\n"
                f'); echo "{_ENDED} $?"; }} 2>&1 | tee {shlex.quote(str(self.log))} >&2\n'
            )

        async def _submit_job(self, script: str) -> str:
            if not getattr(self, "use_stdin", False):
                return await super()._submit_job(script)
            # dask-jobqueue would discard the reason for which LSF refuses a job.
            return await self._call([f"{self.submit_command} < {shlex.quote(script)}"], shell=True)

        async def start(self) -> None:
            try:
                await super().start()
            except (RuntimeError, ValueError, OSError) as error:
                self.failure = refusal(error)

        async def close(self) -> None:
            with suppress(OSError):
                await super().close()
            with suppress(OSError):
                self.log.unlink()

    return Job


def refusal(error: Exception) -> str:
    said = str(error.__cause__ or error).rpartition("stderr:")[2]
    return f"The jobs could not be submitted ({' '.join(said.split()).rstrip('.')})."


def _early_death(job: Any, gone: bool) -> str:
    """Why a job ended before any of its workers connected, or nothing if it may yet start."""
    output = ""
    with suppress(OSError):
        output = job.log.read_text("utf-8", errors="replace")
    if not gone and _ENDED not in output:
        return ""
    lines = [line for line in output.splitlines() if not _NO_REASON.search(line)]
    said = redact("; ".join(line.rstrip(".")[:300] for line in lines[-3:]))
    said = said or f"it wrote nothing in {job.log.parent}, which the jobs must be able to see"
    return f"A job ended before its workers connected ({said})."


class Jobs:
    """The jobs of one cluster. Its coroutines run in the scheduler's event loop."""

    def __init__(
        self,
        cluster: Any,
        bounds: tuple[int, int],
        list_command: Sequence[str],
        heartbeat: Heartbeat | None,
        say: Callable[[str], None],
    ) -> None:
        self._cluster, self._scheduler = cluster, cluster.scheduler
        self._bounds, self._list_command = bounds, list_command
        self._heartbeat, self._say = heartbeat, say
        self._jobs: list[Any] = []
        # After Ctrl-C, a submission may still be under way when the jobs are cancelled.
        self._submitting = asyncio.Lock()
        self._submitted = 0
        self.started = False
        """Whether any job has ever connected."""
        self._failing_since: float | None = None
        self._submit_at = self._list_at = 0.0
        self._list_shows_jobs = False
        # The largest of the last few, or a passing dip would cost a job its place in the queue.
        self._estimates = deque([bounds[0]], _ESTIMATES_KEPT)
        self._sweeping_since = 0.0
        self._looks = self._threads_seen = 0

    async def tend(self) -> None:
        """Drop the jobs that are lost or not needed, and submit those that are lacking."""
        now = time.monotonic()
        await self._drop_lost(now)
        await self._drop_failed(now)
        if self._heartbeat and (beat := self._heartbeat.latest).stage == "sweeping":
            self._estimate(now, beat.seconds_left)
            await self._drop_surplus(now)
        if now >= self._submit_at and (lacking := max(self._estimates) - len(self._jobs)) > 0:
            new = [self._new_job() for _ in range(lacking)]
            self._jobs += new
            async with self._submitting:
                await asyncio.gather(*(job.start() for job in new))
            await self._gone()  # before they can die, to learn whether the list shows them

    async def close(self) -> None:
        self._estimates = deque([0])
        async with self._submitting:
            await self._cancel(self._jobs)

    def _new_job(self) -> Any:
        self._submitted += 1
        spec, scheduler = self._cluster.new_spec, self._scheduler
        address = scheduler.contact_address or scheduler.address
        return spec["cls"](address, name=f"job{self._submitted}", **spec["options"])

    async def _cancel(self, jobs: list[Any]) -> None:
        self._jobs = [job for job in self._jobs if job not in jobs]
        await asyncio.gather(*(job.close() for job in jobs))

    def _workers(self) -> dict[str, list[Any]]:
        """By their job's name, to which Dask adds `-0`, `-1` and so on."""
        workers: dict[str, list[Any]] = {}
        for worker in self._scheduler.workers.values():
            workers.setdefault(str(worker.name).partition("-")[0], []).append(worker)
        return workers

    async def _drop_lost(self, now: float) -> None:
        workers, lost = self._workers(), []
        for job in self._jobs:
            if job.name in workers:
                if not job.last_connected:
                    self.started, self._failing_since, self._submit_at = True, None, 0
                if not job.last_connected or any(each.processing for each in workers[job.name]):
                    job.last_busy = now
                job.last_connected = now
            elif job.last_connected and now - job.last_connected > _LOST_SECONDS:
                lost.append(job)
                self._failing_since, self._submit_at = None, 0  # the queue has room again
        await self._cancel(lost)

    async def _gone(self) -> list[Any]:
        """The jobs that the queue no longer lists, if its list can be trusted."""
        self._list_at = time.monotonic() + _LIST_SECONDS
        with suppress(RuntimeError, OSError, ValueError):
            listing = self._cluster.job_cls._call(list(self._list_command))
            text = await asyncio.wait_for(listing, _LIST_SECONDS)
            ids = set(re.findall(r"^\s*(\d+)", text, re.MULTILINE))
            self._list_shows_jobs |= any(job.job_id in ids for job in self._jobs)
            return [job for job in self._jobs if self._list_shows_jobs and job.job_id not in ids]
        return []

    async def _drop_failed(self, now: float) -> None:
        waiting = [job for job in self._jobs if not job.last_connected]
        gone = await self._gone() if waiting and now >= self._list_at else []
        for job in waiting:  # in a thread, as a shared disk can stall
            job.failure = job.failure or await asyncio.to_thread(_early_death, job, job in gone)
        if not (failed := [job for job in waiting if job.failure]):
            return
        await self._cancel(failed)
        since = self._failing_since or now
        if not self._jobs and (not self.started or now - since > _GIVE_UP_SECONDS):
            raise JobsFailed(failed[0].failure)
        if not self._failing_since:
            self._say(f"{failed[0].failure} Another will be tried.")
        shortest, longest = _PAUSE_SECONDS
        self._failing_since = since
        self._submit_at = now + min(max(now - since, shortest), longest)

    def _estimate(self, now: float, seconds_left: float | None) -> None:
        scheduler = self._scheduler
        self._sweeping_since = self._sweeping_since or now
        self._looks += 1
        self._threads_seen += scheduler.total_nthreads
        if not scheduler.total_nthreads:
            return
        tasks = len(scheduler.queued) + sum(len(w.processing) for w in scheduler.workers.values())
        if seconds_left is None:  # no pace is known until the first tasks end, which may take long
            threads = float(tasks if now - self._sweeping_since > _WORK_SECONDS else 0)
        else:  # the pace is the whole sweep's, so it goes with the mean number of threads
            threads = seconds_left * self._threads_seen / self._looks / _WORK_SECONDS
        if tasks <= scheduler.total_nthreads:  # no task waits, so more workers would be idle
            threads = min(threads, tasks)
        fewest, most = self._bounds
        jobs = math.ceil(threads / self._cluster.new_spec["options"]["cores"])
        self._estimates.append(min(max(jobs, fewest), most))

    async def _drop_surplus(self, now: float) -> None:
        """Those still in the queue go first, the newest first. A busy job is never given up."""
        spare = [job for job in reversed(self._jobs) if now - job.last_busy > _IDLE_SECONDS]
        spare.sort(key=lambda job: job.last_connected)
        if spare := spare[: max(len(self._jobs) - max(self._estimates), 0)]:
            workers = self._workers()
            leaving = [worker.address for job in spare for worker in workers.get(job.name, [])]
            await self._scheduler.retire_workers(leaving, close_workers=True)
            await self._cancel(spare)
