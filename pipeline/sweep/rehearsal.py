"""Whether a cluster and a store can take a sweep: a few draws are tried on every worker."""

from __future__ import annotations

import shutil
import threading
import time
import uuid
from collections.abc import Iterator
from concurrent.futures import wait
from contextlib import ExitStack, contextmanager, suppress
from dataclasses import dataclass, field, replace
from typing import Any, NamedTuple

import psutil
from distributed import Client, KilledWorker

from model_core.protocol import Draws
from pipeline.base.errors import InputError, StoreError, listed
from pipeline.base.figures import byte_size, duration
from pipeline.base.notes import CLUSTER
from pipeline.store.lease import Watch
from pipeline.store.location import Folder, Location
from pipeline.store.manifest import RUNS, manifest_to_resume
from pipeline.study.loading import Study
from pipeline.sweep.evaluation import error_text
from pipeline.sweep.fitness import (
    SCHEDULER,
    Finding,
    Marker,
    can_be_relayed,
    differences_note,
    examine,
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
    """For one shard."""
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


def _on_cluster(
    study: Study, workers: Workers, marker: Marker | None, with_scheduler: bool
) -> Rehearsal:
    client, cost, warn = workers.client, study.prepared.cost, study.notes.add
    findings = examine(client, study.needs_same_python, marker, scheduler_too=with_scheduler)
    if (scheduler := findings.pop(SCHEDULER, None)) and scheduler.fault:
        text = f"`submit` cannot use its scheduler. {scheduler.fault} {scheduler.remedy}"
        warn("warning", CLUSTER, text)
    blind = {worker for worker, finding in findings.items() if finding.store_fault}
    if blind and marker and can_be_relayed(marker.location):
        text = (
            f"Some workers cannot write to the store ({listed(sorted(blind), 3)}). `run` will pass "
            "every result through this process, which is slow, and `submit` will not use them."
        )
        warn("warning", CLUSTER, f"{text} {findings[min(blind)].remedy}")
        findings |= {worker: replace(findings[worker], store_fault="") for worker in blind}
    block = block_size(study.layout, cost, study.count, workers.threads)
    shards = shard_count(cost, study.count, block, workers.threads)
    trials = _trials(client, study, shards, [at for at, one in findings.items() if not one.fault])
    block_bytes = _COPIES_OF_BLOCK * 8 * block * study.layout.outputs.values_per_draw
    rows: list[tuple[str, ...]] = [_HEADINGS]
    paces, faults = list[float](), dict[str, list[str]]()
    described = client.scheduler_info(n_workers=-1)["workers"]
    for worker, about in sorted(described.items()):
        finding, trial = findings.get(worker, Finding({})), trials.get(worker, "It did not answer.")
        threads, limit = about["nthreads"], about["memory_limit"]
        fault = f"{finding.fault} {finding.remedy}" if finding.fault else ""
        memory, pace = byte_size(limit) if limit else "no limit", ""
        if isinstance(trial, Trial):
            need = trial.resting_bytes + threads * (trial.call_bytes + block_bytes)
            memory, pace = f"{byte_size(need)} of {memory}", _pace(trial.seconds_per_draw * shards)
            if limit and need > _PAUSE_SHARE * limit:
                fault = "It has too little memory. Give it more, or give it fewer threads."
            else:
                paces += [1 / (trial.seconds_per_draw * shards)] * threads
        if fault := fault or (trial if isinstance(trial, str) else ""):
            faults.setdefault(fault, []).append(worker)
        elif finding.differences:
            note = differences_note(finding)
            warn(note.kind, note.source, note.text)
        software = [finding.versions.get(name, "?") for name in ("healthsweep", "python")]
        is_tried = marker and finding.versions and not finding.software_fault
        store = "hidden" if worker in blind else "writes" if is_tried else "not tried"
        verdict = "unfit" if fault else "fit"
        rows.append((worker, str(threads), *software, memory, store, pace, verdict))
    if not paces:
        why = next(iter(faults), "It has none left.")
        message = "None of its workers can run this sweep."
        return Rehearsal(rows, InputError(cluster_place(client), message, why))
    for fault, unfit in faults.items():
        warn("warning", CLUSTER, f"Unfit: {listed(unfit, 3)}. {fault}")
    # A batch queue has started only its first jobs.
    threads = len(paces) if with_scheduler else workers.threads
    seconds = study.count / (
        sum(paces) / len(paces) * min(threads, -(-study.count // block) * shards)
    )
    text = (
        f"The model will take about {duration(seconds)} on {threads:,} thread{'s' * (threads > 1)}"
        ", at the pace of these trials. Starting, storing and summarising add to that."
    )
    warn("found", CLUSTER, text)
    return Rehearsal(rows)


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
    futures = {worker: one.submit(_try_draws, pickled) for worker, one in executors.items()}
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


def _try_draws(pickled: Pickled[tuple[ModelCalls, Draws]]) -> Trial:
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
    return Trial((time.perf_counter() - started) / len(draws), sizes[0], max(sizes) - sizes[0])
