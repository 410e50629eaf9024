import numpy as np
import pytest
from scipy.linalg import expm

from tests.pipeline.models.lifetable.studies import (
    ACTIVITY,
    CHRONIC,
    SMOKING,
    TRANSITIONS,
    outcomes,
    study,
)

WOMEN = {"draw": 0, "sex": "female", "cohort": 50}
POLICY = WOMEN | {"scenario": "policy"}
STEPS = np.arange(11)


def years_lived(mortality):
    alive = np.exp(-np.concatenate([[0], np.cumsum(np.broadcast_to(mortality, 11))]))
    return (alive[:-1] + alive[1:]) / 2


def hazards(results):
    """The policy's all-cause mortality in each year, from its deaths and years lived."""
    policy = results.sel(POLICY)
    deaths, lived = policy.deaths_by_cohort_year.values, policy.person_years_by_cohort_year.values
    return np.log((lived + deaths / 2) / (lived - deaths / 2))


def test_constant_rates(tmp_path):
    results = outcomes(tmp_path, settings={"discount_rate": 0.03})
    policy, lived = results.sel(POLICY), years_lived(0.05)
    assert policy.life_expectancy == pytest.approx(lived.sum(), rel=1e-13)
    assert policy.hale == pytest.approx(0.9 * lived.sum(), rel=1e-13)
    assert policy.halys_discounted == pytest.approx(900 * (lived / 1.03**STEPS).sum(), rel=1e-13)
    older = results.person_years_by_cohort_year.sel(POLICY | {"cohort": 57})
    assert older.values == pytest.approx(500 * lived * (STEPS < 4))
    by_year = results.deaths_by_cohort_year.sum("cohort")
    np.testing.assert_allclose(results.deaths_by_year, by_year, rtol=1e-13)


def test_a_chronic_disease_against_its_differential_equations(tmp_path):
    def course(incidence):
        one_year = expm(np.array([[-incidence, 0.04], [incidence, -0.14]]))
        return np.array([np.linalg.matrix_power(one_year, step) @ [0.95, 0.05] for step in STEPS])

    diseases = {"chd": CHRONIC | {"remission_rate": 0.04}}
    results = outcomes(tmp_path, {"target": "chd.incidence_rate", "scale": 0.5}, diseases=diseases)
    before, after = course(0.02), course(0.01)
    prevalence = results.prevalence.sel(POLICY | {"cause": "chd"})
    assert prevalence.values == pytest.approx(after[:, 1] / after.sum(axis=1), rel=1e-12)
    extra = np.diff(np.log(before.sum(axis=1) / after.sum(axis=1)), prepend=0)
    assert hazards(results) == pytest.approx(0.05 + extra, rel=1e-11)


def test_a_change_of_disability_weight_acts_from_the_first_year(tmp_path):
    results = outcomes(tmp_path, {"target": "chd.disability_weight", "set": 0.1}).sel(POLICY)
    first = results.halys_by_cohort_year[0] / results.person_years_by_cohort_year[0]
    assert first == pytest.approx(0.9 + 0.2 * 0.05)
    assert results.life_years_gained == 0


def test_all_cause_changes_come_after_the_diseases(tmp_path):
    results = outcomes(
        tmp_path,
        {"target": "population.mortality_rate", "scale": 2, "from_year": 2022, "to_year": 2023},
        {"target": "flu", "reduce": 0.5},
        {"target": "population.mortality_rate", "add": 0.01, "from_year": 2023},
    )
    assert hazards(results)[:5] == pytest.approx([0.045, 0.045, 0.09, 0.1, 0.055])
    policy = results.sel(POLICY)
    assert policy.halys / policy.person_years == pytest.approx(0.91)


def test_smokers_move_by_a_worked_example(tmp_path):
    smoking = SMOKING | {
        "mortality_rr": {"never": 9, "current": 2, "former_1": 1.5, "former_2": 1.2}
    }
    shares = outcomes(tmp_path, risks={"smoking": smoking}).smoking_share.sel(POLICY).values
    assert shares[0] == pytest.approx([0.6, 0.3, 0, 0.1, 0, 0])
    lowest = 0.05 / (0.6 + 0.3 * 2 + 0.1 * 1.5)
    for step in (1, 2, 3):
        never, current, *former = shares[step - 1] * np.exp(
            -lowest * np.array([1, 2, 1, 1.5, 1, 1])
        )
        moved = [
            never * 0.95,
            current * 0.9 + never * 0.05,
            current * 0.1,
            *former[:2],
            sum(former[2:]),
        ]
        assert shares[step] == pytest.approx(np.array(moved) / sum(moved), rel=1e-12)


