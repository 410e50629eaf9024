"""A change acts within the rows of its table, and nowhere else, in both models."""

import numpy as np
import pytest

from tests.pipeline.models.lifetable.studies import (
    ACTIVITY,
    LIFELONG,
    gain,
    outcomes,
    refusal,
    warnings,
)
from tests.pipeline.models.microsim import studies as microsim
from tests.support import outcomes_of

EFFECT = {"file": "effect.csv", "column": "effect"}
BANDS = "age_start,age_end,effect"


def death_rates(folder, table, **change):
    """As (sex, age 50 to 60, in the years 2020 to 2030). The baseline's is 0.05."""
    change = {"target": "population.mortality_rate", **change}
    results = outcomes(folder, change, tables={"effect": table}).sel(scenario="policy", cohort=50)
    deaths, lived = results.deaths_by_cohort_year, results.person_years_by_cohort_year
    return np.log((lived + deaths / 2) / (lived - deaths / 2)).values[0]


@pytest.mark.parametrize(
    ("operation", "changed"), [("reduce", 0.04), ("scale", 0.01), ("add", 0.25), ("set", 0.2)]
)
@pytest.mark.parametrize(
    ("table", "women", "men"),
    [
        (f"{BANDS} 52,55,0.2", range(2, 5), range(2, 5)),
        (f"{BANDS} 50,51,0.2", [0], [0]),
        (f"{BANDS} 60,,0.2", [10], [10]),
        ("age,effect 52-54,0.2", range(2, 5), range(2, 5)),
        ("year_start,year_end,effect 2023,2026,0.2", range(3, 6), range(3, 6)),
        ("year,effect 2028,0.2", range(8, 11), range(8, 11)),
        ("sex,effect male,0.2", [], range(11)),
        (f"sex,{BANDS} f,50,53,0.2 m,52,58,0.2", range(3), range(2, 8)),
    ],
)
def test_every_edge(tmp_path, table, women, men, operation, changed):
    expected = np.full((2, 11), 0.05)
    expected[0, list(women)] = expected[1, list(men)] = changed
    np.testing.assert_allclose(death_rates(tmp_path, table, **{operation: EFFECT}), expected)


def test_its_spread_and_trend_may_be_columns_of_the_same_table(tmp_path):
    drawn = EFFECT | {
        "uncertainty": {"normal": {"sd": {"column": "sd"}}, "quantile": 0.8413447460685429},
        "trend": {"apc": {"column": "apc"}, "years": 1},
    }
    rates = death_rates(tmp_path, f"sex,{BANDS},sd,apc f,55,57,0.2,0.1,10", reduce=drawn)
    expected = np.full((2, 11), 0.05)
    expected[0, 5:7] *= 1 - 0.3 * np.exp(0.1)
    np.testing.assert_allclose(rates, expected)


def test_new_shares_for_some_ages(tmp_path):
    def gained(table, shares=EFFECT):
        change = {"target": "activity.categories", "set": shares}
        return gain(tmp_path, change, risks={"activity": ACTIVITY}, tables={"effect": table})

    table = f"category,{BANDS} low,50,55,0 middle,50,55,0 high,50,55,1"
    padded = gained(f"{table} low,55,,0.5 middle,55,,0.3 high,55,,0.2")
    np.testing.assert_allclose(gained(table), padded)
    assert padded[0, 0] > 0 == padded[0, 1]
    change = {"target": "activity.categories", "set": {"low": EFFECT, "middle": 0, "high": 0.5}}
    keys = {"risks": {"activity": ACTIVITY}, "tables": {"effect": f"{BANDS} 50,55,0.5"}}
    assert "sum to 0.5 for female, age 55" in refusal(tmp_path, scenarios={"a": [change]}, **keys)


def test_a_gap_between_its_rows_is_still_refused(tmp_path):
    scenarios = {"policy": [{"target": "flu", "reduce": EFFECT}]}
    tables = {"effect": f"{BANDS} 50,54,0.2 55,59,0.2"}
    assert "no row is for age 54" in refusal(tmp_path, scenarios=scenarios, tables=tables)


@pytest.mark.parametrize(
    ("table", "words", "mended"),
    [
        ("age,effect 52,0.2 53,0.2", "goes on for all later ages", f"{BANDS} 52,54,0.2"),
        ("year,effect 2022,0.2", "all later years", "year_start,year_end,effect 2022,,0.2"),
        (f"{BANDS} 50,54,0.2", "leaves out 54. To include it, write 55", f"{BANDS} 50,55,0.2"),
        (f"{BANDS} 20,40,0.2", "This change does nothing", f"{BANDS} 20,60,0.2"),
        ("gender,effect female,0.2", "`headers: {sex: gender}`", "sex,effect female,0.2"),
        ("age_group,effect 50-54,0.2", "`headers: {age: age_group}`", "age,effect 50-54,0.2"),
        ("period,effect 2022,0.2", "looks like a year", "year,effect 2022,0.2 2023,0"),
        ("location_name,effect Leeds,0.2", "looks like a filter", "effect 0.2"),
    ],
)
def test_a_doubtful_edge_gets_one_warning_until_it_is_mended(tmp_path, table, words, mended):
    keys = {"scenarios": {"policy": [{"target": "flu", "reduce": EFFECT}]}, **LIFELONG}
    (warning,) = warnings(tmp_path, tables={"effect": table}, **keys)
    assert words in warning
    assert not warnings(tmp_path, tables={"effect": mended}, **keys)


@pytest.mark.parametrize(
    "change",
    [
        {"target": "other_causes.mortality_rate", "reduce": EFFECT},
        {"target": "other_causes.mortality_rate", "set": 0, "coverage": EFFECT},
        {"target": "damp.exposure", "reduce": EFFECT},
        {"target": "damp.exposure", "set": 0, "coverage": EFFECT},
    ],
)
@pytest.mark.parametrize(
    ("table", "padding"),
    [
        (f"{BANDS} 2,4,0.8", "0,2,0 4,,0"),
        ("year_start,year_end,effect 2025,2026,0.8", "2026,,0"),
        ("sex,effect female,0.8", "male,0"),
    ],
)
def test_the_microsimulation_equals_a_table_padded_with_zeros(tmp_path, change, table, padding):
    def averted(text):
        return outcomes_of(
            microsim.study(
                tmp_path,
                files={"effect.csv": text.replace(" ", "\n")},
                risks={"damp": microsim.dichotomous(0.5, "other_causes.mortality_rate", 3)},
                scenarios={"policy": [change]},
            )
        )["deaths_averted"]

    as_written = averted(table)
    np.testing.assert_array_equal(as_written, averted(f"{table} {padding}"))
    assert 0 < as_written.sum() < averted("effect 0.8").sum()
