"""A long sweep: its CPU beside the first release's, and where that goes."""

from __future__ import annotations

import os
import pkgutil
import tempfile
import threading
import time
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

import psutil

import pipeline
from benchmarks.measure import Timing, measure_command, show
from benchmarks.release import NOW, RELEASE, Version
from benchmarks.studies import CITY, CITY_NAME
from benchmarks.targets import target
from pipeline.sweep.local_cluster import local_cluster

_DRAWS = 100_000
_CLOCKED_FUNCTIONS = {
    "pipeline.api.run.load_study": "reading the inputs and checking the draws",
    "pipeline.sweep.tasks.in_batches": "the model",
    "pipeline.store.blocks.checksums": "checksums of draws",
    "pipeline.answers.reduce.summarise_blocks": "summaries",
    "model_core.voi.variance_evppi": "EVPPI",
    "pipeline.store.arrays.decoded_chunk": "packing and unpacking Zarr's chunks",
    "pipeline.store.blocks.chunk_files": "packing and unpacking Zarr's chunks",
    "pipeline.store.location:Folder.read": "writing and reading Zarr's files",
    "pipeline.store.lease:Lease.write": "writing and reading Zarr's files",
}
_spent: Counter[str] = Counter()
_inside = threading.local()


def _clocked(label: str, function: Callable[..., Any]) -> Callable[..., Any]:
    """Time in a clocked function that it calls counts for that one alone."""

    def call(*arguments: Any, **options: Any) -> Any:
        started, earlier = time.thread_time(), getattr(_inside, "seconds", 0.0)
        _inside.seconds = 0.0
        try:
            return function(*arguments, **options)
        finally:
            seconds = time.thread_time() - started
            _spent[label] += seconds - _inside.seconds
            _inside.seconds = earlier + seconds

    return call


def start_clocks() -> None:
    for path, label in _CLOCKED_FUNCTIONS.items():
        owner, _, name = path.rpartition(".")
        holder = pkgutil.resolve_name(owner)
        setattr(holder, name, _clocked(label, getattr(holder, name)))


def read_clocks() -> Counter[str]:
    """This process's seconds so far."""
    return _spent.copy()


def _cpu_of_all_processes() -> float:
    family = [psutil.Process(), *psutil.Process().children(recursive=True)]
    return sum(sum(process.cpu_times()[:2]) for process in family)


def _plain_write(store: Path, scratch: Path) -> float:
    """The CPU seconds that it takes to write as many bytes as a store holds, and no more."""
    size = sum(path.stat().st_size for path in store.rglob("*") if path.is_file())
    content, started = os.urandom(2**22), time.process_time()
    with scratch.open("wb") as file:
        for _ in range(size // len(content)):
            file.write(content)
    return time.process_time() - started


def _shares() -> None:
    start_clocks()
    cpu_before = _cpu_of_all_processes()
    with local_cluster(workers=2) as client, tempfile.TemporaryDirectory() as folder:
        client.run(start_clocks)
        pipeline.run(CITY, store := Path(folder, "a"), client=client, draws=_DRAWS, progress=False)
        total = _cpu_of_all_processes() - cpu_before
        spent = sum(client.run(read_clocks).values(), read_clocks())
        floor = _plain_write(store, Path(folder, "b"))
    spent["Dask, starting the workers, and all else"] = total - spent.total()
    print(f"\n### {CITY_NAME}, {_DRAWS:,} draws: {total:.0f} CPU s\n\n| | share |\n|---|---|")
    for label, seconds in (*spent.items(), ("floor: as many bytes to one plain file", floor)):
        print(f"| {label} | {seconds / total:.1%} |", flush=True)
    target("A long sweep, the model's % of the CPU", 100 * spent["the model"] / total, least=70)


def _whole_command(version: Version, draws: int) -> Timing:
    with tempfile.TemporaryDirectory() as store:
        options = ("--out", store, "--draws", draws, "--workers", 2)
        label = f"{version.name}, {draws:,} draws, two workers"
        return measure_command(label, version.command("run", CITY, *options), repeats=1)


def main() -> None:
    for version in (RELEASE, NOW):
        _whole_command(version, 16)  # which compiles
    release, now = (_whole_command(version, _DRAWS) for version in (RELEASE, NOW))
    show(f"{CITY_NAME}, whole command", [release, now])
    target("A long sweep, times less CPU than the release", release.cpu / now.cpu, least=1.6)
    _shares()


if __name__ == "__main__":
    # By its own name, so that workers import these functions and keep their clocks.
    pkgutil.resolve_name("benchmarks.sweep").main()
