"""Small microsimulations, written to a folder."""

from pipeline.models.microsim.stepping import Simulation
from pipeline.study import load_study
from tests.support import write_workflow

PEOPLE = "sex,age_start,age_end,people\nfemale,0,2,30\nfemale,2,6,20\nmale,0,2,25\nmale,2,6,25\n"
FLU = {"model": "SIS", "prevalence": 0.1, "incidence_rate": 0.5, "remission_rate": 3}


def write(folder, *, files=None, settings=None, population=None, **keys):
    for name, text in {"people.csv": PEOPLE, **(files or {})}.items():
        (folder / name).write_text(text, encoding="utf-8")
    return write_workflow(
        folder,
        model="microsim",
        settings={"start_year": 2025, "years": 2, **(settings or {})},
        population={
            "size": 2000,
            "structure": {"file": "people.csv", "column": "people"},
            "mortality_rate": 0.1,
            "life_expectancy": 50,
            **(population or {}),
        },
        **keys,
    )


def study(folder, **keys):
    return load_study(write(folder, **keys))


def simulation(folder, scenario="baseline", **keys):
    return Simulation(write(folder, **keys), scenario=scenario)


def dichotomous(share, target=None, relative_risk=None):
    effects = [{"target": target, "relative_risk": relative_risk}] if target else []
    return {"distribution": "dichotomous", "exposure": share, "effects": effects}


def way(source, to, **keys):
    return {"from": source, "to": to, **keys}
