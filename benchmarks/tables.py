"""A large GBD download that many values name, beside `pandas.read_csv` of the same file."""

from __future__ import annotations

import math
import sys
import tempfile
from functools import partial
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import pyarrow as pa
import pyarrow.csv

from benchmarks.measure import Case, measure, show
from benchmarks.targets import target
from pipeline.study.loading import load_study

ROWS = 2_000_000
MOST_TIMES = 2
DISEASES = 10
_AGES = {2: "0-6 days", 3: "7-27 days", 388: "1-5 months", 389: "6-11 months", 238: "12-23 months"}
_AGES |= {34: "2-4 years", 22: "All ages", 27: "Age-standardized", 235: "95+ years"}
_AGES |= {group: f"{5 * group - 25}-{5 * group - 21} years" for group in range(6, 21)}
_AGES |= {30: "80-84 years", 31: "85-89 years", 32: "90-94 years"}
_LABELS = {
    "measure": {1: "Deaths", 3: "YLDs (Years Lived with Disability)", 5: "Prevalence"},
    "sex": {1: "Male", 2: "Female", 3: "Both"},
    "age": _AGES,
    "cause": {294: "All causes", **{500 + n: f"Disease {n}, synthetic" for n in range(19)}},
    "metric": {1: "Number", 3: "Rate"},
}


def write_download(file: Path, rows: int) -> int:
    """A synthetic one with ids and names, and enough places to have that many rows."""
    places = math.ceil(rows / math.prod(map(len, _LABELS.values())))
    labels = {**_LABELS, "location": {place: f"Country {place}" for place in range(places)}}
    random = np.random.default_rng(1)
    codes = np.indices([len(found) for found in labels.values()]).reshape(len(labels), -1)
    codes = codes[:, random.permutation(codes.shape[1])]  # No value's rows lie together.
    columns = {}
    for (part, names), code in zip(labels.items(), codes, strict=True):
        columns[f"{part}_id"] = pa.array(list(names)).take(code)
        columns[f"{part}_name"] = pa.array(list(names.values())).take(code)
    rate = np.where(codes[3] == 0, 4000, 40) * random.uniform(0.8, 1.2, codes.shape[1])
    columns |= {"year": np.full(len(rate), 2021), "val": rate}
    pyarrow.csv.write_csv(pa.table(columns | {"upper": rate * 1.1, "lower": rate / 1.1}), file)
    return len(rate)


def study_of(file: Path) -> dict[str, Any]:
    """A life table that takes every rate from the download, each with its published interval."""

    def rates(cause: str, measure: int) -> dict[str, Any]:
        where = {"location_name": "Country 0", "cause_name": cause, "metric_name": "Rate"}
        ends = {"lower": {"column": "lower"}, "upper": {"column": "upper"}}
        where["measure_name"] = _LABELS["measure"][measure]
        return {"file": file, "where": where, "uncertainty": {"lognormal": ends}}

    def both_rates(cause: str) -> dict[str, Any]:
        return {"mortality_rate": rates(cause, 1), "disability_rate": rates(cause, 3)}

    people = pd.DataFrame({"sex": ["female", "male"], "age": 0, "people": 1000})
    causes = list(_LABELS["cause"].values())[1 : 1 + DISEASES]
    return {
        "model": "lifetable",
        "settings": {"start_year": 2021},
        "population": {
            "structure": {"file": people, "column": "people"},
            **both_rates("All causes"),
        },
        "diseases": {
            f"d{n}": {"model": "acute", **both_rates(cause)} for n, cause in enumerate(causes)
        },
    }


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        file = Path(scratch, "download.csv")
        rows = write_download(file, int(sys.argv[1]) if sys.argv[1:] else ROWS)
        values = 2 * (1 + DISEASES)
        ours = partial(load_study, study_of(file), central=True)
        timings = measure(
            Case(f"a study that takes {values} values and their intervals", ours),
            Case("`pandas.read_csv`", partial(pd.read_csv, file)),
            repeats=3,
        )
        show(f"A GBD download of {rows:,} rows, {file.stat().st_size / 1e6:,.0f} MB", timings)
    study, peer = timings
    target("A GBD download, over pandas' wall time", study.wall / peer.wall, most=MOST_TIMES)


if __name__ == "__main__":
    main()
