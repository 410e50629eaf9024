"""How reading grows with a travel survey: a city's beside one ten times its size."""

from __future__ import annotations

import tempfile
from functools import partial
from pathlib import Path

import pandas as pd
import yaml

from benchmarks.measure import Case, Timing, healthsweep, measure, measure_commands, show
from benchmarks.studies import CITY, CITY_NAME
from benchmarks.targets import target
from pipeline.study.loading import load_study

COPIES = 10
MOST_TIMES = 11


def enlarged_survey(file: Path, copies: int) -> str:
    """The city's trips, with every respondent entered several times under new ids."""
    source = CITY.parent / yaml.safe_load(CITY.read_text(encoding="utf-8"))["inputs"]["trips"]
    trips = pd.read_csv(source, dtype={"trip_id": "Int64"}, encoding="utf-8")
    ids = ["participant_id", "trip_id"]
    parts = [
        trips.assign(**{name: trips[name] + copy * (trips[name].max() + 1) for name in ids})
        for copy in range(copies)
    ]
    pd.concat(parts).to_csv(file, index=False, na_rep="NA", encoding="utf-8")
    return str(file)


def _draws(label: str, trips: str) -> Case:
    study = load_study(CITY, draws=64, overrides={"inputs.trips": trips})
    return Case(label, partial(study.evaluate, study.draws()), study.count)


def _compare(title: str, timings: list[Timing], *, memory: bool = False) -> None:
    show(title, timings)
    small, large = timings
    label = f"{title} with {COPIES} times the survey, times the"
    target(f"{label} CPU", large.cpu / small.cpu, most=MOST_TIMES)
    if memory:
        target(f"{label} memory", large.peak_bytes / small.peak_bytes, most=MOST_TIMES)


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        surveys = {
            f"{CITY_NAME}, {copies} times": enlarged_survey(Path(scratch, f"{copies}.csv"), copies)
            for copies in (1, COPIES)
        }
        reading = (
            Case(label, partial(load_study, CITY, central=True, overrides={"inputs.trips": trips}))
            for label, trips in surveys.items()
        )
        _compare("Reading and preparing", measure(*reading, repeats=3))
        _compare("A draw", measure(*(_draws(*survey) for survey in surveys.items()), repeats=3))
        options = ("--central", "--overwrite", "--out", Path(scratch, "results.zarr"))
        commands = {
            label: healthsweep("run", CITY, *options, "--set", f"inputs.trips={trips}")
            for label, trips in surveys.items()
        }
        _compare("`run --central`", measure_commands(commands, repeats=1), memory=True)


if __name__ == "__main__":
    main()
