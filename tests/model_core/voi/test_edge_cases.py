import numpy as np
import pytest
from scipy import special
from scipy.stats import qmc

from model_core.sampling import Sampler
from model_core.voi import SampleError, decision_evppi, variance_evppi
from tests.model_core.voi import problems
from tests.model_core.voi.problems import named

pytestmark = pytest.mark.filterwarnings("error")
both_kinds = pytest.mark.parametrize("estimator", [variance_evppi, decision_evppi])


@pytest.fixture
def rng():
    return np.random.default_rng(7)


def linear(rng, draws=300, count=3):
    """Parameters, and two outcomes that also serve as options."""
    values = rng.standard_normal((count, draws))
    return named(values), np.column_stack([3 * values[0] + values[1], values[2]])


@both_kinds
@pytest.mark.parametrize("draws", [0, 1, 15])
def test_under_sixteen_draws_are_refused(rng, estimator, draws):
    with pytest.raises(SampleError, match=f"at least 16 draws, and this sample has {draws}"):
        estimator(*linear(rng, draws))


@both_kinds
@pytest.mark.parametrize("draws", [16, 31, 255, 256])
def test_few_draws_give_an_answer_and_a_warning(rng, estimator, draws):
    found = estimator(*linear(rng, draws), groups={"pair": ["x1", "x2"]})
    assert np.isfinite(found.se).all()
    assert found.percent[:3, 0].argmax() == 0
    warned = any(f"only {draws} draws the standard errors" in warning for warning in found.warnings)
    assert warned == (draws < 256)


def test_more_parameters_than_draws(rng):
    found = variance_evppi(*linear(rng, 64, 100), groups={"wide": [f"x{n}" for n in range(1, 30)]})
    np.testing.assert_allclose(found.percent[:3, 0], [90, 10, 0], atol=6)
    assert found.percent[3:-1].max() < 1
    assert "more parameters than draws" in found.warnings[1]
    assert "'wide' has more members than the draws can resolve" in found.warnings[2]


@pytest.mark.parametrize("level", [0, -5e8])
def test_a_constant_outcome_has_no_shares(rng, level):
    parameters, outcomes = linear(rng)
    outcomes[:, 0] = level * (1 + 1e-14 * parameters["x1"])
    found = variance_evppi({**parameters, "fixed": np.ones(300)}, outcomes)
    assert (found.evppi[:, 0] == 0).all()
    assert np.isnan([found.percent[:, 0], found.se[:, 0]]).all()
    assert found.percent[2, 1] == pytest.approx(100)


@pytest.mark.parametrize("lead", [0, 100])
def test_a_decision_with_no_doubt_has_no_shares(rng, lead):
    parameters, outcomes = linear(rng)
    outcomes[:, 1] = outcomes[:, 0] + lead * np.exp(parameters["x3"])
    found = decision_evppi(parameters, outcomes)
    assert found.total == 0
    assert (found.evppi == 0).all()
    assert np.isnan([found.percent, found.se]).all()


def test_an_option_a_constant_behind_another_changes_nothing(rng):
    parameters, outcomes = linear(rng)
    expected = decision_evppi(parameters, outcomes)
    found = decision_evppi(parameters, np.hstack([outcomes, outcomes - 1]))
    np.testing.assert_allclose([found.evppi, found.se], [expected.evppi, expected.se])


@both_kinds
def test_a_constant_parameter_is_worth_nothing_and_changes_nothing(rng, estimator):
    parameters, outcomes = linear(rng)
    expected = estimator(parameters, outcomes, groups={"pair": ["x1", "x2"]})
    fixed = {"number": np.full(300, 4.0), "text": np.full(300, "a")}
    groups = {"pair": ["x1", "number", "x2"], "fixed": list(fixed)}
    found = estimator({**fixed, **parameters}, outcomes, groups=groups)
    for table in (found.evppi, found.percent, found.se):
        assert (table[[0, 1, -1]] == 0).all()
    np.testing.assert_array_equal(found.percent[2:-1], expected.percent)
    assert (estimator(fixed, outcomes).percent == 0).all()


def test_missing_draws_are_dropped_for_that_outcome_alone(rng):
    parameters, outcomes = linear(rng)
    whole = variance_evppi(parameters, outcomes)
    rest = variance_evppi({name: values[3:] for name, values in parameters.items()}, outcomes[3:])
    outcomes[:3, 0] = np.nan, np.inf, -np.inf
    found = variance_evppi(parameters, outcomes, names=["deaths", "costs"])
    np.testing.assert_allclose(found.percent[:, 0], rest.percent[:, 0], atol=1e-8)
    np.testing.assert_allclose(found.percent[:, 1], whole.percent[:, 1], atol=1e-8)
    assert found.draws.tolist() == [297, 300]
    assert "in 3 of 300 draws of deaths. Those draws are left out" in found.warnings[0]


def test_a_draw_missing_for_one_option_is_dropped_for_all(rng):
    parameters, outcomes = linear(rng)
    rest = decision_evppi({name: values[2:] for name, values in parameters.items()}, outcomes[2:])
    outcomes[0, 0] = outcomes[1, 1] = np.nan
    found = decision_evppi(parameters, outcomes)
    np.testing.assert_allclose(found.evppi, rest.evppi)
    assert "in 2 of 300 draws" in found.warnings[0]


