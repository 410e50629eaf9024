"""Three people, whose outcomes can be worked out on paper."""

import math

import numpy as np
import pandas as pd
import pytest

from model_core.dose_response import activity_curves, pollution_curves
from tests.pipeline.models.transport.studies import EXAMPLE, VILLAGE, village
from tests.support import outcomes_of

KEYS = {
    "settings": {
        "pm_emissions": {"car": 1, "bus_driver": 3},
        "co2_emissions": {"car": 5, "ship": 2},
    },
    "parameters": {"pm_conc_base": 20, "pm_trans_share": 0.4, "distance_scalar_pt": 1.5},
    "scenarios": {"cycling": [{"shift": {"from": "car", "to": "bike", "share": 1}}]},
}


@pytest.fixture(scope="module")
def outcomes(tmp_path_factory):
    return outcomes_of(village(tmp_path_factory.mktemp("village"), **KEYS)).isel(draw=0, age=0)


def road(background):
    return 3.216 - 0.379 * math.log(background)


def test_distances_have_the_walk_to_the_bus_the_scalar_and_the_drivers(outcomes):
    bus = 1000 * 1.5 * (11 - 0.25)
    expected = {"bus": bus, "bus_driver": 0.022 * bus, "pedestrian": 1375, "truck": 0.21 * 7000}
    distance = outcomes.distance.to_pandas()
    assert distance.loc["baseline"].to_dict() == pytest.approx(
        expected | {"car": 7000, "cycle": 0, "ship": 0}
    )
    assert distance.loc["cycling"].to_dict() == pytest.approx(
        expected | {"car": 0, "cycle": 7000, "ship": 0}
    )


def test_emissions_follow_the_km(outcomes):
    assert outcomes.pm25_background.values == pytest.approx([20, 18])
    assert outcomes.co2.sum("mode").values == pytest.approx([7, 2])


def womans_doses():
    in_car = 20 * (1 + 0.5 * (0.5 * road(20) + 0.25 - 1) / 24)
    cycling = 18 * (1 + (road(18) * (1 + 4.63 / 2) - 1) / 24)
    return [2, 2 + 7 * 4.63], [in_car, cycling]


def test_doses(outcomes):
    mmet, pm25 = womans_doses()
    assert outcomes.mmet.sel(sex="female").values == pytest.approx(mmet)
    assert outcomes.pm25_personal.sel(sex="female").values == pytest.approx(pm25)
    men = (4 + 7 * 2.53 * (20 + 1.5 * 5) / 60) / 2
    assert outcomes.mmet.sel(sex="male").values == pytest.approx([men, men])


def test_the_burden_averted_is_the_fall_in_relative_risk(outcomes):
    mmet, pm25 = womans_doses()
    moving = activity_curves()["coronary-heart-disease"].risk(mmet)
    breathing = pollution_curves()["cvd_ihd"][40].risk(pm25)
    gbd = pd.read_csv(EXAMPLE / "gbd.csv").query("sex_name == 'female' & measure_name == 'Deaths'")
    rows = gbd[gbd.cause_name == "Ischemic heart disease"].iloc[3:14]
    burden = 1000 * rows.val.sum() / rows.population.sum()
    ours = outcomes.sel(scenario="cycling", sex="female", cause="IHD")
    falls = [1 - risks[1] / risks[0] for risks in (moving, breathing, moving * breathing)]
    assert ours.pathway_deaths_averted.values == pytest.approx(
        [burden * falls[0], burden * falls[1], 0], rel=1e-5
    )
    assert ours.impact_fraction.item() == pytest.approx(falls[2], rel=1e-6)
    assert ours.deaths_averted.item() == pytest.approx(burden * falls[2], rel=1e-6)


def test_without_cars_nobody_dies_on_the_road(outcomes):
    assert outcomes.injury_deaths.sum(["casualty_mode", "strike_mode"]).values == pytest.approx(
        [3, 0]
    )
    ours = outcomes.sel(scenario="cycling", cause="road_injuries")
    assert ours.deaths_averted.values == pytest.approx([1, 2])
    assert ours.impact_fraction.values == pytest.approx([1, 1])
    assert (ours.ylls_averted / ours.deaths_averted).values == pytest.approx([50, 50], abs=5)


def test_each_total_counts_its_causes_and_road_injuries_once(outcomes):
    by_cause = outcomes.ylls_averted.sel(scenario="cycling").sum("sex").to_pandas()
    others = ["T2D", "total_dementia", "Parkinson", "road_injuries"]
    broad = ["CVD", "total_cancer", "respiratory"]
    expected = [
        by_cause[["all_cause", "road_injuries"]].sum(),
        by_cause[broad + others].sum(),
        by_cause.drop(["all_cause", *broad]).sum(),
    ]
    assert outcomes.total_ylls_averted.sel(scenario="cycling").sum("sex").values == pytest.approx(
        expected
    )


def test_another_reference_scenario_turns_the_comparison_round(tmp_path, outcomes):
    settings = KEYS["settings"] | {"reference_scenario": "cycling"}
    turned = outcomes_of(village(tmp_path, **KEYS | {"settings": settings})).isel(draw=0, age=0)
    assert not turned.deaths_averted.sel(scenario="cycling").any()
    forth = outcomes.impact_fraction.sel(scenario="cycling", cause="stroke")
    back = turned.impact_fraction.sel(scenario="baseline", cause="stroke")
    np.testing.assert_allclose((1 - forth) * (1 - back), 1)


def test_drivers_outside_the_survey_add_km_but_no_dose(tmp_path, outcomes):
    trips = VILLAGE["trips"] + "0,40,male,bus_driver,600,100,\n"
    scenarios = {"more": [{"add_trip": {"mode": "bus", "distance": 10.75, "duration": 20}}]}
    keys = KEYS | {"scenarios": scenarios, "settings": {"add_drivers": []}}
    ours = outcomes_of(village(tmp_path, files={"trips": trips}, **keys)).isel(draw=0, age=0)
    assert ours.distance.sel(mode="bus_driver").values == pytest.approx([150_000, 600_000])
    np.testing.assert_array_equal(ours.pm25_personal[0], outcomes.pm25_personal[0])


def test_two_short_rides_differ_from_a_long_one_of_the_same_minutes(tmp_path):
    def trips(first, second):
        rides = f"2,60,male,bus,{first},5,0\n2,60,male,bus,{second},5,0"
        return VILLAGE["trips"].replace("2,60,male,bus,60,11,0", rides)

    files = {"trips": trips(26, 54), "other": trips(40, 40)}
    keys = {"parameters": {"bus_walk_time": 20}, "scenarios": {"even": [{"trips": "other.csv"}]}}
    mmet = outcomes_of(village(tmp_path, files=files, **keys)).mmet.sel(sex="male").values.ravel()
    assert mmet[1] - mmet[0] == pytest.approx(7 * 2.53 * (20 - 13) / 60 / 2)


def test_people_past_the_end_of_a_curve_are_counted(tmp_path):
    study = village(tmp_path, parameters={"pm_conc_base": 100}, scenarios=KEYS["scenarios"])
    ours = study.evaluate(study.draws())
    assert (ours["percent_above_84"], ours["percent_above_300"]) == (100, 0)
    warning = study.layout.outputs.tallies["percent_above_84_if_many"]
    assert "all_cause, CVD, respiratory end at 84" in warning
    assert ours["percent_above_84_if_many"] == 100
    assert not outcomes_of(study).pathway_deaths_averted.sel(pathway="ap", cause="all_cause").any()
