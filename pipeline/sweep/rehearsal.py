"""Whether a cluster and a store can take a sweep: a few draws are tried on every worker."""

from __future__ import annotations

import shutil
import threading
import time
import uuid
from collections.abc import Iterator
from concurrent.futures import wait
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field
from typing import Any, NamedTuple

import psutil
from distributed import Client, KilledWorker

from model_core.protocol import Draws
from pipeline.base.errors import InputError, StoreError, listed
from pipeline.base.figures import byte_size, duration
from pipeline.base.notes import CLUSTER, Notes
from pipeline.store.lease import Watch
from pipeline.store.location import Folder, Location
from pipeline.store.manifest import RUNS, manifest_to_resume
from pipeline.study.loading import Study
from pipeline.sweep.evaluation import error_text
from pipeline.sweep.fitness import (
    SCHEDULER,
    Finding,
    Marker,
    differences_note,
    examine,
    relayed,
)
from pipeline.sweep.jobqueue import NoWorkerYet
from pipeline.sweep.model_calls import ModelCalls
from pipeline.sweep.placement import Placement, Workers
from pipeline.sweep.plan import block_size, shard_count
from pipeline.sweep.progress import Progress
from pipeline.sweep.remote import cluster_place
from pipeline.sweep.resume import require_same_function, require_same_study
from pipeline.sweep.tasks import Pickled

_HEADINGS = ("worker", "threads", "healthsweep", "Python", "memory", "store", "a draw", "verdict")
_QUEUE_SECONDS, _TRIAL_SECONDS = 25, 30
_TIMED_SECONDS = 0.5
_PAUSE_SHARE = 0.8
"""Of its memory limit, at which Dask gives a worker no more tasks."""
_COPIES_OF_BLOCK = 3


class Trial(NamedTuple):
    """What a few draws took on one worker."""

    seconds_per_draw: float
    resting_bytes: int
    call_bytes: int


@dataclass
class Rehearsal:
    """What was seen. The remarks are among the study's notes."""

    rows: list[tuple[str, ...]] = field(default_factory=list)
    """Headings, and then one for each worker."""
    refusal: InputError | None = None
    """Why the sweep cannot run there."""


def rehearse(
    study: Study, placement: Placement, location: Location | None, progress: Progress
) -> Rehearsal:
    """No result is stored, and a run that holds the store is not disturbed."""
    with ExitStack() as stack:
        marker = stack.enter_context(_marked(study, location)) if location else None
        if placement == Placement():
            return Rehearsal()
        try:
            workers = stack.enter_context(placement.start(study, progress, None, _QUEUE_SECONDS))
        except NoWorkerYet:
            text = (
                f"The queue took the job, but no worker connected in {_QUEUE_SECONDS} s, so none "
                "was examined. Try a queue with a free node. If the job ran, check `interface`."
            )
            study.notes.add("warning", CLUSTER, text)
            return Rehearsal()
        return _on_cluster(study, workers, marker, with_scheduler=placement.cluster is None)


@contextmanager
def _marked(study: Study, location: Location) -> Iterator[Marker]:
    """Check the store from here, and leave a file in it for the workers to look for."""
    size = 8 * study.count * (study.layout.outputs.values_per_draw + len(study.layout.parameters))
    text = f"The store will take up to about {byte_size(size)}."
    if stored := manifest_to_resume(location, overwrite=False):
        require_same_study(stored, study, location)
        require_same_function(stored, study, location)
        text += " It holds this study already, so a run computes only what it lacks."
    study.notes.add("found", location.name, text)
    token = uuid.uuid4().hex
    marker = Marker(location, f"{RUNS}/probe-{token}", token)
    try:
        with location.failing_as(InputError, "written"):
            if Watch(location).holder():
                study.notes.add("warning", location.name, "Another run holds this store now.")
            location.write(marker.key, token.encode())
        is_new_folder = isinstance(location, Folder) and not stored
        if is_new_folder and size > (free := shutil.disk_usage(location.address).free):
            text = f"Only {byte_size(free)} is free. Use another disk, or list fewer `outputs`."
            study.notes.add("warning", location.name, text)
        yield marker
    finally:
        with suppress(StoreError), location.failing_as(StoreError, "written"):
            location.remove(marker.key)
            if location.children() == [RUNS] and not location.children(RUNS):
                location.remove(RUNS)
                location.remove_if_empty()