@both_kinds
def test_under_sixteen_draws_left_give_no_answer(rng, estimator):
    parameters, outcomes = linear(rng)
    outcomes[15:, 0] = np.nan
    found = estimator(parameters, outcomes)
    assert np.isnan([found.evppi[:, 0], found.percent[:, 0], found.se[:, 0]]).all()
    assert "Fewer than 16 draws" in found.warnings[1]


def test_failures_that_link_independent_parameters_are_noticed(rng):
    values = rng.standard_normal((2, 4096))
    outcome = np.where(values.sum(axis=0) < 0, values[0], np.nan)
    found = variance_evppi(named(values), outcome, blocks=[])
    assert found.dependent == [["x1", "x2"]]
    assert found.percent[1, 0] > 15


@both_kinds
@pytest.mark.parametrize(
    ("extra", "options", "message"),
    [
        ({"bad": np.r_[np.nan, np.ones(299)]}, {}, "'bad' is missing or infinite in 1 of"),
        ({"bad": np.r_[np.inf, np.ones(299)]}, {}, "'bad' is missing or infinite in 1 of"),
        ({"bad": np.array([None, *"a" * 299])}, {}, "'bad' is missing or infinite in 1 of"),
        ({"bad": np.ones(299)}, {}, "'bad' has 299 values for 300 draws"),
        ({}, {"groups": {"pair": ["x1", "bad"]}}, "Group 'pair' names 'bad'"),
        ({}, {"groups": {"none": []}}, "Group 'none' has no members"),
        ({}, {"blocks": [["x1", "bad"]]}, "A block names 'bad'"),
        ({}, {"discrete": ["bad"]}, "`discrete` names 'bad'"),
    ],
)
def test_unusable_parameters_are_refused_by_name(rng, estimator, extra, options, message):
    parameters, outcomes = linear(rng)
    with pytest.raises(SampleError, match=message):
        estimator({**parameters, **extra}, outcomes, **options)


def test_one_option_is_refused(rng):
    parameters, outcomes = linear(rng)
    for single in (outcomes[:, 0], outcomes[:, :1]):
        with pytest.raises(SampleError, match="at least two options"):
            decision_evppi(parameters, single)


def test_too_many_labels_give_no_estimate_but_leave_the_others(rng):
    parameters, outcomes = linear(rng)
    parameters["site"] = np.arange(300) % 76
    found = variance_evppi(parameters, outcomes, groups={"g": ["x1", "site"]}, discrete=["site"])
    assert np.isnan(found.percent[3:]).all()
    assert found.percent[0, 0] == pytest.approx(90, abs=3)
    assert "'site' takes more labels" in found.warnings[0]


def test_declaring_a_weak_dependence_removes_its_bias():
    values = special.ndtri(qmc.Sobol(6, rng=1).random(1024).T)
    values[1] = 0.08 * values[0] + np.sqrt(1 - 0.08**2) * values[1]
    outcome = [2, 2, 1, 1, 0.5, 0] @ values
    assert variance_evppi(named(values), outcome).percent[0, 0] < 42.843 - 3
    declared = variance_evppi(named(values), outcome, blocks=[["x1", "x2"]])
    assert declared.percent[0, 0] == pytest.approx(42.843, abs=0.5)


def test_very_heavy_tails_are_warned_of_and_logarithms_cure_them(rng):
    log_sd = np.array([3, 2, 1])
    values, outcome = problems.lognormal(rng, 1024, log_sd)
    found = variance_evppi(named(values), np.column_stack([outcome, np.log(outcome)]))
    assert len(found.warnings) == 1
    assert "A single draw holds over 30% of the variance of outcome 1, so" in found.warnings[0]
    np.testing.assert_allclose(found.percent[:, 1], 100 * log_sd**2 / 14, atol=4)


def test_an_outcome_that_is_nearly_always_zero(rng):
    parameters, _ = linear(rng, 4096)
    found = variance_evppi(parameters, parameters["x1"] > 2.5)
    assert found.percent[0, 0] > 70
    assert found.percent[1:].max() < 1


def test_standard_errors_are_conservative_for_sobol_draws():
    log_sd = np.array([0.3, 0.2, 0.1])
    truth = [[problems.lognormal_percent(log_sd, member)] for member in range(3)]
    for seed in range(10):
        values = np.exp(log_sd[:, None] * special.ndtri(qmc.Sobol(3, rng=seed).random(1024).T))
        found = variance_evppi(named(values), values.prod(axis=0), blocks=[])
        assert (abs(found.percent - truth) < found.se).all()


@pytest.mark.parametrize(("draws", "warned"), [(32, True), (128, False)])
def test_sobol_dimensions_that_copy_each_other_are_pointed_out(draws, warned):
    (uniforms,) = Sampler("sobol", 1, draws, 22).slabs(0, draws, draws)
    parameters = {f"x{place}": column for place, column in enumerate(uniforms.T)}
    found = variance_evppi(parameters, uniforms.sum(axis=1), blocks=[])
    assert any("Use at least 128 draws" in warning for warning in found.warnings) == warned
