"""Agreement with R's voi on its chemotherapy model, and accuracy where the truth is known."""

import numpy as np
import pandas as pd
import pytest

from model_core.voi import compare_options, decision_evppi, variance_evppi
from tests.model_core.voi import problems

REPEATS = 20
DRAWS = 1024


def groups_in(table):
    return {
        row.parameter: row.members.split() for row in table.dropna(subset="members").itertuples()
    }


def root_mean_square(values):
    return np.sqrt(np.mean(np.square(values)))


@pytest.fixture(scope="module")
def chemotherapy(shared):
    names = ("parameters.csv.gz", "net_benefit.csv.gz", "chemotherapy_expected.csv")
    return [pd.read_csv(shared / "reference" / "voi" / name) for name in names]


def test_chemotherapy_decision_value(chemotherapy):
    parameters, net_benefit, expected = chemotherapy
    comparison = compare_options(net_benefit)
    assert comparison.evpi == pytest.approx(expected.voi_evppi[0], abs=1e-4)
    assert comparison.evpi_se == pytest.approx(expected.evppi_se[0], abs=1e-3)
    expected = expected[1:]
    found = decision_evppi(parameters, net_benefit, groups=groups_in(expected))
    assert list(found.targets) == list(expected.parameter)
    assert found.total == pytest.approx([comparison.evpi])
    assert (abs(found.evppi[:, 0] - expected.voi_evppi) <= 1.5 * expected.voi_evppi_se).all()
    np.testing.assert_allclose(found.evppi[:, 0], expected.evppi, atol=1e-3)
    np.testing.assert_allclose(found.evppi_se[:, 0], expected.evppi_se, atol=1e-3)
    assert found.dependent == [["p_side_effects_t1", "p_side_effects_t2", "logor_side_effects"]]


def test_chemotherapy_variance_shares(chemotherapy):
    parameters, net_benefit, expected = chemotherapy
    expected = expected[1:]
    gain = net_benefit.Novel - net_benefit.SoC
    found = variance_evppi(parameters, gain, groups=groups_in(expected))
    np.testing.assert_allclose(found.percent[:, 0], expected.voi_variance_percent, atol=1.5)
    np.testing.assert_allclose(found.percent[:, 0], expected.variance_percent, atol=1e-3)
    np.testing.assert_allclose(found.se[:, 0], expected.variance_percent_se, atol=1e-3)


def repeated_errors(name, table):
    """Errors and standard errors as (repeat, target)."""
    rng = np.random.default_rng(1)
    errors, standard_errors = [], []
    for _ in range(REPEATS):
        values, outcome = getattr(problems, name)(rng, DRAWS)
        estimator = decision_evppi if name == "decision" else variance_evppi
        found = estimator(problems.named(values), outcome, groups=groups_in(table))
        assert list(found.targets) == list(table.parameter)
        estimate = found.evppi if name == "decision" else found.percent
        errors.append(estimate[:, 0] - table.true_value.to_numpy())
        standard_errors.append((found.evppi_se if name == "decision" else found.se)[:, 0])
    return np.array(errors), np.array(standard_errors)


@pytest.fixture(scope="module")
def analytic(shared):
    table = pd.read_csv(shared / "reference" / "voi" / "analytic.csv")
    tables = dict(list(table[table.problem != "weak"].groupby("problem")))
    assert len(tables) == 10
    return {name: (cases, *repeated_errors(name, cases)) for name, cases in tables.items()}


def test_pooled_errors_beat_voi_and_match_the_reference(analytic):
    ratios = []
    for name, (table, errors, _) in analytic.items():
        single = table.members.isna().to_numpy()
        pooled = root_mean_square(errors[:, single])
        assert pooled < root_mean_square(table.voi_rmse[single]), name
        assert root_mean_square(errors) < root_mean_square(table.voi_rmse), name
        ratios.append(pooled / root_mean_square(table.rmse[single]))
    assert np.median(ratios) <= 1.2


def test_intervals_cover_the_truth(analytic):
    covered = [
        (abs(errors) <= 1.96 * se)[:, table.true_value >= 1].ravel()
        for table, errors, se in analytic.values()
    ]
    assert 0.9 <= np.concatenate(covered).mean() <= 0.98
