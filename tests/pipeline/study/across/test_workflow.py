"""The keys of `across`: what is refused, what is noted, and how a store resumes."""

import inspect
import pickle

import numpy as np
import pandas as pd
import pytest
import xarray as xr
from distributed import Client, LocalCluster

import healthsweep as hs
from pipeline.study.loading import load_study
from tests.pipeline.study.across.studies import across, towns, vaccine
from tests.support import ROOT, invoke, outcomes_of, write_workflow

CASES = {"parameters.cases": 10}


def warnings_of(study, **options):
    return [str(note) for note in load_study(study, **options).notes if note.kind == "warning"]


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (across({}), "There are no labels"),
        (across(["a", "A"]), "'a' is there twice"),
        (across([str(number) for number in range(501)]), "past the limit of 500"),
        (across({"a": CASES}, "my town"), "not a plain name"),
        (across({"a": CASES}, "scenario"), "already use the name 'scenario'"),
        (across({"a": CASES}, "averted"), "already use the name 'averted'"),
        (across({"a": 5}), r"across\.labels\.a: 5 is not valid here"),
        ({"name": "town", "lables": ["a"]}, "Did you mean 'labels'"),
        (across({"a": CASES | {"seed": 2}}), r"labels\.a\.seed: 'seed' belongs to the whole"),
        (across({"a": CASES, "b": {}}), r"parameters \(for town b\): vaccine\(\) needs a baseline"),
        (across({"a": CASES, "b": {"cases": 3}}), r"labels\.b\.cases: 'cases' is not a key"),
        (
            across({"a": CASES, "b": CASES | {"scenarios.few.coverage": 0.1}}),
            "same scenarios, but only b has few",
        ),
        (
            across({"a": CASES, "b": CASES | {"settings.decision.effect": "averted"}}),
            "same decision, but only b has averted",
        ),
    ],
)
def test_bad_keys_are_refused(keys, message):
    with pytest.raises(hs.InputError, match=message):
        hs.check(towns(across=keys))


def test_an_error_has_its_line_and_one_that_all_labels_have_is_told_once(tmp_path):
    path = tmp_path / "workflow.yaml"
    path.write_text(
        "model: transport\nsetings: {}\nacross:\n  name: city\n  labels:\n"
        "    a: {inputs: {trips: t, injuries: i, gbd: g, population: p}}\n"
        "    b:\n      inputs: {trips: t, injuries: i, gbd: g, population: p}\n"
        "      settings.replicates: many\n",
        encoding="utf-8",
    )
    with pytest.raises(hs.InputError) as caught:
        hs.check(path)
    assert [problem.place.removeprefix(f"{path}, ") for problem in caught.value.problems] == [
        "line 2, setings",
        "line 9, across.labels.b.settings.replicates",
    ]


def test_a_change_to_one_label_reaches_neither_another_nor_a_yaml_alias():
    shared = {"coverage": 1}
    labels = {"a": CASES | {"scenarios.x.coverage": 0.5}, "b": CASES}
    study = load_study(
        towns(scenarios={"x": shared, "y": shared}, across=across(labels)), central=True
    )
    np.testing.assert_allclose(outcomes_of(study)["averted"][0], [[0, 0], [3.5, 7], [7, 7]])


def test_overrides_reach_the_whole_study_or_one_label():
    overrides = {
        "parameters.efficacy": 0.5,
        "across.labels.north.parameters.cases.normal.mean": 10,
        "across.labels.south.parameters.efficacy": 1,
    }
    study = load_study(towns(), central=True, overrides=overrides)
    np.testing.assert_allclose(outcomes_of(study)["averted"].sel(scenario="all")[0], [5, 120])
    assert "override does not apply to south" in " ".join(map(str, study.notes))
    with pytest.raises(hs.InputError, match=r"Every label gives its own.*across\.labels\.north"):
        load_study(towns(), overrides={"parameters.cases": 3})


def test_likely_slips_get_warnings():
    nested = {"settings": {"vectorized": True}} | CASES
    (warning,) = warnings_of(
        towns(
            across=across(
                {"a": nested, "b": nested | {"settings": {"vectorized": True, "outcomes": {}}}}
            )
        )
    )
    assert (
        "labels.a.settings: It replaces the whole of `settings`, and so drops outcomes" in warning
    )
    study = towns(across=across(["a", "b"]))
    study["parameters"]["cases"] = 3
    assert "The studies of a, b are the same" in warnings_of(study)[0]


def test_too_few_draws_for_all_the_labels_inputs_get_a_warning():
    labels = {f"t{at}": {"parameters.cases": {"normal": {"mean": 9, "sd": 1}}} for at in range(8)}
    (warning,) = warnings_of(towns(across=across(labels)), draws=32)
    assert "9 uncertain inputs in all" in warning
    assert warning.endswith("at least 64 draws.")
    assert not warnings_of(towns(across=across(labels)), draws=64)


def by_age(bands, scale):
    values = pd.Series(scale, index=pd.Index(bands.split(), name="age"), dtype=float)
    return {"deaths": values, "risk": values / 10, "percent": values}


