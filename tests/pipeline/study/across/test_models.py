"""Each label of `across` gives what its own run gives, in every model."""

import numpy as np
import pandas as pd
import pytest
import yaml

import healthsweep as hs
from pipeline.study.loading import load_study
from tests.pipeline.study.across.studies import across, assert_each_equals_its_own_run
from tests.support import ROOT, outcomes_of

EXAMPLES = ROOT / "workflows"
CITIES = ("accra", "cali", "cape_town", "delhi", "port_louis")


@pytest.mark.parametrize(
    ("example", "overrides", "changes"),
    [
        (
            "transport",
            {"settings.replicates": 1},
            {"settings.age_range": [20, 64], "parameters.pm_conc_base": 40},
        ),
        ("lifetable", {}, {"settings.start_year": 2030, "settings.discount_rate": 0}),
        ("microsim", {"population.size": 600}, {"population.size": 900}),
        ("custom", {}, {"parameters.progression_rate": 0.3}),
    ],
)
def test_each_label_of_a_shipped_example_equals_its_own_run(example, overrides, changes):
    labels = {"as_shipped": {}, "changed": changes}
    assert_each_equals_its_own_run(
        EXAMPLES / example, labels, shards=3, central=True, overrides=overrides
    )


def test_a_label_has_the_random_numbers_of_its_own_run():
    def outbreak(size, rng):
        return {"cases": rng.binomial(int(size), 0.3)}

    labels = {"small": {"parameters.size": 50}, "large": {"parameters.size": 500}}
    assert_each_equals_its_own_run({"model": outbreak}, labels, draws=8, seed=5)


def city_labels(shared):
    files = ("trips", "injuries", "gbd", "population", "pa")
    return {
        city: {
            f"inputs.{key}": str(shared / f"data/cities/{city}/{key}_{city}.csv") for key in files
        }
        for city in CITIES
    }


def test_five_real_cities_equal_their_own_runs(shared):
    workflow = {
        "model": "transport",
        "settings": {"replicates": 1},
        "scenarios": {"cycling": [{"shift": {"to": "cycle", "share_of_all": 0.05}}]},
    }
    whole = assert_each_equals_its_own_run(workflow, city_labels(shared))
    assert whole.layout.outputs.dimensions["place"].labels == CITIES


def test_cities_share_their_curves_but_not_their_surveys_or_inventories(tmp_path):
    trips = pd.read_csv(EXAMPLES / "transport/trips.csv")
    trips.assign(trip_distance=trips["trip_distance"] * 1.1).to_csv(tmp_path / "t.csv", index=False)
    other = {"inputs.trips": str(tmp_path / "t.csv"), "settings.pm_emissions.car": 100}
    overrides = {"across": across({"a": {}, "b": other}), "settings.replicates": 2}
    sampled = load_study(EXAMPLES / "transport", draws=4, overrides=overrides).layout.parameters
    local = {name.partition(".")[2] for name in sampled if name.startswith("a.")}
    assert local == {name.partition(".")[2] for name in sampled if name.startswith("b.")}
    assert {name for name in local if not name.startswith("pm_emission_q")} == {"replicate"}
    assert sampled["a.pm_emission_quantile_car"].group == "a.pm_emissions"
    assert {"pa_quantile_IHD", "co2_emission_quantile_car", "mmet_cycling"} <= sampled.keys()


def test_the_quantile_of_a_table_is_shared_unless_its_cells_differ(tmp_path):
    chd = pd.read_csv(EXAMPLES / "chained/chd.csv")
    chd.assign(incidence=chd["incidence"] * 1.2).to_csv(tmp_path / "chd.csv", index=False)
    labels = {"a": {}, "b": {}, "c": {"diseases.chd.file": str(tmp_path / "chd.csv")}}
    overrides = {"across": across(labels), "scenarios": {}, "inputs": {}}
    sampled = load_study(EXAMPLES / "chained", draws=4, overrides=overrides).layout.parameters
    assert [name for name in sampled if ".chd." in name] == [
        "diseases.chd.incidence_rate",
        "diseases.chd.excess_mortality_rate",
        "c.diseases.chd.incidence_rate",
    ]


def life_table(**keys):
    keys = yaml.safe_load((EXAMPLES / "chained/workflow.yaml").read_text("utf-8")) | keys
    keys["inputs"]["folder"] = str(EXAMPLES / "chained")
    cut = {"from": "trial", "variable": "cut", "where": {"scenario": "baseline"}}
    return keys | {
        "draws": 8,
        "scenarios": {"act": [{"target": "chd.incidence_rate", "reduce": cut}]},
    }


def trial(high, **keys):
    cut = {"uniform": {"low": 0, "high": high}}
    study = {"model": lambda cut: {"cut": cut}, "draws": 8, "parameters": {"cut": cut}}
    return hs.run(study | keys, progress=False)


def test_an_upstream_store_gives_each_label_its_own_part():
    upstream = trial(0.2, across=across({"a": {}, "b": {"parameters.cut": 0}}))
    study = load_study(
        life_table(inputs={"upstream": {"trial": upstream}}, across=across(["a", "b"]))
    )
    gained = outcomes_of(study)["halys_gained"].sel(scenario="act").sum(["sex", "cohort"])
    assert np.corrcoef(gained.sel(town="a"), upstream.parameters["cut"])[0, 1] > 0.9
    assert not gained.sel(town="b").any()
    assert [name for name in study.layout.parameters if "trial" in name] == ["trial.cut"]
    assert not [note for note in study.notes if note.source == "across.labels"]


def test_upstream_stores_of_two_labels_must_be_independent():
    def study(**keys):
        stores = {"a": trial(0.2), "b": trial(0.4, **keys)}
        labels = {label: {"inputs.upstream.trial": store} for label, store in stores.items()}
        return load_study(life_table(inputs={}, across=across(labels)))

    with pytest.raises(hs.InputError, match=r"labels\.b: Its upstream store and that of a drew"):
        study()
    sampled = study(sampler="random", seed=9).layout.parameters
    assert [name for name in sampled if "trial" in name] == ["a.trial.cut", "b.trial.cut"]


def test_an_upstream_label_brings_only_its_own_age_bands():
    def cuts(bands):
        return {"cut": pd.Series(0.1, pd.Index(bands.split(), name="age"))}

    labels = {"a": {"parameters.bands": "20-39 40-59"}, "b": {"parameters.bands": "20-59"}}
    keys = {"model": cuts, "settings": {"outcomes": {"cut": {"adds": False}}}}
    upstream = hs.run(keys | {"across": across(labels)}, progress=False)
    keys = life_table(inputs={"upstream": {"trial": upstream}}, across=across(["a", "b"]))
    gained = outcomes_of(load_study(keys, central=True))["halys_gained"]
    assert gained.sum() > 0
    np.testing.assert_allclose(gained.sel(town="a"), gained.sel(town="b"), atol=1e-6)
