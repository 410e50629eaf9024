"""What the function is given, and what becomes of what it returns."""

import pickle

import numpy as np
import pytest

from pipeline.base.layout import Decision
from pipeline.study.loading import load_study
from tests.pipeline.models.custom.support import UNIFORM, notes, refusal, study_of
from tests.support import ROOT, outcomes_of

BOTH_WAYS = pytest.mark.parametrize("vectorized", [False, True])


@BOTH_WAYS
def test_scenarios_replace_values_and_changing_an_argument_harms_nothing(tmp_path, vectorized):
    source = """
        def model(x, coverage, mix, prices, weight=2):
            x *= weight
            mix["a"] *= coverage
            prices.loc[1, "price"] += 1
            return {"y": x + mix.pop("a") + 10 * mix["b"], "price": prices.price.sum()}
    """
    (tmp_path / "prices.csv").write_text("item,price\ndrug,10\nward,200\n", encoding="utf-8")
    shares = {"dirichlet": {"b": 3, "a": 2}}
    study = study_of(
        tmp_path,
        source,
        settings={"vectorized": vectorized},
        inputs={"prices": "prices.csv"},
        parameters={"x": UNIFORM, "coverage": 0, "mix": shares, "uptake": UNIFORM, "new": shares},
        scenarios={
            "same": None,
            "treat": {"coverage": 0.8, "weight": 3},
            "named": {"coverage": "uptake", "mix": "new"},
            "fixed": {"coverage": 1, "mix": {"a": 0.25, "b": 0.75}},
        },
    )
    draws, untouched = study.draws(), study.draws()
    found = study.evaluate(draws)
    x, a, b = untouched["x"], untouched["mix.a"], untouched["mix.b"]
    named = 2 * x + untouched["uptake"] * untouched["new.a"] + 10 * untouched["new.b"]
    expected = [2 * x + 10 * b, 2 * x + 10 * b, 3 * x + 0.8 * a + 10 * b, named, 2 * x + 7.75]
    np.testing.assert_allclose(found["y"], np.transpose(expected))
    np.testing.assert_array_equal(found["price"], np.full((16, 5), 211))
    np.testing.assert_equal(dict(draws.values), dict(untouched.values))
    assert set(study.context.checksums) == {"model.py", "prices.csv"}
    assert notes(study).splitlines() == [
        "model.py:model: The baseline uses the function's own defaults: weight = 2.",
        "prices.csv: This column was not used: 'item'.",
    ]


@BOTH_WAYS
def test_each_value_arrives_as_its_own_type(tmp_path, vectorized):
    source = """
        import numpy as np

        def model(**given):
            given |= given.pop("cost")
            kinds = {name: ord(np.asarray(passed).dtype.kind) for name, passed in given.items()}
            return kinds | {"is_b": given["drug"] == "b", "is_on": given["works"]}
    """
    parameters = {
        "years": 10,
        "rate": 2.0,
        "coverage": 0,
        "screen": False,
        "doses": {"categorical": {"1": 0.5, "2": 0.5}},
        "drug": {"categorical": {"a": 0.25, "b": 0.75}},
        "works": {"categorical": {"true": 0.25, "false": 0.75}},
        "cost.ward": 1.5,
    }
    scenarios = {"other": {"coverage": 0.5, "drug": "a", "screen": True, "cost.ward": 2}}
    settings = {"vectorized": vectorized}
    study = study_of(
        tmp_path, source, parameters=parameters, scenarios=scenarios, settings=settings
    )
    means = outcomes_of(study).mean("draw")
    whole = "f" if vectorized else "i"
    kinds = {"years": whole, "doses": whole, "screen": "b", "works": "b", "drug": "U"}
    for name, kind in (kinds | dict.fromkeys(["rate", "coverage", "ward"], "f")).items():
        assert means[name].values.tolist() == [ord(kind)] * 2, name
    assert means["is_b"].values.tolist() == [0.75, 0]
    assert means["is_on"].values.tolist() == [0.25, 0.25]


