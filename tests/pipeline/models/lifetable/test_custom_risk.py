import numpy as np
import pytest

import pipeline
from pipeline.study.loading import load_study
from tests.pipeline.models.lifetable.studies import ACTIVITY, TRANSITIONS, refusal, study, write
from tests.support import outcomes_of

RISK = """
import numpy as np

class Activity:
    categories = ["low", "middle", "high"]
    ranges = {"start": (0, np.inf)}

    def __init__(self, moving=True):
        self.moving = moving

    def initial(self, values):
        return values["categories"]

    def step(self, shares, values):
        if not self.moving:
            return values["categories"] * shares.sum(axis=-1, keepdims=True)
        low, middle, high = np.moveaxis(shares, -1, 0)
        leaving = values["start"] + values["leap"]
        per_rate = low * -np.expm1(-leaving) / leaving
        lapsing = high * -np.expm1(-values["lapse"])
        low = low - per_rate * leaving + lapsing
        middle = middle + per_rate * values["start"]
        high = high + per_rate * values["leap"] - lapsing
        return np.stack([low, middle, high], axis=-1)
"""
TABLES = {
    "shares": "category,age,share low,50,.5 middle,50,.3 high,50,.2 "
    "low,55,.7 middle,55,.2 high,55,.1"
}
SHARES = {"file": "shares.csv", "column": "share"}
START = {"value": 0.2, "uncertainty": {"normal": {"cv": 1}, "quantile": "u"}, "trend": {"apc": 3}}
COMMON = {"effects": ACTIVITY["effects"], "mortality_rr": {"low": 1.8, "middle": 1.2}}
CUSTOM = COMMON | {
    "model": "risk.py:Activity",
    "values": {"categories": SHARES, "start": START, "leap": 0.1, "lapse": 0.3},
}
BUILT_IN = COMMON | {"model": "categorical", "categories": SHARES}
MOVING = {"transitions": TRANSITIONS | {"start": TRANSITIONS["start"] | {"rate": START}}}
SCENARIOS = {
    "campaign": [{"target": "activity.start", "scale": 2, "ramp": [2021, 2024]}],
    "vaccine": [{"target": "flu", "scale": 0.5}],
    "young": [{"target": "activity.lapse", "set": 0, "born_from": 1968}],
}


def keys(folder, risk, source=RISK, scenarios=SCENARIOS):
    (folder / "risk.py").write_text(source, encoding="utf-8")
    return {
        "tables": TABLES,
        "risks": {"activity": risk},
        "scenarios": scenarios,
        "settings": {"detail": True},
        "parameters": {"u": {"uniform": {"low": 0, "high": 1}}},
        "draws": 16,
    }


def assert_same(one, other):
    assert abs(other.halys_gained).max() > 1
    for name in other:
        np.testing.assert_allclose(one[name], other[name], rtol=1e-11, atol=1e-11)


@pytest.mark.parametrize("shards", [1, 3])
def test_a_categorical_risk_rewritten_as_a_class(tmp_path, shards):
    built_in = outcomes_of(study(tmp_path, **keys(tmp_path, BUILT_IN | MOVING)))
    assert_same(outcomes_of(study(tmp_path, **keys(tmp_path, CUSTOM)), shards), built_in)


def test_the_same_with_shares_that_are_read_afresh(tmp_path):
    new = {"low": 0.2, "middle": 0.2, "high": 0.6}
    scenarios = {"active": [{"target": "activity.categories", "set": new, "to_year": 2025}]}
    custom = CUSTOM | {"options": {"moving": False}}
    custom_outcomes = outcomes_of(study(tmp_path, **keys(tmp_path, custom, scenarios=scenarios)))
    built_in = keys(tmp_path, BUILT_IN, scenarios=scenarios) | {"parameters": {}}
    assert_same(custom_outcomes, outcomes_of(study(tmp_path, **built_in)))


def test_a_class_may_hand_back_input_shares_that_were_rounded(tmp_path):
    thirds = dict.fromkeys(("low", "middle", "high"), 0.333333)
    values = CUSTOM["values"] | {"categories": thirds}
    risk = CUSTOM | {"options": {"moving": False}, "values": values}
    shares = outcomes_of(study(tmp_path, **keys(tmp_path, risk))).activity_share
    np.testing.assert_allclose(shares.sel(cohort=50), 1 / 3, rtol=1e-12)


def test_workers_need_no_copy_of_the_file(tmp_path, client):
    expected = outcomes_of(study(tmp_path, **keys(tmp_path, BUILT_IN | MOVING))).halys_gained
    # The file is gone as soon as it has been read, before any worker is sent the model.
    vanishing = RISK + "\nimport os\nif os.path.exists(__file__): os.remove(__file__)\n"
    path = write(tmp_path, outputs=["halys_gained"], **keys(tmp_path, CUSTOM, vanishing))
    stored = pipeline.run(path, tmp_path / "out.zarr", client=client, shards=2)
    assert not (tmp_path / "risk.py").exists()
    gained = stored.draws("halys_gained", ["scenario", "sex", "cohort"])
    np.testing.assert_allclose(gained, expected, rtol=1e-11, atol=1e-11)


RETURN = "return np.stack([low, middle, high], axis=-1)"


@pytest.mark.parametrize(
    ("old", "new", "words"),
    [
        ("axis=-1)\n", "axis=0)\n", "risk.py:Activity.step returned the shape (3, 3, 4), not"),
        (RETURN, "pass", "risk.py:Activity.step returned NoneType"),
        (RETURN, "return shares * 0.99", "risk.py:Activity.step lost 1% of the people for female"),
        (RETURN, "return shares + [-1, 1, 0]", "risk.py:Activity.step gave 'low' a share of -0.5"),
        (RETURN, "return shares * np.nan", "a share of nan"),
        (
            RETURN,
            "return values['stop']",
            "Activity.step raised KeyError at risk.py, line 24: 'stop'",
        ),
        (RETURN, "values['leap'] *= 2", "read-only"),
        ('-values["lapse"])', '-values["age"].mean() / 99)', "when run on fewer cohorts and draws"),
        ('return values["categories"]\n', 'return values["categories"] / 2\n', "sum to 0.5"),
        ("def step", "def move", "risk.py:Activity has no method 'step'"),
        ('"middle", "high"]', '"low"]', "not a list of different names"),
        ("self, moving=True", "self, moving", "moving"),
        ('{"start": (0', '{"stat": (0', "Did you mean 'start'?"),
    ],
)
def test_a_class_that_breaks_a_rule_is_named(tmp_path, old, new, words):
    assert old in RISK
    assert words in refusal(tmp_path, **keys(tmp_path, CUSTOM, RISK.replace(old, new)))


def test_a_rule_broken_in_a_late_draw_is_still_caught(tmp_path):
    source = RISK.replace(RETURN, "return shares * (1 + (values['leap'] > 0.5))[..., None]")
    (tmp_path / "leaps.csv").write_text("d0,d1,d2,d3\n0.1,0.1,0.1,0.9\n", encoding="utf-8")
    risk = CUSTOM | {"values": CUSTOM["values"] | {"leap": {"file": "leaps.csv", "draws": "d"}}}
    loaded = load_study(write(tmp_path, **keys(tmp_path, risk, source)), draws=4)
    with pytest.raises(ValueError, match=r"risk\.py:Activity\.step gained 100% of the people"):
        outcomes_of(loaded)
