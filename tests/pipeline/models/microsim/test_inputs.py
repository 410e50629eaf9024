"""The forms that people's own inputs take."""

import numpy as np
import pytest

import pipeline
from pipeline.api.simulation import Simulation
from pipeline.base.errors import InputError
from tests.pipeline.models.microsim import studies
from tests.pipeline.models.microsim.studies import FLU, dichotomous
from tests.support import outcomes_of, write_workflow

ONSET = "flu.incidence_rate"
WOMEN = "sex,age_start,age_end,people\nfemale,0,6,50\n"
CITY = """
import xarray as xr

def city(effect):
    labels = {"sex": ["female"], "age": ["2-3", "4-5"]}
    fraction = xr.DataArray([[1.0, 0.0]], labels, list(labels))
    return {"fraction": fraction, "share": xr.DataArray([effect], {"sex": ["female"]}, ["sex"])}
"""


def column(name):
    return {"file": "table.csv", "column": name}


@pytest.mark.parametrize(("sex", "other"), [("female", "male"), ("male", "female")])
def test_the_rows_of_an_absent_sex_do_not_matter(tmp_path, sex, other):
    def outcomes(mortality, mean):
        files = {
            "people.csv": WOMEN.replace("female", sex),
            "table.csv": f"sex,mortality,mean\n{sex},0.2,25\n{other},0,0\n",
        }
        effect = {"target": ONSET, "relative_risk": 1.1, "tmrel": 20}
        return outcomes_of(
            studies.study(
                tmp_path,
                files=files,
                population={"mortality_rate": mortality},
                diseases={"flu": FLU | {"excess_mortality_rate": 0.1}},
                risks={
                    "bmi": {"distribution": "lognormal", "mean": mean, "sd": 4, "effects": [effect]}
                },
            )
        )

    assert outcomes(column("mortality"), column("mean")).equals(outcomes(0.2, 25))


def test_women_who_bear_only_girls_need_no_rows_for_men(tmp_path):
    files = {"people.csv": WOMEN, "table.csv": "sex,mortality\nfemale,0.2\n"}
    population = {"birth_rate": 0.1, "male_birth_share": 0, "mortality_rate": column("mortality")}
    births = outcomes_of(studies.study(tmp_path, files=files, population=population)).births
    assert births.sel(sex="female").sum() == births.sum() == 400


def test_lone_ages_in_the_structure_hold_until_the_next(tmp_path):
    def ages(table):
        simulation = studies.simulation(tmp_path, files={"people.csv": table})
        return simulation.simulants().age, [
            note.text for note in simulation.notes if note.kind != "found"
        ]

    lone, (note,) = ages("sex,age,people\nfemale,0,1\nfemale,1,4\nfemale,5,0\nfemale,10,5\n")
    rows = "female,0,1,1\nfemale,1,5,4\nfemale,5,10,0\nfemale,10,15,5\n"
    bands, notes = ages(f"sex,age_start,age_end,people\n{rows}")
    assert lone.equals(bands)
    assert "the last band ends at 15" in note
    assert not notes


@pytest.mark.parametrize(("per", "warned"), [(1, True), (500, False)])
def test_an_effect_in_the_wrong_units_is_warned_of_and_still_calibrated(tmp_path, per, warned):
    effect = {"target": ONSET, "relative_risk": 0.5, "tmrel": 3500, "per": per}
    study = studies.study(
        tmp_path,
        settings={"years": 1 / 12},
        population={"size": 20_000, "mortality_rate": 0},
        diseases={"flu": {"model": "SI", "incidence_rate": 1.2}},
        risks={"weight": {"distribution": "normal", "mean": 3200, "sd": 550, "effects": [effect]}},
    )
    assert any("Check `per`" in note.text for note in study.notes) == warned
    assert outcomes_of(study).transitions.sum() == pytest.approx(2000, abs=4 * np.sqrt(2000))


def test_the_keys_of_a_model_may_be_written_on_its_state(tmp_path):
    def outcomes(flu):
        return outcomes_of(studies.study(tmp_path, diseases={"flu": flu}))

    state = {key: value for key, value in FLU.items() if key != "model"}
    assert outcomes({"model": "SIS", "states": {"flu": state}}).equals(outcomes(FLU))


def test_a_stratum_cannot_take_the_name_of_the_summarys_dimension(tmp_path):
    keys = {"settings": {"stratify": ["statistic"]}, "risks": {"statistic": dichotomous(0.2)}}
    with pytest.raises(InputError, match="cannot be called 'statistic'"):
        studies.study(tmp_path, **keys)


def test_values_and_changes_from_another_studys_store(tmp_path, client):
    city = tmp_path / "city"
    city.mkdir()
    (city / "model.py").write_text(CITY, encoding="utf-8")
    parameters = {"effect": {"uniform": {"low": 0.1, "high": 0.9}}}
    workflow = write_workflow(city, model="model.py:city", parameters=parameters, draws=4)
    effects = pipeline.run(workflow, city / "city.zarr", client=client).parameters["effect"]

    def upstream(variable):
        return {"from": "city", "variable": variable, "where": {"scenario": "baseline"}}

    keys = {
        "files": {"people.csv": WOMEN},
        "inputs": {"upstream": {"city": "city/city.zarr"}},
        "draws": 4,
        "settings": {"age_groups": [0, 2, 4]},
        "diseases": {"flu": FLU},
        "risks": {"smoke": dichotomous(upstream("share"), ONSET, 2)},
        "scenarios": {"policy": [{"target": ONSET, "reduce": upstream("fraction")}]},
    }
    study = studies.study(tmp_path, **keys)
    assert list(study.layout.parameters) == ["city.effect"]
    cases = outcomes_of(study).transitions.sel(transition="susceptible_to_flu_to_flu", sex="female")
    baseline, policy = cases.sum(["draw", "year"]).transpose("scenario", "age").to_numpy()
    assert policy[0] == baseline[0] > 0
    assert policy[1] == 0 < baseline[1]
    table = Simulation(studies.write(tmp_path, **keys), draw=3).simulants()
    assert ((table.smoke_exposure == "exposed") == (table.smoke_propensity < effects[3])).all()


@pytest.mark.parametrize(
    ("rows", "said"),
    [
        ("a,3\nb,2\nc,1\n", "Its uncertainty multiplies every category by the same factor"),
        ("a,3\nc,1\n", "The relative risk is 1 for b."),
    ],
)
def test_a_table_of_relative_risks_that_may_mislead_is_remarked_on(tmp_path, rows, said):
    table = column("rr") | {"uncertainty": {"lognormal": {"log_sd": 0.3}}}
    risk = {
        "distribution": "polytomous",
        "categories": {"a": 0.2, "b": 0.3, "c": 0.5},
        "effects": [{"target": ONSET, "relative_risks": table}],
    }
    files = {"table.csv": f"category,rr\n{rows}"}
    study = studies.study(tmp_path, files=files, diseases={"flu": FLU}, risks={"diet": risk})
    (note,) = (note for note in study.notes if note.source.endswith("relative_risks"))
    assert said in note.text