@BOTH_WAYS
def test_rng_depends_on_the_seed_and_the_draw_alone(tmp_path, vectorized):
    source = "def model(x, rng): return {'noise': rng.normal(x, 2) + rng.poisson(50)}"
    keys = {"seed": 11, "scenarios": {"again": {}}, "settings": {"vectorized": vectorized}}
    study = study_of(tmp_path, source, **keys)
    draws, streams = study.draws(), np.random.default_rng(11).spawn(16)
    alone = [rng.normal(x, 2) + rng.poisson(50) for rng, x in zip(streams, draws["x"], strict=True)]
    for rows in (np.arange(16), np.array([9, 3, 4]), np.array([15])):
        found = study.evaluate(draws.take(rows))["noise"]
        np.testing.assert_array_equal(found, np.transpose([alone, alone])[rows])


def test_labels_are_aligned_in_every_draw_and_settings_describe_them(tmp_path):
    source = """
        import pandas as pd

        def model(x):
            cases = pd.Series({"young": x, "old": 1 - x}).rename_axis("age").sort_values()
            by_test = pd.Series({"pcr": x, "antigen": 2}).rename_axis("test")
            return {"cases": cases, "risk": cases[::-1] / 10, "found": by_test, "cost": 3 * x}
    """
    settings = {
        "outcomes": {"risk": {"adds": False}, "cases": {"better": "lower", "units": "people"}},
        "dimensions": {"test": {"adds": False}},
        "parameters": {"x": {"long_name": "Share young", "units": "share"}},
        "decision": {"effect": "cases", "cost": "cost", "wtp": 500},
    }
    study = study_of(tmp_path, source, settings=settings)
    found, outputs = outcomes_of(study).sel(scenario="baseline"), study.layout.outputs
    np.testing.assert_array_equal(found["cases"].sel(age="young"), study.draws()["x"])
    np.testing.assert_array_equal(found["risk"], found["cases"] / 10)
    unsummable = {name: outputs.unsummable(name)[1:] for name in outputs.variables}
    assert unsummable == {"cases": (), "risk": ("age",), "found": ("test",), "cost": ()}
    assert [variable.better for variable in outputs.variables.values()] == [
        "lower",
        None,
        None,
        "lower",
    ]
    assert outputs.variables["cases"].units == "people"
    assert outputs.decision == Decision("cases", "cost", (500,))
    assert [headline.variable for headline in outputs.headlines] == [
        "cases",
        "cost",
        "risk",
        "found",
    ]
    assert study.layout.parameters["x"].long_name == "Share young"
    assert "Totals of cases are sums over 'age'." in notes(study)


def test_values_that_are_not_finite_are_kept_and_counted(tmp_path):
    study = study_of(tmp_path, "def model(x): return x if x < 0.75 else float('nan')")
    found = study.evaluate(study.draws())
    np.testing.assert_array_equal(found["not_finite"], study.draws()["x"] > 0.75)
    assert np.isnan(found["model"]).sum() == 4


