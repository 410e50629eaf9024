import numpy as np
import pytest

from model_core.voi.blocks import dependent_pairs
from model_core.voi.ranks import rank


@pytest.fixture
def rng():
    return np.random.default_rng(5)


def pairs(values):
    return dependent_pairs([rank(row, labelled=False) for row in values]).tolist()


def test_a_correlation_is_found(rng):
    values = rng.standard_normal((3, 1024))
    values[2] += 0.2 * values[0]
    assert pairs(values) == [[0, 2]]


def test_a_dependence_with_no_correlation_is_found(rng):
    values = rng.standard_normal((3, 1024))
    values[1] *= np.exp(values[2] / 2)
    assert pairs(values) == [[1, 2]]


def test_a_two_level_parameter_is_linked_to_what_it_shifts(rng):
    flag, other = rng.random((2, 1024)) < 0.3
    assert pairs([flag, other, flag + rng.standard_normal(1024)]) == [[0, 2]]


def test_many_shares_of_one_whole_are_all_linked(rng):
    assert len(pairs(rng.dirichlet(np.ones(40), 1024).T)) == 40 * 39 / 2


def test_independent_parameters_are_seldom_linked(rng):
    links = sum(len(pairs(rng.random((20, 512)))) for _ in range(30))
    assert links / 30 < 0.5
