"""A long sweep: what a second worker gives, and how CPU and memory grow."""

from __future__ import annotations

import subprocess
import sys
import tempfile
from pathlib import Path

from benchmarks.measure import (
    ACCRA,
    TOBACCO,
    Timing,
    healthsweep,
    measure_command,
    ratio,
    show,
)

_ALONE = """
import sys, time
from pipeline.study.loading import load_study
study = load_study(sys.argv[1], draws=256)
study.evaluate(draws := study.draws())
print(flush=True), sys.stdin.readline()
start, count = time.perf_counter(), 0
while time.perf_counter() < start + 5:
    count += len(draws)
    study.evaluate(draws)
print(count / (time.perf_counter() - start))
"""


def _sweep(workflow: Path, draws: int, workers: int) -> Timing:
    with tempfile.TemporaryDirectory() as scratch:
        command = healthsweep(
            "run", workflow, "--out", scratch, "--draws", draws, "--workers", workers
        )
        return measure_command(f"{draws:,} draws, {workers} worker(s)", command, repeats=1)


def _independent_rate(workflow: Path, count: int) -> float:
    """Draws per second of some processes that share nothing: the most that workers could do."""
    command = [sys.executable, "-c", _ALONE, str(workflow)]
    pipe = subprocess.PIPE
    started = [subprocess.Popen(command, stdin=pipe, stdout=pipe) for _ in range(count)]
    for process in started:
        process.stdout.readline()  # type: ignore[union-attr]
    for process in started:
        process.stdin.close()  # type: ignore[union-attr]
    return sum(float(process.stdout.read()) for process in started)  # type: ignore[union-attr]


def _long_sweep(name: str, workflow: Path, few: int) -> None:
    short, long, single = (
        _sweep(workflow, draws, workers)
        for draws, workers in ((few, 2), (10 * few, 2), (10 * few, 1))
    )
    show(f"{name}, whole command", [short, long, single])
    ratio("Ten times the draws, CPU", long, short)
    print(f"Ten times the draws, peak memory: {long.peak_bytes / short.peak_bytes:.2f} times")
    floor = _independent_rate(workflow, 2) / _independent_rate(workflow, 1)
    print(
        f"Two workers: {single.wall / long.wall:.2f} times one (independent processes: {floor:.2f})"
    )


def main() -> None:
    _long_sweep("Accra", ACCRA, 10_000)
    _long_sweep("Tobacco", TOBACCO, 3_000)


if __name__ == "__main__":
    main()
