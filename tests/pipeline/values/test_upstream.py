"""A small model of the user's own feeds a life table."""

import json
import shutil

import numpy as np
import pytest

import pipeline
from tests.pipeline.models.lifetable.studies import CHRONIC, notes, refusal, study
from tests.support import outcomes_of, write_workflow

MODEL = """
import xarray as xr

def city(effect):
    labels = {"age": ["52-54", "55-57"], "cause": ["flu", "other"], "sex": ["male", "female"]}
    fraction = xr.DataArray([[[1, 2], [0, 0]], [[3, 4], [0, 0]]], labels, list(labels))
    return {"fraction": effect * fraction, "rate": effect / 10}
"""
UNIFORM = {"uniform": {"low": 0, "high": 0.2}}
FRACTION = {
    "from": "city",
    "variable": "fraction",
    "where": {"scenario": "baseline", "cause": "flu"},
}


@pytest.fixture(scope="module")
def run_city(tmp_path_factory, client):
    def run(**keys):
        folder = tmp_path_factory.mktemp("city")
        (folder / "model.py").write_text(MODEL, encoding="utf-8")
        path = write_workflow(folder, model="model.py:city", parameters={"effect": UNIFORM}, **keys)
        pipeline.run(path, folder / "city.zarr", client=client)
        return folder / "city.zarr"

    return run


@pytest.fixture(scope="module")
def city(run_city):
    return run_city(draws=64)


def fed(store, *changes, draws=64, **keys):
    changes = changes or [{"target": "flu", "reduce": FRACTION}]
    upstream = {"city": str(store), **keys.pop("others", {})}
    scenarios = {"policy": list(changes)}
    return {"inputs": {"upstream": upstream}, "scenarios": scenarios, "draws": draws, **keys}


def fractions(loaded):
    """What was taken off the flu mortality of 0.01, as (draw, sex, age 50 to 60)."""
    results = outcomes_of(loaded).sel(scenario="policy", cohort=50)
    deaths, lived = results.deaths_by_cohort_year, results.person_years_by_cohort_year
    return (0.05 - np.log((lived + deaths / 2) / (lived - deaths / 2)).values) / 0.01


def test_each_draw_reads_its_own_at_the_cohorts_current_age(tmp_path, city):
    loaded = study(tmp_path, settings={"detail": True}, **fed(city, draws=40))
    upstream = pipeline.open_results(city)
    effect = upstream.parameters["effect"].to_numpy()[:40]
    women, men = [0, 0, 2, 2, 2, 4, 4, 4, 0, 0, 0], [0, 0, 1, 1, 1, 3, 3, 3, 0, 0, 0]
    np.testing.assert_allclose(fractions(loaded), effect[:, None, None] * [women, men], atol=1e-11)
    assert list(loaded.layout.parameters) == ["city.effect"]
    np.testing.assert_array_equal(loaded.prepared.inherited["city.effect"].values[:40], effect)
    assert upstream.fingerprint in loaded.context.checksums.values()
    assert any("Nothing changes outside its strata" in note.text for note in loaded.notes)


def test_our_own_parameters_are_independent_of_the_upstream_ones(tmp_path, city):
    diseases = {"chd": CHRONIC | {"incidence_rate": "own"}}
    change = {"target": "chd.incidence_rate", "reduce": FRACTION}
    loaded = study(tmp_path, **fed(city, change, parameters={"own": UNIFORM}, diseases=diseases))
    effect = loaded.prepared.inherited["city.effect"].values
    assert abs(np.corrcoef(loaded.draws()["own"], effect)[0, 1]) < 0.1
    assert loaded.layout.sampler_dimensions == 2


def test_one_draw_serves_all_and_a_central_run_takes_the_mean(tmp_path, city, run_city):
    single = study(tmp_path, settings={"detail": True}, **fed(run_city(), draws=4))
    assert fractions(single)[:, 1, 2] == pytest.approx([0.1] * 4)
    central = study(tmp_path, settings={"detail": True}, **fed(city, draws=None))
    mean = pipeline.open_results(city).parameters["effect"].mean()
    assert fractions(central)[:, 1, 2] == pytest.approx([mean])


def test_extending_a_store_is_a_change_only_where_it_changes_what_is_read(tmp_path, city, run_city):
    def checksum(store, draws):
        return study(tmp_path, **fed(store, draws=draws)).context.checksums[str(store)]

    shorter, single = run_city(draws=8), run_city(draws=1)
    assert checksum(shorter, draws=8) == checksum(city, draws=8)
    assert checksum(shorter, draws=None) != checksum(city, draws=None)
    assert checksum(single, draws=8) != checksum(city, draws=8)


