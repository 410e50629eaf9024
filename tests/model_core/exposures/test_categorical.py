import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st

from model_core.exposures import CategoricalExposure, ExposureError
from model_core.exposures.categorical import category_order

STUNTING = CategoricalExposure.polytomous({"cat3": 0.625, "cat1": 0.125, "cat2": 0.25})


def names(risk, propensities):
    return [risk.labels[number] for number in risk.category(propensities)]


def test_a_low_propensity_is_exposed_and_is_not_clipped():
    risk = CategoricalExposure.dichotomous(0.0005)
    assert names(risk, [0.0004, 0.0005, 0.9]) == ["exposed", "unexposed", "unexposed"]


def test_nobody_or_everybody_is_exposed():
    assert names(CategoricalExposure.dichotomous(0), [0, 1]) == ["unexposed"] * 2
    assert names(CategoricalExposure.dichotomous(1), [0, 1]) == ["exposed"] * 2


def test_a_tie_goes_to_the_upper_category():
    assert names(STUNTING, [0.1249, 0.125, 0.375, 1]) == ["cat1", "cat2", "cat3", "cat3"]


def test_categories_sort_naturally_whatever_order_they_come_in():
    expected = ("2nd", "10th", "cat01", "cat1", "cat2", "cat10", "cat10b", "mild", "m²")
    assert category_order(expected) == category_order(reversed(expected)) == expected


def test_an_order_replaces_the_sort():
    shares = {"mild": 0.3, "none": 0.6, "severe": 0.1}
    risk = CategoricalExposure.polytomous(shares, order=["severe", "mild", "none"])
    assert names(risk, [0.05, 0.2, 0.5]) == ["severe", "mild", "none"]


@given(st.lists(st.integers(0, 9), min_size=1, max_size=14).filter(any))
def test_shares_come_back_and_an_empty_category_is_never_chosen(counts):
    total = sum(counts)
    risk = CategoricalExposure.polytomous({f"c{n}": c / total for n, c in enumerate(counts)})
    chosen = risk.category((np.arange(total) + 0.5) / total)
    assert np.bincount(chosen, minlength=len(counts)).tolist() == counts
    edges = np.clip([0, 1, *np.cumsum(risk.shares)], 0, 1)
    assert all(counts[number] for number in risk.category(edges))


def test_rounded_shares_are_rescaled():
    risk = CategoricalExposure.polytomous(dict.fromkeys("abc", 0.3333))
    np.testing.assert_allclose(risk.shares, 1 / 3, rtol=1e-14)


def test_each_simulant_is_read_in_its_own_cell():
    risk = CategoricalExposure.dichotomous([[0.1, 0.2], [0.3, 0.4]])
    assert risk.category(0.25).tolist() == [[1, 1], [0, 0]]
    assert risk.category([0.25, 0.25, 0.35], cell=[1, 2, 2]).tolist() == [1, 0, 1]


def test_rebinning_exposes_low_propensities_wherever_the_categories_stood():
    risk = STUNTING.rebinned(["cat2"])
    assert names(risk, [0.01, 0.24, 0.26]) == ["exposed", "exposed", "unexposed"]


def test_rebinning_keeps_the_mean_relative_risk():
    risks = STUNTING.rebinned_relative_risks(["cat1"], [5, 2.4, 1])
    np.testing.assert_allclose(risks, [5, 1.4])
    assert STUNTING.rebinned(["cat1"]).shares @ risks == pytest.approx(
        STUNTING.shares @ [5, 2.4, 1]
    )


def test_an_empty_bin_has_a_relative_risk_of_one():
    risk = CategoricalExposure.polytomous({"a": [0, 0.5, 1], "b": [1, 0.5, 0]})
    assert risk.rebinned_relative_risks(["a"], [3, 2]).tolist() == [[1, 2], [3, 2], [3, 1]]


@pytest.mark.parametrize(
    ("make", "said"),
    [
        (
            lambda: CategoricalExposure.dichotomous([0.2, 20]),
            "exposure[1]: The share exposed is 20",
        ),
        (lambda: CategoricalExposure.dichotomous(np.nan), "exposure: The share exposed is nan"),
        (lambda: CategoricalExposure.polytomous({"a": 0.5, "b": 0.4998}), "sum to 0.9998"),
        (lambda: CategoricalExposure.polytomous({"a": -0.1, "b": 1.1}), "share of 'a' is -0.1"),
        (lambda: CategoricalExposure.polytomous({}), "no categories"),
        (lambda: category_order("ab", ["a"]), "order: 'b' is missing"),
        (lambda: category_order("ab", ["a", "b", "a"]), "order: 'a' is repeated"),
        (lambda: category_order("ab", ["a", "c"]), "no category 'c'. Use one of: a, b."),
        (lambda: STUNTING.rebinned([]), "No category counts as exposed"),
        (lambda: STUNTING.rebinned(STUNTING.labels), "Every category counts as exposed"),
        (lambda: STUNTING.rebinned(["cat4"]), "rebinned_exposed: There is no category 'cat4'"),
        (lambda: STUNTING.category([0.5, 1.5]), "propensity[1]: A propensity is 1.5"),
    ],
)
def test_bad_input_is_named(make, said):
    with pytest.raises(ExposureError) as caught:
        make()
    assert said in str(pickle.loads(pickle.dumps(caught.value)))
