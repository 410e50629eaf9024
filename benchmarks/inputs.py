"""How reading grows with a travel survey: Cali's beside one ten times its size."""

from __future__ import annotations

import sys
import tempfile
from functools import partial
from pathlib import Path

import pandas as pd

from benchmarks.measure import (
    SHARED,
    Case,
    Timing,
    healthsweep,
    measure,
    measure_command,
    ratio,
    show,
)
from pipeline.models.transport.ithim import write_workflow
from pipeline.study.loading import load_study

CALI = SHARED / "data" / "cities" / "cali"
COPIES = 10
MOST_TIMES = 11


def enlarged_city(folder: Path, copies: int) -> Path:
    """Cali's files, with every respondent entered several times under new ids."""
    folder.mkdir()
    for file in CALI.glob("*.csv"):
        (folder / file.name).write_bytes(file.read_bytes())
    trips = pd.read_csv(CALI / "trips_cali.csv", dtype={"trip_id": "Int64"}, encoding="utf-8")
    ids = ["participant_id", "trip_id"]
    parts = [
        trips.assign(**{name: trips[name] + copy * trips[name].max() for name in ids})
        for copy in range(copies)
    ]
    pd.concat(parts).to_csv(folder / "trips_cali.csv", index=False, na_rep="NA", encoding="utf-8")
    return folder


def _draws(label: str, workflow: Path) -> Case:
    study = load_study(workflow, draws=64)
    return Case(label, partial(study.evaluate, study.draws()), study.count)


def _compare(title: str, timings: list[Timing], *, memory: bool) -> bool:
    show(title, timings)
    small, large = timings
    growth = [ratio(f"CPU for {COPIES} times the survey", large, small)]
    if memory:
        growth.append(large.peak_bytes / small.peak_bytes)
        print(f"\nMemory for {COPIES} times the survey: {growth[-1]:.1f} times")
    return max(growth) <= MOST_TIMES


def main(repeats: int = 3) -> bool:
    """Print the figures, and tell whether all of them grew at most MOST_TIMES."""
    with tempfile.TemporaryDirectory() as scratch:
        workflows = {}
        for label, copies in (("Cali", 1), (f"Cali {COPIES} times over", COPIES)):
            folder = enlarged_city(Path(scratch) / f"cali_{copies}", copies)
            write_workflow(folder, folder, None)
            workflows[label] = folder / "workflow.yaml"
        reading = (
            Case(label, partial(load_study, path, central=True))
            for label, path in workflows.items()
        )
        drawing = (_draws(label, path) for label, path in workflows.items())
        within = [
            _compare(title, measure(*cases, repeats=repeats), memory=False)
            for title, cases in (("Reading and preparing", reading), ("One draw", drawing))
        ]
        store = Path(scratch) / "results.zarr"
        for verb, *options in (["check"], ["run", "--central", "--overwrite", "--out", store]):
            timings = [
                measure_command(label, healthsweep(verb, path, *options), repeats)
                for label, path in workflows.items()
            ]
            within.append(_compare(f"healthsweep {verb}", timings, memory=True))
    print(f"\nAll within {MOST_TIMES} times: {'yes' if all(within) else 'no'}")
    return all(within)


if __name__ == "__main__":
    sys.exit(0 if main() else 1)
