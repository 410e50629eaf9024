import numpy as np
import pytest

from pipeline.study.loading import load_study
from tests.support import assert_reference_holds, outcomes_of

CASES = ["reduce_acmr", "reduce_chd", "tobacco_eradication", "tobacco_sweep"]
INTERVALS = {"eradication": (707, 1365), "tax": (83, 257), "tobacco_free_generation": (133, 387)}
"""Thousands of HALYs gained, from 4,096 draws of a separate implementation of the method."""


@pytest.mark.parametrize("case", CASES)
def test_reference_case(shared, case):
    assert_reference_holds(shared, f"lifetable/{case}")


def test_tobacco_intervals(shared):
    study = load_study(shared / "reference/lifetable/tobacco_sweep/workflow.yaml", draws=4096)
    assert len(study.layout.parameters) == 142
    gained = outcomes_of(study).halys_gained.sum(["sex", "cohort"]) / 1000
    for scenario, interval in INTERVALS.items():
        found = np.quantile(gained.sel(scenario=scenario), [0.025, 0.975])
        assert found == pytest.approx(interval, rel=0.03)


def test_the_simplified_method_lowers_the_gain_by_two_percent(shared):
    path = shared / "reference/lifetable/reduce_chd/workflow.yaml"
    exact, simplified = (
        float(
            outcomes_of(
                load_study(path, overrides={"diseases.chd.method": method})
            ).halys_gained.sum()
        )
        for method in ("exact", "simplified")
    )
    assert 1 - simplified / exact == pytest.approx(0.022, abs=0.0005)
