"""One thing spoilt in a sound study gets one warning, which names it."""

import re

import numpy as np
import pandas as pd
import pytest

from tests.pipeline.models.transport.borough import (
    SPEEDS,
    activity,
    gbd,
    injuries,
    population,
    trips,
    warnings,
)
from tests.pipeline.models.transport.studies import said


def varied(table, column, values=(1, 2, 3)):
    return table.assign(**{column: np.resize(values, len(table))})


def scaled(table, column, factor):
    return table.assign(**{column: table[column] * factor})


def by_person(column):
    return trips().assign(**{column: lambda rows: 1 + rows.participant_id % 3})


def step(**keys):
    return {"scenarios": {"change": [keys]}}


def curve(doses, risks, **columns):
    table = pd.DataFrame({"dose": doses, "RR": risks, "lb": risks, "ub": risks} | columns)
    return {
        "tables": {"curves/all-cause-mortality-fatal": table},
        "inputs": {"pa_curves": "curves"},
    }


def plan(table):
    return {"plan": table, "scenarios": {"change": [{"trips": "plan.csv"}, {"add_trip": WALK}]}}


def only(column):
    return trips().drop(columns={"trip_distance", "trip_duration"} - {column})


WEEK = pd.concat(
    [trips().assign(trip_id=lambda rows, day=day: rows.trip_id + 2 * day) for day in range(7)]
)
WALK = {"mode": "walk", "distance": 1}
UNREAD = [
    *(
        ({"trips": by_person(name)}, f"'{name}' looks like a survey weight")
        for name in (
            "participant_wt",
            "PersonWeight",
            "PERWT",
            "WTPERFIN",
            "W5",
            "expansion_factor",
        )
    ),
    ({"trips": varied(trips(), "trip_weight")}, "'trip_weight' looks like a weight or a count"),
    ({"trips": varied(trips(), "times_per_week")}, "'times_per_week' looks like a weight or"),
    ({"trips": varied(trips(), "is_valid", (0, 1))}, "'is_valid' looks like a filter"),
    ({"trips": varied(trips(), "scenario", ("a", "b"))}, "'scenario' looks like a key"),
    ({"trips": varied(trips(), "travel_day")}, "'travel_day' differs among the rows of 80%"),
    ({"trips": trips().assign(distance_unit="miles")}, "'distance_unit' looks like a unit"),
    ({"trips": trips().rename(columns={"trip_distance": "km"})}, "'km' looks like a distance"),
    ({"trips": trips().rename(columns={"trip_duration": "TravelTime"})}, "like a duration"),
    ({"pa": varied(activity(), "sample_wt")}, "'sample_wt' looks like a survey weight"),
    ({"injuries": varied(injuries(), "fatalities")}, "whatever its 'fatalities' says"),
    ({"injuries": injuries().rename(columns={"year": "crash_date"})}, "like the year"),
    ({"injuries": injuries().rename(columns={"cas_age": "age"})}, "like the casualty's age"),
    ({"injuries": injuries().rename(columns={"cas_sex": "Gender"})}, "like the casualty's sex"),
    ({"injuries": varied(injuries(), "city", ("a", "b"))}, "'city' looks like a key"),
    ({"injuries": injuries().assign(weight=1)}, "Without it, the 3 years in 'year' are used"),
    ({"injuries": varied(injuries(), "accident_severity", ("Fatal", "Slight"))}, "the crash's"),
    ({"injuries": varied(injuries(), "outcome", ("Died", "Pending"))}, "'Pending' as deaths"),
    ({"population": population().assign(unit="thousands")}, "'unit' looks like a unit"),
    (plan(by_person("weight")), "Kept the baseline's weight"),
    (plan(scaled(trips(), "work_ltpa_marg_met", 2)), "Kept the baseline's activity"),
    (plan(trips().assign(age=40)), "Kept the baseline's age"),
    (curve([10, 10, 30, 30], [0.8, 0.9, 0.6, 0.7], sex=["f", "m"] * 2), "'sex' looks like a key"),
]
FLAT = [
    ({"plan": trips()} | step(trips="plan.csv"), "Its health is exactly that of baseline"),
    (curve([0, 30], [1, 1]) | {"scenarios": {}}, "Its RR is the same at every dose"),
    ({"trips": trips().assign(work_ltpa_marg_met=60)}, "the curves are flat at these doses"),
    (
        {"settings": {"speeds": {"pedestrian": 5, "cylce": 15}}, "trips": only("trip_distance")},
        "Is 'cylce' meant to be cycle",
    ),
    ({"settings": {"pm_emissions": {"cars": 3, "bus": 1}}}, "Is 'cars' meant to be car"),
    ({"settings": {"pm_emissions": {"bus": 1}}}, "but not their emissions: car"),
    (
        {"draws": 4, "parameters": {"bus_walk_time": {"uniform": {"low": 4, "high": 8}}}},
        "do nothing: bus_walk_time",
    ),
]
EDGES = [
    ({"settings": {"age_range": [20, 89]}}, "no band for the rest of settings.age_range"),
    ({"population": population(("20-44", "45+"))}, "aged 20 to 69, but stand for the whole band"),
    ({"gbd": gbd().query("cause != 'All causes' or age != '65 to 69'")}, "oldest ages, for All"),
    ({"gbd": gbd().query("cause != 'All causes' or age != '20 to 24'")}, "oldest ages, for All"),
    ({"gbd": gbd().query("cause != 'All causes' or sex != 'male'")}, "rows of a sex"),
    (
        {
            "gbd": gbd()
            .query("age < '7' or age == '70 to 74'")
            .query("age != '65 to 69'")
            .replace("70 to 74", "65+")
        },
        "people up to 30 years outside them",
    ),
    (
        {
            "injuries": pd.concat([injuries()] * 4)
            .iloc[:200]
            .assign(year=[1] * 90 + [2] * 85 + [3] * 25)
        },
        "3 has only 25 deaths",
    ),
    ({"injuries": varied(injuries(), "cas_age", (30, 30, 60, 60, 30, 60, 999))}, "outside 0-110"),
    ({"pa": varied(activity(), "work_ltpa_marg_met", (5, 9, None))}, "If a gap means none"),
    (plan(only("trip_duration")), "Give both files the same columns"),
]
UNITS = [
    (
        {"trips": scaled(trips(), "trip_distance", 1000)} | step(add_trip=WALK),
        "in metres, add `units: {trip_distance: m}`",
    ),
    ({"trips": scaled(only("trip_distance"), "trip_distance", 1000)}, "in metres, add"),
    ({"trips": scaled(trips(), "trip_distance", 0.6214)}, "{trip_distance: miles}"),
    ({"trips": scaled(trips(), "trip_duration", 60)}, "{trip_duration: s}"),
    ({"trips": scaled(only("trip_duration"), "trip_duration", 60)}, "in seconds, add"),
    ({"trips": scaled(trips(), "trip_duration", 1 / 60)}, "{trip_duration: h}"),
    ({"trips": WEEK}, "a week's travel, add `days: 7`"),
    ({"pa": scaled(activity(), "work_ltpa_marg_met", 60)}, "in MET-minutes"),
    ({"pa": scaled(activity(), "work_ltpa_marg_met", 1 / 7)}, "for a day, multiply it by 7"),
    (plan(scaled(trips(), "trip_distance", 0.6214)), "in miles"),
    ({"gbd": scaled(gbd(), "val", 1 / 50)}, "add `per: 100000`"),
    ({"gbd": scaled(gbd(), "population", 1e-3)}, "'population' in thousands"),
    (
        {"gbd": gbd().assign(val=lambda rows: rows.val / np.where(rows.measure == "YLLs", 1e3, 1))},
        "YLLs over",
    ),
    ({"injuries": injuries().assign(count=30)}, "road deaths is 150"),
    ({"settings": {"speeds": {mode: speed / 1.609 for mode, speed in SPEEDS.items()}}}, "in mph"),
    ({"settings": {"speeds": SPEEDS | {"cycle": 4.2}}}, "in metres a second"),
    ({"settings": {"speeds": {}}}, "default of 7 km/h, but the survey's have a median of 15"),
    ({"settings": {"co2_emissions": {"car": 3000, "bus": 1}}}, "kg beside tonnes"),
    ({"settings": {"distance_bands": [0, 2000, 6000]}}, "in metres"),
    (step(shift={"to": "cycle", "share": 1, "distance": [0, 8000]}), r"shift\.distance.*in metres"),
    (step(add_trip=WALK | {"duration": 600}), r"add_trip\.duration.*in seconds"),
    ({"parameters": {"pm_conc_base": 0.012}}, "in mg/m3"),
    ({"parameters": {"day_to_week_travel_scalar": 0.85}}, "a share of the week"),
    ({"parameters": {"distance_scalar_walking": 120}}, "a percentage"),
    ({"parameters": {"car_occupancy_ratio": 1.6}}, "cars per occupant"),
    ({"parameters": {"sin_exponent_sum_cycle": 0.17}}, "the two exponents"),
    (curve([600, 2400], [0.8, 0.6]), "in MET-minutes"),
    (curve([10, 30], [80, 60]), "a percentage"),
]


