"""Small microsimulations, written to a folder."""

from pipeline.answers.tallies import Comparison
from pipeline.api.simulation import Simulation
from pipeline.study.loading import load_study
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


def warnings_of(study):
    return [str(note) for note in study.notes if note.kind == "warning"]


def compared(study, found=None):
    """The baseline beside its inputs, by the name of the check."""
    found = found or study.evaluate(study.draws())
    comparisons = {}
    for check in study.layout.outputs.baseline_checks:
        modelled, expected, variance = (found[name] for name in check.tallies)
        noise = variance.sum() ** 0.5 / len(variance)
        comparisons[check.name] = Comparison(check, modelled.mean(), expected.mean(), noise)
    return comparisons


def gaps(study):
    return {name for name, comparison in compared(study).items() if not comparison.agrees}


def dichotomous(share, target=None, relative_risk=None):
    effects = [{"target": target, "relative_risk": relative_risk}] if target else []
    return {"distribution": "dichotomous", "exposure": share, "effects": effects}


def way(source, to, **keys):
    return {"from": source, "to": to, **keys}
