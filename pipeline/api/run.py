"""Running a workflow into a store, or submitting it to a cluster."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from typing import Any

from distributed import Client

from pipeline.api.results import Results, open_results
from pipeline.base.errors import DrawsFailed, InputError
from pipeline.base.notes import refuse_warnings
from pipeline.base.public import public
from pipeline.base.source import require_loaded_source
from pipeline.base.terminal import printable
from pipeline.store.lease import Heartbeat, Lease
from pipeline.store.location import Address, Location, locate
from pipeline.store.manifest import read_manifest
from pipeline.study.loading import Study, load_study
from pipeline.sweep.detached import hand_over
from pipeline.sweep.execution import Engine, execute_sweep
from pipeline.sweep.kernel_cache import kernels_name
from pipeline.sweep.opening import lacks_nothing, manifest_to_resume, open_for_sweep
from pipeline.sweep.placement import Placement, Workers
from pipeline.sweep.plan import shard_count
from pipeline.sweep.progress import Progress, show_progress
from pipeline.sweep.remote import workers_can_write
from pipeline.sweep.resume import require_same_study
from pipeline.sweep.tasks import Job

_LONG_SWEEP_SECONDS = 60
"""A sweep that needs more CPU time shows its warnings before it starts, as well as last."""


@public
def run(
    workflow: Address,
    out: Address,
    *,
    client: Client | None = None,
    draws: int | None = None,
    seed: int | None = None,
    central: bool = False,
    overrides: Mapping[str, Any] | None = None,
    workers: int | None = None,
    shards: int | None = None,
    scheduler: str | None = None,
    cluster: Address | None = None,
    overwrite: bool = False,
    progress: bool = True,
    strict: bool = False,
) -> Results:
    """Run a workflow into the store `out`, computing only the draws that it lacks.

    It runs on `client`, or on the Dask `scheduler` at an address, or on batch jobs that a `cluster`
    file describes, or else on `workers` new local processes. `overrides` maps dotted keys of the
    workflow to values. `central` runs one draw at every parameter's central value.

    Warnings are shown last, with the `progress`, and are kept among the results' `notes`. With
    `strict` any is an InputError: before the first draw if the inputs give it, and once the store
    is complete if the draws do.

    Raises InputError for bad input, and RunError if the sweep or some of its draws failed.
    """
    placement = Placement(client, scheduler, cluster, workers)
    with show_progress(progress) as shown:
        location = locate(out)
        options = {"draws": draws, "seed": seed, "central": central, "overrides": overrides}
        study = _study_for(location, workflow, options, shards, overwrite, strict, shown)
        try:
            if not overwrite and lacks_nothing(study, location):
                shown.say(f"The store already has {study.count:,} of {study.count:,} draws.")
            else:
                with _started(study, location, placement, shards, overwrite, shown) as engine:
                    execute_sweep(engine, study.space, shown)
        except DrawsFailed:
            shown.warnings(open_results(out).notes)
            raise
        results = open_results(out)
        shown.notes(read_manifest(location).run_notes)
    if strict:
        outcome = f"The draws are stored in {location.name}, but `strict=True` allows no warning."
        refuse_warnings(results.notes, outcome)
    shown.warnings(results.notes)
    return results


@public
def submit(
    workflow: Address,
    out: Address,
    *,
    client: Client | None = None,
    scheduler: str | None = None,
    draws: int | None = None,
    seed: int | None = None,
    central: bool = False,
    overrides: Mapping[str, Any] | None = None,
    shards: int | None = None,
    overwrite: bool = False,
    progress: bool = True,
    strict: bool = False,
) -> None:
    """As `run`, but return once the cluster has the sweep. Its workers must reach the store."""
    if client is None and scheduler is None:
        raise InputError("submit", "It needs a cluster that outlives it.", "Give `scheduler=`.")
    placement = Placement(client, scheduler, detached=True)
    with show_progress(progress) as shown:
        location = locate(out)
        options = {"draws": draws, "seed": seed, "central": central, "overrides": overrides}
        study = _study_for(location, workflow, options, shards, overwrite, strict, shown)
        with _started(study, location, placement, shards, overwrite, shown) as engine:
            hand_over(engine.client, engine.job, study.space, engine.heartbeat)
    shown.warnings(study.notes)


def _study_for(
    location: Location,
    workflow: Address,
    options: dict[str, Any],
    shards: int | None,
    overwrite: bool,
    strict: bool,
    progress: Progress,
) -> Study:
    """Everything that can be refused without a cluster, and before the store is touched."""
    if shards is not None and shards < 1:
        raise InputError("`shards=`", f"{shards} is too few.", "Give 1 or more.")
    require_loaded_source()
    stored = manifest_to_resume(location, overwrite)
    study = load_study(workflow, **options)
    if stored:
        require_same_study(stored, study, location)
    if stored and stored.draws > study.count:
        progress.say(f"The store has {stored.draws:,} draws, more than asked for. All are kept.")
        options["draws"] = stored.draws
        study = load_study(workflow, **options)
    if strict:
        refuse_warnings(study.notes, "Nothing was run, because `strict=True` allows no warning.")
    progress.notes(study.notes)
    if study.prepared.cost.seconds_per_draw * study.count > _LONG_SWEEP_SECONDS:
        for note in study.notes:
            if note.kind == "warning":
                progress.say(printable(f"warning: {note}"))
    return study


@contextmanager
def _started(
    study: Study,
    location: Location,
    placement: Placement,
    shards: int | None,
    overwrite: bool,
    progress: Progress,
) -> Iterator[Engine]:
    """Hold the store and the cluster. The store changes only once the cluster has passed."""
    lease = Lease.claim(location)
    with ExitStack() as stack:
        stack.callback(lease.tidy)
        heartbeat = stack.enter_context(Heartbeat(lease).beating())
        workers: Workers = stack.enter_context(placement.start(study, progress, heartbeat))
        direct = workers_can_write(workers.client, lease, detached=placement.detached)
        if not direct:
            progress.say("The workers cannot write to the store, so results return through here.")
        heartbeat.raise_if_cancelled()
        blocks = open_for_sweep(study, lease, overwrite)
        model, cost = study.prepared.model, study.prepared.cost
        shards = shards or shard_count(
            cost, study.count, blocks.manifest.block_size, workers.threads
        )
        kernels = kernels_name(type(model).__name__) if cost.compiled else None
        parts = model.split(shards)
        job = Job(model, parts, cost.batch, study.decoder, blocks, lease, direct, kernels)
        yield Engine(workers.client, job, heartbeat, workers.patience, workers.threads)
