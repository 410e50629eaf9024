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
    """How far a sweep is."""

    state: str
    results: Results
    stage: str = ""
    seconds_left: float | None = None


@public
def status(store: Address, *, wait: bool = False) -> SweepStatus:
    """How far the sweep in a store is. With `wait`, return only once it has ended.

    The answer has `results`, an estimate of `seconds_left` (or None), and a `state`: `running`,
    `complete`, `failed`, `cancelled`, or `interrupted` if its process has died.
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
    """Stop the sweep in a store and keep its finished draws. Returns once it has stopped."""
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
