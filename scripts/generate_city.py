"""Write the five files of the synthetic city in workflows/transport.

Every figure is invented. They are meant only to look like those of a middle-income city of two
million people, so that the example has a realistic size and gives plausible answers.
"""

from __future__ import annotations

import sys
from pathlib import Path

import numpy as np
import pandas as pd
from numpy.random import Generator

from model_core.arrays import Floats

FOLDER = Path(__file__).resolve().parents[1] / "workflows" / "transport"
SEXES = ("female", "male")
BANDS = {"0-14": 440, "15-29": 510, "30-44": 470, "45-59": 330, "60-69": 150, "70+": 100}
"""Thousands of people."""
SURVEYED, ACTIVITY_SURVEYED, INJURY_YEARS = 6000, 1500, range(2019, 2024)

# Speed in km/h, appeal for a trip of 1 km, how that grows with log km, and men's extra appeal.
MODES = {
    "pedestrian": (4.5, 2.6, -2.3, -0.2),
    "cycle": (13, -0.7, -0.5, 0.7),
    "motorcycle": (24, -1.3, 0.3, 1.0),
    "car": (22, -0.2, 0.5, 0.3),
    "taxi": (20, -1.7, 0.2, -0.2),
    "bus": (14, 0.0, 0.6, -0.2),
    "rail": (26, -3.4, 1.3, 0.0),
}
# Deaths a year, the share who are men, and the striking modes' shares.
STRIKERS = ("car", "motorcycle", "bus", "truck", "nov")
ROAD_DEATHS = {
    "pedestrian": (62, 0.62, (0.52, 0.16, 0.13, 0.19, 0)),
    "cycle": (11, 0.82, (0.45, 0.08, 0.14, 0.23, 0.10)),
    "motorcycle": (48, 0.88, (0.38, 0.06, 0.08, 0.17, 0.31)),
    "car": (30, 0.70, (0.27, 0.01, 0.07, 0.23, 0.42)),
    "bus": (4, 0.55, (0.10, 0, 0.15, 0.35, 0.40)),
    "truck": (4, 0.97, (0.08, 0, 0.10, 0.32, 0.50)),
    "rail": (0.8, 0.60, (0, 0, 0, 0.30, 0.70)),
}
# Deaths per 100,000 at age 60, the years in which that doubles, and men's rate over women's.
DISEASES = {
    "Ischemic heart disease": (170, 7, 2.0),
    "Stroke": (85, 7, 1.3),
    "Tracheal, bronchus, and lung cancer": (48, 8, 2.0),
    "Breast cancer": (22, 12, 0.01),
    "Colon and rectum cancer": (27, 9, 1.3),
    "Uterine cancer": (4, 9, 0),
    "Liver cancer": (17, 10, 2.0),
    "Stomach cancer": (26, 9, 2.0),
    "Lip and oral cavity cancer": (5, 12, 2.5),
    "Nasopharynx cancer": (1, 14, 2.5),
    "Other pharynx cancer": (3, 12, 4.0),
    "Larynx cancer": (4, 10, 6.0),
    "Esophageal cancer": (11, 9, 3.0),
    "Multiple myeloma": (4, 9, 1.2),
    "Acute myeloid leukemia": (3, 14, 1.3),
    "Chronic myeloid leukemia": (0.7, 14, 1.3),
    "Chronic obstructive pulmonary disease": (38, 6, 1.5),
    "Lower respiratory infections": (30, 8, 1.5),
    "Upper respiratory infections": (0.1, 12, 1.0),
    "Asthma": (4, 11, 0.9),
    "Pneumoconiosis": (0.5, 8, 8.0),
    "Interstitial lung disease and pulmonary sarcoidosis": (4, 7, 1.3),
    "Other chronic respiratory diseases": (1.5, 11, 1.3),
    "Diabetes mellitus type 2": (52, 8, 1.1),
    "Alzheimer's disease and other dementias": (7, 4, 0.9),
    "Parkinson's disease": (2, 5, 1.6),
    "Cardiovascular diseases": (330, 7, 1.6),
    "Neoplasms": (300, 10, 1.2),
}
NATION_TO_CITY = 15


def population() -> pd.DataFrame:
    rows = [
        (sex, band, round(thousands * 1000 * (0.5 + sign * 0.008 * (place - 1))))
        for sex, sign in zip(SEXES, (1, -1), strict=True)
        for place, (band, thousands) in enumerate(BANDS.items())
    ]
    return pd.DataFrame(rows, columns=["sex", "age", "population"])


def adults(random: Generator, count: int) -> pd.DataFrame:
    ages = np.arange(15, 70)
    density = np.interp(ages, (15, 35, 69), (34, 32, 13))
    age = random.choice(ages, count, p=density / density.sum())
    return pd.DataFrame({"age": age, "sex": random.choice(SEXES, count)})


