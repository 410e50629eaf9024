"""The share of a long sweep's CPU that Dask and Zarr take, clocked within one run."""

from __future__ import annotations

import importlib
import tempfile
import time
from collections import Counter
from collections.abc import Callable
from pathlib import Path
from typing import Any

import psutil

import pipeline
from benchmarks.measure import ACCRA, TOBACCO
from pipeline.sweep.local_cluster import local_cluster

_OWN_WORK = {
    "reading the inputs and checking the draws": "pipeline.sweep.run.load_study",
    "the model": "pipeline.sweep.tasks.in_batches",
    "summaries": "pipeline.answers.reduce.summarise_blocks",
    "EVPPI": "model_core.voi.variance_evppi",
}
"""Each is clocked on its own thread. Zarr reads and writes on others."""
_spent: Counter[str] = Counter()


def _clocked(label: str, function: Callable[..., Any]) -> Callable[..., Any]:
    def call(*arguments: Any, **options: Any) -> Any:
        started = time.thread_time()
        try:
            return function(*arguments, **options)
        finally:
            _spent[label] += time.thread_time() - started  # type: ignore[assignment]

    return call


def start_clocks() -> None:
    for label, path in _OWN_WORK.items():
        module_name, _, name = path.rpartition(".")
        module = importlib.import_module(module_name)
        setattr(module, name, _clocked(label, getattr(module, name)))


def read_clocks() -> Counter[str]:
    """The seconds since they were last read."""
    found = _spent.copy()
    _spent.clear()
    return found


def _cpu_of_all_processes() -> float:
    family = [psutil.Process(), *psutil.Process().children(recursive=True)]
    return sum(sum(process.cpu_times()[:2]) for process in family)


def _shares(name: str, workflow: Path, draws: int) -> None:
    before = _cpu_of_all_processes()
    with local_cluster(workers=2) as client, tempfile.TemporaryDirectory() as store:
        client.run(start_clocks)
        pipeline.run(workflow, store, client=client, draws=draws, progress=False)
        total = _cpu_of_all_processes() - before
        spent = sum(client.run(read_clocks).values(), read_clocks())
    rest = "all else: Dask with its start, Zarr, the disk, checksums, sampling, imports"
    print(f"\n### {name}, {draws:,} draws: {total:.0f} CPU s\n\n| | share |\n|---|---|")
    for label, seconds in (*spent.items(), (rest, total - spent.total())):
        print(f"| {label} | {seconds / total:.1%} |", flush=True)


def main() -> None:
    start_clocks()
    _shares("Accra", ACCRA, 200_000)
    _shares("Tobacco", TOBACCO, 60_000)


if __name__ == "__main__":
    # By its own name, so that workers import these functions and keep their clocks.
    importlib.import_module("benchmarks.overhead").main()
