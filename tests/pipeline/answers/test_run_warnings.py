"""What a run, its queries and its report say when the draws could mislead."""

import numpy as np
import pandas as pd
import pytest
import xarray as xr

from tests.pipeline.report.studies import GAIN, UNIT, page_of, run_study, words
from tests.support import invoke

NORMAL = {"normal": {"mean": 0, "sd": 1}}
LEVELS = """
    import pandas as pd

    def model(x, noise, first, second):
        gains = [first * (1 + x), second * (1 + x) + first * (noise - 0.5)]
        return {"gain": pd.Series(gains, pd.Index([1, 2], name="level"))}
"""


def warnings(results):
    return "\n".join(note.text for note in results.notes if note.kind == "warning")


def levels(folder, client, bus, **keys):
    return run_study(
        folder,
        client,
        LEVELS,
        parameters={"x": UNIT, "noise": UNIT, "first": 0, "second": 0},
        scenarios={"cycle": {"first": 300, "second": 20}, "bus": {"first": 100, "second": bus}},
        settings={"outcomes": {"gain": GAIN}, "dimensions": {"level": {"adds": False}}},
        **keys,
    )


@pytest.mark.parametrize("keys", [{"draws": 256}, {}])
def test_a_best_scenario_that_depends_on_the_level_is_a_warning(tmp_path, client, keys):
    results = levels(tmp_path, client, 50, **keys)
    expected = "'cycle' is best at level 1, which is shown first (450 against 150 for 'bus'), but"
    assert f"{expected} 'bus' is best at level 2 (75.0 against 30.0" in warnings(results)
    assert expected in invoke("evppi", results.store, "--compare").stderr
    by_level = invoke("evppi", results.store, "--compare", "--by", "level")
    assert (
        "For level 1, choose cycle" in by_level.stdout
        and "For level 2, choose bus" in by_level.stdout
    )
    assert "depends on" not in by_level.stderr


@pytest.mark.parametrize(("bus", "keys"), [(21, {"draws": 256}), (20, {})])
def test_noise_and_ties_are_no_reversal(tmp_path, client, bus, keys):
    assert not warnings(levels(tmp_path, client, bus, **keys))


def test_a_scenario_that_is_the_baseline_again_is_a_warning(tmp_path, client):
    source = "def model(x, dose):\n    return {'y': x + dose * (x > 0.99)}"
    scenarios = {"rare": {"dose": 1}, "idle": {"dose": 0}}
    results = run_study(
        tmp_path, client, source, draws=256, parameters={"x": UNIT, "dose": 0}, scenarios=scenarios
    )
    (said,) = warnings(results).splitlines()
    assert "that of 'baseline' in any draw of 'idle'." in said


def test_a_small_posterior_limits_every_error(tmp_path, client):
    posterior = pd.DataFrame(np.random.default_rng(5).normal(size=(80, 3)), columns=[*"abc"])
    posterior.to_csv(tmp_path / "posterior.csv", index=False)
    source = """
        def model(a, b, c, other, treat):
            return {"gain": treat * (a + 0.3 * other), "apart": other}
    """
    sampled = {name: {"samples": {"file": "posterior.csv"}} for name in "abc"}
    results = run_study(
        tmp_path,
        client,
        source,
        draws=2048,
        parameters={**sampled, "other": NORMAL, "treat": 0},
        scenarios={"new": {"treat": 1}},
        settings={"vectorized": True, "decision": {"effect": "gain"}},
    )
    assert "the 2,048 draws reuse them" in warnings(results)
    error = results.query("gain").mean_se[1]
    assert error == pytest.approx(posterior.a.std() / 80**0.5, rel=0.1)
    assert results.query("apart").mean_se[1] == pytest.approx(2048**-0.5, rel=0.1)
    assert results.compare().difference_se[1] == pytest.approx(error)
    stored = xr.open_zarr(results.store, group="summary")["gain"]
    assert stored.sel(scenario="new", statistic="mean_se") == pytest.approx(error)
    value = results.evppi(decision=True).set_index("parameter")
    assert value.percent["a"] > 85
    assert (value.evppi <= 2 * value.evppi_se)[["b", "c"]].all()
    shares = results.stored_evppi["gain"].sel(scenario="new", parameter=["b", "c"])
    assert (shares.percent <= 2 * shares.se).all()
    assert "No: the 2,048 draws reuse the 80 samples" in words(page_of(results), "draws")


def test_the_terminal_and_the_report_give_one_verdict(tmp_path, client):
    source = """
        def model(a, b, c, treat):
            return {"gain": treat * (a * b - 0.2 + c)}
    """
    rare = {"categorical": {0: 0.99, 1: 0.01}}
    results = run_study(
        tmp_path,
        client,
        source,
        draws=8192,
        parameters={"a": NORMAL, "b": NORMAL, "c": rare, "treat": 0},
        scenarios={"new": {"treat": 1}},
        settings={"vectorized": True, "decision": {"effect": "gain"}},
    )
    small = results.evppi(decision=True).set_index("parameter").loc["c"]
    assert 2 * small.se < small.percent < 5
    verdict = "No input alone clearly accounts for 5% of the EVPI."
    assert verdict in invoke("evppi", results.store, "--decision").stdout
    assert verdict in words(page_of(results), "research")


def test_means_over_different_draws_are_not_compared(tmp_path, client):
    source = """
        def model(x, dose):
            lost = dose and x < 0.5
            return {"qalys": float("nan") if lost else 10 * x - dose, "cost": 100.0 * dose}
    """
    results = run_study(
        tmp_path,
        client,
        source,
        draws=64,
        parameters={"x": UNIT, "dose": 0},
        scenarios={"treat": {"dose": 1}},
        settings={"decision": {"effect": "qalys", "cost": "cost", "wtp": 1000}},
    )
    shown = invoke("query", results.store, "qalys")
    assert [line.split()[-1] for line in shown.stdout.splitlines()[1:]] == ["draws", "64", "32"]
    assert "cannot be compared: --incremental" in shown.stderr
    assert "-1.000" in invoke("query", results.store, "qalys", "--incremental").stdout
    assert "dominated" in words(page_of(results), "decision").partition("ICER (")[2]


@pytest.mark.filterwarnings("ignore::pipeline.ResultWarning")
def test_huge_and_tiny_outcomes_have_their_sd_and_a_report(tmp_path, client):
    source = """
        def model(x, dose):
            return {"huge": 1e180 * (x + dose * (x - 0.4)), "tiny": 1e-180 * x}
    """
    results = run_study(
        tmp_path,
        client,
        source,
        draws=1024,
        parameters={"x": UNIT, "dose": 0},
        scenarios={"treat": {"dose": 1}},
        settings={"decision": {"effect": "huge"}},
    )
    for name, size in (("huge", 1e180), ("tiny", 1e-180)):
        assert results.query(name).sd[0] / size == pytest.approx(12**-0.5, rel=0.01)
    assert "Yes." in words(page_of(results), "draws")
