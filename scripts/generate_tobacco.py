"""Write the tables of the synthetic studies in workflows/lifetable and workflows/chained.

Every figure is invented. They are meant only to look like those of a middle-income country, so
that the examples give plausible answers. Prevalence follows from the rates, so the two agree.
"""

from __future__ import annotations

import sys
from collections.abc import Callable
from dataclasses import dataclass
from itertools import pairwise
from pathlib import Path

import numpy as np
import pandas as pd

from model_core.arrays import Floats
from model_core.lifetable import DelayedRisk

WORKFLOWS = Path(__file__).resolve().parents[1] / "workflows"
START_YEAR, DELAY = 2025, 20
AGES = np.arange(111.0)
FIVE_YEARS = [*range(0, 101, 5), 111]
SMOKING_BANDS = [0, 15, 20, 25, 30, 40, 50, 60, 70, 80, 111]
SEX_FACTORS = {"female": 0.8, "male": 1.25}
"""How each sex's rates compare with those of both together."""

BySex = dict[str, dict[str, Floats]]
"""By sex and column, a number for each year of age."""


@dataclass(frozen=True)
class Chronic:
    """A disease by its rates at age 70."""

    incidence: float
    case_fatality: float
    remission: float
    disability_weight: float
    incidence_apc: float

    def columns(self, factor: float) -> dict[str, Floats]:
        incidence = self.incidence * factor * rising(0.07, until=85) * (AGES >= 25)
        fatality = self.case_fatality * rising(0.035, until=95)
        prevalence = np.zeros(len(AGES))
        for age in range(1, len(AGES)):
            before = prevalence[age - 1]
            leaving = fatality[age] + self.remission
            # Some of the year's new cases are over before it ends.
            new = (1 - before) * incidence[age] * -np.expm1(-leaving) / leaving
            ill = before * np.exp(-leaving) + new
            prevalence[age] = ill / (1 - before * -np.expm1(-fatality[age]))
        return {
            "incidence": incidence,
            "incidence_apc": np.full(len(AGES), self.incidence_apc),
            "remission": np.full(len(AGES), self.remission),
            "case_fatality": fatality,
            "prevalence": prevalence,
            "disability_weight": np.full(len(AGES), self.disability_weight),
        }


CHRONIC = {
    "chd": Chronic(0.009, 0.035, 0, 0.08, -1.5),
    "stroke": Chronic(0.005, 0.045, 0, 0.22, -1.5),
    "copd": Chronic(0.005, 0.022, 0, 0.15, -0.5),
    "lung_cancer": Chronic(0.0016, 0.6, 0.12, 0.35, -1),
    "diabetes": Chronic(0.012, 0.008, 0, 0.07, 0.5),
}
SMOKERS_RISKS = {
    "chd": ([2.8, 1.9, 1.4], 0.12, 0.25),
    "stroke": ([2.4, 1.7, 1.3], 0.15, 0.3),
    "copd": ([8.0, 9.0, 7.0], 0.2, 0.15),
    "lung_cancer": ([11.0, 13.0, 9.0], 0.15, 0.12),
}
"""Relative risks from ages 0, 60 and 80, the sd of their logarithm, and their yearly decay."""


def rising(slope: float, until: float = 110) -> Floats:
    """A curve over age that is 1 at 70."""
    return np.exp(slope * (np.minimum(AGES, until) - 70))


def all_cause(factor: float) -> dict[str, Floats]:
    return {
        "mortality": factor * (0.0005 + 0.006 * (AGES == 0) + 0.022 * rising(0.09)),
        "mortality_apc": -1.8 + AGES / 110,
        "disability": 0.03 + 0.32 * (AGES / 100) ** 1.8,
    }


def lower_respiratory(factor: float) -> dict[str, Floats]:
    mortality = factor * (0.00001 + 0.0006 * rising(0.11))
    return {"mortality": mortality, "disability": 0.0002 + 0.0004 * rising(0.05)}


def road_injury(factor: float) -> dict[str, Floats]:
    mortality = factor**2 * (0.00003 + 0.00006 * (AGES >= 15) + 0.00004 * (AGES >= 65))
    return {"mortality": mortality, "disability": 9 * mortality}


def smoking_transitions(factor: float) -> dict[str, Floats]:
    uptake = factor * np.select([AGES < 15, AGES < 20, AGES < 25], [0, 0.04, 0.02], 0)
    quit = np.select([AGES < 15, AGES < 40, AGES < 60], [0, 0.02, 0.03], 0.05)
    return {"uptake": uptake, "quit": quit}


