"""A draw of each built-in model, beside the first release's."""

from __future__ import annotations

import statistics
import subprocess
import tempfile
from contextlib import ExitStack
from pathlib import Path

from benchmarks.measure import Timing, show
from benchmarks.release import NOW, RELEASE
from benchmarks.studies import CITY, TOBACCO, three_diseases
from benchmarks.targets import target

_TURNS = 25
_PROGRAM = """
import sys, time
try:
    from pipeline.study.loading import load_study
except ImportError:
    from pipeline.study import load_study
study = load_study(sys.argv[1], draws=int(sys.argv[2]))
draws, size = study.draws(), study.prepared.cost.batch
for _ in sys.stdin:
    started = time.process_time()
    for first in range(0, len(draws), size):
        study.evaluate(draws.take(slice(first, first + size)))
    print((time.process_time() - started) / len(draws), flush=True)
"""


def _compare(model: str, workflow: Path, draws: int) -> None:
    """Both stay loaded and take short turns, so that a slow spell falls on both alike."""
    with ExitStack() as stack:
        pipes = {"stdin": subprocess.PIPE, "stdout": subprocess.PIPE, "bufsize": 0}
        processes = [
            stack.enter_context(
                subprocess.Popen(version.python("-c", _PROGRAM, workflow, draws), **pipes)
            )
            for version in (RELEASE, NOW)
        ]
        turns = [[_turn(process) for process in processes] for _ in range(1 + _TURNS)]
    release, now = (
        Timing.of(version.name, [(seconds, seconds, 0) for seconds in times])
        for version, times in zip((RELEASE, NOW), zip(*turns[1:], strict=True), strict=True)
    )
    show(model, [release, now], unit="draw")
    faster = statistics.median(before / after for before, after in turns[1:])
    target(f"A draw of the {model}, times faster than the release", faster, least=1)


def _turn(process: subprocess.Popen[bytes]) -> float:
    process.stdin.write(b"\n")
    return float(process.stdout.readline())


def main() -> None:
    _compare("transport model", CITY, 256)
    _compare("life table", TOBACCO, 128)
    with tempfile.TemporaryDirectory() as scratch:
        _compare("microsimulation", three_diseases(Path(scratch)), 1)


if __name__ == "__main__":
    main()
