"""The baseline against its inputs."""

import numpy as np
import pytest

import pipeline
from pipeline.answers.tallies import Comparison
from pipeline.study.loading import load_study
from tests.pipeline.models.lifetable.studies import CHRONIC, study, write

AGES = np.arange(40, 111)
INCIDENCE, FATALITY = 0.01, 0.08
PEOPLE = "sex,age,people " + " ".join(f"male,{age},100" for age in range(42, 80, 5))
HALVE = {"policy": [{"target": "chd.incidence_rate", "scale": 0.5}]}


def compared(loaded, shards=1):
    tallies = loaded.evaluate(loaded.draws(), shards)
    return {
        check.name: Comparison(check, *(tallies[name].mean() for name in check.tallies))
        for check in loaded.layout.outputs.baseline_checks
    }


def consistent(**keys):
    """A disease that starts at 40, whose prevalence is the closed form of its rates."""
    healthy = np.exp(-INCIDENCE * (AGES - 40))
    ill = INCIDENCE / (FATALITY - INCIDENCE) * (healthy - np.exp(-FATALITY * (AGES - 40)))
    rows = [f"{age},{share}" for age, share in zip(AGES, ill / (ill + healthy), strict=True)]
    rates = {"incidence_rate": INCIDENCE, "excess_mortality_rate": FATALITY}
    prevalence = {"prevalence": {"file": "chd.csv", "column": "ill"}}
    return {
        "tables": {"people": PEOPLE, "chd": " ".join(["age,ill", *rows])},
        "settings": {"max_age": 110},
        "population": {"mortality_rate": 0.02},
        "diseases": {"chd": CHRONIC | rates | prevalence | keys},
        "scenarios": HALVE,
    }


@pytest.mark.parametrize("shards", [1, 3])
def test_consistent_inputs_come_back(tmp_path, shards):
    checks = compared(study(tmp_path, **consistent()), shards)
    assert list(checks) == ["deaths", "chd cases", "chd onsets"]
    assert checks["deaths"].expected == pytest.approx(800 * -np.expm1(-0.02))
    assert [check.gap for check in checks.values()] == pytest.approx([0, 0, 0], abs=1e-9)


def test_the_drift_of_a_trend_is_allowed_for(tmp_path):
    falling = consistent(incidence_rate={"value": INCIDENCE, "trend": {"apc": -6}})
    steady, drifted = (compared(study(tmp_path, **keys)) for keys in (consistent(), falling))
    assert drifted["chd cases"].modelled < 0.7 * steady["chd cases"].modelled
    assert abs(drifted["chd cases"].gap) < 0.05


@pytest.mark.parametrize(
    ("keys", "failing"),
    [
        ({"incidence_rate": INCIDENCE / 12}, ["chd cases"]),
        ({"excess_mortality_rate": FATALITY * 0.1}, ["chd cases"]),
        ({"incidence_rate": INCIDENCE * 100}, ["chd cases", "chd onsets"]),
        ({"prevalence": 0.001}, ["chd cases"]),
        ({"prevalence": 0.05}, []),
        ({"prevalence": 0}, []),
    ],
)
def test_rates_that_contradict_the_prevalence_fail(tmp_path, keys, failing):
    checks = compared(study(tmp_path, **consistent(**keys)))
    assert [name for name, check in checks.items() if not check.agrees] == failing


def open_band(people):
    rates = " ".join(f"{age},{0.05 * np.exp(0.1 * (age - 80))}" for age in range(80, 111))
    return {
        "tables": {"people": f"sex,age,people {people}", "rates": f"age,rate {rates}"},
        "settings": {"max_age": 110},
        "population": {"mortality_rate": {"file": "rates.csv", "column": "rate"}},
    }


def test_a_run_warns_of_the_deaths_of_an_open_band_and_splitting_it_mends_them(tmp_path, client):
    path = write(tmp_path, **open_band("male,80+,1000"))
    whole = compared(load_study(path))["deaths"]
    assert whole.gap > 1
    results = pipeline.run(path, tmp_path / "out.zarr", client=client)
    assert whole.warning in [note.text for note in results.notes if note.kind == "warning"]
    stationary = "male,80-84,471 male,85-89,313 male,90-94,157 male,95-99,50 male,100-104,9"
    split = compared(study(tmp_path, **open_band(stationary)))["deaths"]
    assert split.agrees and split.modelled == pytest.approx(whole.expected, rel=0.03)


@pytest.mark.parametrize("people", ["maori", "non_maori"])
def test_the_published_study_gets_no_warning(shared, people):
    path = shared / "reference/lifetable/tobacco_sweep/workflow.yaml"
    overrides = {"inputs.folder": str(shared / "data/nz_tobacco" / people)}
    loaded = load_study(path, central=True, overrides=overrides)
    assert not [note for note in loaded.notes if note.kind == "warning"]
    checks = compared(loaded)
    assert len(checks) == 31 and all(check.agrees for check in checks.values())