def test_a_workflow_that_does_not_fit_the_function_gets_every_problem_at_once(tmp_path):
    said = refusal(
        tmp_path,
        "def model(effect, price, mix, level, arm, horizon, rng): ...",
        settings={"parameters": {"level": {"low": 0, "high": 1}}},
        parameters={
            "efect": UNIFORM,
            "price": 1,
            "level": 0,
            "arm": "old",
            "rng": 1,
            "mix": {"dirichlet": {"a": 1, "b": 1}},
        },
        scenarios={
            "one": {"prize": 2, "price": "1,5", "arm": 3, "level": 80, "mix": {"a": 0.5, "b": 0.6}},
            "two": {"mix.a": 1, "price": {"a": 1}, "level": True},
            "three": {"mix": {"a": 1}},
            "four": {"mix": 0.5},
        },
    )
    expected = [
        "scenarios.one.prize: model.py:model is passed no parameter 'prize'. Did you mean 'price'?",
        "scenarios.one.price: '1,5' is neither a number nor the name of a parameter.",
        "scenarios.one.arm: This is a number, but at baseline 'arm' is a label.",
        "scenarios.one.level: It is 80, but 'level' must be from 0 to 1.",
        "scenarios.one.mix: The shares sum to 1.1.",
        "scenarios.two.mix.a: One share alone cannot change.",
        "scenarios.two.price: This is a mapping",
        "scenarios.two.level: This is true or false, but at baseline 'level' is a number.",
        "scenarios.three.mix: 'b' needs a share",
        "scenarios.four.mix: 'mix' has the labels a, b.",
        "parameters.efect: model.py:model has no argument 'efect'. Did you mean 'effect'?",
        "parameters.rng: 'rng' cannot be passed",
        "parameters: model.py:model needs a baseline value for: horizon.",
    ]
    assert [line for line in expected if line not in said] == [], said
    assert said.startswith(f"{len(expected)} problems")


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"scenarios": {"new": {"x": UNIFORM}}}, "scenarios.new.x: A scenario cannot hold a distr"),
        ({"scenarios": {"baseline": {"x": 1}}}, "scenarios.baseline: 'baseline' is always there"),
        ({"settings": {"outcomes": {"costs": {}}}}, "no outcome 'costs'. Did you mean 'cost'?"),
        ({"settings": {"parameters": {"y": {}}}}, "settings.parameters.y: The model has no param"),
        ({"settings": {"parameters": {"x": {"high": 0.5}}}}, "but 'x' must be at most 0.5"),
        ({"settings": {"decision": {"effect": "cost", "wtp": 1}}}, "needs a cost"),
        ({"model": "model.py:by_position"}, "It takes 'x' only by position."),
    ],
)
def test_bad_keys_are_named(tmp_path, keys, said):
    source = "def model(x): return {'cost': x}\ndef by_position(x, /): ..."
    assert said in refusal(tmp_path, source, **keys)


def test_the_example_matches_the_closed_form_of_its_chain():
    study = load_study(ROOT / "workflows" / "custom", central=True)
    value = {name: column[0] for name, column in study.draws().values.items()}
    model = pickle.loads(pickle.dumps(study.prepared.model))
    stable = model.evaluate(None, study.draws())["life_years"][0, :, 0]
    ratios = np.array([1, value["low_dose_effect"], value["full_dose_effect"]])
    stays = np.exp(-value["progression_rate"] * ratios - value["death_rate_stable"])
    np.testing.assert_allclose(stable, (1 + stays) / 2 * (1 - stays**30) / (1 - stays))
    assert notes(study) == ""


def test_a_numba_function_works_every_time_and_its_cache_is_not_spoilt(tmp_path):
    source = """
        import numba

        @numba.njit(cache=True)
        def twice(x):
            return 2 * x

        def model(x):
            return twice(x)
    """
    study_of(tmp_path, source)
    study = load_study(tmp_path)
    np.testing.assert_array_equal(outcomes_of(study)["model"][:, 0], 2 * study.draws()["x"])


def test_a_parameter_that_a_scenario_names_must_keep_to_the_range_that_it_enters(tmp_path):
    source = "def model(coverage): return {'treated': coverage}"
    keys = {
        "settings": {"parameters": {"coverage": {"low": 0, "high": 1}}},
        "scenarios": {"treat": {"coverage": "reach"}},
    }
    study_of(tmp_path, source, parameters={"coverage": 0, "reach": UNIFORM}, **keys)
    too_wide = {"coverage": 0, "reach": {"uniform": {"low": 0.5, "high": 1.5}}}
    said = refusal(tmp_path, source, parameters=too_wide, **keys)
    assert "'reach' must be at least 0 and at most 1" in said
