import numpy as np
import pytest
from scipy import special
from scipy.stats import qmc

from model_core.voi import backfitting, variance, variance_evppi
from tests.model_core.voi import problems
from tests.model_core.voi.problems import named

LOG_SD = np.array([0.5, 0.4, 0.3, 0.2, 0.1])


@pytest.fixture
def rng():
    return np.random.default_rng(2)


def sobol_normals(count, draws=1024):
    return special.ndtri(qmc.Sobol(count, rng=3).random(draws).T)


def test_a_product_of_lognormals_has_its_closed_form():
    values = np.exp(LOG_SD[:, None] * sobol_normals(5))
    outcome = values.prod(axis=0)
    found = variance_evppi(named(values), outcome, groups={"pair": ["x1", "x2"]}, blocks=[])
    truth = [problems.lognormal_percent(LOG_SD, members) for members in (0, 1, 2, 3, 4, [0, 1])]
    assert found.targets == ("x1", "x2", "x3", "x4", "x5", "pair")
    np.testing.assert_allclose(found.percent[:, 0], truth, atol=1)
    np.testing.assert_allclose(found.evppi, found.percent / 100 * outcome.var(ddof=1))
    assert found.warnings == []


def test_a_pure_interaction_belongs_to_the_group_alone():
    values = sobol_normals(3)
    outcome = values[0] * values[1] + values[2]
    found = variance_evppi(named(values), outcome, groups={"pair": ["x1", "x2"]}, blocks=[])
    np.testing.assert_allclose(found.percent[:, 0], [0, 0, 50, 50], atol=2)


def test_a_parameter_with_no_effect_of_its_own_is_worth_what_it_reveals(rng):
    values, outcome = problems.correlated(rng, 4096)
    found = variance_evppi(named(values), outcome)
    assert found.dependent == [["x1", "x2"], ["x3", "x4"]]
    assert found.percent[1, 0] == pytest.approx(28, abs=3 * found.se[1, 0])


@pytest.mark.parametrize("idle", [5, 25])
def test_a_large_group_keeps_the_curved_effects_of_its_members(rng, idle):
    values, outcome = problems.ishigami(rng, 1024)
    parameters = named(np.vstack([values, rng.random((idle, 1024))]))
    group = [name for name in parameters if name != "x3"]
    found = variance_evppi(parameters, outcome, groups={"large": group}, blocks=[])
    assert found.percent[-1, 0] == pytest.approx(31.39 + 44.24, abs=4)


def test_a_group_of_part_of_a_block_does_not_take_the_rest_of_it(rng):
    shares = rng.dirichlet(np.full(4, 5), 4096).T
    found = variance_evppi(named(shares), shares[0], groups={"others": ["x2", "x3"]})
    # The two that are left split their sum by a beta(5, 5) that is independent of it.
    total, split = (0.5, 0.25 / 21), (0.5, 0.25 / 11)
    explained = split[0] ** 2 * total[1]
    truth = 100 * explained / (explained + split[1] * (total[0] ** 2 + total[1]))
    assert found.percent[-1, 0] == pytest.approx(truth, abs=3 * found.se[-1, 0])


@pytest.mark.parametrize("problem", ["ishigami", "sobol_g", "noise", "dirichlet", "categorical"])
def test_a_group_lies_between_its_best_member_and_everything(rng, problem):
    values, outcome = getattr(problems, problem)(rng, 512)
    parameters = named(values)
    members = [list(range(size)) for size in range(1, len(values) + 1)]
    groups = {
        f"first {len(positions)}": [f"x{index + 1}" for index in positions] for positions in members
    }
    percent = variance_evppi(parameters, outcome, groups=groups).percent[:, 0]
    for positions, value in zip(members, percent[len(values) :], strict=True):
        assert percent[positions].max() <= value <= 100
    assert percent[len(values)] == percent[0]
    assert percent[-1] < 3 if problem == "noise" else percent[-1] > 90


def mixed_problem(rng):
    values, product = problems.lognormal(rng, 600)
    labels = rng.integers(3, size=600)
    parameters = {**named(values), "label": labels, "twin": values[0] + rng.random(600)}
    outcomes = np.column_stack([product, values[1] + labels, rng.random(600), product * labels])
    return parameters, outcomes, {"some": ["x1", "x2", "label"]}


def test_an_outcome_does_not_depend_on_the_others(rng, monkeypatch):
    parameters, outcomes, groups = mixed_problem(rng)
    together = variance_evppi(parameters, outcomes, groups=groups)
    monkeypatch.setattr(variance, "_MOST_VALUES", 1)
    alone = variance_evppi(parameters, outcomes, groups=groups)
    np.testing.assert_allclose(alone.percent, together.percent, atol=1e-7)
    np.testing.assert_allclose(alone.se, together.se, atol=1e-7)


@pytest.mark.parametrize("stored", [0, 25_000])
def test_bases_computed_on_demand_give_the_same_answer(rng, monkeypatch, stored):
    parameters, outcomes, groups = mixed_problem(rng)
    expected = variance_evppi(parameters, outcomes, groups=groups)
    monkeypatch.setattr(backfitting, "_MOST_STORED_VALUES", stored)
    found = variance_evppi(parameters, outcomes, groups=groups)
    np.testing.assert_allclose(found.percent, expected.percent, atol=1e-4)
    np.testing.assert_allclose(found.se, expected.se, atol=1e-4)


def test_a_sample_longer_than_the_table_of_ranks_stays_accurate(rng):
    values, outcome = problems.ishigami(rng, 70_000)
    found = variance_evppi(named(values), outcome, groups={"pair": ["x1", "x3"]})
    np.testing.assert_allclose(found.percent[:, 0], [31.39, 44.24, 0, 55.76], atol=0.7)


@pytest.mark.parametrize(("scale", "shift"), [(1e-120, 0), (-1e120, 0), (1, 1e6)])
def test_units_and_the_order_of_draws_change_nothing(rng, scale, shift):
    values, outcome = problems.lognormal(rng, 512)
    expected = variance_evppi(named(values), outcome)
    order = rng.permutation(512)
    found = variance_evppi(named(values[:, order] * scale + shift), outcome[order] * scale + shift)
    np.testing.assert_allclose(found.percent, expected.percent, atol=1e-5)


def test_labels_may_be_text_or_numbers_in_any_order(rng):
    code = rng.integers(30, size=2048)
    effect = rng.standard_normal(30)[code]
    outcome = effect + rng.standard_normal(2048)
    numbers = variance_evppi({"site": code}, outcome, discrete=["site"])
    text = variance_evppi({"site": np.array([f"site {n}" for n in code], dtype=object)}, outcome)
    np.testing.assert_allclose(text.percent, numbers.percent)
    assert numbers.percent[0, 0] == pytest.approx(100 * effect.var() / (effect.var() + 1), abs=4)


def test_the_arguments_are_left_unchanged(rng):
    values, outcome = problems.lognormal(rng, 300)
    values.flags.writeable = outcome.flags.writeable = False
    assert variance_evppi(named(values), outcome).percent.argmax() == 0


def test_both_standard_errors_match_the_spread_over_samples(rng):
    samples = (rng.standard_normal((3, 512)) for _ in range(60))
    runs = [variance_evppi(named(sample), [2, 1, 1] @ sample, blocks=[]) for sample in samples]
    for estimate, error in (("percent", "se"), ("evppi", "evppi_se")):
        spread = np.std([getattr(run, estimate) for run in runs], axis=0)
        stated = np.mean([getattr(run, error) for run in runs], axis=0)
        np.testing.assert_allclose(stated, spread, rtol=0.25)
