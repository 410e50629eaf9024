import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from model_core import distributions as ours
from model_core import published

SHARES = np.array([1e-9, 0.025, 0.3, 0.5, 0.975, 1 - 1e-9])


@pytest.mark.parametrize(
    ("distribution", "peer"),
    [
        (ours.Normal(2, 3), stats.norm(2, 3)),
        (ours.Normal(2, 3, low=0, high=4), stats.truncnorm(-2 / 3, 2 / 3, 2, 3)),
        (ours.Normal(0, 1, low=12), stats.truncnorm(12, np.inf)),
        (ours.Lognormal(50, 1.3), stats.lognorm(np.log(1.3), scale=50)),
        (ours.Beta(1.5, 5, scale=7), stats.beta(1.5, 5, scale=7)),
        (ours.Gamma(0.7, 3), stats.gamma(0.7, scale=3)),
        (ours.Uniform(-1, 4), stats.uniform(-1, 5)),
        (ours.Triangular(1, 2, 5), stats.triang(0.25, 1, 4)),
        (ours.Triangular(1, 1, 5), stats.triang(0, 1, 4)),
    ],
)
def test_quantiles_equal_scipys(distribution, peer):
    np.testing.assert_allclose(distribution.quantile(SHARES), peer.ppf(SHARES), rtol=1e-7)


@pytest.mark.parametrize("family", [ours.Lognormal, ours.Beta, ours.Gamma])
def test_moments_are_met(family):
    values = family.from_moments(0.3, 0.1).quantile((np.arange(100_000) + 0.5) / 100_000)
    assert (values.mean(), values.std()) == pytest.approx((0.3, 0.1), rel=1e-3)


def test_a_label_with_no_chance_is_never_drawn():
    choice = ours.Categorical((1.0, 2.0, 3.0, 4.0), (0, 0.25, 0.75, 0))
    assert choice.quantile(SHARES).tolist() == [2, 2, 3, 3, 3, 3]


def test_dirichlet_has_its_means_even_with_tiny_concentrations():
    concentrations = np.array([0.001, 0.002, 0.001])
    shares = ours.dirichlet(concentrations, np.random.default_rng(1).random((20_000, 3)))
    np.testing.assert_allclose(shares.sum(axis=1), 1)
    np.testing.assert_allclose(shares.mean(axis=0), [0.25, 0.5, 0.25], atol=0.01)


@given(st.floats(0.6, 300), st.floats(0.6, 300))
def test_a_published_interval_gives_back_its_distribution(first, second):
    three = np.array([0.5, 0.025, 0.975])
    for fit, truth in (
        (published.normal, ours.Normal(first, second)),
        (published.lognormal, ours.Lognormal(first, 1 + second / 100)),
        (published.gamma, ours.Gamma(first, second)),
        (published.beta, ours.Beta(first, second)),
    ):
        fitted = fit(*truth.quantile(three))
        np.testing.assert_allclose(fitted.quantile(three), truth.quantile(three), 1e-5, 1e-9)
