"""Arithmetic and named values in whole studies, beside the same studies written without them."""

import math

import numpy as np
import pytest
import yaml

from pipeline.base.errors import InputError
from tests.pipeline.models.lifetable.studies import CHRONIC, study
from tests.pipeline.models.microsim import studies as microsim
from tests.support import outcomes_of

TABLE = f"sex,age,q,rate female,0,0.1,{-math.log(0.9)} male,0,0.2,{-math.log(0.8)}"
WOMEN = "sex,age_start,age_end,effect,left female,52,55,0.25,0.75"
UNIFORM = {"uniform": {"low": 0, "high": 1}}


def column(name, **keys):
    return {"file": "t.csv", "column": name, **keys}


def chd(folder, incidence, table=TABLE, **keys):
    diseases = {"chd": CHRONIC | {"incidence_rate": incidence}}
    return study(folder, tables={"t": table}, diseases=diseases, **keys)


def scaled(by):
    return {"policy": [{"target": "chd.incidence_rate", "scale": by}]}


def assert_alike(one, other):
    first, second = outcomes_of(one), outcomes_of(other)
    for name in first:
        np.testing.assert_allclose(first[name], second[name], rtol=1e-10, atol=1e-10)
    changed = first.isel(scenario=-1) != first.isel(scenario=0)
    assert changed.to_array().any()


def refusal(*arguments, **keys):
    with pytest.raises(InputError) as caught:
        chd(*arguments, **keys)
    assert len(caught.value.problems) == 1
    return str(caught.value)


def warnings_about(found, words):
    return [str(note) for note in found.notes if note.kind == "warning" and words in str(note)]


def test_a_probability_is_turned_into_a_rate(tmp_path):
    found = chd(tmp_path, "-log(1 - q)", values={"q": column("q")}, scenarios=scaled("1 / 2"))
    assert not warnings_about(found, "probability")
    assert_alike(found, chd(tmp_path, column("rate"), scenarios=scaled(0.5)))


def test_a_name_alone_is_checked_as_if_written_in_its_place(tmp_path):
    assert warnings_about(chd(tmp_path, "q", values={"q": column("q")}), "like a probability")
    assert "t.csv, line 2" in refusal(tmp_path, "q", "age,q 0,-1", values={"q": column("q")})


@pytest.mark.parametrize("by", ["left", "1 - effect", "indirect", {"value": "1 - effect"}])
def test_a_change_does_nothing_outside_the_tables_in_its_arithmetic(tmp_path, by):
    values = {"left": column("left"), "effect": column("effect"), "indirect": "min(left, 1)"}
    found = chd(tmp_path, 0.02, WOMEN, values=values, scenarios=scaled(by))
    assert_alike(found, chd(tmp_path, 0.02, WOMEN, scenarios=scaled(column("left"))))


def test_any_other_value_must_cover_the_study(tmp_path):
    assert "no rows for male" in refusal(tmp_path, "2 * x", WOMEN, values={"x": column("left")})


def test_a_named_value_has_one_draw_wherever_it_is_used(tmp_path):
    drawn = column("rate", uncertainty={"lognormal": {"log_sd": 0.2}})
    halved = {"policy": [{"target": "chd.incidence_rate", "add": "-base / 2"}]}
    found = chd(tmp_path, "base", values={"base": drawn}, scenarios=halved, draws=8)
    assert list(found.draws().values) == ["values.base"]
    assert_alike(found, chd(tmp_path, drawn, scenarios=scaled(0.5), draws=8))


def test_a_new_scenario_with_its_named_value_leaves_other_draws_alone(tmp_path):
    drawn = {"value": 0.5, "uncertainty": {"lognormal": {"log_sd": 0.1}}}
    before = chd(tmp_path, "a / 9", values={"a": drawn}, draws=8).draws()
    cut = {"policy": [{"target": "population.mortality_rate", "scale": "b"}]}
    after = chd(tmp_path, "a / 9", values={"a": drawn, "b": drawn}, scenarios=cut, draws=8).draws()
    assert list(after.values) == [*before.values, "values.b"]


