"""A small study in one process, as a notebook runs it, beside the first release's from files."""

from __future__ import annotations

import json
import statistics
import subprocess
import tempfile
from pathlib import Path

from benchmarks.release import NOW, RELEASE, Version
from benchmarks.targets import target

_LEAST_RATIO = 10
_CALLS, _PROCESSES = 2, 3
_MODEL = """
def net_benefit(effect, price, uptake):
    return {"qalys": effect * uptake, "cost": price * uptake}
"""
_KEYS = {
    "draws": 1024,
    "parameters": {"effect": {"normal": {"mean": 0.2, "sd": 0.1}}, "price": 3000, "uptake": 0},
    "scenarios": {"treat": {"uptake": 1}},
}
_TIMED = """
import tempfile, time
for _ in range({calls}):
    store = tempfile.mkdtemp(dir=".")
    start = time.perf_counter()
    results = {call}
    ran = time.perf_counter()
    results.query("qalys")
    results.plot.evppi()
    {keep}
    print(ran - start, time.perf_counter() - start)
"""
_NOW = f"import healthsweep as hs\n{_MODEL}" + _TIMED.format(
    calls=_CALLS, call=f"hs.run({{'model': net_benefit, **{_KEYS}}})", keep="results.save(store)"
)
_RELEASE = "import pipeline" + _TIMED.format(
    calls=_CALLS, call="pipeline.run('workflow.yaml', store)", keep=""
)


def _seconds(program: str, folder: str, version: Version) -> list[float]:
    """Of the first call's `run` and whole program, and then of the second's."""
    done = subprocess.run(
        version.python("-c", program), cwd=folder, capture_output=True, check=True
    )
    return [float(word) for word in done.stdout.split()]


def main() -> None:
    with tempfile.TemporaryDirectory() as folder:
        workflow = json.dumps({"model": "model.py:net_benefit", **_KEYS})
        Path(folder, "workflow.yaml").write_text(workflow, encoding="utf-8")
        Path(folder, "model.py").write_text(_MODEL, encoding="utf-8")
        programs = [(_RELEASE, RELEASE), (_NOW, NOW)]
        rounds = [
            [_seconds(program, folder, version) for program, version in programs]
            for _ in range(1 + _PROCESSES)
        ]
    release, now = (
        [statistics.median(column) for column in zip(*runs, strict=True)]
        for runs in zip(*rounds[1:], strict=True)
    )
    print(
        "\n| wall seconds | first `run` | with query, plot and save | second `run` | with those |"
    )
    print("|---|---|---|---|---|")
    for label, seconds in (("the release, from files", release), ("now, from a dict", now)):
        print(f"| {label} | {' | '.join(f'{value:.3f}' for value in seconds)} |")
    label = "A second `run` in Python, times faster than the release's"
    target(label, release[2] / now[2], least=_LEAST_RATIO)
    print(f"With the query, the plot and saving: {release[3] / now[3]:.1f} times")


if __name__ == "__main__":
    main()
