"""What a city's files may differ in without any effect on a study's results."""

import numpy as np
import pytest

from pipeline.study.loading import load_study
from tests.pipeline.models.transport.city.town import shuffled, town_rows, write_rows, write_town
from tests.support import outcomes_of, write_workflow

AT_RANDOM = {
    "cycling": [{"shift": {"to": "cycle", "share": [0.1, 0.3, 0.1]}}],
    "driving": [{"shift": {"from": "bus", "to": "car", "count": 20}}],
}
NOT_AT_RANDOM = {
    "no_cars": [{"shift": {"from": "car", "to": "bus", "share": 1}}],
    "walk": [{"add_trip": {"mode": "pedestrian", "distance": 1}}],
}


def outcomes(folder, rows, scenarios, **keys):
    inputs = write_town(folder, rows)
    path = write_workflow(folder, model="transport", inputs=inputs, scenarios=scenarios, **keys)
    return outcomes_of(load_study(path))


def test_shuffled_files_give_identical_results_where_trips_are_picked_at_random(tmp_path):
    rng, rows = np.random.default_rng(3), town_rows()
    by_rail = [
        {key: "train" if value == "car" else value for key, value in row.items()}
        for row in rows["trips"]
    ]
    scenarios = {**AT_RANDOM, "rail": [{"trips": "../rail.csv"}, *AT_RANDOM["cycling"]]}
    keys = {"draws": 4, "settings": {"replicates": 2, "sample_injury_counts": True}}
    write_rows(tmp_path / "rail.csv", by_rail)
    plain = outcomes(tmp_path / "plain", rows, scenarios, **keys)
    write_rows(tmp_path / "rail.csv", shuffled(by_rail, rng))
    mixed = {kind: shuffled(file_rows, rng) for kind, file_rows in rows.items()}
    assert outcomes(tmp_path / "mixed", mixed, scenarios, **keys).equals(plain)
    assert not outcomes(tmp_path / "plain", rows, scenarios, seed=2, **keys).equals(plain)


def test_a_person_of_weight_2_is_two_such_people(tmp_path):
    rows = town_rows()
    del rows["pa"]
    trips = [{**row, "work_ltpa_marg_met": row["participant_id"] % 7} for row in rows["trips"]]
    weighted = [{**row, "weight": 1 + (row["participant_id"] % 3 == 0)} for row in trips]
    twins = [
        {**row, "participant_id": 1000 + row["participant_id"]}
        for row in trips
        if row["participant_id"] % 3 == 0
    ]
    once = outcomes(tmp_path / "once", {**rows, "trips": weighted}, NOT_AT_RANDOM)
    twice = outcomes(tmp_path / "twice", {**rows, "trips": trips + twins}, NOT_AT_RANDOM)
    for name, values in twice.items():
        np.testing.assert_allclose(once[name], values, rtol=1e-9, atol=1e-9, err_msg=name)


@pytest.mark.parametrize("injury_model", ["interaction", "additive"])
@pytest.mark.parametrize("seed", range(5))
def test_ten_road_deaths_give_finite_and_stable_results(tmp_path, seed, injury_model):
    rows = town_rows(seed, deaths=10)
    rows["injuries"] = [{**row, "year": 2020} for row in rows["injuries"]]
    nearly_one = {"uniform": {"low": 0.999, "high": 1.001}}
    results = outcomes(
        tmp_path,
        rows,
        {**AT_RANDOM, **NOT_AT_RANDOM},
        draws=4,
        settings={"injury_model": injury_model},
        parameters={"distance_scalar_walking": nearly_one, "distance_scalar_pt": nearly_one},
    )
    assert all(np.isfinite(values).all() for values in results.values())
    deaths = results["injury_deaths"].sum(["casualty_mode", "strike_mode"])
    np.testing.assert_allclose(deaths.sel(scenario="baseline"), 10)
    np.testing.assert_allclose(deaths, deaths.mean("draw").broadcast_like(deaths), rtol=0.005)


@pytest.mark.parametrize(
    "deaths",
    [
        [("walk", "NOV"), ("car", "car")],
        [("walk", "picku"), ("motorcycle", "")],
        [("object", "car"), ("rail", "tract")],
    ],
    ids=["only nov", "strikers without km", "casualties without km"],
)
def test_a_table_of_deaths_may_be_almost_empty(tmp_path, deaths):
    rows = town_rows()
    rows["injuries"] = [{"cas_mode": one, "strike_mode": other} for one, other in deaths]
    results = outcomes(tmp_path, rows, AT_RANDOM)
    assert all(np.isfinite(values).all() for values in results.values())
