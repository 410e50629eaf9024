"""Watching and stopping a sweep, through its store alone."""

from __future__ import annotations

import time
from contextlib import suppress
from dataclasses import dataclass, replace

from pipeline.errors import InputError, RunError
from pipeline.results import Results, open_results
from pipeline.store.arrays import write_manifest
from pipeline.store.lease import Beat, Heart, Lease, ask_to_cancel, is_queued, live_run
from pipeline.store.location import Address, Location, StoreError, locate
from pipeline.store.manifest import find_manifest, now, read_manifest

_POLL_SECONDS = 0.5
# Long enough for a scheduler to notice a dead worker and start the sweep on another.
_RESTART_SECONDS = 20.0
_CANCEL_SECONDS = 60.0


@dataclass(frozen=True)
class SweepStatus:
    """How far a sweep is."""

    state: str
    """`running`, `complete`, `failed`, `cancelled`, or `interrupted` if its process has died."""
    results: Results
    stage: str = ""
    seconds_left: float | None = None


def status(store: Address, *, wait: bool = False) -> SweepStatus:
    """The state of the sweep in a store. With `wait`, return only once it has ended."""
    location = locate(store)
    while True:
        before = find_manifest(location)
        beat = _live_run(location, wait)
        if not (beat or (wait and is_queued(location))) or (before and not wait):
            break
        time.sleep(_POLL_SECONDS)
    results = open_results(store)
    if beat:
        return SweepStatus("running", results, beat.stage, beat.seconds_left)
    if is_queued(location):
        return SweepStatus("running", results, "queued, unless its cluster has since stopped")
    return SweepStatus("interrupted" if results.status == "running" else results.status, results)


def _live_run(location: Location, patient: bool = False) -> Beat | None:
    with location.failing_as(InputError, "read"):
        return live_run(location, _RESTART_SECONDS) if patient else live_run(location)


def cancel(store: Address) -> SweepStatus:
    """Stop the sweep in a store and keep its finished draws. Returns once it has stopped."""
    location = locate(store)
    find_manifest(location)
    deadline = time.monotonic() + _CANCEL_SECONDS
    while beat := _live_run(location):
        if time.monotonic() > deadline:
            raise RunError(
                f"{location.name}: The sweep was asked to stop, but has not yet done so."
            )
        with location.failing_as(StoreError, "written"):
            ask_to_cancel(location, beat)
        time.sleep(_POLL_SECONDS)
    if read_manifest(location).status == "running":
        # It died. Taking its lease also stops the cluster from starting it again.
        with suppress(InputError), Heart(Lease.claim(location), submitted=False).beating():
            stopped = replace(read_manifest(location), status="cancelled", updated=now())
            write_manifest(location, stopped)
    return status(store)
