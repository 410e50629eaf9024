import numpy as np
import pandas as pd
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import stats

from model_core import distributions as ours
from pipeline.study.loading import load_study
from tests.support import write_workflow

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
        (ours.published_normal, ours.Normal(first, second)),
        (ours.published_lognormal, ours.Lognormal(first, 1 + second / 100)),
        (ours.published_gamma, ours.Gamma(first, second)),
        (ours.published_beta, ours.Beta(first, second)),
    ):
        fitted = fit(*truth.quantile(three))
        np.testing.assert_allclose(fitted.quantile(three), truth.quantile(three), 1e-5, 1e-9)


FAMILIES = [
    ours.Normal(2, 3, low=0, high=4),
    ours.Lognormal(50, 1.3),
    ours.Beta(1.5, 5),
    ours.Gamma(0.7, 3),
    ours.Uniform(-1, 4),
    ours.Triangular(1, 2, 5),
    ours.Categorical([1, 2, 3], [0, 0.5, 0.5]),
]


@pytest.mark.filterwarnings("error")
@pytest.mark.parametrize("distribution", FAMILIES)
def test_a_quantile_takes_a_number_a_list_or_a_series_and_only_from_0_to_1(distribution):
    expected = distribution.quantile([0, 0.3, 1])
    assert not np.isnan(expected).any()
    assert isinstance(distribution.quantile(0.3), float)
    assert distribution.quantile(0.3) == pytest.approx(expected[1])
    np.testing.assert_array_equal(distribution.quantile(pd.Series([0, 0.3, 1])), expected)
    for wrong in (95, [0.5, -0.1], np.nan, None, "half"):
        with pytest.raises(ValueError, match="`probability` must be"):
            distribution.quantile(wrong)


def test_probability_0_picks_no_value_that_has_no_chance():
    assert FAMILIES[-1].quantile(0) == 2


@pytest.mark.parametrize(
    ("make", "arguments", "message"),
    [
        (ours.Normal, (0, -1), "`sd` must be one finite number above 0, not -1"),
        (ours.Normal, (np.nan, 1), "`mean`"),
        (ours.Normal, ([1, 2], 1), "`mean`"),
        (ours.Normal, (0, 1, 2, 1), "below `high`"),
        (ours.Lognormal, (1, 0.3), "`gsd` must be one finite number above 1"),
        (ours.Lognormal.from_moments, (1, -1), "`sd`"),
        (ours.Lognormal.from_interval, (1, 0, 2), "`lower`"),
        (ours.Beta, (0, 1), "`alpha`"),
        (ours.Beta.from_moments, (0.5, 0.5), "Give an sd below 0.5"),
        (ours.Beta.from_moments, (30, 5), "`mean`"),
        (ours.Beta.from_interval, (30, 20, 40), "below 1"),
        (ours.Gamma, (1, np.inf), "`scale`"),
        (ours.Gamma.from_moments, (1, -1), "`sd`"),
        (ours.Gamma.from_interval, (1, 1e-30, 1e30), "too extreme"),
        (ours.Normal.from_interval, (1, 2, 3), "not inside its interval"),
        (ours.Uniform, (2, 2), "below `high`"),
        (ours.Triangular, (1, 5, 2), "The mode 5"),
        (ours.Categorical, ([1, 2], [0.5, 0.4]), "sum to 0.9"),
        (ours.Categorical, ([1, 2], [1.5, -0.5]), "`probabilities`"),
        (ours.Categorical, ([2, 1], [0.5, 0.5]), "rising order"),
        (ours.Categorical, ([1, 2, 3], [0.5, 0.5]), "as many"),
        (ours.Categorical, (["a", "b"], [0.5, 0.5]), "`values` must be a number"),
        (ours.Dirichlet, ([1, 2],), "Give a dict"),
        (ours.Dirichlet, ({"home": 0, "clinic": 2},), "`home`"),
    ],
)
def test_impossible_numbers_are_refused(make, arguments, message):
    with pytest.raises(ValueError, match=message):
        make(*arguments)


def test_doubtful_numbers_give_a_warning():
    with pytest.warns(UserWarning, match="not 1 to 9: a normal"):
        ours.Normal.from_interval(2, 1, 9)
    with pytest.warns(UserWarning, match="Give the counts"):
        ours.Dirichlet({"home": 0.6, "clinic": 0.4})


@pytest.mark.parametrize("sampler", ["sobol", "lhs", "random"])
def test_samples_are_seeded_independent_and_of_their_distributions(sampler):
    shares = ours.Dirichlet(pd.Series({"home": 6, "clinic": 4}))
    parameters = {"cost": ours.Gamma(2, 3), "care": shares, "price": ours.Gamma(2, 3)}
    drawn = pd.DataFrame(ours.sample(parameters, 4096, seed=3, sampler=sampler))
    assert list(drawn) == ["cost", "care.home", "care.clinic", "price"]
    assert stats.kstest(drawn["cost"], stats.gamma(2, scale=3).cdf).statistic < 0.03
    assert stats.kstest(drawn["care.home"], stats.beta(6, 4).cdf).statistic < 0.03
    assert abs(drawn["cost"].corr(drawn["price"])) < 4 / 4096**0.5
    turned = dict(reversed(parameters.items()))
    assert drawn.equals(pd.DataFrame(ours.sample(turned, 4096, seed=3, sampler=sampler))[[*drawn]])
    assert (ours.sample(parameters, 4096, seed=4, sampler=sampler)["cost"] != drawn["cost"]).all()


@pytest.mark.parametrize(
    ("change", "message"),
    [
        ({"parameters": ours.Uniform()}, "as a dict"),
        ({"parameters": {"price": 3000}}, "'price' has no `quantile`"),
        ({"draws": 0.5}, "`draws`"),
        ({"seed": None}, "`seed`"),
        ({"sampler": "latin"}, "`sampler`"),
    ],
)
def test_a_mistaken_request_for_samples_is_refused(change, message):
    with pytest.raises(ValueError, match=message):
        ours.sample(**{"parameters": {"share": ours.Uniform()}, "draws": 8, "seed": 1} | change)


def test_samples_are_a_studys_draws(tmp_path):
    (tmp_path / "model.py").write_bytes(b"def model(risk, care):\n    return {'cost': risk}\n")
    counts = {"home": 6, "clinic": 4}
    written = {"risk": {"beta": {"estimate": 0.3, "ci": [0.2, 0.4]}}, "care": {"dirichlet": counts}}
    workflow = write_workflow(
        tmp_path, model="model.py:model", draws=64, seed=5, parameters=written
    )
    theirs = load_study(workflow).draws()
    parameters = {"risk": ours.Beta.from_interval(0.3, 0.2, 0.4), "care": ours.Dirichlet(counts)}
    for name, values in ours.sample(parameters, 64, seed=5).items():
        np.testing.assert_allclose(values, theirs[name], rtol=1e-14)
