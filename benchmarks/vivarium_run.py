"""One timed run of the peer, in its own environment. `benchmarks.peers` starts it."""

from __future__ import annotations

import json
import math
import sys
import time
from importlib import metadata
from pathlib import Path
from typing import Any

import pandas as pd

from benchmarks.vivarium_model import OLDEST, Case, build

_LIBRARIES = ("vivarium-public-health", "vivarium-engine", "pandas", "numpy")
_OUR_NAMES = {"person_time": "state_person_time", "transition_count": "transitions"}
_ALL = "all_causes"


def run(case: Case, *, size: int, steps: int, observers: bool) -> dict[str, Any]:
    pd.options.future.infer_string = False  # the peer is much slower with pandas 3's strings
    simulation = build(case, size=size, steps=steps, observers=observers)
    cpu, wall = time.process_time(), time.perf_counter()
    for _ in range(steps):
        simulation.step()
    cpu, wall = time.process_time() - cpu, time.perf_counter() - wall
    report = {
        "cpu_seconds_per_simulant_step": cpu / (size * steps),
        "wall_seconds_per_simulant_step": wall / (size * steps),
        "simulant_steps": size * steps,
        "observers": observers,
        "setting": "pandas.options.future.infer_string = False",
        "versions": {name: metadata.version(name) for name in _LIBRARIES},
        "totals": {"deaths": int((~simulation.get_population("is_alive")).sum())},
    }
    if observers:
        results = _in_our_terms(simulation.get_results())
        report["totals"] = results.groupby("variable")["value"].sum().to_dict()
        is_whole = steps == round(case.settings["years"] / case.step_years)
        if is_whole and (case.folder / "expected.csv").exists():
            report["reference"] = _compare(results, case, size)
    return report


def _in_our_terms(tables: dict[str, pd.DataFrame]) -> pd.DataFrame:
    """The observers' tables as one, with our variables and labels."""
    table = pd.concat(tables.values(), ignore_index=True)
    results = pd.DataFrame(
        {
            "variable": table["measure"].astype(str).replace(_OUR_NAMES),
            "entity": table["entity"].astype(str),
            "label": table["sub_entity"].astype(str),
            "sex": table["sex"].astype(str).str.lower(),
            "age": table["age_group"].astype(str).str.replace(f"-{OLDEST}", "+"),
            "year": table["current_year"].astype(str),
            "value": table["value"],
        }
    )
    results = _share_out_disability(results)
    states = results[results["variable"] == "state_person_time"]
    people = states[states["entity"] == states["entity"].iloc[0]].assign(variable="person_time")
    dalys = results[results["variable"].isin(["ylls", "ylds"])].assign(variable="dalys")
    return pd.concat([results, people, dalys])


def _share_out_disability(results: pd.DataFrame) -> pd.DataFrame:
    """The peer gives each cause's YLD as if alone, beside a total that allows for comorbidity.

    Ours add up to that total, so scale the causes to it. That is exact for the total only.
    """
    strata = ["sex", "age", "year"]
    is_yld = results["variable"] == "ylds"
    causes = results[is_yld & (results["label"] != _ALL)]
    totals = results[is_yld & (results["label"] == _ALL)].set_index(strata)["value"]
    factor = (totals / causes.groupby(strata)["value"].sum()).fillna(0).rename("factor")
    shared = causes.assign(value=causes["value"] * causes.join(factor, on=strata)["factor"])
    return pd.concat([results[~is_yld], shared])


def _compare(results: pd.DataFrame, case: Case, size: int) -> dict[str, Any]:
    """Each expected value, scaled to this population, with a tolerance that follows its noise."""
    share = size / case.workflow["population"]["size"]
    errors = {}
    for row in pd.read_csv(case.folder / "expected.csv").itertuples():
        chosen = results[results["variable"] == row.variable]
        for dim, label in (condition.split("=") for condition in row.where.split(";")):
            if dim != "scenario":
                chosen = chosen[chosen[dim if dim in chosen else "label"] == label]
        error = abs(chosen["value"].sum() - share * row.value)
        errors[f"{row.variable}[{row.where}]"] = error / (row.atol * math.sqrt(share))
    return {
        "values": len(errors),
        "worst_share_of_tolerance": max(errors.values()),
        "outside_tolerance": [name for name, error in errors.items() if error > 1],
    }


if __name__ == "__main__":
    options = json.loads(sys.argv[1])
    print(json.dumps(run(Case(Path(options.pop("case"))), **options)))