def test_with_no_delay_former_smokers_stay_in_the_cohort(tmp_path):
    effects = [{"target": "flu", "relative_risk": 3, "decay": 0.1}]
    smoking = SMOKING | {"delay": 0, "uptake": 0, "quit": 0, "effects": effects}
    results = outcomes(tmp_path, {"target": "smoking.quit", "set": 1}, risks={"smoking": smoking})
    assert results.smoking_share.sel(POLICY).values[-1] == pytest.approx([0.6, 0, 0.4])
    assert hazards(results)[:3] == pytest.approx([0.05, 0.04 + 0.01 / 1.6, 0.04 + 0.01 / 1.6])


def test_the_excess_risk_fades_then_ends(tmp_path):
    effects = [{"target": "flu.mortality_rate", "relative_risk": 3, "decay": 0.5}]
    smoking = SMOKING | {"prevalence": {"current": 1}, "quit": 0, "effects": effects}
    results = outcomes(tmp_path, {"target": "smoking.quit", "set": 1}, risks={"smoking": smoking})
    relative = np.array([3, *(1 + 2 * np.exp(-0.5 * np.arange(3))), 1, 1])
    assert hazards(results)[:6] == pytest.approx(0.04 + 0.01 * relative / 3)


def test_new_shares_act_at_once_and_two_risks_multiply(tmp_path):
    new = {"low": 0.1, "middle": 0.2, "high": 0.7}
    changes = [{"target": f"{name}.categories", "set": new} for name in ("activity", "diet")]
    results = outcomes(tmp_path, *changes, risks={"activity": ACTIVITY, "diet": ACTIVITY})
    assert hazards(results) == pytest.approx(0.04 + 0.01 * (1.2 / 1.65) ** 2)


def test_transitions_compete(tmp_path):
    risks = {"activity": ACTIVITY | {"transitions": TRANSITIONS}}
    shares = outcomes(tmp_path, risks=risks).activity_share.sel(POLICY).values[1]
    leave = 1 - np.exp(-0.3)
    expected = [0.5 - 0.3 * leave, 0.3 + 0.5 * leave * 2 / 3, 0.2 - 0.2 * leave + 0.5 * leave / 3]
    assert shares == pytest.approx(expected, rel=1e-13)


def test_a_change_for_those_born_later_leaves_the_others_exactly_alone(tmp_path):
    change = {"target": "smoking.uptake", "set": 0, "born_from": 1970}
    gained = outcomes(tmp_path, change, risks={"smoking": SMOKING}).halys_gained.sel(
        scenario="policy"
    )
    assert (gained.sel(cohort=50) > 0).all() and (gained.sel(cohort=57) == 0).all()


def test_bands_become_cohorts_and_an_empty_one_has_a_life_expectancy(tmp_path):
    people = "sex,age_start,age_end,people female,48,53,10 female,53,57,0 male,53,57,5 male,57,,1"
    results = outcomes(tmp_path, tables={"people": people})
    assert results.cohort.values.tolist() == [50, 54, 58]
    men = results.sel(POLICY | {"sex": "male"})
    assert men.person_years == 0 and men.life_expectancy == pytest.approx(years_lived(0.05).sum())


def test_clips_are_counted_once_under_any_sharding(tmp_path):
    falling = {"value": 0.02, "uncertainty": {"normal": {"sd": 1}, "quantile": 0.1}}
    scenarios = {
        "a": [{"target": "chd.incidence_rate", "add": -1, "to_year": 2021}],
        "b": [{"target": "flu", "set": 0}, {"target": "population.disability_rate", "add": 1}],
    }
    flu = {"model": "acute", "mortality_rate": 0.06, "disability_rate": 0}
    diseases = {"chd": CHRONIC | {"incidence_rate": falling}, "flu": flu}
    loaded = study(tmp_path, diseases=diseases, scenarios=scenarios)
    for shards in (1, 3):
        counts = loaded.evaluate(loaded.draws(), shards)
        clips = [name for name in loaded.layout.outputs.tallies if name.startswith("clipped")]
        assert [counts[name][0] for name in clips] == [30, 8, 30, 30]


def test_an_impact_fraction_that_does_not_exist_is_not_a_number(tmp_path):
    activity = ACTIVITY | {"categories": {"low": 0, "middle": 0, "high": 1}}
    activity["effects"] = [{"target": "flu", "relative_risks": {"high": 0}}]
    assert not outcomes(tmp_path, risks={"activity": activity}).halys_gained.any()
    change = {"target": "activity.categories", "set": {"low": 1, "middle": 0, "high": 0}}
    with pytest.raises(FloatingPointError, match="baseline has no risk at all"):
        outcomes(tmp_path, change, risks={"activity": activity})
