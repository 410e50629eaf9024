"""Each mistake gets one message that names its key or its cell, before anything is simulated."""

import pytest

from pipeline.base.errors import InputError
from tests.pipeline.models.microsim import studies
from tests.pipeline.models.microsim.studies import FLU, dichotomous, way
from tests.support import outcomes_of

FILES = {
    "rates.csv": "sex,age_start,age_end,low,high\n"
    "female,0,3,0.1,0.2\nfemale,3,9,0.1,0.2\nmale,0,3,0.1,0.2\nmale,3,9,0.1,0.95\n",
    "gap.csv": "age_start,age_end,rate\n0,2,0.1\n3,9,0.1\n",
    "wrong.csv": "age,share\n0,0.1\n3,1.2\n",
}
PASSING = {"transient": True}
BMI = {"distribution": "normal", "mean": 25, "sd": 4}
HOME = {"distribution": "polytomous", "categories": {"a": 0.4, "b": 0.6}}
ONSET = "flu.incidence_rate"


def table(file, column):
    return {"file": f"{file}.csv", "column": column}


def flu(**keys):
    return {"diseases": {"flu": FLU | keys}}


def machine(states, *ways, **keys):
    return {"diseases": {"flu": {"states": states, "transitions": list(ways), **keys}}}


def risk(spec, *effects, **keys):
    return flu() | {
        "risks": {
            "r": spec | {"effects": [{"target": ONSET} | effect for effect in effects]} | keys
        }
    }


def change(**keys):
    return {"scenarios": {"s": [keys]}}


