"""Write the tables of the synthetic child-wasting study in workflows/microsim.

Every figure is invented. They are meant only to look like those of a low-income country.
Prevalence follows from the rates, so the two agree.
"""

from __future__ import annotations

import sys
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

FOLDER = Path(__file__).resolve().parents[1] / "workflows" / "microsim"
AGE_EDGES = [0, 0.5, 1, 2, 3, 5]
SEXES = {"female": (0.49, 0.92), "male": (0.51, 1.08)}
"""Each sex's share of births, and how its rates compare with those of both together."""
BIRTHS_A_YEAR, REMISSION_RATE = 200_000, 3.5


def children() -> pd.DataFrame:
    table = pd.DataFrame(
        [(sex, start, end, *SEXES[sex]) for sex in SEXES for start, end in pairwise(AGE_EDGES)],
        columns=["sex", "age_start", "age_end", "share", "factor"],
    )
    age, factor = (table.age_start + table.age_end) / 2, table.factor
    people = BIRTHS_A_YEAR * table.share * (table.age_end - table.age_start) * np.exp(-0.025 * age)
    incidence = factor * (0.3 + 1.1 * age * np.exp(-age))
    mortality = factor * (0.012 + 0.11 * np.exp(-1.1 * age))
    return table.drop(columns=["share", "factor"]).assign(
        population=people.round(-1).astype(int),
        mortality_rate=mortality,
        life_expectancy=88.5 - 0.95 * age,
        wasting_prevalence=incidence / (incidence + REMISSION_RATE),
        wasting_incidence=incidence,
        wasting_excess_mortality=2.3 * mortality,
    )


def main(folder: Path = FOLDER) -> None:
    folder.mkdir(parents=True, exist_ok=True)
    table = children()
    tables = {
        "population": table[["sex", "age_start", "age_end", "population"]],
        "rates": table.drop(columns="population"),
    }
    for name, written in tables.items():
        written.to_csv(
            folder / f"{name}.csv", index=False, float_format="%.4g", lineterminator="\n"
        )


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
