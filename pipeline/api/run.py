"""Running a workflow into a store, or submitting it to a cluster."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping
from contextlib import ExitStack, contextmanager
from typing import TYPE_CHECKING, Any

import psutil

from pipeline.api.results import Results
from pipeline.base.errors import DrawsFailed, InputError
from pipeline.base.notes import refuse_warnings
from pipeline.base.public import public
from pipeline.base.source import require_loaded_source
from pipeline.base.terminal import printable
from pipeline.store.lease import Heartbeat, Lease
from pipeline.store.location import Address, Location, locate
from pipeline.store.manifest import manifest_to_resume, read_manifest
from pipeline.store.memory import Memory
from pipeline.store.reader import open_store
from pipeline.study.loading import Study, load_study
from pipeline.study.reading import WorkflowSource
from pipeline.sweep.engine import Engine
from pipeline.sweep.execution import check_on_workers, execute_sweep
from pipeline.sweep.kernel_cache import kernels_name
from pipeline.sweep.model_calls import ModelCalls
from pipeline.sweep.opening import lacks_nothing, open_for_sweep
from pipeline.sweep.placement import Placement
from pipeline.sweep.plan import batch_size, shard_count
from pipeline.sweep.progress import Progress, show_progress
from pipeline.sweep.resume import require_same_function, require_same_study
from pipeline.sweep.tasks import Job

if TYPE_CHECKING:
    from distributed import Client

_LONG_SWEEP_SECONDS = 60
"""A sweep that needs more CPU time shows its warnings before it starts, as well as last."""


@public
def run(
    workflow: WorkflowSource,
    out: Address | None = None,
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
    draw_timeout: float | None = None,
) -> Results:
    """Run a study: sample its parameters, evaluate its model, and summarise the draws.

    Short work runs in threads of this process, and other work on new local processes, unless one
    of `client`, `scheduler`, `cluster` and `workers` says where.

    Parameters
    ----------
    workflow
        The study: the path of a workflow file, or a dict with the same keys. A dict may hold a
        DataFrame in place of a table's name, a function or a class in place of the name of code,
        a frozen SciPy distribution as a parameter, and `Results` in place of an upstream store.
    out
        The store: a folder or a URL. If it holds this study, only the draws that it lacks are
        computed. By default the results are kept in memory, and `Results.save` writes them.
    client
        A Dask client to run on.
    draws, seed
        In place of the study's.
    central
        Run one draw, at every parameter's central value.
    overrides
        Values for dotted keys of the study, as in `{"parameters.price": 20}`.
    workers
        Start this many local processes, which also outlive a model that crashes.
    shards
        Into how many parts to split the population. It changes no result.
    scheduler
        The address of a running Dask scheduler.
    cluster
        A cluster file, which describes batch jobs to start.
    overwrite
        Replace the results in `out`.
    progress
        Show the notes, a progress bar and, last, the warnings. `Results.notes` has them anyway.
    strict
        Make any warning an `InputError`: before the first draw if the inputs give it, and once
        the store is complete if the draws do.
    draw_timeout
        The most seconds that a draw may take, in all its scenarios. One that takes longer is
        recorded as failed. Each worker then calls the model in a process that it can end.

    Returns
    -------
    Results
        Every draw's outcomes, with their summaries and EVPPI.

    Raises
    ------
    InputError
        For bad input, or if `out` holds another study.
    RunError
        If the sweep or some of its draws failed.

    Examples
    --------
    >>> from scipy import stats
    >>> def screening(sensitivity, uptake):
    ...     return {"cases_found": 400 * sensitivity * uptake}
    >>> study = {
    ...     "model": screening,
    ...     "draws": 512,
    ...     "parameters": {"sensitivity": stats.beta(80, 20), "uptake": 0.5},
    ...     "scenarios": {"letters": {"uptake": 0.6}},
    ... }
    >>> hs.run(study).query("cases_found")[["scenario", "mean"]].round()
       scenario   mean
    0  baseline  160.0
    1   letters  192.0
    """
    placement = Placement(client, scheduler, cluster, workers)
    with show_progress(progress) as shown:
        location = Memory.new() if out is None else locate(out)
        options: dict[str, Any] = {"draws": draws, "seed": seed, "central": central}
        options |= {"overrides": overrides, "every_draw": False, "draw_timeout": draw_timeout}
        study = _study_for(location, workflow, options, shards, overwrite, strict, shown)
        try:
            if not overwrite and lacks_nothing(study, location):
                shown.say(f"The store already has {study.count:,} of {study.count:,} draws.")
            else:
                with _started(study, location, placement, shards, overwrite, shown) as started:
                    execute_sweep(*started, shown)
        except DrawsFailed as error:
            error.results = results = Results(open_store(location))
            error.add_note(f"The first: {results.failures['error'].iloc[0]}")
            error.add_note("The error's `results` has the other draws, and lists the `failures`.")
            shown.warnings(results.notes)
            raise
        results = Results(open_store(location))
        shown.notes(read_manifest(location).run_notes)
    if strict:
        kept = "" if out is None else f"The draws are stored in {location.name}, but "
        refuse_warnings(results.notes, f"{kept}`strict=True` allows no warning.")
    shown.warnings(results.notes)
    return results


@public
def submit(
    workflow: WorkflowSource,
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
    draw_timeout: float | None = None,
) -> None:
    """Hand a study to a cluster, and return at once. It carries on if this process ends.

    Parameters
    ----------
    workflow
        The study, as for `run`.
    out
        The store, on a shared disk or in a bucket that the scheduler and every worker can reach.
    client, scheduler
        The cluster: a Dask client, or its scheduler's address. One is needed.
    draws, seed, central, overrides, shards, overwrite, progress, strict, draw_timeout
        As for `run`.

    Examples
    --------
    With `client` connected to a Dask cluster:

    >>> hs.submit(hs.example("custom"), "sent.zarr", client=client, draws=64)
    >>> hs.status("sent.zarr", wait=True).state
    'complete'
    """
    from pipeline.sweep.detached import hand_over  # which imports Dask

    if client is None and scheduler is None:
        raise InputError("submit", "It needs a cluster that outlives it.", "Give `scheduler=`.")
    placement = Placement(client, scheduler, detached=True)
    with show_progress(progress) as shown:
        location = locate(out)
        options: dict[str, Any] = {"draws": draws, "seed": seed, "central": central}
        options |= {"overrides": overrides, "every_draw": False, "draw_timeout": draw_timeout}
        study = _study_for(location, workflow, options, shards, overwrite, strict, shown)
        with _started(study, location, placement, shards, overwrite, shown) as started:
            hand_over(*started)
    shown.warnings(study.notes)


def _study_for(
    location: Location,
    workflow: WorkflowSource,
    options: dict[str, Any],
    shards: int | None,
    overwrite: bool,
    strict: bool,
    progress: Progress,
) -> Study:
    """Everything that can be refused without a cluster, and before the store is touched."""
    if shards is not None and shards < 1:
        raise InputError("`shards=`", f"{shards} is too few.", "Give 1 or more.")
    if (limit := options["draw_timeout"]) is not None and not 0 < limit < math.inf:
        raise InputError("`draw_timeout=`", f"{limit} is not a time.", "Give seconds, above 0.")
    require_loaded_source()
    stored = manifest_to_resume(location, overwrite)
    study = load_study(workflow, **options)
    if stored:
        require_same_study(stored, study, location)
        require_same_function(stored, study, location)
    if isinstance(location, Memory):
        _require_room(study)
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


def _require_room(study: Study) -> None:
    room = psutil.virtual_memory().available / 2
    if (size := 8 * study.layout.outputs.values_per_draw * study.count) > room:
        message = f"The outcomes would take {size / 1e9:,.1f} GB, over half of the free memory."
        raise InputError("`out=`", message, "Give a folder for the store, or list fewer `outputs`.")


@contextmanager
def _started(
    study: Study,
    location: Location,
    placement: Placement,
    shards: int | None,
    overwrite: bool,
    progress: Progress,
) -> Iterator[tuple[Engine, Job]]:
    """Hold the store and the cluster. The store changes only once the cluster has passed."""
    lease = Lease.claim(location)
    with ExitStack() as stack:
        stack.callback(lease.tidy)
        heartbeat = stack.enter_context(Heartbeat(lease).beating())
        engine = stack.enter_context(placement.engine(study, progress, heartbeat))
        if study.checked < study.count:
            check_on_workers(engine, study.check, study.checked, study.count)
        heartbeat.raise_if_stopped()
        blocks, resumes = open_for_sweep(study, lease, overwrite, engine.threads)
        model, cost, limit = study.prepared.model, study.prepared.cost, study.context.draw_timeout
        shards = shards or shard_count(
            cost, study.count, blocks.manifest.block_size, engine.threads
        )
        kernels = kernels_name(study.workflow.model) if cost.compiled else None
        calls = ModelCalls(model, model.split(shards), kernels, limit)
        batch, seconds = batch_size(cost, limit), cost.seconds_per_draw
        space, decoder, direct = study.space, study.decoder, engine.workers_write
        yield engine, Job(calls, batch, seconds, space, decoder, blocks, lease, direct, resumes)