MISTAKES = [
    (risk(HOME, categories={"a": 0.4, "b": 0.5}), "risks.r.categories", "sum to 0.9"),
    (
        risk(HOME, categories={"a": 0.8, "b": table("rates", "high")}),
        "risks.r.categories",
        "male, age 3",
    ),
    (
        risk(HOME, {"relative_risks": {"a": 2}})
        | change(target="r.exposure", set={"a": 0.5, "b": 0.6}),
        "scenarios.s.0.set",
        "sum to 1.1",
    ),
    (flu(prevalence=1.2), "diseases.flu.prevalence", "at most 1"),
    (flu(prevalence=table("wrong", "share")), "wrong.csv, line 3", "1.2"),
    (
        machine({"a": {"prevalence": 0.1}, "b": {"prevalence": table("rates", "high")}}),
        "diseases.flu",
        "sums to 1.05 for male, age 3",
    ),
    (
        machine({"a": {"birth_prevalence": 0.6}, "b": {"birth_prevalence": 0.6}}),
        "diseases.flu",
        "`birth_prevalence` of its states sums to 1.2.",
    ),
    (
        machine({"a": {"prevalence": 0.5}, "b": {"prevalence": "p"}})
        | {"draws": 8, "parameters": {"p": {"uniform": {"low": 0, "high": 1}}}},
        "diseases.flu",
        " in draw ",
    ),
    (
        machine(
            {"a": PASSING, "b": PASSING},
            way("susceptible", "a", rate=1),
            way("a", "b"),
            way("b", "a"),
        ),
        "diseases.flu.transitions",
        "form a loop: b -> a -> b",
    ),
    (
        {
            "risks": {name: dichotomous(0.2) for name in "abc"},
            "correlations": [
                {"risks": list(pair), "spearman": spearman}
                for pair, spearman in (("ab", 0.9), ("ac", 0.9), ("bc", -0.9))
            ],
        },
        "correlations",
        "a, b, c are impossible",
    ),
    (
        risk(BMI) | {"correlations": [{"risks": ["r", "x"], "spearman": 0.1}]},
        "correlations.0",
        "'x'",
    ),
    (
        flu() | change(target="flu.incidence", scale=2),
        "scenarios.s.0.target",
        f"Did you mean '{ONSET}'",
    ),
    (
        risk(dichotomous(0.2), {"target": "flu.remision_rate", "relative_risk": 2}),
        "risks.r.effects.0.target",
        "'flu.remission_rate'",
    ),
    (flu(incidence_rate=table("gap", "rate")), "gap.csv", "no row is for age 2"),
    (
        flu(prevalence=table("rates", "high"), excess_mortality_rate=0.2),
        "population.mortality_rate",
        "by 0.09 for male, age 3",
    ),
    (flu(remission_rate=None), "diseases.flu", "SIS needs `remission_rate`"),
    (flu(model="SI"), "diseases.flu.remission_rate", "SI has no use for"),
    (
        flu(model="SIS_fixed_duration", remission_rate=None, duration=0),
        "diseases.flu.duration",
        "above 0",
    ),
    (flu(transitions=[way("flu", "recovered")]), "diseases.flu.transitions", "gives them already"),
    (flu(states={"recovered": {}}), "diseases.flu.states.recovered", "SIS has no state"),
    (flu(states={"flu": {"prevalence": 0.2}}), "diseases.flu.prevalence", "given twice"),
    (machine({}), "diseases.flu", "no states"),
    (machine({"a": {}}, prevalence=0.1), "diseases.flu.prevalence", "no state called 'flu'"),
    (
        machine({"mild": {}}, way("susceptible", "mlid", rate=1)),
        "transitions.0.to",
        "Did you mean 'mild'",
    ),
    (machine({"a": {}}, way("susceptible", "a")), "transitions.0", "give 'a' its `incidence_rate`"),
    (
        machine({"a": {"incidence_rate": 1}}, way("susceptible", "a", rate=2)),
        "states.a.incidence_rate",
        "No transition uses",
    ),
    (machine({"a": {}}, way("a", "susceptible", dwell=True)), "transitions.0", "`dwell_time`"),
    (
        machine({"a": {}}, way("a", "susceptible", rate=1, proportion=0.1)),
        "transitions.0",
        "two kinds",
    ),
    (machine({"a": {}}, way("a", "a", rate=1)), "transitions.0", "to itself"),
    (
        machine({"a": {}}, way("a", "recovered", rate=1), way("a", "recovered", rate=2)),
        "transitions.1",
        "two transitions",
    ),
    (
        machine({"recovered": {"disability_weight": 0.1}}),
        "recovered.disability_weight",
        "recovered state has no use",
    ),
    (machine({"a": PASSING}), "states.a", "no exit"),
    (machine({"a": PASSING}, way("a", "recovered", rate=1)), "transitions.0", "`proportion`"),
    (
        machine({"a": PASSING}, way("a", "recovered"), way("a", "susceptible")),
        "states.a",
        "several exits",
    ),
    (
        machine({"a": PASSING}, way("a", "recovered", proportion=0.7)),
        "diseases.flu.transitions",
        "'a' sum to 0.7",
    ),
    (
        {"diseases": {"flu": FLU, "cold": {"states": {"flu": {}}}}},
        "diseases.cold",
        "also used by the disease 'flu'",
    ),
    (risk(BMI, sd=None), "risks.r", "needs `sd`"),
    (risk(BMI, exposure=0.1), "risks.r.exposure", "no use"),
    (risk(BMI, distribution="lognormal", mean=-1), "risks.r.mean", "above 0"),
    (
        risk(BMI, distribution="ensemble", weights={"gama": 1}),
        "risks.r.weights",
        "no family 'gama'",
    ),
    (risk(BMI, thresholds=[30, 25]), "risks.r.thresholds", "rise"),
    (risk(BMI, {"relative_risk": 2}), "risks.r.effects.0", "needs `tmrel`"),
    (
        risk(BMI, {"curve": {"exposure": [20, 20], "relative_risk": [1, 2]}}),
        "curve.exposure",
        "do not rise",
    ),
    (
        risk(BMI, {"curve": {"exposure": [20, 30], "relative_risk": [1]}}),
        "effects.0.curve",
        "for each exposure",
    ),
    (risk(dichotomous(0.2), {"relative_risk": 0}), "effects.0.relative_risk", "above 0"),
    (risk(HOME, {"relative_risks": {"c": 2}}), "relative_risks.c", "no category 'c'"),
    (risk(HOME, order=["a"]), "risks.r.order", "'b' is missing"),
    (risk(HOME, rebinned_exposed=["a", "b"]), "risks.r.rebinned_exposed", "not all"),
    (risk(HOME) | change(target="r.exposure", scale=0.5), "scenarios.s.0", "`set:`"),
    (flu() | change(target=ONSET, scale=0.5, coverage=60), "scenarios.s.0.coverage", "at most 1"),
    (flu() | {"scenarios": {"baseline": []}}, "scenarios.baseline", "always there"),
    (risk(BMI) | {"settings": {"stratify": ["r"]}}, "settings.stratify.0", "`thresholds`"),
    (
        {"risks": {"sex": dichotomous(0.1)}, "settings": {"stratify": ["sex"]}},
        "settings.stratify.0",
        "Rename",
    ),
    ({"settings": {"stratify": ["smoke"]}}, "settings.stratify.0", "no risk 'smoke'"),
    ({"settings": {"step_days": 0.001}}, "settings.step_days", "limit of 100,000"),
    ({"population": {"size": 10**9 + 1}}, "population.size", "at most 1,000,000,000"),
    ({"population": {"birth_rate": 1e6}}, "population.birth_rate", "limit of 1,000,000,000"),
    (
        {"population": {"birth_rate": table("rates", "low")}},
        "population.birth_rate",
        "by year alone",
    ),
]


@pytest.mark.parametrize(
    ("keys", "place", "words"), MISTAKES, ids=[mistake[1] for mistake in MISTAKES]
)
def test_a_mistake_gets_one_message(tmp_path, keys, place, words):
    with pytest.raises(InputError) as raised:
        studies.study(tmp_path, files=FILES, **keys)
    (problem,) = raised.value.problems
    assert place in problem.place
    assert words in str(problem)


def test_independent_mistakes_are_reported_together(tmp_path):
    with pytest.raises(InputError) as raised:
        studies.study(
            tmp_path,
            population={"life_expectancy": -1},
            diseases={"flu": FLU | {"prevalence": 2}},
            risks={"r": dichotomous(3, "flue.incidence_rate", 2)},
        )
    assert len(raised.value.problems) == 4


def test_ages_that_nobody_reaches_are_not_checked(tmp_path):
    keys = flu(prevalence=table("rates", "high"), excess_mortality_rate=0.2)
    study = studies.study(tmp_path, files=FILES, population={"exit_age": 3}, **keys)
    assert outcomes_of(study).deaths.sum() > 0
