import numpy as np
import pandas as pd
import pytest

from healthsweep import voi

FRAME = pd.DataFrame(np.random.default_rng(1).normal(size=(256, 2)), columns=["effect", "cost"])


def test_frames_and_lists_serve_as_arrays_do():
    lists = FRAME.to_dict("list")
    expected = voi.variance_evppi(lists, FRAME.to_numpy()).percent
    found = voi.variance_evppi(FRAME, FRAME, names=FRAME.columns)
    np.testing.assert_array_equal(found.percent, expected)
    assert not voi.find_dependence(FRAME)
    assert not voi.find_dependence(lists)
    assert voi.find_dependence(pd.concat([FRAME] * 4)).effective(1024) == 256


def test_a_comparison_warns_of_lost_draws_and_of_a_transposed_table():
    with pytest.warns(UserWarning, match="1 of 3 draws"):
        voi.compare_options([[0, 1], [0, np.nan], [0, 2]])
    with pytest.warns(UserWarning, match="2 draws of 256 options"):
        voi.compare_options([FRAME.effect, FRAME.cost])


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: voi.variance_evppi(FRAME.to_numpy(), FRAME.cost), "no names"),
        (lambda: voi.variance_evppi(FRAME, FRAME, names=["one"]), "a name for each"),
        (lambda: voi.compare_options(FRAME, reference="cost"), "from 0 to 1"),
        (lambda: voi.compare_options(FRAME.to_dict("list")), "not a table of numbers"),
        (lambda: voi.compare_options(np.ones((9, 2, 2))), "3 axes"),
        (lambda: voi.find_dependence({"one": range(30), "other": range(20)}), "one length"),
    ],
)
def test_mistakes_are_refused(mistake, message):
    with pytest.raises(ValueError, match=message):
        mistake()


def test_rows_that_pandas_would_pair_otherwise_get_a_warning():
    with pytest.warns(UserWarning, match="different orders"):
        voi.variance_evppi(FRAME, FRAME.cost.sort_values())
    with pytest.warns(UserWarning, match="different orders"):
        voi.decision_evppi(FRAME, FRAME[::-1])
