"""The studies that are timed: published ones from `../shared`, or else synthetic ones."""

from __future__ import annotations

import csv
import json
from pathlib import Path
from typing import Any

ROOT = Path(__file__).resolve().parents[1]
SHARED = ROOT.parent / "shared"
"""Real inputs and reference workflows, which are not part of the project."""
HAS_SHARED = (SHARED / "reference").is_dir()


def _workflow(model: str, case: str) -> Path:
    folder = SHARED / "reference" / model / case if HAS_SHARED else ROOT / "workflows" / model
    return folder / "workflow.yaml"


CITY, CITY_NAME = _workflow("transport", "accra_sweep"), "Accra" if HAS_SHARED else "the example"
TOBACCO = _workflow("lifetable", "tobacco_sweep")


def three_diseases(scratch: Path) -> Path:
    """A microsimulation that the peers can express, as they cannot the shipped one."""
    if HAS_SHARED:
        return _workflow("microsim", "three_diseases")
    rows = [_invented_rates(sex, age) for sex in ("female", "male") for age in range(25, 105, 5)]
    for name, kept in (("population.csv", lambda key: key in _PEOPLE), ("rates.csv", _is_rate)):
        with (scratch / name).open("w", encoding="utf-8", newline="") as file:
            table = csv.DictWriter(file, [*filter(kept, rows[0])], extrasaction="ignore")
            table.writeheader()
            table.writerows(rows)
    (workflow := scratch / "workflow.yaml").write_text(json.dumps(_keys()), encoding="utf-8")
    return workflow


_PEOPLE = ("sex", "age_start", "age_end", "population")


def _is_rate(column: str) -> bool:
    return column != "population"


def _invented_rates(sex: str, age: int) -> dict[str, Any]:
    frailty = 1.07 ** (age - 25) * (1.3 if sex == "male" else 1)
    return {
        "sex": sex,
        "age_start": age,
        "age_end": age + 5,
        "population": round(1e5 / (1 + frailty / 20)),
        "mortality": 0.001 * frailty,
        "life_expectancy": 0.8 * (105 - age),
        "heart_incidence": 0.0003 * frailty,
        "heart_prevalence": 0.001 * frailty,
        "pressure": 110 + age / 3,
        "pressure_sd": 10 + age / 10,
    }


def _keys() -> dict[str, Any]:
    def table(column: str, file: str = "rates.csv") -> dict[str, str]:
        return {"file": file, "column": column}

    heart = {"prevalence": table("heart_prevalence"), "incidence_rate": table("heart_incidence")}
    chest = {"prevalence": 0.02, "incidence_rate": 0.1, "remission_rate": 4.9}
    on_heart, on_chest = ({"target": f"{name}.incidence_rate"} for name in ("heart", "chest"))
    diseases = {
        "heart": {"model": "SI", **heart, "excess_mortality_rate": 0.02},
        "chest": {"model": "SIS", **chest, "excess_mortality_rate": 0.01},
        "cough": {"model": "SIR_fixed_duration", "duration": 90, "incidence_rate": 0.03},
    }
    return {
        "name": "Three synthetic diseases",
        "model": "microsim",
        "seed": 1,
        "settings": {
            **{"start_year": 2025, "years": 5, "step_days": 30.4375},
            "age_groups": list(range(25, 90, 10)),
        },
        "population": {
            "size": 100_000,
            "structure": table("population", "population.csv"),
            "mortality_rate": table("mortality"),
            "life_expectancy": table("life_expectancy"),
        },
        "diseases": {name: keys | {"disability_weight": 0.1} for name, keys in diseases.items()},
        "risks": {
            "pressure": {
                **{"distribution": "normal", "mean": table("pressure"), "sd": table("pressure_sd")},
                "effects": [on_heart | {"relative_risk": 1.3, "per": 10, "tmrel": 115}],
            },
            "smoking": {
                **{"distribution": "dichotomous", "exposure": 0.25},
                "effects": [target | {"relative_risk": 2} for target in (on_heart, on_chest)],
            },
        },
    }