def test_a_sound_study_has_no_warning(borough):
    assert warnings(borough()) == []


@pytest.mark.parametrize(("changes", "pattern"), UNREAD + FLAT + EDGES + UNITS)
def test_a_spoilt_study_has_one(borough, changes, pattern):
    # A separate activity survey is matched at random, which is another warning's business.
    found = [text for text in warnings(borough(**changes)) if "settings.replicates" not in text]
    assert len(found) == 1 and re.search(pattern, found[0]), found


@pytest.mark.parametrize(
    "changes",
    [
        {"trips": by_person("day_of_week")},
        {"trips": by_person("body_weight")},
        {"trips": trips().assign(distance_unit="km", is_valid=1)},
        {"injuries": injuries().assign(severity="Fatal", deaths=1)},
        {"injuries": injuries().assign(weight=2.5)},
        step(shift={"from": "car", "to": "cycle", "share": 1, "distance": [2, 9999]}),
    ],
)
def test_what_only_looks_suspicious_has_none(borough, changes):
    assert warnings(borough(**changes)) == []


@pytest.mark.parametrize(
    ("changes", "words"),
    [
        ({}, "No trip needs the speed of pedestrian, car, bus."),
        (
            {"parameters": {"distance_scalar_motorcycle": 1.2}},
            "nothing: distance_scalar_motorcycle",
        ),
        ({"settings": {"distance_bands": [0, 3]}}, "distance_bands: It is not used"),
        ({"settings": {"walk_to_pt_min_duration": 30}}, "min_duration: It is not used"),
        ({"settings": {"add_drivers": ["motorcycle"]}}, "drivers of motorcycle"),
        ({"settings": {"add_drivers": [], "driver_ages": [20, 50]}}, "driver_ages: It is not"),
        ({"settings": {"pa_age_bands": [20, 50]}}, "pa_age_bands: It is not used"),
        ({"settings": {"rr_interval": "ithim"}}, "rr_interval: It is not used"),
        ({"settings": {"injury_model": "additive"}}, "injury_model: It is not used"),
        ({"settings": {"pm_emissions": {"car": 1}, "pm_emission_confidence": 0.5}}, "one source"),
        ({"settings": {"replicates": 4}} | step(add_trip=WALK), "nothing is left to chance"),
        (step(shift={"from": ["car", "taxi"], "to": "bus", "share": 1}), "has taxi in 'from'"),
        (step(shift={"from": "car", "to": "bus", "share": 1, "count_with": "cycle"}), "not use"),
        (step(shift={"to": "bus", "until_share": [0.5, 0.1, 0]}), "no trip of 2 to 6 km"),
    ],
)
def test_what_has_no_effect_is_named(borough, changes, words):
    assert said(borough(**changes), words) == ["dropped"]


def test_each_rule_counts_what_it_touched_and_what_it_passed_over(borough):
    shift = {"from": ["car", "cycle"], "to": "bus", "share": 0.5, "distance": [4, 9], "sex": "male"}
    study = borough(
        scenarios={"bus": [{"shift": shift}], "walk": [{"add_trip": WALK | {"age": [60, 69]}}]},
        population=population(("0-19", "20-44", "45-69")),
        settings={"speeds": {"pedestrian": 5}},
    )
    for words in (
        "moves 40 trips to bus",
        "80 trips may move, after passing over 80 trips for their distance and 160 trips for age",
        "gives 80 people a pedestrian trip of 1 km and 12 minutes, and passes over 320",
        "rides of 25 minutes or more with none recorded, and passed over 160 shorter",
        "out of 40 further public transport rides",
        "default km/h: bus 11",
        "Left out 200,000 people outside settings.age_range, 33.3% of all",
    ):
        assert said(study, words), words
    assert said(borough(settings={"pa_cap": 10}), "About 33% of people are past that")
