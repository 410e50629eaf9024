"""Small life tables for tests."""

from copy import deepcopy

import pytest

from pipeline.base.errors import InputError
from pipeline.study.loading import load_study
from tests.support import outcomes_of, write_workflow

PEOPLE = "sex,age,people female,50,1000 female,57,500 male,50,800 male,57,400"
DEATHS = "age,rate 0,0.04 80,0.25"
LIFELONG = {
    "settings": {"max_age": 110},
    "population": {"mortality_rate": {"file": "deaths.csv", "column": "rate"}},
}
"""With these, hardly anybody outlives the table, and a study has no warning."""
CHRONIC = {
    "model": "chronic",
    "incidence_rate": 0.02,
    "excess_mortality_rate": 0.1,
    "prevalence": 0.05,
    "disability_weight": 0.3,
}
ACUTE = {"model": "acute", "mortality_rate": 0.01, "disability_rate": 0.02}
SMOKING = {
    "model": "delayed",
    "delay": 2,
    "prevalence": {"never": 0.6, "current": 0.3, "former_1": 0.1},
    "uptake": 0.05,
    "quit": 0.1,
    "effects": [{"target": "chd.incidence_rate", "relative_risk": 3, "decay": 0.5}],
}
ACTIVITY = {
    "model": "categorical",
    "categories": {"low": 0.5, "middle": 0.3, "high": 0.2},
    "effects": [{"target": "flu", "relative_risks": {"low": 2, "middle": 1.5}}],
}
TRANSITIONS = {
    "start": {"from": "low", "to": "middle", "rate": 0.2},
    "leap": {"from": "low", "to": "high", "rate": 0.1},
    "lapse": {"from": "high", "to": "low", "rate": 0.3},
}


def write(folder, tables=None, settings=None, population=None, **keys):
    """A workflow of four cohorts who live to 60. In `tables`, a space ends a line."""
    for name, text in {"people": PEOPLE, "deaths": DEATHS, **(tables or {})}.items():
        (folder / f"{name}.csv").write_text(text.replace(" ", "\n"), encoding="utf-8")
    structure = {"file": "people.csv", "column": "people"}
    rates = {"structure": structure, "mortality_rate": 0.05, "disability_rate": 0.1}
    return write_workflow(
        folder,
        model="lifetable",
        settings={"start_year": 2020, "max_age": 60, **(settings or {})},
        population=rates | (population or {}),
        **deepcopy({"diseases": {"chd": CHRONIC, "flu": ACUTE}} | keys),
    )


def study(folder, **keys):
    return load_study(write(folder, **keys))


def outcomes(folder, *changes, **keys):
    """Every outcome, in detail, with the changes as the scenario `policy`."""
    keys["settings"] = {"detail": True, **keys.get("settings", {})}
    return outcomes_of(study(folder, scenarios={"policy": list(changes)}, **keys))


def notes(folder, **keys):
    return "\n".join(map(str, study(folder, **keys).notes))


def warnings(folder, **keys):
    return [str(note) for note in study(folder, **keys).notes if note.kind == "warning"]


def gain(folder, *changes, **keys):
    """The HALYs that the changes gain, by sex and cohort."""
    return outcomes(folder, *changes, **keys).halys_gained.sel(scenario="policy").values[0]


def refusal(folder, **keys):
    """The one message with which a workflow is refused."""
    with pytest.raises(InputError) as caught:
        study(folder, **keys)
    assert len(caught.value.problems) == 1, str(caught.value)
    return str(caught.value)
