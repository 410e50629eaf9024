import itertools

import numpy as np
import pytest
from scipy import integrate, special, stats

from model_core.correlation import (
    LARGEST_REPAIR,
    Copula,
    both_below,
    connected_groups,
    correlate,
    joint_share,
)


def pair(spearman):
    return Copula.from_spearman(np.array([[1, spearman], [spearman, 1]]))


def triple(ab, ac, bc):
    return np.array([[1, ab, ac], [ab, 1, bc], [ac, bc, 1]])


def uniforms(count, members):
    return np.random.default_rng(1).random((count, members))


def test_the_rank_correlation_asked_for_is_achieved_with_uniform_margins():
    asked = triple(0.9, -0.3, -0.5)
    copula = Copula.from_spearman(asked)
    correlated = copula.correlate(stats.qmc.Sobol(3, rng=1).random_base2(16))
    assert copula.repair == 0
    # Putting 0.9 straight into the normal would give 0.8915.
    np.testing.assert_allclose(stats.spearmanr(correlated).statistic, asked, atol=1e-3)
    for column in correlated.T:
        assert stats.kstest(column, "uniform").statistic < 2e-3


def test_perfect_correlation_gives_equal_or_mirrored_numbers():
    same = pair(1).correlate(uniforms(100, 2))
    mirrored = pair(-1).correlate(uniforms(100, 2))
    np.testing.assert_allclose(same[:, 0], same[:, 1], atol=1e-12)
    np.testing.assert_allclose(mirrored.sum(axis=1), 1, atol=1e-12)
    assert same.std() > 0.25


def test_no_correlation_leaves_the_numbers_alone():
    np.testing.assert_allclose(pair(0).correlate(uniforms(100, 2)), uniforms(100, 2), atol=1e-12)


def test_the_order_of_members_does_not_matter():
    asked, order, numbers = triple(0.7, -0.2, 0.1), [2, 0, 1], uniforms(50, 3)
    reordered = Copula.from_spearman(asked[np.ix_(order, order)]).correlate(numbers[:, order])
    expected = Copula.from_spearman(asked).correlate(numbers)[:, order]
    np.testing.assert_allclose(reordered, expected, atol=1e-12)


def test_a_row_is_the_same_to_the_bit_whatever_rows_come_with_it():
    copula, numbers = Copula.from_spearman(triple(0.7, -0.2, 0.1)), uniforms(257, 3)
    np.testing.assert_array_equal([copula.correlate(n) for n in numbers], copula.correlate(numbers))


@pytest.mark.parametrize("spearman", [-1, 0, 0.9, 1])
def test_the_ends_of_the_range_stay_inside_it(spearman):
    correlated = pair(spearman).correlate(np.array(list(itertools.product([0.0, 1.0], repeat=2))))
    assert ((correlated > 0) & (correlated < 1)).all()


def test_a_nearly_possible_set_is_repaired():
    copula = Copula.from_spearman(triple(-0.5, -0.5, -0.5))
    nearest = 6 / np.pi * np.arcsin(-0.25)
    np.testing.assert_allclose(copula.spearman, triple(nearest, nearest, nearest), atol=1e-12)
    np.testing.assert_allclose(copula.root @ copula.root, copula.normal_correlation, atol=1e-12)
    assert copula.repair == pytest.approx(nearest + 0.5)
    assert copula.repair < LARGEST_REPAIR


def test_an_impossible_set_needs_too_large_a_repair():
    assert Copula.from_spearman(triple(0.9, 0.9, -0.9)).repair > LARGEST_REPAIR


@pytest.mark.parametrize(
    "matrix", [[[1, 0.5], [0, 1]], [[0, 0.5], [0.5, 0]], [[1, 2], [2, 1]], [1, 0.5], [[np.nan]]]
)
def test_what_is_no_matrix_of_coefficients_is_refused(matrix):
    with pytest.raises(ValueError, match="Spearman coefficients must be"):
        Copula.from_spearman(np.array(matrix))


@pytest.mark.parametrize("correlation", [-0.99, -0.6, 0, 0.3, 0.95])
def test_both_below_equals_the_integral(correlation):
    def second_given_first(score, share):
        centred = special.ndtri(share) - correlation * score
        return np.exp(-(score**2) / 2) * special.ndtr(centred / np.sqrt(1 - correlation**2))

    shares = np.array([0, 0.001, 0.22, 0.5, 0.8, 1])
    expected = [
        [
            integrate.quad(second_given_first, -9, np.clip(top, -9, 9), (share,))[0]
            for share in shares
        ]
        for top in special.ndtri(shares)
    ]
    found = both_below(shares[:, None], shares, correlation)
    np.testing.assert_allclose(found, np.array(expected) / np.sqrt(2 * np.pi), atol=1e-9)


def test_both_below_at_perfect_correlation():
    assert both_below(0.3, 0.3, pair(1).normal_correlation[0, 1]) == 0.3
    np.testing.assert_allclose(both_below(0.3, [0.4, 0.8], -1), [0, 0.1])


def test_groups_are_joined_through_chains_and_keep_their_order():
    links = [("e", "c"), ("a", "f"), ("f", "c")]
    assert connected_groups(list("abcdef"), links) == [["a", "c", "e", "f"], ["b"], ["d"]]


def test_the_joint_share_is_that_of_correlated_propensities():
    uniforms = np.random.default_rng(1).random((200_000, 2))
    tied = correlate(uniforms.tolist(), [[1, -0.6], [-0.6, 1]])
    assert np.corrcoef(tied.T)[0, 1] == pytest.approx(-0.6, abs=0.005)
    both = (tied < [0.3, 0.4]).all(axis=1).mean()
    assert joint_share(0.3, 0.4, -0.6) == pytest.approx(both, abs=0.002)
    shares = [joint_share(0.7, 0.4, spearman) for spearman in (-1, 0, 1)]
    assert shares == pytest.approx([0.1, 0.28, 0.4])


def test_no_matrix_is_repaired_in_silence():
    with pytest.warns(UserWarning, match="-0.4826"):
        correlate([0.1, 0.5, 0.9], 1.5 * np.eye(3) - 0.5)
    with pytest.raises(ValueError, match="impossible together"):
        correlate([0.1, 0.5, 0.9], [[1, 0.9, 0.9], [0.9, 1, -0.9], [0.9, -0.9, 1]])


@pytest.mark.parametrize(
    ("function", "arguments", "message"),
    [
        (correlate, (np.full((5, 3), 0.5), np.eye(2)), "Give it 2 columns"),
        (correlate, ([0.5, 1.5], np.eye(2)), "`uniforms` must be from 0 to 1"),
        (correlate, ([0.5, 0.5], 0.3), "symmetric matrix"),
        (joint_share, (22, 0.3, 0.5), "`first` must be from 0 to 1, not 22"),
        (joint_share, (0.2, 0.3, 1.5), "`spearman` must be from -1 to 1"),
        (joint_share, (0.2, 0.3, [0.1, 0.2]), "one number"),
    ],
)
def test_mistaken_arguments_are_refused(function, arguments, message):
    with pytest.raises(ValueError, match=message):
        function(*arguments)
