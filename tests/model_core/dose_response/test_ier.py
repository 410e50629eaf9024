import numpy as np
import pytest
from scipy import interpolate, stats

from model_core.dose_response import IerCurve, IerSampler
from model_core.dose_response.ier import cubic_splines


@pytest.fixture(scope="module")
def samples():
    random = np.random.default_rng(1)
    gamma = random.lognormal(-0.8, 0.2, 1000)
    beta = 0.004 / gamma * random.lognormal(0, 0.5, 1000)
    alpha = random.lognormal(-0.9, 0.2, 1000) / -np.expm1(-beta * 30**gamma)
    return IerCurve(alpha, beta, gamma, random.uniform(2.4, 5.9, 1000))


def test_the_formula():
    risks = IerCurve(2.0, 0.1, 0.5, 4.0).risk([0, 4, 29])
    assert risks.tolist() == [1, 1, pytest.approx(1 + 2 * (1 - np.exp(-0.5)))]


def test_the_splines_are_scipys():
    points = np.linspace(1e-9, 1 - 1e-9, 101)
    knots = np.r_[0, 0, 0, np.linspace(0, 1, 7), 1, 1, 1]
    expected = interpolate.BSpline.design_matrix(points, knots, 3).toarray()
    np.testing.assert_allclose(cubic_splines(points), expected, atol=1e-14)


def test_beta_is_a_kernel_weighted_quantile_as_in_plain_numpy(samples):
    quantiles = np.random.default_rng(2).random((4, 200))
    order = np.argsort(samples.beta)
    position = (stats.rankdata(samples.gamma)[order] - 0.5) / 1000
    running = np.exp(-(((quantiles[0][:, None] - position) / 0.01) ** 2) / 2).cumsum(axis=1)
    rows = (running >= quantiles[1][:, None] * running[:, -1:]).argmax(axis=1)
    drawn = IerSampler.fit(samples).draw(quantiles)
    np.testing.assert_array_equal(drawn.beta, samples.beta[order][rows])


def test_drawn_curves_are_distributed_as_the_samples(samples):
    drawn = IerSampler.fit(samples).draw(np.random.default_rng(3).random((4, 4096)))
    for pm25 in (10, 35, 100):
        assert stats.ks_2samp(drawn.risk(pm25), samples.risk(pm25)).statistic < 0.05


def test_the_extreme_quantiles_give_valid_curves(samples):
    corners = np.array(np.meshgrid(*[[0, 1]] * 4)).reshape(4, -1)
    drawn = IerSampler.fit(samples).draw(corners)
    assert (drawn.risk(35) > 1).all()
    assert ((drawn.tmrel >= 2.4) & (drawn.tmrel <= 5.9)).all()


def test_a_few_samples_are_refused(samples):
    with pytest.raises(ValueError, match="at least 100"):
        IerSampler.fit(IerCurve(*(values[:50] for values in samples)))
