"""A made-up borough whose study gets no warning, so that a test can spoil one thing in it."""

import numpy as np
import pandas as pd

from pipeline.study.loading import load_study
from tests.support import outcomes_of, write_workflow

SPEEDS = {"pedestrian": 5, "cycle": 15, "car": 24, "bus": 15}
KM = {"pedestrian": 1, "cycle": 3, "car": 6, "bus": 5}
CYCLING = {"cycling": [{"shift": {"from": "car", "to": "cycle", "share": 1, "sex": "male"}}]}
SEXES = ("female", "male")


def trips():
    """Of 400 people aged 20-69, a fifth stay at home. The rest go out and back by one mode."""
    rows = []
    for person in range(400):
        who = {"participant_id": person + 1, "age": 20 + person // 8, "sex": SEXES[person % 2]}
        who["work_ltpa_marg_met"] = (0, 4, 12)[person % 3]
        if mode := (*KM, None)[person % 5]:
            trip = {"trip_mode": mode, "trip_distance": KM[mode]}
            trip["trip_duration"] = 60 * KM[mode] / SPEEDS[mode]
            rows += [who | trip | {"trip_id": number} for number in (1, 2)]
        else:
            rows.append(who)
    return pd.DataFrame(rows)


def injuries():
    """Twenty deaths in each of three years. Cars strike 16 of them."""
    pairs = [("pedestrian", "car")] * 2 + [("cycle", "car"), ("bus", "car"), ("car", "nov")]
    rows = [
        (year, age, sex, *pair)
        for year in (2021, 2022, 2023)
        for age in (30, 60)
        for sex in SEXES
        for pair in pairs
    ]
    return pd.DataFrame(rows, columns=["year", "cas_age", "cas_sex", "cas_mode", "strike_mode"])


def gbd():
    rows = [
        (measure, sex, f"{first} to {first + 4}", cause, deaths * years, 5_000_000)
        for first in range(0, 100, 5)
        for sex in SEXES
        for cause, deaths in (
            ("All causes", 2000 + 200 * np.exp(first / 11)),
            ("Road injuries", 300),
        )
        for measure, years in (("Deaths", 1), ("YLLs", 100 - first))
    ]
    return pd.DataFrame(rows, columns=["measure", "sex", "age", "cause", "val", "population"])


def population(bands=("20-44", "45-69")):
    rows = [(sex, band, 100_000) for sex in SEXES for band in bands]
    return pd.DataFrame(rows, columns=["sex", "age", "population"])


def activity():
    rows = [(20 + row // 2 % 50, SEXES[row % 2], row % 3 * 6) for row in range(200)]
    return pd.DataFrame(rows, columns=["age", "sex", "work_ltpa_marg_met"])


def write_borough(folder, tables=None, inputs=None, settings=None, parameters=None, **keys):
    """`tables` replace its own, or are added. With a `pa` table the trips lose their activity."""
    files = {"trips": trips(), "injuries": injuries(), "gbd": gbd(), "population": population()}
    named = {name: f"{name}.csv" for name in files}
    files |= tables or {}
    if "pa" in files:
        named["pa"] = "pa.csv"
        files["trips"] = files["trips"].drop(columns="work_ltpa_marg_met")
    for name, table in files.items():
        (folder / name).parent.mkdir(exist_ok=True)
        table.to_csv(folder / f"{name}.csv", index=False)
    emissions = {"car": 3, "bus_driver": 1}
    usual = {"age_range": [20, 69], "speeds": SPEEDS, "add_drivers": ["bus"]}
    usual |= {"pm_emissions": emissions, "co2_emissions": emissions}
    return write_workflow(
        folder,
        model="transport",
        inputs=named | (inputs or {}),
        settings=usual | (settings or {}),
        parameters={"pm_conc_base": 12, "pm_trans_share": 0.25} | (parameters or {}),
        **{"scenarios": CYCLING} | keys,
    )


def warnings(study):
    return [str(note) for note in study.notes if note.kind == "warning"]


def averted(study):
    """The last scenario's deaths averted at level 1, by draw."""
    deaths = outcomes_of(study).total_deaths_averted.sel(level=1).isel(scenario=-1)
    return deaths.sum(["sex", "age"]).values


def road_deaths(study):
    """By scenario."""
    return outcomes_of(study).injury_deaths.sum(["draw", "casualty_mode", "strike_mode"]).values


def load_borough(folder, central=False, **changes):
    tables = {
        name: changes.pop(name) for name in [*changes] if isinstance(changes[name], pd.DataFrame)
    }
    return load_study(
        write_borough(folder, tables | changes.pop("tables", {}), **changes), central=central
    )
