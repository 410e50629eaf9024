"""Files that have one sensible reading get it, and to follow a remedy gives the right number."""

import numpy as np
import pandas as pd
import pytest

from pipeline.base.errors import InputError
from tests.pipeline.models.transport.borough import (
    SPEEDS,
    activity,
    averted,
    gbd,
    injuries,
    population,
    road_deaths,
    trips,
    warnings,
)
from tests.pipeline.models.transport.studies import said
from tests.support import outcomes_of

NO_DRIVERS = {"settings": {"add_drivers": []}}
"""They are all men, which tilts the risk of a km by sex."""


def test_by_hand_half_the_cars_go_and_cycling_doubles(borough):
    # Each year cars strike 12 on foot or in buses and 4 cyclists, and 4 die alone in cars.
    assert road_deaths(borough(**NO_DRIVERS)) == pytest.approx([20, 12 / 2 + 4 * 2 / 2 + 4 / 2])


def test_a_weight_once_renamed_counts_as_so_many_people(borough):
    table = trips()
    twice = table.participant_id % 7 == 0
    copies = table[twice].assign(participant_id=lambda rows: rows.participant_id + 1000)
    expected = averted(borough(trips=pd.concat([table, copies])))
    assert said(borough(trips=table.assign(person_wt=1 + twice)), "`headers: {weight: person_wt}`")
    assert averted(borough(trips=table.assign(weight=1 + twice))) == pytest.approx(expected)


def test_activity_answers_that_are_repeated_without_an_id_count_again(borough):
    table = activity()
    study = borough(pa=pd.concat([table, table[table.work_ltpa_marg_met == 0]]))
    assert said(study, f"{2 * 67 / 267:.1%} have no activity")


@pytest.mark.parametrize("column", ["count", "value", "Freq", "n"])
def test_a_table_of_counts_is_its_list_of_deaths(borough, right, column):
    table = injuries().value_counts().rename(column).reset_index()
    table = pd.concat([table, table.head(1).assign(cas_mode="van", **{column: 0})])
    study = borough(injuries=table)
    assert (averted(study), warnings(study)) == (right, [])
    sampled = borough(injuries=table, settings={"sample_injury_counts": True})
    assert sampled.prepared.model.counts.events.sum() == 60


@pytest.mark.parametrize(
    ("column", "died", "survived"),
    [
        ("severity", "Fatal", "Serious"),
        ("Casualty_Severity", "Killed", "Slightly injured"),
        ("injury_type", "fatal injury", "non-fatal injury"),
        ("outcome", "Died in hospital", "Not fatal"),
        ("is_fatal", 1, 0),
    ],
)
def test_survivors_are_left_out(borough, right, column, died, survived):
    others = pd.concat([injuries().assign(cas_age=None, **{column: survived})] * 9)
    study = borough(injuries=pd.concat([injuries().assign(**{column: died}), others]))
    assert (averted(study), warnings(study)) == (right, [])
    assert said(study, "Left out 540 rows") == ["dropped"]


@pytest.mark.parametrize(
    "columns",
    [
        {"n": range(1, 61)},
        {"weight": 3, "year": "2021-2023"},
        {"injury_type": ["severe head injury", "chest"] * 30},
    ],
)
def test_a_list_of_deaths_keeps_them_all_beside_such_columns(borough, right, columns):
    assert averted(borough(injuries=injuries().assign(**columns))) == right


def test_a_year_in_which_all_survived_counts(borough):
    table = injuries().assign(severity=lambda rows: np.where(rows.year == 2022, "slight", "fatal"))
    assert road_deaths(borough(injuries=table))[0] == pytest.approx(40 / 3)


def test_coded_severities_are_refused(borough):
    with pytest.raises(InputError, match=r"column 'severity'.*'1', '2', '3'. Keep only the rows"):
        borough(injuries=injuries().assign(severity=[1, 2, 3] * 20))


def test_a_list_of_survivors_alone_is_refused(borough):
    with pytest.raises(InputError, match="It records no death"):
        borough(injuries=injuries().assign(severity="Serious"))


def test_the_years_covered_may_be_a_weight(borough, right):
    table = injuries().drop(columns="year")
    assert said(borough(injuries=table.assign(years=3)), "`headers: {weight: years}`") == [
        "warning"
    ]
    assert averted(borough(injuries=table.assign(weight=3))) == right


def test_deaths_of_unknown_sex_can_be_counted_as_like_the_others(borough):
    table = injuries().assign(cas_sex=lambda rows: rows.cas_sex.mask(rows.year == 2021))
    assert said(borough(injuries=table), "add `times: 1.5`") == ["warning"]
    scaled = {"injuries": {"file": "injuries.csv", "times": 1.5}}
    assert road_deaths(borough(injuries=table, inputs=scaled))[0] == pytest.approx(20)


