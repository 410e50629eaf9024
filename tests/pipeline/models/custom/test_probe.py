"""Models that fail, before the sweep and in it."""

import numpy as np
import pytest

from pipeline.user_code.calls.errors import ModelError
from tests.pipeline.models.custom.support import notes, refusal, study_of


@pytest.mark.parametrize(
    ("failure", "said"),
    [
        ("1 / 0", "model.py, line 5: ZeroDivisionError in scenario 'baseline': division by zero"),
        ("sys.exit()", "model.py, line 5: SystemExit in scenario 'baseline'"),
        ("os._exit(9)", "It ended its Python process (exit code 9)."),
    ],
)
def test_failing_at_the_centre_and_in_the_first_draw_stops_nothing(tmp_path, failure, said):
    first = study_of(tmp_path, "def model(x): return x").draws()["x"][0]
    source = f"""
        import os, sys

        def model(x):
            if x in (0.5, {first}):
                {failure}
            return {{"y": 2 * x}}
    """
    study = study_of(tmp_path, source)
    assert "It fails at the parameters' central values: " in notes(study)
    assert said in notes(study)
    others = study.draws(1)
    np.testing.assert_array_equal(study.evaluate(others)["y"][:, 0], 2 * others["x"])


def test_an_error_in_a_draw_names_the_line_or_the_label_and_the_scenario(tmp_path):
    source = """
        def model(x, dose=0):
            if x * dose > 0.9:
                raise ValueError("too toxic")
            return {"cases": {"mild": 1, "severe" if x > 0.1 else "fatal": x}}
    """
    study = study_of(tmp_path, source, scenarios={"treat": {"dose": 1}})
    draws = study.draws()
    with pytest.raises(ModelError) as toxic:
        study.evaluate(draws.take(draws["x"] > 0.9))
    with pytest.raises(ModelError) as relabelled:
        study.evaluate(draws.take(draws["x"] < 0.1))
    assert str(toxic.value) == "model.py, line 3: ValueError in scenario 'treat': too toxic"
    assert str(relabelled.value).startswith(
        "model.py:model: In scenario 'baseline', the outcome 'cases' lacks 'severe' along"
    )


def test_a_model_that_never_works_is_bad_input(tmp_path):
    assert refusal(tmp_path, "def model(x):\n    return {'y': z}") == (
        "model.py, line 2: NameError in scenario 'baseline': name 'z' is not defined. "
        "It also fails in each of the first 64 draws. Correct the model."
    )


@pytest.mark.parametrize(
    ("result", "said"),
    [
        ("x - x.mean()", "A draw's y changed with the other draws in the call"),
        ("x.sum()", "A draw's y changed with the other draws in the call"),
        ("max(x, 0.2)", "It works for one draw but not for a block."),
        ("rng.normal(size=7).mean()", "its first axis must be the 1 draws of this call"),
    ],
)
def test_a_vectorised_model_must_keep_its_draws_apart(tmp_path, result, said):
    source = f"def model(x, rng): return {{'fine': x, 'y': {result}}}"
    assert said in refusal(tmp_path, source, settings={"vectorized": True})


def test_what_a_run_could_not_reproduce_is_pointed_out(tmp_path):
    (tmp_path / "rate.txt").write_text("2", encoding="utf-8")
    source = """
        import random
        from pathlib import Path

        def model(x):
            Path(__file__).with_name("log.txt").write_text("called")
            rate = float(Path(__file__).with_name("rate.txt").read_text())
            return {"steady": rate * x, "noisy": random.random()}
    """
    said = notes(study_of(tmp_path, source))
    assert "Two calls with the same parameters gave different noisy, so" in said
    assert "It opens rate.txt while it runs" in said
