"""Studies and tables as people have them, beyond the shape of the tobacco study."""

import numpy as np
import pytest

from tests.pipeline.models.lifetable.studies import (
    ACTIVITY,
    CHRONIC,
    SMOKING,
    notes,
    outcomes,
    refusal,
    study,
)
from tests.support import outcomes_of

RISKS = {"rr": "category,rr,log_sd,apc low,2,.3,-1 middle,1.5,.1,2 high,1,0,0"}
BY_ROW = {"lognormal": {"log_sd": {"column": "log_sd"}}}
ALL_ALIKE = {"lognormal": {"log_sd": 0.3}}
MOVE = {"target": "activity.categories", "set": {"low": 0.1, "middle": 0.3, "high": 0.6}}


def activity(relative_risks):
    effects = [{"target": "flu", "relative_risks": relative_risks}]
    return {"risks": {"activity": ACTIVITY | {"effects": effects}}, "tables": RISKS}


def from_table(**keys):
    return activity({"file": "rr.csv", "column": "rr", **keys})


def test_one_cohort_with_no_disease_and_no_scenario(tmp_path):
    tables = {"people": "sex,age,people male,60,10", "m": "sex,age,rate male,60,0.5"}
    population = {"mortality_rate": {"file": "m.csv", "column": "rate"}}
    keys = {"tables": tables, "population": population, "settings": {"detail": True}}
    results = outcomes_of(study(tmp_path, diseases={}, **keys))
    assert results.person_years.item() == pytest.approx(5 * (1 + np.exp(-0.5)))


def test_a_trend_written_with_percent_signs(tmp_path):
    def life_expectancy(cell):
        rate = {"value": 0.05, "trend": {"apc": {"file": "trend.csv", "column": "apc"}}}
        tables = {"trend": f"age,apc 50,{cell}"}
        return outcomes(tmp_path, tables=tables, population={"mortality_rate": rate}).hale

    np.testing.assert_array_equal(life_expectancy("-2%"), life_expectancy("-2"))


def test_each_category_has_its_own_spread_and_trend(tmp_path):
    def written_out(rr, log_sd, apc):
        drawn = {"lognormal": {"log_sd": log_sd}, "quantile": 0.9}
        return {"value": rr, "uncertainty": drawn, "trend": {"apc": apc}}

    table = from_table(uncertainty=BY_ROW | {"quantile": 0.9}, trend={"apc": {"column": "apc"}})
    mapping = activity({"low": written_out(2, 0.3, -1), "middle": written_out(1.5, 0.1, 2)})
    one, other = (outcomes(tmp_path, MOVE, **keys).halys_gained for keys in (table, mapping))
    assert one.sum() > 0
    np.testing.assert_allclose(one, other, rtol=1e-12)


def test_spreads_by_category_share_one_quantile_and_leave_no_category_out(tmp_path):
    loaded = study(tmp_path, draws=8, **from_table(uncertainty=BY_ROW))
    assert list(loaded.layout.parameters) == ["risks.activity.effects.0.relative_risks"]
    assert "cancels" not in "".join(map(str, loaded.notes))
    keys = from_table(uncertainty={"lognormal": {"log_sd": {"file": "sd.csv", "column": "sd"}}})
    keys["tables"] = RISKS | {"sd": "category,sd low,.3 high,0"}
    assert "no rows for the category 'middle'" in refusal(tmp_path, **keys)


def test_uncertainty_that_cancels_gets_a_warning(tmp_path):
    keys = from_table(uncertainty=ALL_ALIKE) | {"draws": 8}
    assert outcomes(tmp_path, MOVE, **keys).halys_gained.std("draw").max() < 1e-9
    assert "relative_risks: Its uncertainty" in notes(tmp_path, **keys)
    keys["tables"] = {"rr": "category,rr low,2 middle,1.5"}
    assert "cancels" not in notes(tmp_path, **keys)

    shares = {"file": "shares.csv", "column": "share", "uncertainty": {"normal": {"cv": 0.1}}}
    tables = {"shares": "category,share low,.5 middle,.3 high,.2"}
    risks = {"activity": ACTIVITY | {"categories": shares}}
    assert "categories: Its uncertainty" in notes(tmp_path, tables=tables, risks=risks)


def test_bands_within_a_year_of_age_get_a_warning(tmp_path):
    tables = {"m": "age_start,age_end,rate 0,0.02,1.2 0.02,1,0.01 1,,0.001"}
    population = {"mortality_rate": {"file": "m.csv", "column": "rate"}}
    assert "whole year" not in notes(tmp_path, tables=tables, population=population)
    tables["people"] = "sex,age,people male,0,10"
    said = notes(tmp_path, tables=tables, population=population)
    assert "the row for age 0 holds for that whole year" in said


def test_a_mortality_risk_that_the_method_fixes_is_not_dropped_in_silence(tmp_path):
    def said(**mortality_rr):
        return notes(tmp_path, risks={"smoking": SMOKING | {"mortality_rr": mortality_rr}})

    assert "Not used for never, former_3" in said(never=0.8, current=2, former_3=1.2)
    assert "Not used" not in said(never=1, current=2)


def test_thirds_to_six_places_sum_to_one(tmp_path):
    def gain(third):
        risk = ACTIVITY | {"categories": dict.fromkeys(("low", "middle", "high"), third)}
        return outcomes(tmp_path, MOVE, risks={"activity": risk}).halys_gained

    np.testing.assert_allclose(gain(0.333333), gain(1 / 3), rtol=1e-9)


def test_the_simplified_method_takes_any_remission_that_is_zero(tmp_path):
    def disease(**keys):
        return {"diseases": {"chd": CHRONIC | {"method": "simplified"} | keys}}

    change = {"target": "chd.incidence_rate", "scale": 0.5}
    pinned = {"value": 0, "uncertainty": {"normal": {"cv": 0.1}, "quantile": 0.9}}
    np.testing.assert_array_equal(
        outcomes(tmp_path, change, **disease(remission_rate=pinned)).halys,
        outcomes(tmp_path, change, **disease()).halys,
    )
    pinned["uncertainty"]["normal"] = {"sd": 0.1}
    assert "remission rate of 0" in refusal(tmp_path, **disease(remission_rate=pinned))
