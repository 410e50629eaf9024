import numpy as np
import pytest

from model_core.voi import SampleError, compare_options, decision_evppi
from tests.model_core.voi import problems
from tests.model_core.voi.problems import named, normal_loss


@pytest.fixture
def rng():
    return np.random.default_rng(4)


def test_normal_gains_have_their_closed_form(rng):
    values, net_benefit = problems.decision(rng, 8192)
    found = decision_evppi(named(values), net_benefit, groups={"pair": ["x2", "x3"]})
    truth = [*normal_loss(problems.GAIN_SLOPES[:5]), 0, 0, normal_loss(500)]
    assert (abs(found.evppi[:, 0] - truth) <= 3 * found.evppi_se[:, 0]).all()
    assert found.total[0] == pytest.approx(233.874, abs=3 * compare_options(net_benefit).evpi_se)
    np.testing.assert_allclose(found.percent, 100 * found.evppi / found.total)


def test_what_moves_all_options_alike_is_worth_nothing(rng):
    values, net_benefit = problems.decision(rng, 1024)
    assert np.corrcoef(values[5], net_benefit[:, 1])[0, 1] > 0.9
    assert decision_evppi(named(values), net_benefit).evppi[5, 0] == 0


def test_three_options_in_any_order(rng):
    values = rng.standard_normal((2, 8192))
    net_benefit = np.column_stack([np.zeros(8192), values[0] + values[1], -values[0]])
    found = decision_evppi(named(values), net_benefit)
    truth = np.array([2, 1]) / np.sqrt(2 * np.pi)
    assert (abs(found.evppi[:, 0] - truth) <= 3 * found.evppi_se[:, 0]).all()
    reordered = decision_evppi(named(values), net_benefit[:, [2, 0, 1]])
    np.testing.assert_allclose(reordered.evppi, found.evppi)


def test_a_group_lies_between_its_best_member_and_the_evpi(rng):
    values, net_benefit = problems.decision(rng, 512)
    names = list(named(values))
    groups = {f"from {start}": names[start:] for start in range(7)}
    found = decision_evppi(named(values), net_benefit, groups=groups)
    for start in range(7):
        assert found.evppi[start:7].max() <= found.evppi[7 + start, 0] <= found.total[0]
    assert found.percent[7, 0] == pytest.approx(100, abs=0.1)


def test_several_decisions_equal_each_alone(rng):
    values, net_benefit = problems.decision(rng, 400)
    decisions = np.stack([net_benefit, net_benefit + np.array([500, 0])], axis=1)
    together = decision_evppi(named(values), decisions)
    for index in range(2):
        alone = decision_evppi(named(values), decisions[:, index])
        np.testing.assert_allclose(together.evppi[:, [index]], alone.evppi)


def test_both_standard_errors_match_the_spread_over_samples(rng):
    samples = (problems.decision(rng, 512) for _ in range(60))
    runs = [decision_evppi(named(values[:5]), outcome, blocks=[]) for values, outcome in samples]
    for estimate, error in (("percent", "se"), ("evppi", "evppi_se")):
        spread = np.std([getattr(run, estimate)[:3] for run in runs], axis=0)
        stated = np.mean([getattr(run, error)[:3] for run in runs], axis=0)
        np.testing.assert_allclose(stated, spread, rtol=0.25)


@pytest.mark.filterwarnings("ignore:Some option is missing")
def test_a_comparison_worked_by_hand():
    comparison = compare_options([[1, 2, 0], [1, 2, 2], [1, 1, 0], [1, 0, 10], [np.nan, 9, 9]])
    assert (comparison.best, comparison.draws) == (2, 4)
    assert comparison.mean.tolist() == [1, 1.25, 3]
    assert comparison.gain.tolist() == [0, 0.25, 2]
    assert comparison.probability_of_benefit.tolist() == [0, 0.5, 0.5]
    assert comparison.probability_of_benefit_se.tolist() == [0, 0.25, 0.25]
    assert comparison.probability_best.tolist() == [0.125, 0.5, 0.375]
    assert comparison.probability_wrong == 0.5
    assert comparison.expected_loss.tolist() == [2.75, 2.5, 0.75]
    assert comparison.evpi == 0.75
    assert comparison.evpi_se == pytest.approx(np.std([2, 0, 1, 0], ddof=1) / 2)


def test_options_that_differ_by_rounding_are_tied(rng):
    first = rng.random(100) + 1
    comparison = compare_options(np.column_stack([first, first / 3 * 1.1 * 3 / 1.1]))
    assert comparison.probability_best.tolist() == [0.5, 0.5]
    assert (comparison.best, comparison.evpi, comparison.probability_of_benefit[1]) == (0, 0, 0)


def test_one_draw_has_no_errors():
    comparison = compare_options([[1, 2]], reference=1)
    assert comparison.gain.tolist() == [-1, 0]
    assert np.isnan([comparison.evpi_se, *comparison.probability_best_se]).all()


def test_no_usable_draw_is_refused():
    with pytest.raises(SampleError, match="No draw has a finite value for every option"):
        compare_options([[1, np.nan], [np.inf, 2]])


def test_what_is_constant_has_no_error(rng):
    comparison = compare_options(np.tile([0.1, 0.7], (1000, 1)))
    assert comparison.mean.tolist() == [0.1, 0.7]
    assert not np.any([comparison.mean_se, comparison.gain_se, comparison.expected_loss_se])
    first = rng.lognormal(10, 1, 1000)
    comparison = compare_options(np.column_stack([first, first / 3 * 1.1 * 3 / 1.1, first + 0.1]))
    assert comparison.gain[1] == 0
    assert comparison.gain[2] == pytest.approx(0.1)
    assert not np.any([comparison.gain_se, comparison.expected_loss_se])