@dataclass(frozen=True)
class _Worker:
    """All that was learnt of one."""

    address: str
    threads: int
    memory_limit: int
    finding: Finding
    trial: Trial | str
    """Or why there was none."""
    block_bytes: int

    @property
    def memory_needed(self) -> int:
        if isinstance(self.trial, str):
            return 0
        return self.trial.resting_bytes + self.threads * (self.trial.call_bytes + self.block_bytes)

    @property
    def fault(self) -> str:
        """With its remedy."""
        if self.finding.fault:
            return f"{self.finding.fault} {self.finding.remedy}"
        if self.memory_limit and self.memory_needed > _PAUSE_SHARE * self.memory_limit:
            return "It has too little memory. Give it more, or give it fewer threads."
        return self.trial if isinstance(self.trial, str) else ""

    def row(self, store: str) -> tuple[str, ...]:
        memory, pace = byte_size(self.memory_limit) if self.memory_limit else "no limit", ""
        if isinstance(self.trial, Trial):
            memory = f"{byte_size(self.memory_needed)} of {memory}"
            pace = _pace(self.trial.seconds_per_draw)
        software = [self.finding.versions.get(name, "?") for name in ("healthsweep", "python")]
        verdict = "unfit" if self.fault else "fit"
        return self.address, str(self.threads), *software, memory, store, pace, verdict