def test_a_parameter_whose_name_looks_like_arithmetic_is_that_parameter(tmp_path):
    found = chd(tmp_path, "a-b", parameters={"a-b": 0.02}, scenarios=scaled(0.5))
    assert_alike(found, chd(tmp_path, 0.02, scenarios=scaled(0.5)))
    assert "To use 'a-b' in arithmetic" in refusal(tmp_path, "2 * a-b", parameters={"a-b": 0.02})


def test_rounding_does_not_take_a_result_out_of_range(tmp_path):
    assert 1 - 0.9 - 0.1 < 0
    found = chd(tmp_path, 0.02, parameters={"a": 0.9}, scenarios=scaled("1 - a - 0.1"))
    assert_alike(found, chd(tmp_path, 0.02, scenarios=scaled(0)))


@pytest.mark.parametrize(
    ("incidence", "keys", "words"),
    [
        ("1 / (q - 0.2)**2", {}, "incidence_rate: This arithmetic has no finite result for male"),
        ("2 * x", {"values": {"x": "log(0)"}}, "values.x: This arithmetic has no finite result."),
        ("q", {"scenarios": scaled("log(-q)")}, "scale: This arithmetic has no finite result"),
        ("9 ** 9 ** 9", {}, "no finite result"),
        ("9 ** 99", {}, "far too large"),
        ("0.15 - q", {}, "gives -0.05 for male, age 50, year 2020. It must be at least 0"),
        ("a - 0.1", {"parameters": {"a": UNIFORM}, "draws": 64}, " in draw "),
        ("(a - 0.1) ** 0.5", {"parameters": {"a": UNIFORM}, "draws": 64}, "result in draw "),
        ("2 * a", {"parameters": {"a": "high"}}, "'a' is text"),
        ("2 * qq", {}, "no 'qq' under `parameters` or `values`. Did you mean 'q'?"),
        ("q", {"parameters": {"q": 1}}, "values.q: 'q' is also a parameter"),
        ("a", {"values": {"a": "b + 1", "b": {"value": "a"}}}, "a uses b uses a"),
        (0.1, {"values": {"a": "b + 1", "b": "2 * a"}}, "a uses b uses a"),
    ],
)
def test_refusals_name_the_place(tmp_path, incidence, keys, words):
    assert words in refusal(tmp_path, incidence, **{"values": {"q": column("q")}} | keys)


def test_names_cannot_multiply_the_work_without_limit(tmp_path):
    chain = {f"a{n}": f"a{n + 1}" for n in range(20)} | {"a20": 0.1}
    assert "limit of 20" in refusal(tmp_path, "a0", values=chain)
    doubling = {f"{name}{n}": f"a{n + 1} * b{n + 1}" for n in range(18) for name in "ab"}
    assert "limit of 200" in refusal(tmp_path, "a0", values=doubling | {"a18": 1, "b18": 1})


def test_unused_values_are_named(tmp_path):
    found = chd(tmp_path, "a", values={"a": "b", "b": 0.1, "c": "2 * d", "d": column("q")})
    unused = warnings_about(found, "uses this value")
    assert [text.partition(":")[0] for text in unused] == ["values.c", "values.d"]


def test_a_study_without_named_values_is_stored_as_before(tmp_path):
    assert "values" not in chd(tmp_path, 0.1).workflow.model_dump()
    assert chd(tmp_path, "a", values={"a": 0.1}).workflow.model_dump()["values"] == {"a": 0.1}


def test_a_microsimulation_shifts_an_exposure_by_a_product(tmp_path):
    effect = {"target": "flu.incidence_rate", "relative_risk": 1.5, "tmrel": 110, "per": 10}
    common = {
        "files": {"t.csv": "age_start,age_end,slope,shift\n0,3,2,-6\n3,5,4,-12\n"},
        "diseases": {"flu": microsim.FLU},
        "risks": {"sbp": {"distribution": "normal", "mean": 130, "sd": 9, "effects": [effect]}},
    }
    found = microsim.study(
        tmp_path,
        parameters={"salt_cut": 3},
        values={"slope": column("slope")},
        scenarios=yaml.safe_load("less_salt: [{target: sbp.exposure, add: -salt_cut * slope}]"),
        **common,
    )
    shift = {"less_salt": [{"target": "sbp.exposure", "add": column("shift")}]}
    assert_alike(found, microsim.study(tmp_path, scenarios=shift, **common))
