"""A user's model on a real cluster."""

import numpy as np
import pytest

import pipeline
from pipeline.study.loading import load_study
from tests.pipeline.models.custom.support import write
from tests.support import invoke, outcomes_of

FRAGILE = """
    import os
    from pathlib import Path

    HERE = Path(__file__).parent

    def model(x, dose=0):
        with (HERE / f"calls-{os.getpid()}.log").open("a") as log:
            print(x, file=log)
        if not (HERE / "mended").exists():
            if x * dose > 0.875:
                raise ValueError("too toxic")
            if 0.5 <= x < 0.5625:
                os._exit(3)
        return {"y": x * (1 + dose)}
"""


def called_with(folder):
    """The values that the model has logged since this was last asked."""
    values = set()
    for log in folder.glob("calls-*.log"):
        values |= set(map(float, log.read_text(encoding="utf-8").split()))
        log.unlink()
    return values


def test_draws_that_raise_or_kill_are_listed_and_only_they_run_again(tmp_path, client):
    workflow = write(tmp_path, FRAGILE, draws=16, scenarios={"treat": {"dose": 1}})
    store, x = tmp_path / "results.zarr", load_study(workflow).draws()["x"]
    command = ("run", workflow, "--out", store, "--scheduler", client.scheduler.address)
    toxic, fatal = np.flatnonzero(x > 0.875), np.flatnonzero((x >= 0.5) & (x < 0.5625))
    assert (len(toxic), len(fatal)) == (2, 1)

    first = invoke(*command)
    assert first.exit_code == 1, first.stderr
    assert "3 of 16 draws failed" in first.stderr
    results = pipeline.open_results(store)
    failures = results.failures
    assert failures["x"].to_dict() == {draw: x[draw] for draw in (*toxic, *fatal)}
    assert set(failures["error"][toxic]) == {
        "ModelError: model.py, line 11: ValueError in scenario 'treat': too toxic"
    }
    assert "died" in failures["error"][fatal[0]]
    others = np.setdiff1d(np.arange(16), failures.index)
    np.testing.assert_array_equal(results.completed, others)
    with pytest.warns(pipeline.ResultWarning, match="13 of 16"):
        np.testing.assert_array_equal(results.draws("y"), np.outer(x[others], [1, 2]))

    assert called_with(tmp_path) >= set(x)
    (tmp_path / "mended").touch()
    load_study(workflow)
    before_the_sweep = called_with(tmp_path)
    assert len(before_the_sweep) <= 3
    second = invoke(*command)
    assert second.exit_code == 0, second.stderr
    assert called_with(tmp_path) == {*before_the_sweep, *failures["x"]}
    results = pipeline.open_results(store)
    assert results.failures.empty
    np.testing.assert_array_equal(results.draws("y"), np.outer(x, [1, 2]))


def test_a_model_and_its_modules_travel_and_a_changed_one_is_refused(tmp_path, client):
    source = """
        import pandas as pd
        import rates

        def model(x, rng):
            cases = pd.DataFrame({"mild": rng.poisson(rates.MILD * x), "severe": rng.poisson(2)})
            return {"cases": cases.rename_axis(columns="grade")}
    """
    (tmp_path / "rates.py").write_text("MILD = 100", encoding="utf-8")
    workflow = write(tmp_path, source, draws=40, settings={"vectorized": True, "batch": 7})
    store = tmp_path / "results.zarr"
    stored = pipeline.run(workflow, store, client=client, progress=False).draws("cases", by="grade")
    alone = outcomes_of(load_study(workflow, overrides={"settings.batch": 1}))["cases"]
    np.testing.assert_array_equal(stored.transpose(*alone.dims), alone)
    assert stored["grade"].values.tolist() == ["mild", "severe"]

    (tmp_path / "rates.py").write_text("MILD = 200", encoding="utf-8")
    with pytest.raises(pipeline.InputError, match=r"the input rates\.py has changed"):
        pipeline.run(workflow, store, client=client, progress=False)
