"""Timing functions and whole commands."""

from __future__ import annotations

import contextlib
import statistics
import subprocess
import sysconfig
import tempfile
import threading
import time
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass
from pathlib import Path
from typing import TYPE_CHECKING, NamedTuple

import psutil

if TYPE_CHECKING:
    from pipeline.study.loading import Study

_SAMPLING_SECONDS = 0.1


@dataclass(frozen=True)
class Timing:
    """Medians over repeats, in seconds."""

    label: str
    cpu: float
    wall: float
    spread: float
    """The range of the wall times over their median."""
    peak_bytes: int = 0
    """The most resident memory of any one process."""
    quickest: float = 0
    """The least of the wall times."""

    @classmethod
    def of(cls, label: str, runs: Sequence[tuple[float, float, int]], per: float = 1) -> Timing:
        """From each run's CPU time, wall time and memory."""
        cpus, walls, peaks = zip(*runs, strict=True)
        cpu, wall = statistics.median(cpus), statistics.median(walls)
        spread = (max(walls) - min(walls)) / wall
        return cls(label, cpu / per, wall / per, spread, max(peaks), min(walls) / per)


class Case(NamedTuple):
    """A function to time. Its time is divided by `per`."""

    label: str
    function: Callable[[], object]
    per: float = 1


def measure(*cases: Case, repeats: int = 7) -> list[Timing]:
    """Time some functions by turns, so that a slow spell of the machine falls on all alike.

    A first call of each, which may compile, is not counted.
    """
    rounds = [[_call_once(case.function) for case in cases] for _ in range(1 + repeats)]
    runs = zip(*rounds[1:], strict=True)
    return [
        Timing.of(case.label, case_runs, case.per)
        for case, case_runs in zip(cases, runs, strict=True)
    ]


def swept(study: Study) -> Case:
    """All of a study's draws as a worker takes them: a batch at a time, keeping none."""
    draws, size = study.draws(), study.prepared.cost.batch

    def evaluate() -> None:
        for start in range(0, len(draws), size):
            study.evaluate(draws.take(slice(start, start + size)))

    return Case("healthsweep", evaluate, len(draws))


def _call_once(function: Callable[[], object]) -> tuple[float, float, int]:
    cpu, wall = time.process_time(), time.perf_counter()
    function()
    cpu, wall = time.process_time() - cpu, time.perf_counter() - wall
    return cpu, wall, psutil.Process().memory_info().rss


def healthsweep(*arguments: object) -> list[str]:
    """The installed command with these arguments."""
    return [str(Path(sysconfig.get_path("scripts")) / "healthsweep"), *map(str, arguments)]


def measure_command(label: str, arguments: Sequence[str], repeats: int = 3) -> Timing:
    """Time a command with all of its processes."""
    return measure_commands({label: arguments}, repeats)[0]


def measure_commands(commands: Mapping[str, Sequence[str]], repeats: int = 3) -> list[Timing]:
    """Time some labelled commands by turns."""
    rounds = [[_run_once(command) for command in commands.values()] for _ in range(repeats)]
    return list(map(Timing.of, commands, zip(*rounds, strict=True)))


def _run_once(arguments: Sequence[str]) -> tuple[float, float, int]:
    def children_cpu() -> float:
        times = psutil.Process().cpu_times()
        return float(times.children_user + times.children_system)

    cpu, wall, peak = children_cpu(), time.perf_counter(), 0
    with tempfile.TemporaryFile() as printed:
        command = subprocess.Popen(arguments, stdout=printed, stderr=printed)
        root = psutil.Process(command.pid)
        # Waiting with a time limit would poll, and so add up to 50 ms.
        (waiter := threading.Thread(target=command.wait)).start()
        while waiter.is_alive():
            with contextlib.suppress(psutil.Error):
                family = [root, *root.children(recursive=True)]
                peak = max(peak, *(process.memory_info().rss for process in family))
            waiter.join(_SAMPLING_SECONDS)
        wall = time.perf_counter() - wall
        if command.returncode:
            printed.seek(0)
            raise RuntimeError(f"{arguments} failed:\n{printed.read().decode(errors='replace')}")
    return children_cpu() - cpu, wall, peak


def _duration(seconds: float) -> str:
    scale, unit = next(
        (
            scaled_unit
            for scaled_unit in ((1, "s"), (1e-3, "ms"), (1e-6, "us"))
            if seconds >= scaled_unit[0]
        ),
        (1e-9, "ns"),
    )
    return f"{seconds / scale:.3g} {unit}"


def show(title: str, timings: Sequence[Timing], unit: str = "") -> None:
    """Print timings as a Markdown table. `unit` is what they are per, such as "draw"."""
    per = f" per {unit}" if unit else ""
    print(f"\n### {title}\n\n| | CPU{per} | wall{per} | spread | memory |\n|---|---|---|---|---|")
    for timing in timings:
        memory = f"{timing.peak_bytes / 1e6:,.0f} MB" if timing.peak_bytes else ""
        cells = (
            timing.label,
            _duration(timing.cpu),
            _duration(timing.wall),
            f"{timing.spread:.0%}",
            memory,
        )
        print(f"| {' | '.join(cells)} |", flush=True)


def ratio(label: str, slower: Timing, faster: Timing) -> float:
    """Print and return how many times more CPU `slower` takes."""
    times = slower.cpu / faster.cpu
    print(f"\n{label}: {times:,.1f} times", flush=True)
    return times