def banded(**bands):
    outcomes = {"risk": {"adds": False}, "percent": {"units": "% of baseline"}}
    labels = {label: {"parameters.bands": text} for label, text in bands.items()}
    keys = {"model": by_age, "parameters": {"scale": 2}, "settings": {"outcomes": outcomes}}
    return keys | {"across": across(labels)}


def test_a_cell_that_a_label_lacks_is_0_if_it_adds_and_else_has_no_value():
    study = load_study(banded(a="20-39 40-59", b="5-19 20-39"))
    found = outcomes_of(study).squeeze()
    assert found["age"].values.tolist() == ["5-19", "20-39", "40-59"]
    np.testing.assert_array_equal(found["deaths"], [[0, 2, 2], [2, 2, 0]])
    np.testing.assert_array_equal(found["risk"], [[np.nan, 0.2, 0.2], [0.2, 0.2, np.nan]])
    assert "are missing: 5-19 in a; 40-59 in b." in " ".join(map(str, study.notes))
    assert study.layout.outputs.unsummable("deaths") == ("scenario",)
    assert study.layout.outputs.unsummable("percent") == ("scenario", "town")
    assert not warnings_of(banded(a="20-39 40-59", b="5-19 20-39"))
    assert "20-39 overlaps 20-59" in warnings_of(banded(a="20-39 40-59", b="20-59"))[0]


def test_outputs_are_chosen_for_all_labels():
    outputs = load_study(banded(a="0-4", b="5-9") | {"outputs": ["risk"]}).layout.outputs
    assert {name: outputs.dims(name) for name in outputs.variables} == {
        "risk": ("scenario", "town", "age")
    }


def test_a_failed_draw_and_a_warning_of_the_draws_name_their_label():
    def fragile(risk, most, odd):
        if risk > most:
            raise ValueError("too high")
        return {"cases": np.nan if risk < odd else risk}

    labels = {"a": {"parameters.odd": 1 / 16}, "b": {"parameters.most": 15 / 16}}
    parameters = {"risk": {"uniform": {"low": 0, "high": 1}}, "most": 1, "odd": 0}
    study = {"model": fragile, "draws": 16, "parameters": parameters, "across": across(labels)}
    with pytest.raises(hs.RunError) as caught:
        hs.run(study, progress=False)
    (error,) = caught.value.results.failures["error"]
    assert "for town b, " in error
    assert "too high" in error
    assert "[a] In 1 of the draws the model returned NaN" in " ".join(
        map(str, caught.value.results.notes)
    )


def test_a_store_extends_and_refuses_a_changed_label(tmp_path):
    out, quiet = tmp_path / "towns.zarr", {"progress": False}
    hs.run(towns(), out, draws=32, **quiet)
    longer = hs.run(towns(), out, draws=64, **quiet).draws("averted", by="town")
    xr.testing.assert_equal(longer, hs.run(towns(), draws=64, **quiet).draws("averted", by="town"))
    for key, value, message in [
        ("labels.south.parameters.cases.normal.sd", 5, r"south\.parameters\.cases\.normal\.sd was"),
        ("labels.south.parameters.efficacy", 0.5, r"south\.parameters\.efficacy was"),
        ("labels.east", CASES, r"labels\.east was not given"),
        ("adds", False, "adds was true"),
    ]:
        with pytest.raises(hs.InputError, match=message):
            hs.run(towns(), out, draws=64, overrides={f"across.{key}": value}, **quiet)


def test_a_workflow_without_the_key_does_not_record_it():
    study = load_study(towns(), overrides={"across": None} | CASES)
    assert "across" not in study.workflow.model_dump()


def test_a_file_gives_the_same_draws_in_processes_as_a_dict_on_a_scheduler(tmp_path):
    (tmp_path / "model.py").write_text(inspect.getsource(vaccine), encoding="utf-8")
    path = write_workflow(tmp_path, **towns(model="model.py:vaccine", draws=32))
    ran = invoke("run", path, "--out", tmp_path / "out.zarr", "--workers", 1)
    assert ran.exit_code == 0, ran.stderr
    options = {
        "n_workers": 1,
        "processes": False,
        "dashboard_address": None,
        "host": "127.0.0.1",
        "protocol": "tcp://",
    }
    with LocalCluster(**options) as cluster, Client(cluster) as client:
        sent = hs.run(towns(draws=32), client=client, shards=2, progress=False)
    stored = hs.open_results(tmp_path / "out.zarr")
    xr.testing.assert_equal(stored.draws("averted", by="town"), sent.draws("averted", by="town"))


def test_a_late_draw_is_checked_away_from_the_inputs_and_names_its_label():
    study = towns(draws=300_000)
    study["settings"]["parameters"] = {"cases": {"high": 165}}
    loaded = load_study(study, every_draw=False)
    with pytest.raises(hs.InputError, match=r"labels\.south\.parameters\.cases: Draw \d{5,6} is"):
        pickle.loads(pickle.dumps(loaded.check)).run(loaded.checked, loaded.count)


def test_a_simulation_follows_one_population():
    overrides = {"population.size": 100, "across": across({"a": {}})}
    with pytest.raises(hs.InputError, match="follows one population"):
        hs.Simulation(ROOT / "workflows/microsim", central=True, overrides=overrides)
