"""What a step does to rates, dwell times and years. Each remedy is followed."""

import re

import pytest

from tests.pipeline.models.microsim import studies
from tests.pipeline.models.microsim.studies import FLU, warnings_of, way
from tests.support import outcomes_of

IMMORTAL = {"size": 20_000, "mortality_rate": 0}


def warned(folder, remission_rate, **settings):
    diseases = {"flu": FLU | {"remission_rate": remission_rate}}
    return warnings_of(studies.study(folder, diseases=diseases, settings=settings))


def advised(text):
    return float(re.search(r"step_days to (\d+(\.\d+)?)", text)[1])


def followed(folder, **keys):
    """The one warning of a study, and the study with the step that it advises."""
    (text,) = warnings_of(studies.study(folder, **keys))
    settings = keys.get("settings", {}) | {"step_days": advised(text)}
    mended = studies.study(folder, **keys | {"settings": settings})
    assert not warnings_of(mended)
    return text, mended


def totals(study, scenario="baseline"):
    return outcomes_of(study).sel(scenario=scenario).sum(["draw", "sex", "age", "year"])


def days_ill(study, scenario="baseline"):
    found = totals(study, scenario)
    return float(365.25 * found.state_person_time.sel(state="flu") / found.transitions[0])


def fixed(duration):
    return {"model": "SIS_fixed_duration", "incidence_rate": 0.5, "duration": duration}


@pytest.mark.parametrize(
    ("conversion", "rate", "acts_as", "times", "days"),
    [("linear", 73, 12, 6.08, 5), ("exponential", 12, 7.59, 1.58, 6)],
)
def test_a_rate_too_fast_for_the_step(tmp_path, conversion, rate, acts_as, times, days):
    (text,) = warned(tmp_path, rate, rate_conversion=conversion)
    assert text.startswith("diseases.flu.remission_rate: ")
    assert f"acts as {acts_as} a year" in text and f"{times} times as long" in text
    assert f"step_days to {days} or less" in text
    assert not warned(tmp_path, rate, rate_conversion=conversion, step_days=days)


def test_one_event_per_step_is_still_exact(tmp_path):
    assert not warned(tmp_path, 12)


def test_a_rate_that_only_a_scenario_makes_too_fast(tmp_path):
    text, mended = followed(
        tmp_path,
        settings={"rate_conversion": "exponential"},
        population=IMMORTAL,
        diseases={"flu": FLU | {"prevalence": 0, "remission_rate": 2}},
        scenarios={"care": [{"target": "flu.remission_rate", "scale": 6}]},
    )
    assert "12 a year, in a scenario, is too fast" in text
    assert days_ill(mended, "care") == pytest.approx(365.25 / 12, rel=0.1)


def test_exits_that_are_too_fast_together(tmp_path):
    ways = [way("susceptible", "flu"), way("flu", "susceptible", rate=11)]
    flu = {"incidence_rate": 0.5, "transitions": [*ways, way("flu", "recovered", rate=9)]}
    text, mended = followed(tmp_path, population=IMMORTAL, diseases={"flu": flu})
    assert "other exits, a rate of 20 a year" in text
    assert days_ill(mended) == pytest.approx(365.25 / 20, rel=0.03)


def test_a_death_rate_too_fast_for_the_step(tmp_path):
    flu = fixed(60) | {"excess_mortality_rate": 30}
    text, mended = followed(tmp_path, population=IMMORTAL, diseases={"flu": flu})
    assert "the wait to die of 'flu' is 2.5 times as long" in text
    found = totals(mended)
    rate = found.deaths.sum() / found.state_person_time.sel(state="flu")
    assert rate == pytest.approx(30, rel=0.04)


@pytest.mark.parametrize(("days", "used"), [(7, 30.4), (35, 60.9), (100, 122)])
def test_a_dwell_time_far_from_a_whole_number_of_steps(tmp_path, days, used):
    keys = {"population": IMMORTAL, "settings": {"years": 10}, "diseases": {"flu": fixed(days)}}
    text, mended = followed(tmp_path, **keys)
    assert text.startswith("diseases.flu.duration: ") and f"{days} days become {used}," in text
    assert days_ill(mended) == pytest.approx(days, rel=0.03)


@pytest.mark.parametrize("days", [30, 90, 365])
def test_one_near_a_whole_number_has_no_warning(tmp_path, days):
    assert not warnings_of(studies.study(tmp_path, diseases={"flu": fixed(days)}))


def test_an_uncertain_dwell_time_is_judged_over_its_draws(tmp_path):
    text, mended = followed(
        tmp_path,
        draws=16,
        settings={"years": 10},
        parameters={"days": {"uniform": {"low": 20, "high": 40}}},
        population=IMMORTAL | {"size": 1000},
        diseases={"flu": fixed("days")},
    )
    assert "on average" in text
    assert days_ill(mended) == pytest.approx(30, rel=0.04)


