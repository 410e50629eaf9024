import pickle

import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy import special, stats

from model_core.exposures import ContinuousExposure, ExposureError
from model_core.exposures.families import FAMILIES

GRID = np.linspace(0.002, 0.997, 41)
EVERY_FAMILY = dict.fromkeys(FAMILIES, 1)


def single(family, mean, sd):
    return ContinuousExposure.ensemble(mean, sd, {family: 1})


def as_scipy(family, fit):
    """SciPy's distribution with the fitted parameters, and -1 if ours is its mirror image."""
    location, scale, shapes = float(fit.location), float(fit.scale), fit.shapes
    if family == "mgamma":
        return stats.gamma(*shapes, -location, -scale), -1
    if family == "lnorm":
        return stats.lognorm(scale, scale=np.exp(location)), 1
    powers = {"invweibull": stats.invweibull, "llogis": stats.fisk, "weibull": stats.weibull_min}
    if family in powers:
        return powers[family](1 / scale, scale=np.exp(location)), 1
    renamed = {"betasr": "beta", "exp": "expon", "gumbel": "gumbel_r", "mgumbel": "gumbel_l"}
    return getattr(stats, renamed.get(family, family))(*shapes, location, scale), 1


@pytest.mark.parametrize("family", FAMILIES)
@pytest.mark.parametrize(("mean", "sd"), [(27, 5), (0.8, 0.3), (3200, 550), (130, 1), (2, 9)])
def test_each_family_has_the_moments_asked_for_and_scipys_quantiles(family, mean, sd):
    risk = single(family, mean, sd)
    peer, sign = as_scipy(family, risk._fits[0])
    assert sign * peer.mean() == pytest.approx(mean, rel=1e-9)
    assert peer.std() == pytest.approx(mean if family == "exp" else sd, rel=1e-9)
    expected = peer.ppf(GRID) if sign > 0 else -peer.isf(GRID)
    np.testing.assert_allclose(risk.quantile(GRID), expected, rtol=1e-9, atol=1e-12 * mean)


@given(st.floats(-6, 6), st.floats(-14, 0.9))
def test_exposure_is_finite_and_rises_with_propensity(log_mean, log_spread):
    mean, spread = 10**log_mean, 10**log_spread
    risk = ContinuousExposure.ensemble(mean, mean * spread, EVERY_FAMILY)
    for family, exposure in zip(FAMILIES, risk.by_family([0, *GRID, 1]) / mean, strict=True):
        assert (np.diff(exposure) >= -1e-15).all(), family
        assert family == "exp" or np.abs(exposure - 1).max() < 30 * spread + 1e-7, family


def test_propensities_are_clipped():
    exposure = ContinuousExposure.normal(130, 18).quantile([0, 0.001, 0.5, 0.999, 1])
    expected = 130 + 18 * special.ndtri([0.0011, 0.0011, 0.5, 0.998, 0.998])
    np.testing.assert_allclose(exposure, expected)


def test_a_lognormal_is_given_by_the_moments_of_the_exposure_itself():
    assert ContinuousExposure.lognormal(4, 3).quantile(0.5) == pytest.approx(4 * 4 / 5)


def test_negative_exposures_are_kept():
    assert ContinuousExposure.normal([-1, 0], 1).quantile(special.ndtr(-2)) == pytest.approx(
        [-3, -2]
    )


@pytest.mark.parametrize("family", FAMILIES)
def test_no_spread_gives_the_mean(family):
    exposure = single(family, [0, 7.3, 27], [0, 0, 5]).quantile(0.9)
    assert exposure.tolist() == [0, 7.3, single(family, 27, 5).quantile(0.9)]


def test_an_ensemble_is_a_mixture_picked_in_alphabetical_order():
    risk = ContinuousExposure.ensemble(27, 5, {"weibull": 3, "gamma": 1, "exp": 0, "glnorm": 0})
    gamma, weibull = (single(family, 27, 5).quantile(0.9) for family in ("gamma", "weibull"))
    assert risk.families == ("gamma", "weibull")
    assert risk.quantile(0.9, family_propensity=[0, 0.2499, 0.25, 1]).tolist() == [
        gamma,
        gamma,
        weibull,
        weibull,
    ]


def test_a_family_need_fit_only_the_cells_where_it_has_a_weight():
    risk = ContinuousExposure.ensemble([-2, 4], 3, {"lnorm": [0, 1], "norm": [1, 0]})
    assert risk.quantile(0.5, family_propensity=0.5) == pytest.approx([-2, 3.2])


def test_a_simulants_exposure_is_the_same_to_the_bit_whoever_comes_with_it():
    random = np.random.default_rng(1)
    mean, sd = random.uniform(20, 30, (2, 3)), random.uniform(2, 30, (2, 3))
    propensity, family = random.random((2, 60))
    cell = random.integers(6, size=60)
    risk = pickle.loads(pickle.dumps(ContinuousExposure.ensemble(mean, sd, EVERY_FAMILY)))
    alone = [
        ContinuousExposure.ensemble(*m, EVERY_FAMILY) for m in zip(mean.flat, sd.flat, strict=True)
    ]
    expected = [
        alone[cell[n]].quantile(propensity[n], family_propensity=family[n]) for n in range(60)
    ]
    np.testing.assert_array_equal(
        risk.quantile(propensity, family_propensity=family, cell=cell), expected
    )


def test_the_midpoint_rule_over_families_gives_the_mean():
    risk = ContinuousExposure.ensemble([20, 27], 5, {"gamma": 2, "mgumbel": 3})
    by_family = risk.by_family((np.arange(1000) + 0.5) / 1000)
    assert by_family.shape == (2, 2, 1000)
    np.testing.assert_allclose((by_family.mean(-1) * risk.weights).sum(-1), [20, 27], rtol=2e-4)


@pytest.mark.parametrize(
    ("mean", "sd", "weights", "said"),
    [
        (27, [[5, 5], [5, -1]], {"norm": 1}, "sd[1, 1]: The sd is -1."),
        (np.nan, 5, {"norm": 1}, "mean: The mean is nan."),
        ([1, 0], 5, {"lnorm": 1}, "mean[1]: The mean is 0, but the family 'lnorm' needs"),
        (-1, 0, {"gamma": 1}, "mean: The mean is -1, but the family 'gamma' needs"),
        (1, [1, 9], {"betasr": 1}, "sd[1]: The sd is 9 times the mean"),
        (1, 1e9, {"mgamma": 1}, "too much for the family 'mgamma'"),
        (27, 5, {"normal": 1}, "There is no family 'normal'."),
        (27, 5, {"norm": 1, "glnorm": 0.1}, "The weight of 'glnorm' is 0.1."),
        (27, 5, {"norm": 2, "gamma": -1}, "The weight of 'gamma' is -1."),
        (27, 5, {"norm": [1, 0]}, "weights[1]: No family has a weight."),
        (27, 5, {}, "weights: No family has a weight."),
    ],
)
def test_bad_input_is_named(mean, sd, weights, said):
    with pytest.raises(ExposureError) as caught:
        ContinuousExposure.ensemble(mean, sd, weights)
    assert said in str(caught.value)


def test_a_mixture_needs_a_family_propensity():
    with pytest.raises(ExposureError, match="second propensity"):
        ContinuousExposure.ensemble(27, 5, EVERY_FAMILY).quantile(0.5)