def _on_cluster(
    study: Study, cluster: Workers, marker: Marker | None, with_scheduler: bool
) -> Rehearsal:
    client, cost = cluster.client, study.prepared.cost
    findings, blind = _examined(study, client, marker, with_scheduler)
    block = block_size(study.layout, cost, study.count, cluster.threads)
    shards = shard_count(cost, study.count, block, cluster.threads)
    trials = _trials(client, study, shards, [at for at, one in findings.items() if not one.fault])
    block_bytes = _COPIES_OF_BLOCK * 8 * block * study.layout.outputs.values_per_draw
    rows: list[tuple[str, ...]] = [_HEADINGS]
    workers = []
    for at, about in sorted(client.scheduler_info(n_workers=-1)["workers"].items()):
        finding, trial = findings.get(at, Finding({})), trials.get(at, "It did not answer.")
        worker = _Worker(at, about["nthreads"], about["memory_limit"], finding, trial, block_bytes)
        is_tried = marker and finding.versions and not finding.software_fault
        rows.append(worker.row("hidden" if at in blind else "writes" if is_tried else "not tried"))
        workers.append(worker)
    if all(worker.fault for worker in workers):
        why = workers[0].fault if workers else "It has none left."
        message = "None of its workers can run this sweep."
        return Rehearsal(rows, InputError(cluster_place(client), message, why))
    _note_workers(workers, study.notes)
    # A batch queue has started only its first jobs.
    expected = None if with_scheduler else cluster.threads
    _note_duration(study, workers, expected, tasks=-(-study.count // block) * shards)
    return Rehearsal(rows)


def _examined(
    study: Study, client: Client, marker: Marker | None, with_scheduler: bool
) -> tuple[dict[str, Finding], list[str]]:
    """Each worker's finding as `run` would take it, and those that cannot write to the store."""
    findings = examine(client, study.needs_same_python, marker, scheduler_too=with_scheduler)
    if (scheduler := findings.pop(SCHEDULER, None)) and scheduler.fault:
        text = f"`submit` cannot use its scheduler. {scheduler.fault} {scheduler.remedy}"
        study.notes.add("warning", CLUSTER, text)
    blind = sorted(worker for worker, finding in findings.items() if finding.store_fault)
    if marker and (excused := relayed(findings, marker.location)):
        text = (
            f"Some workers cannot write to the store ({listed(blind, 3)}). `run` will pass "
            "every result through this process, which is slow, and `submit` will not use them."
        )
        study.notes.add("warning", CLUSTER, f"{text} {findings[blind[0]].remedy}")
        findings |= excused
    return findings, blind


def _note_workers(workers: list[_Worker], notes: Notes) -> None:
    for worker in workers:
        if worker.finding.differences and not worker.fault:
            note = differences_note(worker.finding)
            notes.add(note.kind, note.source, note.text)
    for fault in filter(None, dict.fromkeys(worker.fault for worker in workers)):
        unfit = [worker.address for worker in workers if worker.fault == fault]
        notes.add("warning", CLUSTER, f"Unfit: {listed(unfit, 3)}. {fault}")


def _note_duration(study: Study, workers: list[_Worker], threads: int | None, tasks: int) -> None:
    paces = [
        1 / worker.trial.seconds_per_draw
        for worker in workers
        if isinstance(worker.trial, Trial) and not worker.fault
        for _ in range(worker.threads)
    ]
    threads = threads or len(paces)
    seconds = study.count / (sum(paces) / len(paces) * min(threads, tasks))
    text = (
        f"The model will take about {duration(seconds)} on {threads:,} thread{'s' * (threads > 1)}"
        ", at the pace of these trials. Starting, storing and summarising add to that."
    )
    study.notes.add("found", CLUSTER, text)


def _pace(seconds: float) -> str:
    return f"{1000 * seconds:.2g} ms" if seconds < 0.1 else f"{seconds:,.2f} s"


def _trials(client: Client, study: Study, shards: int, fit: list[str]) -> dict[str, Trial | str]:
    """By worker: its trial, or why it failed and what to do."""
    model, cost = study.prepared.model, study.prepared.cost
    count = _TIMED_SECONDS * shards / max(cost.seconds_per_draw, 1e-9)
    draws = study.draws(0, max(int(min(count, cost.batch, study.count)), 1))
    calls = ModelCalls(model, model.split(shards)[:1])
    pickled = Pickled.of((calls, draws), study.needs_same_python)
    executors = {worker: client.get_executor(workers=[worker], pure=False) for worker in fit}
    futures = {worker: one.submit(_try_draws, pickled, shards) for worker, one in executors.items()}
    # A task that is tied to a dead worker would wait for it for ever.
    wait(futures.values(), _TRIAL_SECONDS)
    found: dict[str, Any] = {}
    for worker, future in futures.items():
        if future.cancel() or isinstance(future.exception(), KilledWorker):
            found[worker] = (
                f"It finished no trial draw in {_TRIAL_SECONDS} s: it is busy, still compiling, or "
                "it died. Check again, and look at its log."
            )
        elif error := future.exception():
            found[worker] = f"The model failed there ({error_text(error)}). Install what it needs."
        else:
            found[worker] = future.result()
    return found


def _try_draws(pickled: Pickled[tuple[ModelCalls, Draws]], shards: int) -> Trial:
    """One shard stands for all."""
    calls, draws = pickled.value
    calls.evaluate(0, draws.take(slice(1)))  # which may compile
    process, done = psutil.Process(), threading.Event()
    sizes = [process.memory_info().rss]

    def watch_memory() -> None:
        while not done.wait(0.01):
            sizes.append(process.memory_info().rss)

    threading.Thread(target=watch_memory, daemon=True).start()
    started = time.perf_counter()
    try:
        calls.evaluate(0, draws)
    finally:
        done.set()
    seconds = shards * (time.perf_counter() - started) / len(draws)
    return Trial(seconds, sizes[0], max(sizes) - sizes[0])
