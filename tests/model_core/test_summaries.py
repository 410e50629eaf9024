import numpy as np
import pytest

from model_core import summaries
from model_core.summaries import summarise


def test_statistics_equal_numpys_over_the_finite_draws():
    values = np.random.default_rng(1).lognormal(size=(3, 400))
    values[1, :150], values[1, 150] = np.nan, np.inf
    found = summarise(values)
    for row, sample in enumerate(values):
        sample = sample[np.isfinite(sample)]
        reach = 1.96 * np.sqrt(0.25 / len(sample))
        expected = {
            **dict(
                zip(
                    ("q025", "median", "q975"),
                    np.quantile(sample, [0.025, 0.5, 0.975]),
                    strict=True,
                )
            ),
            "mean": sample.mean(),
            "sd": sample.std(ddof=1),
            "mean_se": sample.std(ddof=1) / np.sqrt(len(sample)),
            "median_se": np.ptp(np.quantile(sample, [0.5 - reach, 0.5 + reach])) / 3.92,
            "draws": len(sample),
        }
        np.testing.assert_allclose([found[name][row] for name in expected], list(expected.values()))


def test_the_error_of_a_quantile_matches_its_spread_over_repeats():
    found = summarise(np.random.default_rng(2).normal(size=(600, 1024)))
    for name in ("mean", "q025", "median", "q975"):
        assert 0.88 < found[f"{name}_se"].mean() / found[name].std() < 1.12


def test_few_draws_give_no_error_rather_than_a_wrong_one():
    found = summarise(np.array([[5.0, np.nan], [np.nan, np.nan], [1.0, 2.0]]))
    np.testing.assert_array_equal(found["mean"], [5, np.nan, 1.5])
    assert np.isnan(found["sd"][:2]).all() and np.isnan(found["q975_se"]).all()
    assert found["draws"].tolist() == [1, 0, 2]


def test_a_constant_is_exact():
    found = summarise(np.full((1, 1000), 0.1))
    assert (found["mean"][0], found["sd"][0]) == (0.1, 0)


@pytest.mark.parametrize("draws", [1024, 1025, 1537, 4096, 30_001])
def test_selecting_gives_what_sorting_does(monkeypatch, draws):
    rng = np.random.default_rng(draws)
    values = np.vstack([rng.lognormal(size=(20, draws)), rng.poisson(3, (5, draws))])
    monkeypatch.setattr(summaries, "_FEWEST_TO_SELECT", 1024)
    selected = summarise(values)
    monkeypatch.setattr(summaries, "_FEWEST_TO_SELECT", np.inf)
    for name, expected in summarise(values).items():
        np.testing.assert_allclose(selected[name], expected, rtol=1e-13, err_msg=name)