def smoking_shares(factor: float) -> dict[str, Floats]:
    """Those of a cohort that has always had today's uptake and quitting."""
    categories, moves = DelayedRisk.category_names(DELAY), smoking_transitions(factor)
    shares = np.zeros((len(AGES), len(categories)))
    shares[0, 0] = 1
    for age in range(1, len(AGES)):
        never, current, *former = shares[age - 1]
        starting, quitting = never * moves["uptake"][age], current * moves["quit"][age]
        pooled = former[-2] + former[-1]
        shares[age] = [
            never - starting,
            current + starting - quitting,
            quitting,
            *former[:-2],
            pooled,
        ]
    return dict(zip(categories, shares.T, strict=True))


def banded(columns: BySex, edges: list[int]) -> pd.DataFrame:
    """A table with the mean of each column over each band of ages."""
    rows = [
        {"sex": sex, "age_start": start, "age_end": end}
        | {name: float(values[start:end].mean()) for name, values in sex_columns.items()}
        for sex, sex_columns in columns.items()
        for start, end in pairwise(edges)
    ]
    return pd.DataFrame(rows)


def by_sex(columns: Callable[[float], dict[str, Floats]], edges: list[int]) -> pd.DataFrame:
    return banded({sex: columns(factor) for sex, factor in SEX_FACTORS.items()}, edges)


def population(total: float) -> pd.DataFrame:
    def people(factor: float) -> dict[str, Floats]:
        survival = np.exp(-all_cause(factor)["mortality"].cumsum())
        return {"population": survival * np.exp(-0.012 * AGES)}

    table = by_sex(people, FIVE_YEARS[:-1])
    table["population"] = (total * table["population"] / table["population"].sum()).round(-1)
    return table.astype({"population": int})


def smoking_prevalence() -> pd.DataFrame:
    wide = by_sex(smoking_shares, SMOKING_BANDS).set_index(["sex", "age_start", "age_end"]).round(4)
    wide["never"] = 1 - wide.drop(columns="never").sum(axis=1)
    return wide.rename_axis(columns="category").stack().rename("share").reset_index()


def smoking_mortality() -> pd.DataFrame:
    categories = DelayedRisk.category_names(DELAY)
    former = 1 + 1.2 * np.exp(-0.15 * np.arange(DELAY + 1))
    return pd.DataFrame({"category": categories, "rr": [1, 2.2, *former, 1]})


def smoking_risks() -> pd.DataFrame:
    columns: dict[str, object] = {"age_start": [0, 60, 80], "age_end": [60, 80, 111]}
    for name, (risks, log_sd, decay) in SMOKERS_RISKS.items():
        columns |= {name: risks, f"{name}_log_sd": log_sd, f"{name}_decay": decay}
    return pd.DataFrame(columns)


def prices() -> pd.DataFrame:
    """A tenth more each year for ten years."""
    rises = np.arange(11)
    ends = [*(START_YEAR + rises[1:]), START_YEAR + len(AGES)]
    return pd.DataFrame(
        {"year_start": START_YEAR + rises, "year_end": ends, "price": 5 * 1.1**rises}
    )


def studies() -> dict[str, dict[str, pd.DataFrame]]:
    chronic = {name: by_sex(disease.columns, FIVE_YEARS) for name, disease in CHRONIC.items()}
    elasticities = {"age_start": [0, 25, 45], "age_end": [25, 45, 111]}
    return {
        "lifetable": {
            "population": population(5e6),
            "all_cause": by_sex(all_cause, FIVE_YEARS),
            **{name: chronic[name] for name in SMOKERS_RISKS},
            "lrti": by_sex(lower_respiratory, FIVE_YEARS),
            "smoking_prevalence": smoking_prevalence(),
            "smoking_transitions": by_sex(smoking_transitions, [0, 15, 20, 25, 40, 60, 111]),
            "smoking_mortality": smoking_mortality(),
            "smoking_risks": smoking_risks(),
            "price": prices(),
            "elasticity": pd.DataFrame(elasticities | {"elasticity": [-0.4, -0.25, -0.15]}),
        },
        "chained": {
            "population": population(2e6),
            "all_cause": by_sex(all_cause, FIVE_YEARS),
            **{
                name: chronic[name].drop(columns="remission")
                for name in ("chd", "stroke", "diabetes")
            },
            "road_injury": by_sex(road_injury, [0, 15, 65, 111]),
        },
    }


def main(workflows: Path = WORKFLOWS) -> None:
    for study, tables in studies().items():
        (workflows / study).mkdir(parents=True, exist_ok=True)
        for name, table in tables.items():
            path = workflows / study / f"{name}.csv"
            table.to_csv(path, index=False, float_format="%.4g", lineterminator="\n")


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
