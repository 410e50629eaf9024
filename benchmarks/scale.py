"""A thousand worker threads, the client's share of a million draws, and one large summary."""

from __future__ import annotations

import json
import os
import shutil
import subprocess
import sys
import tempfile
import time
from collections.abc import Iterator
from contextlib import contextmanager
from pathlib import Path
from typing import Any

import numpy as np
import xarray as xr
from distributed import Client, LocalCluster, get_task_stream

import pipeline
from benchmarks.studies import CITY, CITY_NAME
from benchmarks.targets import target
from pipeline.sweep.local_cluster import local_cluster

_PROCESSES, _THREADS = 4, 250
_SLEEP_SECONDS, _SWEEP_SECONDS = 0.5, 60
_CELLS, _LARGE_DRAWS = 25_000, 4096
_PARAMETERS = {"effect": {"normal": {"mean": 2, "sd": 0.5}}}


def sleeps(effect: float) -> dict[str, float]:
    time.sleep(_SLEEP_SECONDS)
    return {"gain": effect}


def one_large_variable(effect: Any) -> dict[str, xr.DataArray]:
    gains = np.sin(np.outer(effect, np.arange(_CELLS)))
    return {"gain": xr.DataArray(gains, {"place": np.arange(_CELLS)}, ("draw", "place"))}


def _task_seconds(
    client: Client, study: dict[str, Any], store: Path, label: str = ""
) -> tuple[float, float]:
    """From the start of the first task with this label to the end of the last, and all of `run`."""
    with get_task_stream(client) as stream:
        started = time.perf_counter()
        pipeline.run(study, store, client=client, progress=False)
        whole = time.perf_counter() - started
    tasks = [task for task in stream.data if str(task["key"]).startswith(label)]
    spans = [span for task in tasks for span in task["startstops"]]
    return max(span["stop"] for span in spans) - min(span["start"] for span in spans), whole


@contextmanager
def _threaded_cluster() -> Iterator[Client]:
    """With Dask's own settings, as on a cluster that others run."""
    options: dict[str, Any] = {"host": "127.0.0.1", "dashboard_address": "127.0.0.1:0"}
    with (
        LocalCluster(n_workers=_PROCESSES, threads_per_worker=_THREADS, **options) as cluster,
        Client(cluster) as client,
    ):
        yield client


def thousand_threads() -> None:
    threads = _PROCESSES * _THREADS
    draws = int(threads * _SWEEP_SECONDS / _SLEEP_SECONDS)
    study = {"model": sleeps, "parameters": _PARAMETERS}
    with _threaded_cluster() as client, tempfile.TemporaryDirectory() as folder:
        _task_seconds(client, study | {"draws": 64}, Path(folder, "imports"))
        seconds, whole = _task_seconds(client, study | {"draws": draws}, Path(folder, "timed"))
    busy = _SWEEP_SECONDS / seconds
    print(f"\n{threads:,} threads, {draws:,} draws that each sleep for {_SLEEP_SECONDS} s:")
    print(f"{seconds:.1f} s from the first task to the last reducer, so {busy:.0%} busy.")
    print(f"All of `run` took {whole:.1f} s, so {_SWEEP_SECONDS / whole:.0%} busy.", flush=True)
    target("1,000 threads, percent busy", 100 * busy, least=80)


_CLIENT = """
import json, resource, sys
from pipeline.cli import main
try:
    main()
finally:
    here, workers = map(resource.getrusage, (resource.RUSAGE_SELF, resource.RUSAGE_CHILDREN))
    cpu = [usage.ru_utime + usage.ru_stime for usage in (here, workers)]
    peak = next(line for line in open("/proc/self/status") if line.startswith("VmHWM"))
    print(json.dumps([*cpu, int(peak.split()[1]) / 1000]))
"""
"""The command, whose process is both client and scheduler. It says what it and its workers used."""


def _usage(draws: int) -> list[float]:
    with tempfile.TemporaryDirectory() as store:
        options = ["--out", store, "--draws", str(draws), "--workers", "2"]
        options += ["--set", "outputs=[total_deaths_averted, total_ylls_averted]"]
        command = [sys.executable, "-c", _CLIENT, "run", str(CITY), *options]
        said = subprocess.run(command, capture_output=True, check=True)
    return json.loads(said.stdout.splitlines()[-1])


def million_draws() -> None:
    print(f"\n| {CITY_NAME} | client and scheduler | workers | share | their memory |")
    print("|---" * 5 + "|")
    memories = []
    _usage(16)  # so that neither of them compiles
    for draws in (10_000, 1_000_000):
        here, workers, memory = _usage(draws)
        memories.append(memory)
        cells = f"{here:.2f} CPU s | {workers:.1f} CPU s | {here / workers:.2%} | {memory:.0f} MB"
        print(f"| {draws:,} draws | {cells} |", flush=True)
    target("A million draws, the client's CPU in % of the workers'", 100 * here / workers, most=1)
    target("Its memory, over that at 10,000 draws", memories[1] / memories[0], most=1.2)


def large_summary() -> None:
    settings = {"vectorized": True, "batch": 32, "dimensions": {"place": {"adds": True}}}
    study = {"model": one_large_variable, "parameters": _PARAMETERS, "settings": settings}
    study["draws"] = _LARGE_DRAWS
    with (
        local_cluster(1) as alone,
        local_cluster(2) as pair,
        tempfile.TemporaryDirectory() as store,
    ):

        def summarise(client: Client) -> float:
            shutil.rmtree(Path(store, "summary"))
            return _task_seconds(client, study, Path(store), "reduce")[0]

        _task_seconds(pair, study, Path(store))
        os.sync()  # or the system would write the store out on the core that one worker leaves
        rounds = [(summarise(alone), summarise(pair)) for _ in range(4)]
    one, two = np.median(rounds[1:], axis=0)
    print(f"\nSummarising {_LARGE_DRAWS:,} draws of {_CELLS:,} cells:")
    print(f"{one:.1f} s on one worker and {two:.1f} s on two.")
    target("Summarising a large variable, two workers over one", one / two, least=1.7)


def main() -> None:
    parts = {part.__name__: part for part in (thousand_threads, million_draws, large_summary)}
    for name in sys.argv[1:] or parts:
        parts[name]()


if __name__ == "__main__":
    main()