def test_a_scenario_of_only_the_changed_people_is_told_to_copy_the_rest(borough, right):
    table = trips()
    moved = (table.trip_mode == "car") & (table.sex == "male")
    changed = table[moved].assign(trip_mode="cycle", trip_duration=24)
    scenarios = {"plan": [{"trips": "plan.csv"}]}
    (warning,) = warnings(borough(plan=changed, scenarios=scenarios))
    assert "280 people who travel at baseline, so they lose all their 560 trips" in warning
    study = borough(plan=pd.concat([changed, table[~moved]]), scenarios=scenarios)
    assert (averted(study), warnings(study)) == (right, [])


def test_people_with_a_row_and_no_mode_stay_at_home_unremarked(borough):
    table = trips()
    table.loc[table.participant_id < 20, ["trip_mode", "trip_duration", "trip_distance"]] = None
    assert warnings(borough(plan=table, scenarios={"plan": [{"trips": "plan.csv"}]})) == []


def test_unknown_strikers_are_counted_and_can_be_shared_out(borough):
    table = injuries()
    table.loc[(table.cas_mode == "pedestrian") & (table.cas_age == 30), "strike_mode"] = "unknown"
    study = borough(injuries=table, **NO_DRIVERS)
    (warning,) = warnings(study)
    assert "20.0% of road deaths do not respond to motor traffic" in warning
    assert "unknown or other 20.0%" in warning
    assert road_deaths(study) == pytest.approx([20, 14])
    assert road_deaths(
        borough(injuries=table.replace("unknown", "car"), **NO_DRIVERS)
    ) == pytest.approx([20, 12])


def test_a_striker_under_another_name_is_offered_the_surveys(borough):
    table = injuries().replace({"strike_mode": {"car": "SUV"}})
    assert said(borough(injuries=table), "`labels: {strike_mode: {car: suv}}`") == ["warning"]


def seated():
    table = trips()
    seats = np.where(table.participant_id % 4 == 0, "Car (passenger)", "car_driver")
    return table.assign(trip_mode=table.trip_mode.mask(table.trip_mode == "car", seats))


def test_drivers_and_passengers_are_of_their_vehicle(borough, right):
    casualties = injuries().replace({"cas_mode": {"car": "Car occupant", "cycle": "Cyclist"}})
    study = borough(trips=seated(), injuries=casualties)
    assert (averted(study), warnings(study)) == (right, [])
    assert said(study, "car_driver as car") == said(study, "cyclist as cycle") == ["repaired"]


def test_a_seat_that_is_given_a_speed_stays_apart_and_is_told_its_mode(borough):
    study = borough(trips=seated(), settings={"speeds": SPEEDS | {"car_driver": 24}})
    assert "car_driver" in study.layout.outputs.dimensions["mode"].labels
    assert said(study, "under `labels` ('car_driver' may be 'car')") == ["warning"]


@pytest.mark.parametrize(
    ("written", "mode"),
    [("e-bike", "cycle"), ("DRIVEALONE", "car"), ("coach", "bus"), ("Local bus", "bus")],
)
def test_an_unknown_mode_is_offered_the_one_that_it_is_a_kind_of(borough, written, mode):
    with pytest.raises(InputError, match=f"may be '{mode}'"):
        borough(trips=trips().replace(mode, written))


def test_the_days_of_a_diary_can_be_made_people(borough, right):
    days = [
        trips().assign(day=day, trip_id=lambda rows, day=day: rows.trip_id + 2 * day)
        for day in (0, 1)
    ]
    diary = pd.concat(days)
    assert said(borough(trips=diary), "add `days: 2`") == ["warning"]
    joined = diary.participant_id.astype(str) + "-" + diary.day.astype(str)
    study = borough(trips=diary.assign(participant_id=joined))
    assert (averted(study), warnings(study)) == (right, [])


def test_rates_are_read_as_rates_once_a_metric_says_so(borough, right):
    study = borough(gbd=gbd().assign(val=lambda rows: rows.val / 50, metric="Rate"))
    assert (averted(study), warnings(study)) == (right, [])


def test_the_populations_of_districts_are_to_be_added_up(borough):
    with pytest.raises(InputError, match="add up areas"):
        borough(population=pd.concat([population()] * 2))


def test_two_spellings_in_an_inventory_are_to_be_added_up(borough):
    with pytest.raises(InputError, match="Give their sum"):
        borough(settings={"pm_emissions": {"car": 2, "private_car": 1}})


def test_a_band_that_outruns_the_survey_can_be_split(borough, right):
    study = borough(population=population(("20-44", "45-69", "70+")))
    assert (averted(study), warnings(study)) == (right, [])


def test_a_mode_that_emits_nothing_is_given_0(borough):
    study = borough(settings={"pm_emissions": {"car": 0, "bus": 1}})
    assert warnings(study) == []
    assert outcomes_of(study).pm25_background.values.ravel() == pytest.approx([12, 12])
