"""Watching and stopping a sweep, through its store alone."""

from __future__ import annotations

import time
from contextlib import suppress
from dataclasses import dataclass, replace

from pipeline.api.results import Results, open_results
from pipeline.base.errors import InputError, RunError, StoreError
from pipeline.base.public import public
from pipeline.store.arrays import root_file
from pipeline.store.lease import Beat, Heartbeat, Lease, ask_to_cancel, live_run
from pipeline.store.location import Address, Location, locate, with_retries
from pipeline.store.manifest import find_manifest, now, read_manifest

_POLL_SECONDS = 0.5
_CREATION_SECONDS = 10.0
_CANCEL_SECONDS = 60.0


@public
@dataclass(frozen=True)
class SweepStatus:
    """How far a sweep is, as `status` found it.

    Attributes
    ----------
    state : str
        `running`, `complete`, `failed`, `cancelled`, or `interrupted` if its process has died.
    results : Results
        The draws that have finished so far.
    stage : str
        What a running sweep is doing, such as `sweeping` or `summarising`. It is otherwise empty.
    seconds_left : float or None
        An estimate of the time that a running sweep still needs, if there is one yet.

    Examples
    --------
    >>> found = hs.status(results.save("study.zarr").store)
    >>> found.state, len(found.results.completed), found.seconds_left
    ('complete', 1024, None)
    """

    state: str
    results: Results
    stage: str = ""
    seconds_left: float | None = None


@public
def status(store: Address, *, wait: bool = False) -> SweepStatus:
    """Find how far the sweep in a store is. It needs the store alone, and not the cluster.

    Parameters
    ----------
    store
        The store's folder, or a URL such as `s3://bucket/study.zarr`.
    wait
        Whether to return only once the sweep has ended.

    Returns
    -------
    SweepStatus
        The sweep's `state`, an estimate of `seconds_left`, and the `results` so far.

    Raises
    ------
    InputError
        If there is no store at that address.

    Examples
    --------
    With `client` connected to a Dask cluster:

    >>> hs.submit(hs.example("custom"), "sent.zarr", client=client, draws=64)
    >>> found = hs.status("sent.zarr", wait=True)
    >>> found.state, len(found.results.completed)
    ('complete', 64)
    """
    location = locate(store)
    find_manifest(location)
    deadline = time.monotonic() + _CREATION_SECONDS
    while (beat := _live_run(location, wait)) and (wait or not find_manifest(location)):
        if not wait and time.monotonic() > deadline:
            message = "A run is waiting for its cluster, and has not made the store yet."
            raise InputError(location.name, message, "Try again later, or add `wait=True`.")
        time.sleep(_POLL_SECONDS)
    results = open_results(store)
    if beat:
        return SweepStatus("running", results, beat.stage, beat.seconds_left)
    return SweepStatus("interrupted" if results.status == "running" else results.status, results)


def _live_run(location: Location, make_sure: bool = False) -> Beat | None:
    def look() -> Beat | None:
        with location.failing_as(StoreError, "read"):
            # A busy scheduler may miss some beats, which must not end a long wait.
            return live_run(location) or (live_run(location) if make_sure else None)

    return with_retries(look)


@public
def cancel(store: Address) -> None:
    """Stop the sweep in a store, and return once it has stopped.

    Its finished draws are kept, and running the study again computes the rest. A sweep that has
    already ended is left as it is.

    Parameters
    ----------
    store
        The store's folder, or a URL such as `s3://bucket/study.zarr`.

    Raises
    ------
    InputError
        If there is no store at that address.
    RunError
        If the sweep has not stopped after a minute.

    Examples
    --------
    With `client` connected to a Dask cluster:

    >>> hs.submit(hs.example("custom"), "long.zarr", client=client, draws=65_536)
    >>> hs.cancel("long.zarr")
    >>> hs.status("long.zarr").state
    'cancelled'
    """
    location = locate(store)
    find_manifest(location)
    if not _live_run(location):
        read_manifest(location)
    deadline = time.monotonic() + _CANCEL_SECONDS
    while beat := _live_run(location):
        if time.monotonic() > deadline:
            raise RunError(f"{location.name}: The sweep was asked to stop, and has not yet.")
        with location.failing_as(StoreError, "written"):
            ask_to_cancel(location, beat)
        time.sleep(_POLL_SECONDS)
    if (manifest := find_manifest(location)) and manifest.status == "running":
        # It died. Taking its lease also stops any of its tasks that are still running.
        with suppress(InputError), Heartbeat(Lease.claim(location)).beating() as heartbeat:
            stopped = replace(read_manifest(location), status="cancelled", updated=now())
            heartbeat.lease.write(root_file(stopped))
