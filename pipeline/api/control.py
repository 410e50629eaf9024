"""Watching and stopping a sweep, through its store alone."""

from __future__ import annotations

import time
from dataclasses import dataclass, replace

from pipeline.api.results import Results, open_results
from pipeline.base.errors import InputError, RunError, StoreError, warn
from pipeline.base.figures import duration
from pipeline.base.public import public
from pipeline.store.arrays import root_file
from pipeline.store.lease import (
    LONGEST_PAUSE_SECONDS,
    Heartbeat,
    Holder,
    Lease,
    StoreInUse,
    Watch,
    ask_to_cancel,
)
from pipeline.store.location import Address, Location, Website, locate, with_retries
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
        `running`, `complete`, `failed`, `cancelled`, or `interrupted` if it stopped without
        recording why, or has been silent for over ten minutes.
    results : Results
        The draws that have finished so far.
    stage : str
        What a running sweep is doing, such as `sweeping` or `summarising`. It is otherwise empty.
    seconds_left : float or None
        An estimate of the time that a running sweep still needs, if there is one yet.
    silent_seconds : float or None
        For how long the sweep has given no sign of life, if it may be either paused or dead.
        It is None if the sweep is at work, or is known to be over.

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
    silent_seconds: float | None = None


@public
def status(store: Address, *, wait: bool = False) -> SweepStatus:
    """Find how far the sweep in a store is. It needs the store alone, and not the cluster.

    Parameters
    ----------
    store
        The store's folder, or a URL such as `s3://bucket/study.zarr`.
    wait
        Whether to return only once the sweep has ended, or has been silent for ten minutes.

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
    watch, deadline = Watch(location), time.monotonic() + _CREATION_SECONDS
    was_silent = False
    while (holder := _holder(location, watch)) and not _is_given_up(holder):
        if not wait and (holder.silent_seconds or find_manifest(location)):
            break
        if not wait and time.monotonic() > deadline:
            message = "A run is waiting for its cluster, and has not made the store yet."
            raise InputError(location.name, message, "Try again later, or add `wait=True`.")
        if holder.silent_seconds and not was_silent:
            warn(
                f"The sweep has been silent for {duration(holder.silent_seconds)}. It may only be "
                f"paused, so this waits until that is {duration(LONGEST_PAUSE_SECONDS)}.",
                routine=True,
            )
        was_silent = bool(holder.silent_seconds)
        time.sleep(_POLL_SECONDS)
    results = open_results(store)
    if holder and not holder.silent_seconds:
        return SweepStatus("running", results, holder.beat.stage, holder.beat.seconds_left)
    # A web server need not show the lease.
    if results.status != "running" or (not holder and isinstance(location, Website)):
        return SweepStatus(results.status, results)
    if holder and not _is_given_up(holder):
        return SweepStatus("running", results, holder.beat.stage, None, holder.silent_seconds)
    silence = holder.silent_seconds if holder else None
    return SweepStatus("interrupted", results, silent_seconds=silence)


def _holder(location: Location, watch: Watch) -> Holder | None:
    def look() -> Holder | None:
        with location.failing_as(StoreError, "read"):
            return watch.holder()

    return with_retries(look)


def _is_given_up(holder: Holder) -> bool:
    return (holder.silent_seconds or 0) > LONGEST_PAUSE_SECONDS


@public
def cancel(store: Address) -> None:
    """Stop the sweep in a store, and return once it has stopped.

    Its finished draws are kept, and running the study again computes the rest. A sweep that has
    already ended is left as it is. One that is silent loses the store, and stops if it wakes.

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
    watch, deadline = Watch(location), time.monotonic() + _CANCEL_SECONDS
    if not _holder(location, watch):
        read_manifest(location)
    while True:
        if holder := _holder(location, watch):
            with location.failing_as(StoreError, "written"):
                ask_to_cancel(location, holder.beat)
        if (not holder or holder.silent_seconds) and _record_cancelled(location):
            break
        if time.monotonic() > deadline:
            raise RunError(f"{location.name}: The sweep was asked to stop, and has not yet.")
        time.sleep(_POLL_SECONDS)
    if holder and holder.silent_seconds:
        silence = duration(holder.silent_seconds)
        warn(f"The sweep had been silent for {silence}. If it wakes, it will stop.", routine=True)


def _record_cancelled(location: Location) -> bool:
    """For a run that cannot do so. Taking its lease stops its tasks. False if it has woken."""
    if not (manifest := find_manifest(location)) or manifest.status != "running":
        return True
    try:
        lease = Lease.claim(location)
    except StoreInUse:
        return False
    with Heartbeat(lease).beating():
        if (manifest := read_manifest(location)).status == "running":
            lease.write(root_file(replace(manifest, status="cancelled", updated=now())))
    return True