def test_too_few_draws(tmp_path, city):
    assert "has 64 draws, too few for 65" in refusal(tmp_path, **fed(city, draws=65))


def test_an_unfinished_store(tmp_path, city):
    root = shutil.copytree(city, tmp_path / "city.zarr") / "zarr.json"
    document = json.loads(root.read_text(encoding="utf-8"))
    document["attributes"]["status"] = "cancelled"
    root.write_text(json.dumps(document), encoding="utf-8")
    message = refusal(tmp_path, **fed("city.zarr"))
    assert "inputs.upstream.city: The store 'city.zarr' is unfinished" in message


def test_a_damaged_store(tmp_path, city):
    shutil.rmtree(shutil.copytree(city, tmp_path / "city.zarr") / "outcomes/fraction/c")
    assert "damaged" in refusal(tmp_path, **fed("city.zarr"))


def test_a_missing_store_is_reported_once(tmp_path):
    changes = [{"target": target, "reduce": FRACTION} for target in ("flu", "chd.incidence_rate")]
    assert "Run the upstream study first" in refusal(tmp_path, **fed("city.zarr", *changes))


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        ({"variable": "fracton"}, "Did you mean 'fraction'?"),
        ({"where": {"scenario": "baseline"}}, "Add `cause:` to `where`, with one of: flu, other."),
        ({"where": {"scenario": "baseline", "cause": "flue"}}, "Did you mean 'flu'?"),
        ({"where": {"scenario": "baseline", "cuase": "flu"}}, "Did you mean 'cause'?"),
        ({"from": "town"}, "There is no store 'town'"),
    ],
)
def test_bad_selections(tmp_path, city, keys, words):
    assert words in refusal(tmp_path, **fed(city, {"target": "flu", "reduce": FRACTION | keys}))


def test_a_rate_from_a_store_must_cover_everybody(tmp_path, city):
    message = refusal(tmp_path, population={"mortality_rate": FRACTION}, **fed(city))
    assert "covers only part of the population" in message
    rate = {"from": "city", "variable": "rate", "where": {"scenario": "baseline"}}
    loaded = study(tmp_path, population={"mortality_rate": rate}, **fed(city))
    expectancy = outcomes_of(loaded).life_expectancy[:, 0, 0, 0]
    assert np.corrcoef(expectancy, loaded.prepared.inherited["city.effect"].values)[0, 1] < -0.99


def test_counting_deaths_twice_gets_a_warning(tmp_path, city):
    changes = [
        {"target": target, "reduce": FRACTION} for target in ("flu", "population.mortality_rate")
    ]
    assert "counted twice" in notes(tmp_path, **fed(city, *changes))
    assert "counted twice" not in notes(tmp_path, **fed(city, changes[1]))


def test_two_stores_must_be_independent(tmp_path, city, run_city):
    def with_town(store):
        changes = [
            {"target": "flu", "reduce": FRACTION | {"from": name}} for name in ("city", "town")
        ]
        return fed(city, *changes, others={"town": str(store)})

    assert "same sequence" in refusal(tmp_path, **with_town(run_city(draws=64, seed=2)))
    apart = study(tmp_path, **with_town(run_city(draws=64, sampler="lhs")))
    assert list(apart.layout.parameters) == ["city.effect", "town.effect"]
    assert list(study(tmp_path, **with_town(city)).layout.parameters) == ["city.effect"]


def test_one_sex_of_a_store_is_not_given_to_both_in_silence(tmp_path, city):
    women = FRACTION | {"where": FRACTION["where"] | {"sex": "female"}}
    said = notes(tmp_path, **fed(city, {"target": "flu", "reduce": women}))
    assert "The store's value for 'female' is applied to every sex" in said
    assert "applied to every" not in notes(tmp_path, **fed(city))


def test_a_fraction_that_is_zero_throughout_gets_a_warning(tmp_path, city):
    other = FRACTION | {"where": FRACTION["where"] | {"cause": "other"}}
    assert "does nothing" in notes(tmp_path, **fed(city, {"target": "flu", "reduce": other}))


def test_a_named_variable_in_arithmetic_does_nothing_outside_the_stores_bands(tmp_path, city):
    change = {"target": "flu", "scale": "1 - fraction"}
    named = outcomes_of(study(tmp_path, **fed(city, change, values={"fraction": FRACTION})))
    assert named.equals(outcomes_of(study(tmp_path, **fed(city))))
