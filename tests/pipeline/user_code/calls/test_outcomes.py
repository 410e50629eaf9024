from collections import namedtuple
from dataclasses import make_dataclass
from decimal import Decimal

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from pipeline.user_code.calls.errors import OutcomeError
from pipeline.user_code.calls.outcomes import Shapes, by_name

CASES = xr.DataArray([[1, 2, 3], [4, 5, 6]], {"sex": ["m", "f"], "year": [2030, 2025, 2040]})
BY_SEX = pd.Series([1, 2], pd.Index(["m", "f"], name="sex"))


def read(value, like=None, count=None):
    shapes = Shapes.of({"cases": value if like is None else like}, count)
    (values,) = shapes.read({"cases": value}, count)
    return np.asarray(values).tolist(), shapes.labels


def refusal(value, like=None, count=None):
    with pytest.raises(OutcomeError) as caught:
        read(value, like, count)
    return " ".join(caught.value.args)


@pytest.mark.parametrize(
    "same",
    [
        CASES.T.sortby(["sex", "year"]),
        CASES.assign_coords(year=[2030.0, 2025.0, 2040.0]),
        CASES.to_pandas().T.sort_index(),
        CASES.to_series().swaplevel().sample(frac=1, random_state=1),
        CASES.to_series().astype("Int64").sort_index(),
    ],
)
def test_values_follow_their_labels_whatever_the_order_or_the_library(same):
    labels = {"sex": ("m", "f"), "year": (2030, 2025, 2040)}
    assert read(same, like=CASES) == ([[1, 2, 3], [4, 5, 6]], labels)


def test_a_frame_may_have_levels_on_both_axes():
    sizes = {"a": [1, 0], "b": ["x", "y", "z"], "c": [7, 5], "d": ["p", "q"]}
    cube = xr.DataArray(np.arange(24).reshape(2, 3, 2, 2), sizes)
    frame = cube.to_series().unstack(["d", "a"]).sample(frac=1, random_state=1)
    assert read(frame, like=cube)[0] == cube.values.tolist()


def test_labels_without_a_name_get_one():
    assert read({"b": 1, "a": 2}, like={"a": 0, "b": 0}) == ([2, 1], {"cases_label": ("a", "b")})
    frame = pd.DataFrame({"x": [1]}, index=[True])
    assert read(frame)[1] == {"cases_row": ("True",), "cases_column": ("x",)}


@pytest.mark.parametrize("one", [True, np.float32(1), np.array(1), Decimal(1), xr.DataArray(1)])
def test_any_real_number_will_do(one):
    assert read(one) == (1, {})


def test_a_masked_value_is_unknown():
    assert np.isnan(read(np.ma.array([1, 2], mask=[0, 1]), count=2)[0]).tolist() == [False, True]


@pytest.mark.parametrize(
    ("value", "expected"),
    [
        (np.array([3, 4]), [3, 4]),
        (pd.Series([4, 3], index=[1, 0]), [3, 4]),
        (np.int64(3), [3, 3]),
        (BY_SEX, [[1, 2], [1, 2]]),
        ({"m": np.array([3, 4]), "f": 0}, [[3, 0], [4, 0]]),
        (pd.DataFrame({"m": [3, 4], "f": [5, 6]}), [[3, 5], [4, 6]]),
        (xr.DataArray([[3, 4], [5, 6]], {"sex": ["m", "f"]}, ("sex", "draw")), [[3, 5], [4, 6]]),
    ],
)
def test_a_block_has_the_draw_first_even_when_another_axis_is_as_long(value, expected):
    assert read(value, count=2)[0] == expected


@pytest.mark.parametrize(
    ("value", "like", "said"),
    [
        (CASES.sel(sex=["m"]), CASES, "the outcome 'cases' lacks 'f' along 'sex'"),
        (CASES, CASES.sel(year=[2025, 2030]), "has the new label 2040 along 'year'"),
        (BY_SEX.rename({"f": "female"}), BY_SEX, "lacks 'f' along 'sex'"),
        (BY_SEX.rename_axis("arm"), BY_SEX, "has the dimensions 'arm', where it had 'sex'"),
        (1.0, BY_SEX, "has the dimensions none, where it had 'sex'"),
        (np.array([1, 2]), BY_SEX, "an array of shape (2,) with no labels"),
        (pd.Series([1, 2]), None, "has no labels but positions"),
        (xr.DataArray([1, 2], dims="age"), None, "has no labels along 'age'"),
        (pd.concat([BY_SEX, BY_SEX]), None, "repeats the label 'm'"),
        (CASES.to_series()[1:], None, "lacks or repeats a combination"),
        (BY_SEX[:0], None, "is empty"),
        ({"a": {"b": 1}}, None, "is a dict of labelled values"),
        (None, 1.0, "is None, not a real number"),
        ("12", 1.0, "is '12', not a real number"),
        ((-1) ** 0.5, 1.0, "not a real number"),
        (BY_SEX.astype(str), None, "holds '1', not a real number"),
        (BY_SEX.rename_axis("scenario"), None, "the name 'scenario' is already in use"),
        (BY_SEX.rename_axis("Cases"), None, "the name 'Cases' is already in use"),
        (BY_SEX.rename_axis("cost/qaly"), None, "'cost/qaly' cannot name"),
    ],
)
def test_what_cannot_be_stored_is_refused(value, like, said):
    assert said in refusal(value, like)


def test_a_block_of_the_wrong_length_is_refused():
    assert "shape (3,) with no labels, for a block of 2" in refusal(np.ones(3), count=2)
    assert "rows labelled 0, 2 for a block of 2" in refusal(pd.Series(1, [0, 2]), count=2)


def test_every_call_returns_the_same_outcomes():
    shapes = Shapes.of({"cost": 1, "qalys": 2}, None)
    assert list(shapes.read({"qalys": 4, "cost": 3}, None)) == [3, 4]
    with pytest.raises(OutcomeError, match="lacks 'qalys'"):
        list(shapes.read({"cost": 1}, None))
    with pytest.raises(OutcomeError, match="has the new outcome 'icer'"):
        list(shapes.read({"cost": 1, "qalys": 2, "icer": 3}, None))


@pytest.mark.parametrize(
    "result",
    [
        namedtuple("Result", "cost qalys")(1, 2),
        make_dataclass("Result", ["cost", "qalys"])(1, 2),
        pd.Series({"cost": 1, "qalys": 2}),
        xr.Dataset({"cost": 1, "qalys": 2}),
    ],
)
def test_other_things_with_names_are_outcomes_too(result):
    assert by_name(result, "model") == {"cost": 1, "qalys": 2}


def test_a_value_alone_takes_the_functions_name():
    assert by_name(2.5, "net_benefit") == {"net_benefit": 2.5}
    assert list(by_name(BY_SEX, "cases")) == ["cases"]


@pytest.mark.parametrize("result", [None, (1, 2), {}])
def test_a_result_without_names_is_refused(result):
    with pytest.raises(OutcomeError, match="Return a dict of outcomes"):
        by_name(result, "model")
