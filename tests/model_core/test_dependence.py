"""Errors and estimates from draws that repeat or form a chain."""

import numpy as np
import pytest
from scipy.signal import lfilter
from scipy.stats import qmc

from model_core.dependence import Chain, Dependence, ReusedRows
from model_core.summaries import summarise
from model_core.voi import compare_options, decision_evppi, find_dependence, variance_evppi

pytestmark = pytest.mark.filterwarnings("error")
DRAWS = 2000


def chain(rng, memory=0.9, draws=DRAWS):
    steps = rng.standard_normal((draws + 200, 4))
    return lfilter([np.sqrt(1 - memory**2)], [1, -memory], steps, axis=0)[200:]


def reused(rng):
    return rng.standard_normal((100, 4))[rng.integers(0, 100, DRAWS)]


def in_runs(rng):
    return rng.standard_normal((200, 4)).repeat(10, axis=0)


def columns(table):
    return {f"x{place}": values for place, values in enumerate(table.T)}


def test_the_error_of_a_mean_is_that_of_the_rows_that_it_rests_on():
    rng = np.random.default_rng(1)
    rows, row = rng.standard_normal(50), np.arange(DRAWS) % 50
    dependence = Dependence((ReusedRows(("x",), 50, row),))
    found = summarise(np.array([rows[row], rng.standard_normal(DRAWS)]), dependence)
    assert found["mean_se"] == pytest.approx([rows.std() / 50**0.5, DRAWS**-0.5], rel=0.1)
    assert np.isnan(found["q975_se"][0])
    compared = compare_options(np.c_[np.zeros(DRAWS), rows[row]], dependence=dependence)
    assert compared.gain_se[1] == pytest.approx(found["mean_se"][0])
    assert compared.probability_best_se[1] == pytest.approx(0.5 / 50**0.5, rel=0.1)


def test_the_error_of_a_chain_s_mean_has_its_closed_form():
    values = chain(np.random.default_rng(1), 0.8, 50_000).T
    found = summarise(values, Dependence((Chain(("x",), 5000),)))
    assert found["mean_se"] == pytest.approx(np.sqrt(1.8 / 0.2 / 50_000), rel=0.1)


@pytest.mark.parametrize("sample", [reused, in_runs, chain])
def test_estimates_cover_the_truth_and_idle_inputs_stay_idle(sample):
    misses, idle = [], []
    for seed in range(12):
        rng = np.random.default_rng(seed)
        parameters = columns(np.c_[sample(rng), rng.standard_normal(DRAWS)])
        gain = parameters["x0"] + 0.5 * parameters["x1"] + 0.5 * parameters["x4"]
        known = {"dependence": find_dependence(parameters), "groups": {"idle": ["x2", "x3"]}}
        shares = variance_evppi(parameters, gain, **known)
        value = decision_evppi(parameters, np.c_[np.zeros(DRAWS), gain], **known)
        misses += list(abs(shares.percent[:2, 0] - [100 / 1.5, 25 / 1.5]) / shares.se[:2, 0])
        idle += [(found.percent > 2 * found.se)[[2, 3, 5]] for found in (shares, value)]
    assert np.mean(np.array(misses) < 2) >= 0.85
    assert np.mean(idle) <= 0.03


@pytest.mark.parametrize(
    ("sample", "least", "most"),
    [
        (reused, 90, 100),
        (lambda rng: reused(rng).round(1), 90, 100),
        (lambda rng: np.c_[reused(rng)[:, 0], rng.random(DRAWS)], 90, 100),
        (in_runs, 200, 200),
        (chain, 50, 130),
    ],
)
def test_dependence_is_found(sample, least, most):
    found = find_dependence(columns(sample(np.random.default_rng(2))))
    assert least <= found.effective(DRAWS) <= most


def by_first(table, noise):
    return table[np.argsort(table[:, 0] + noise * table[:, 1])]


@pytest.mark.parametrize(
    "sample",
    [
        lambda rng: rng.normal(0, 3, (DRAWS, 4)).round(),
        lambda rng: rng.normal(0, 3, (DRAWS, 1)).round(2),
        lambda rng: (rng.normal(size=(DRAWS, 1)) + rng.normal(0, 0.1, (DRAWS, 3))).round(1),
        lambda rng: rng.dirichlet([5, 5, 5], DRAWS).round(2),
        lambda rng: np.c_[(count := rng.poisson(30, DRAWS)), np.log(count), (count - 30) ** 2],
        lambda rng: np.c_[rng.poisson(8, DRAWS) / (1 + rng.poisson(8, DRAWS))],
        lambda rng: rng.gamma(2, 1, (DRAWS, 3)) * (rng.random((DRAWS, 1)) < 0.3),
        lambda rng: by_first(rng.normal(size=(DRAWS, 3)), 0),
        lambda rng: by_first(rng.normal(size=(DRAWS, 3)), 0.3),
        lambda rng: qmc.Sobol(50, rng=rng).random(1024),
    ],
)
def test_rounding_counts_and_sorting_are_no_dependence(sample):
    assert not find_dependence(columns(sample(np.random.default_rng(3))))


@pytest.mark.parametrize("size", [1e-200, 1e200])
def test_no_error_overflows_or_underflows(size):
    rng = np.random.default_rng(4)
    parameters = columns(rng.standard_normal((300, 2)))
    table = np.c_[np.zeros(300), parameters["x0"] + 0.5 * parameters["x1"]]
    plain, scaled = summarise(table.T), summarise(size * table.T)
    for name in ("mean", "sd", "mean_se", "q975_se"):
        np.testing.assert_allclose(scaled[name] / size, plain[name])
    assert compare_options(size * table).evpi_se / size == pytest.approx(
        compare_options(table).evpi_se
    )
    for estimate in (variance_evppi, decision_evppi):
        plain, scaled = estimate(parameters, table), estimate(parameters, size * table)
        np.testing.assert_allclose([scaled.percent, scaled.se], [plain.percent, plain.se], 1e-5)
        assert any("too large or too small" in text for text in scaled.warnings) == (
            estimate is variance_evppi
        )