def trips(random: Generator) -> pd.DataFrame:
    """Most people make one or two outings, each there and back by one mode."""
    people = adults(random, SURVEYED).assign(weight=random.lognormal(0, 0.25, SURVEYED).round(2))
    people.insert(0, "participant_id", np.arange(1, SURVEYED + 1))
    at_home = random.random(SURVEYED) < np.interp(people.age, (15, 45, 69), (0.1, 0.15, 0.4))
    outings = people.loc[people.index.repeat(~at_home * (1 + random.poisson(0.55, SURVEYED)))]
    km = np.clip(random.lognormal(0.9, 1.0, len(outings)), 0.2, 35)
    speed, appeal, by_km, for_men = np.array(list(MODES.values())).T
    is_man = (outings.sex == "male").to_numpy()
    utility = appeal + np.outer(np.log(km), by_km) + np.outer(is_man, for_men)
    mode = (utility + random.gumbel(size=utility.shape)).argmax(axis=1)
    waiting = np.isin(mode, [list(MODES).index(transit) for transit in ("bus", "rail")]) * 8
    minutes = waiting + 60 * km / speed[mode] * random.lognormal(0, 0.15, len(km))
    outings = outings.assign(
        trip_mode=np.array(list(MODES))[mode],
        trip_duration=np.ceil(minutes).astype(int),
        trip_distance=km.round(1),
    )
    both_ways = outings.iloc[np.arange(len(outings)).repeat(2)]
    both_ways.insert(4, "trip_id", np.arange(1, len(both_ways) + 1))
    table = pd.concat([both_ways, people[at_home]]).sort_values("participant_id", kind="stable")
    return table.astype({"trip_id": "Int64", "trip_duration": "Int64"})


def activity(random: Generator) -> pd.DataFrame:
    people = adults(random, ACTIVITY_SURVEYED)
    is_man = people.sex == "male"
    inactive = random.random(len(people)) < 0.25 + 0.005 * people.age - 0.1 * is_man
    mmet = random.lognormal(2.5 + 0.3 * is_man - 0.008 * people.age, 1.0)
    return people.assign(work_ltpa_marg_met=np.where(inactive, 0, mmet).round(1))


def injuries(random: Generator) -> pd.DataFrame:
    tables = []
    for mode, (yearly, men, strikers) in ROAD_DEATHS.items():
        people = adults(random, round(yearly * len(INJURY_YEARS)))
        columns = {
            "year": random.choice(INJURY_YEARS, len(people)),
            "cas_age": people.age,
            "cas_gender": random.choice(SEXES, len(people), p=(1 - men, men)),
            "cas_mode": mode,
            "strike_mode": random.choice(STRIKERS, len(people), p=strikers),
        }
        tables.append(pd.DataFrame(columns))
    return pd.concat(tables).sort_values(["year", "cas_age"], kind="stable")


def death_rates(sex: str, age: Floats) -> dict[str, Floats]:
    """Per 100,000, by cause."""

    def share(men_to_women: float) -> float:
        return 2 * (men_to_women if sex == "male" else 1) / (1 + men_to_women)

    rates = {
        cause: at_60 * share(ratio) * 2 ** ((np.minimum(age, 85) - 60) / doubling)
        for cause, (at_60, doubling, ratio) in DISEASES.items()
    }
    rates["Road injuries"] = share(3) * np.interp(age, (10, 22, 50, 90), (3, 15, 12, 22))
    rates["All causes"] = share(1.5) * (55 + 1050 * 2 ** ((np.minimum(age, 85) - 60) / 7.5))
    return rates


def burden() -> pd.DataFrame:
    first = np.arange(0, 100, 5)
    middle = first.astype(float) + 2.5
    people = NATION_TO_CITY * np.interp(middle, (15, 35, 69, 99), (85e3, 80e3, 32e3, 500))
    years_left = np.interp(middle, (0, 60, 80, 100), (88, 30, 13, 4))
    tables = [
        pd.DataFrame(
            {
                "measure_name": measure,
                "location_name": "Synthetic country",
                "sex_name": sex,
                "age_name": [f"{age} to {age + 4}" for age in first],
                "cause_name": cause,
                "val": [
                    float(f"{amount:.5g}") for amount in (rate * people / 1e5 * years).round(4)
                ],
                "population": people.round().astype(int),
            }
        )
        for measure, years in (("Deaths", 1), ("YLLs", years_left))
        for sex in SEXES
        for cause, rate in death_rates(sex, middle).items()
    ]
    return pd.concat(tables)


def main(folder: Path = FOLDER) -> None:
    random = np.random.default_rng(2024)
    tables = {
        "trips": trips(random),
        "pa": activity(random),
        "injuries": injuries(random),
        "population": population(),
        "gbd": burden(),
    }
    folder.mkdir(parents=True, exist_ok=True)
    for name, table in tables.items():
        table.to_csv(folder / f"{name}.csv", index=False, encoding="utf-8", lineterminator="\n")


if __name__ == "__main__":
    main(*map(Path, sys.argv[1:]))
