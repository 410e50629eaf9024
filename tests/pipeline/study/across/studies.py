"""Small studies with `across`, and the comparison of each label with its own run."""

import numpy as np

from pipeline.study.loading import load_study
from tests.support import outcomes_of


def vaccine(efficacy, cases, coverage):
    return {"averted": efficacy * cases * coverage}


def towns(**changes):
    """Two towns share a vaccine's efficacy, and each has its own number of cases."""
    return {
        "model": vaccine,
        "draws": 256,
        "parameters": {"efficacy": {"uniform": {"low": 0.5, "high": 0.9}}, "coverage": 0},
        "scenarios": {"half": {"coverage": 0.5}, "all": {"coverage": 1}},
        "settings": {"vectorized": True, "outcomes": {"averted": {"better": "higher"}}},
        "across": {
            "name": "town",
            "adds": True,
            "labels": {
                "north": {"parameters.cases": {"normal": {"mean": 100, "sd": 10}}},
                "south": {"parameters.cases": {"normal": {"mean": 120, "sd": 10}}},
            },
        },
    } | changes


def across(labels, name="town", adds=True):
    return {"name": name, "adds": adds, "labels": labels}


def assert_each_equals_its_own_run(workflow, labels, shards=1, **options):
    """Where a label lacks a cell of the union, the whole must have 0, or NaN if it does not add."""
    overrides = options.pop("overrides", {})
    whole = load_study(
        workflow, overrides=overrides | {"across": across(labels, "place")}, **options
    )
    together = outcomes_of(whole, shards)
    for label, changes in labels.items():
        alone = outcomes_of(load_study(workflow, overrides=overrides | changes, **options))
        assert list(alone) == list(together)
        for name, variable in whole.layout.outputs.variables.items():
            found = together[name].sel(place=label, drop=True)
            wanted = alone[name].reindex_like(found, fill_value=0 if variable.adds else np.nan)
            assert wanted.count() >= alone[name].count()
            largest = np.nan_to_num(abs(wanted).max())
            np.testing.assert_allclose(found, wanted, rtol=0, atol=1e-9 * largest, err_msg=name)
    return whole
