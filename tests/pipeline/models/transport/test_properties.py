"""What must hold for any city, tried on the example."""

import pickle
from dataclasses import replace

import numpy as np
import pandas as pd
import pytest

from benchmarks.transport_numpy import PlainTransport
from pipeline.study.loading import load_study
from scripts import generate_city
from tests.pipeline.models.transport.studies import (
    EXAMPLE,
    FILES,
    assert_same,
    edit,
    example,
    said,
    write_ier,
)
from tests.support import outcomes_of

EVERYTHING = {"add_drivers": ["bus", "truck", "motorcycle"], "sample_injury_counts": True}


def outcomes(path, **options):
    study = load_study(path, **options)
    return study.evaluate(study.draws())


@pytest.fixture(scope="module", params=["built in", "ier"])
def study(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("city")
    write_ier(folder / "ier.csv")
    inputs = {"ap_curves": "ier.csv"} if request.param == "ier" else {}
    return load_study(example(folder, inputs=inputs, settings=EVERYTHING | {"replicates": 3}))


def test_one_shard_or_seven(study):
    assert len(study.prepared.model.split(7)) == 7
    assert_same(study.evaluate(study.draws()), study.evaluate(study.draws(), shards=7), 1e-9)


@pytest.mark.parametrize("count", [1, 2, 7, 25, 10_000])
def test_shards_hold_every_group_once(study, count):
    model = study.prepared.model
    shards = model.split(count)
    assert len(shards) <= count
    assert all(shards)
    assert [group for shard in shards for group in shard] == list(
        range(len(model.exposures.groups.stratum))
    )


def test_a_draw_does_not_depend_on_its_neighbours(study):
    together = study.evaluate(study.draws())
    alone = [study.evaluate(study.draws(row, row + 1)) for row in range(study.count)]
    assert_same(
        together,
        {name: np.concatenate([outcomes[name] for outcomes in alone]) for name in together},
        0,
    )


def test_the_kernels_agree_with_plain_numpy(study):
    draws, model = study.draws(), pickle.loads(pickle.dumps(study.prepared.model))
    plain, ours = PlainTransport(study).evaluate(draws), model.evaluate(*model.split(1), draws)
    np.testing.assert_allclose(ours["doses"], plain["doses"], rtol=1e-12)
    for name in ("activity", "pollution", "joint"):
        np.testing.assert_allclose(ours[name][..., : plain[name].shape[3]], plain[name], rtol=1e-5)
    assert_same(model.finish(ours, draws), model.finish(plain, draws), 2e-5)


def test_every_parameter_and_every_quantile_moves_some_outcome(study):
    base = study.draws(0, 1)
    before = study.evaluate(base)
    names, idle = [parameter.name for parameter in study.prepared.parameters], []
    assert len(names) > 90
    for name in names:
        value = (
            (base[name] + 1) % 3 if name == "replicate" else 0.7 * base.values.get(name, np.ones(1))
        )
        after = study.evaluate(replace(base, values={**base.values, name: value}))
        if all(
            np.allclose(after[outcome], before[outcome], rtol=1e-9, atol=1e-12)
            for outcome in before
        ):
            idle.append(name)
    assert not idle


def test_a_curves_quantile_moves_only_its_own_cause_and_pathway(study):
    base, causes = study.draws(0, 1), study.layout.outputs.dimensions["cause"].labels
    before = study.evaluate(base)["pathway_deaths_averted"]
    for name in (
        parameter
        for parameter in base.values
        if parameter.startswith(("pa_quantile", "ap_quantile"))
    ):
        after = study.evaluate(replace(base, values={**base.values, name: base[name] / 2}))
        moved = (after["pathway_deaths_averted"] != before).any(axis=(0, 1, 4, 5))
        [(pathway, cause)] = np.argwhere(moved)
        assert name.startswith(("pa", "ap")[pathway])
        assert name.endswith(f"_{causes[cause]}")


def test_a_scenario_that_changes_nothing_averts_exactly_zero(tmp_path):
    scenarios = {
        "empty": [],
        "blank": None,
        "same_file": [{"trips": "trips.csv"}],
        "no_trip": [{"shift": {"to": "cycle", "share": 0}}],
    }
    study = load_study(example(tmp_path, scenarios=scenarios, settings=EVERYTHING))
    for name, values in study.evaluate(study.draws(), shards=3).items():
        if "averted" in name or name == "impact_fraction":
            assert not values.any(), name
    assert said(study, "moves no trip") == ["warning"]


def test_shuffled_rows_and_columns_change_nothing(tmp_path):
    write_ier(tmp_path / "ier.csv")
    (tmp_path / "causes.csv").write_text(
        "GBD_name,acronym,air_pollution,physical_activity,ap_acronym,pa_acronym,outcome\n"
        "Stroke,stroke,0,1,,stroke,deaths\n"
        "Ischemic heart disease,IHD,1,1,cvd_ihd,coronary-heart-disease,deaths\n"
        "Asthma,asthma,1,0,neo_lung,,\nPneumoconiosis,dust,1,0,neo_lung,,\n",
        encoding="utf-8",
    )
    inputs = {"ap_curves": "ier.csv", "causes": "causes.csv"}
    path = example(tmp_path, inputs=inputs, settings=EVERYTHING | {"replicates": 2})
    before = outcomes(path)
    for name in (FILES | inputs).values():
        edit(tmp_path / name, lambda table: table.sample(frac=1, random_state=1).iloc[::-1, ::-1])
    assert_same(before, outcomes(path), 0)


def test_a_scenario_does_not_depend_on_the_others(tmp_path):
    steps = [{"shift": {"to": "cycle", "share": 0.1}}]
    alone = outcomes(example(tmp_path, scenarios={"cycling": steps}))["deaths_averted"]
    both = outcomes(example(tmp_path, scenarios={"other": steps, "cycling": steps}))[
        "deaths_averted"
    ]
    np.testing.assert_array_equal(alone[:, 1], both[:, 2])
    assert (both[:, 1] != both[:, 2]).any()


def test_a_person_of_weight_two_is_two_such_people(tmp_path):
    scenarios = {
        "bus": [{"shift": {"from": ["car"], "to": "bus", "share": 1, "sex": "male"}}],
        "walk": [{"add_trip": {"mode": "pedestrian", "distance": 1}}],
    }
    path = example(tmp_path, scenarios=scenarios, inputs={"pa": None})
    trips = pd.read_csv(EXAMPLE / "trips.csv")
    trips["work_ltpa_marg_met"], twice = trips.participant_id % 11, trips.participant_id % 3 == 0
    trips.assign(weight=1 + twice).to_csv(tmp_path / "trips.csv", index=False)
    weighted = outcomes(path)
    twins = trips[twice].assign(participant_id=trips.participant_id + 10**6)
    pd.concat([trips, twins]).assign(weight=1).to_csv(tmp_path / "trips.csv", index=False)
    assert_same(weighted, outcomes(path), 1e-9)


@pytest.mark.parametrize("model", ["interaction", "additive"])
@pytest.mark.parametrize("seed", range(4))
def test_ten_road_deaths_a_year_give_finite_and_stable_results(tmp_path, model, seed):
    path = example(tmp_path, settings={"injury_model": model, "replicates": 1})
    edit(
        tmp_path / "injuries.csv",
        lambda table: table.sample(10, random_state=seed).assign(year=2020),
    )
    edit(tmp_path / "trips.csv", lambda table: table.iloc[:900])
    study = load_study(path)
    draws = study.draws()
    ours = study.evaluate(draws)
    recorded = ours["injury_deaths"].sum(axis=(2, 3)) * draws["injury_reporting_rate"][:, None]
    np.testing.assert_allclose(recorded[:, 0], 10)
    assert ((recorded > 3) & (recorded < 30)).all()
    nudged = replace(draws, values={**draws.values, "bus_walk_time": draws["bus_walk_time"] + 1e-6})
    assert_same(ours, study.evaluate(nudged), 1e-5)


def test_a_central_run_has_the_stated_inventory_and_the_recorded_deaths(tmp_path):
    path = example(tmp_path, settings=EVERYTHING, parameters={"injury_reporting_rate": 1})
    ours = outcomes_of(load_study(path, central=True)).isel(draw=0, scenario=0)
    assert ours.co2.sel(mode="taxi").item() == pytest.approx(45_000)
    assert ours.injury_deaths.sum().item() == pytest.approx(
        len(pd.read_csv(tmp_path / "injuries.csv")) / 5
    )


def test_sampled_counts_vary_as_poisson_counts_do(tmp_path):
    settings = {"sample_injury_counts": True, "replicates": 1}
    path = example(
        tmp_path, settings=settings, parameters={"injury_reporting_rate": 1}, scenarios={}
    )
    recorded = 5 * outcomes(path, draws=512)["injury_deaths"].sum(axis=(1, 2, 3))
    count = len(pd.read_csv(tmp_path / "injuries.csv"))
    assert (recorded.mean(), recorded.var()) == (
        pytest.approx(count, rel=0.002),
        pytest.approx(count, rel=0.15),
    )


def test_a_newly_generated_example_runs_without_a_warning(tmp_path):
    path = example(tmp_path)
    generate_city.main(tmp_path)
    study = load_study(path)
    assert [str(note) for note in study.notes if note.kind in ("warning", "dropped")] == []
    cycling = outcomes_of(study).total_deaths_averted.sel(scenario="more_cycling")
    assert (cycling.sum(["sex", "age"]) > 0).all()