def test_one_step_is_advised_for_all_that_is_wrong(tmp_path):
    diseases = {"flu": fixed(14), "rash": fixed(21), "cold": FLU | {"remission_rate": 30}}
    texts = warnings_of(studies.study(tmp_path, diseases=diseases))
    assert list(map(advised, texts)) == [7, 7, 7]


def test_a_proportion_is_not_changed_by_following_the_advice(tmp_path):
    def diseases(**exit_by):
        ways = [way("susceptible", "flu"), way("flu", "susceptible", **exit_by)]
        return {"flu": {"incidence_rate": 0.5, "transitions": ways}, "rash": fixed(10)}

    keys = {"population": IMMORTAL, "settings": {"years": 10}}
    before = studies.study(tmp_path, diseases=diseases(proportion=0.5), **keys)
    assert "out of 'flu' is per step, so first replace it by a `rate` of 12 times" in str(
        warnings_of(before)
    )
    assert any("0.5 acts as a `rate` of 6 a year" in note.text for note in before.notes)
    _, mended = followed(tmp_path, diseases=diseases(rate=6), **keys)
    assert days_ill(mended) == pytest.approx(days_ill(before), rel=0.02)


def share_worsening(folder, states, *ways):
    disease = {
        "states": {"flu": {"prevalence": 1}, "worse": {}} | states,
        "transitions": list(ways),
    }
    study = studies.study(folder, population=IMMORTAL, diseases={"flu": disease})
    found = totals(study).transitions.to_series()
    return warnings_of(study), found.filter(like="to_worse").sum() / IMMORTAL["size"]


def test_a_proportion_beside_a_dwell_exit(tmp_path):
    waits = {"flu": {"prevalence": 1, "dwell_time": 60}}
    ways = way("flu", "recovered", dwell=True), way("flu", "worse", proportion=0.6)
    (text,), share = share_worsening(tmp_path, waits, *ways)
    assert "0.6 acts as 0.375" in text and share == pytest.approx(0.375, abs=0.015)
    ways = (
        way("flu", "end", dwell=True),
        way("end", "worse", proportion=0.6),
        way("end", "recovered"),
    )
    texts, share = share_worsening(tmp_path, waits | {"end": {"transient": True}}, *ways)
    assert not texts and share == pytest.approx(0.6, abs=0.015)


def test_a_rate_beside_a_dwell_exit(tmp_path):
    waits, worsens = {"flu": {"prevalence": 1, "dwell_time": 90}}, way("flu", "worse", rate=1)
    (text,), share = share_worsening(tmp_path, waits, way("flu", "recovered", dwell=True), worsens)
    assert "so few take it" in text and "step_days" not in text and share < 0.1
    texts, share = share_worsening(tmp_path, {}, way("flu", "recovered", rate=365.25 / 90), worsens)
    assert not texts and share == pytest.approx(1 / (1 + 365.25 / 90), abs=0.015)


def test_a_run_that_whole_steps_make_much_longer(tmp_path):
    text, mended = followed(tmp_path, population=IMMORTAL, settings={"years": 1, "step_days": 365})
    assert "The run lasts 1.999 years" in text
    assert totals(mended).person_time == pytest.approx(IMMORTAL["size"])


def test_years_that_hold_unequal_times(tmp_path):
    text, mended = followed(tmp_path, population=IMMORTAL, settings={"years": 8, "step_days": 90})
    assert "from 360 to 450 days" in text
    by_year = outcomes_of(mended).person_time.sum(["draw", "scenario", "sex", "age"])
    assert by_year.values == pytest.approx(IMMORTAL["size"])


def test_newborns_in_long_steps(tmp_path):
    keys = {"population": IMMORTAL | {"birth_rate": 0.5}, "settings": {"step_days": 365.25}}
    text, mended = followed(tmp_path, **keys)
    # In two years the first 20,000 live 40,000 years, and as many newborns 20,000.
    assert "adds about 17%" in text
    assert totals(studies.study(tmp_path, **keys)).person_time == 70_000
    assert totals(mended).person_time == pytest.approx(60_000, rel=0.03)


def test_a_last_part_year_is_noted(tmp_path):
    notes = studies.study(tmp_path, settings={"years": 2.5}).notes
    assert "settings.years: The last year, 2027, holds only 183 days." in map(str, notes)


def test_a_change_that_starts_between_steps(tmp_path):
    def study(start, step_days):
        change = {"target": "other_causes.mortality_rate", "set": 0, "ramp": [start, start]}
        population = {"size": 100_000, "mortality_rate": 0.02}
        keys = {"settings": {"step_days": step_days}, "scenarios": {"cure": [change]}}
        return studies.study(tmp_path, population=population, **keys)

    (text,) = warnings_of(study(2025.25, 365.25))
    assert "is 50%, where its dates give 88%" in text
    (text,) = warnings_of(study(2026.25, 365.25))
    assert "never acts" in text
    mended = study(2025.25, 30.4375)
    found = totals(mended, "cure").sum()
    assert not warnings_of(mended)
    assert found.deaths_averted / (found.deaths_averted + found.deaths) == pytest.approx(
        0.875, 0.03
    )
