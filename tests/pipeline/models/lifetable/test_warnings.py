"""Each ordinary mistake gets a warning, and following its remedy gives the right number."""

import numpy as np
import pytest

from tests.pipeline.models.lifetable.studies import (
    ACTIVITY,
    ACUTE,
    CHRONIC,
    LIFELONG,
    PEOPLE,
    SMOKING,
    TRANSITIONS,
    gain,
    notes,
    outcomes,
    refusal,
    study,
    warnings,
)
from tests.support import outcomes_of

RATE = {"file": "t.csv", "column": "rate"}
QUIT = {"target": "smoking.quit", "set": 1}
MOVE = {"target": "activity.categories", "set": {"low": 0, "middle": 0, "high": 1}}
FADING = SMOKING["effects"][0]
AT_ONCE = {"target": "chd.incidence_rate", "relative_risk": 3}
ONSET = "chd.incidence_rate"


def said(folder, *changes, settings=None, population=None, **keys):
    """The warnings of a study that would otherwise have none."""
    return warnings(
        folder,
        settings=LIFELONG["settings"] | (settings or {}),
        population=LIFELONG["population"] | (population or {}),
        **({"scenarios": {"policy": list(changes)}} if changes else {}) | keys,
    )


def chd(table=None, **keys):
    return {"diseases": {"chd": CHRONIC | keys}, "tables": {"t": table or "rate 0"}}


def smoking(**keys):
    return {"risks": {"smoking": SMOKING | keys}, "scenarios": {"policy": [QUIT]}}


def activity(relative_risks, **keys):
    risk = ACTIVITY | {"effects": [{"target": "flu", "relative_risks": relative_risks}]} | keys
    return {"risks": {"activity": risk}, "scenarios": {"policy": [MOVE]}}


def policy(*changes):
    return {"scenarios": {"policy": list(changes)}}


def people(text):
    return {"tables": {"people": text}}


def mortality(table, column="rate"):
    return {"population": {"mortality_rate": RATE | {"column": column}}, "tables": {"t": table}}


def column(name):
    return RATE | {"column": name}


def price(elasticity):
    response = {"price": RATE, "elasticity": elasticity}
    change = {"target": "flu", "scale": {"price_level": response}}
    return policy(change) | {"tables": {"t": "year,rate 2020,1 2021,2"}}


UNUSED = [
    (smoking(effects=[AT_ONCE]), "ends on quitting, though `delay` is 2"),
    (smoking(effects=[{"target": ONSET, "relative_risks": {"current": 3}}]), "Give former_0"),
    (smoking(effects=[FADING | {"target": "flu"}, AT_ONCE]), "relative_risks: {current"),
    (smoking(delay=0), "`decay` does nothing"),
    (smoking(effects=[FADING | {"relative_risk": 1}]), "It is 1 throughout"),
    (smoking() | policy({"target": "flu", "scale": 0.5}), "risks.smoking: No scenario changes it"),
    (activity({"low": 2, "middle": 2, "high": 2}), "Every category has the same relative risk"),
    (activity({"low": 2}, mortality_rr={"low": 2}), "mortality_rr: Not used"),
    (policy(), "It has no changes"),
    (policy({"target": "flu", "scale": 1}), "its `scale` leaves flu as it is"),
    (policy({"target": ONSET, "set": 0.02}), "This change does nothing"),
    (policy({"target": "chd.remission_rate", "scale": 2}), "This change does nothing"),
    (policy({"target": ONSET, "scale": 2}, {"target": ONSET, "set": 0}), "policy.0: This change"),
    (chd(prevalence={"value": 0.05, "trend": {"apc": 1}}), "only sets the first year's shares"),
    (chd(incidence_rate={"value": 0.02, "trend": {"apc": 1, "years": 0}}), "lasts no time"),
    (chd(incidence_rate={"value": 0.02, "uncertainty": {"normal": {"cv": 0}}}), "varies nothing"),
    (chd("d0,d1 0.02,0.02", incidence_rate={"file": "t.csv", "draws": "d"}), "are all alike"),
    (chd("measure,rate Incidence,0.02", incidence_rate=RATE), "'measure' looks like a filter"),
    (chd("male,female 0.02,0.01", incidence_rate=column("male")), "that of one sex"),
    (people("sex,age,people,weight male,50,10,2"), "'weight' looks like a weight"),
]
EDGES = [
    ({"settings": {"max_age": 70}}, "Raise it to 110"),
    (people("sex,age,people male,50-54,99 male,55+,1"), "its cohort starts at age 82"),
    (people("sex,age,people male,80-84,99 male,85-150,1"), "its cohort starts at age 97"),
    (people("sex,age,people male,15-49,10"), "all from 15 to under 50 start at age 32"),
    (people(f"{PEOPLE} male,111,300"), "Left out 300 people (10.00%)"),
    (people("sex,age,people m,50,1 m,55,1 m,60,1 m,65,1"), "look like the starts of bands"),
    (people("sex,age,people m,50,1 m,51,1 m,52,1 m,54,1"), "no row for age 53"),
    (people("sex,age_start,age_end,people m,50,54,1"), "To include it, write 55"),
    (people("sex,age,year,people m,50,2010,1 f,50,2020,1"), "Its year (2010, 2020) is not used"),
    (chd("age,rate 0-64,0.02", incidence_rate=RATE), "hold for all later ages. Add rows"),
    (chd("age,rate 50,.02 55,.02 60,.02 65,.02", incidence_rate=RATE), "all later ages. Add"),
    (chd("year,rate 0,0.02 1,0.03", incidence_rate=RATE), "Give calendar years"),
    (policy({"target": "flu", "scale": 2, "from_year": 5}), "Give a calendar year"),
    (policy({"target": "flu", "scale": 2, "born_from": 18}), "Give a calendar year"),
    (chd(incidence_rate={"value": 0.02, "trend": {"apc": 1, "years": 2040}}), "not when it ends"),
]
UNITS = [
    ({"population": {"mortality_rate": 0.6}}, "It leaves only 1.72 years of life"),
    ({"population": {"mortality_rate": 0.1 / 12}, "diseases": {}}, "not per month or day"),
    ({"population": {"disability_rate": 0.001}, "diseases": {}}, "multiply it by 100"),
    ({"population": {"disability_rate": 0.9}}, "give 1 minus it"),
    ({"population": {"disability_rate": 0.03}}, "the diseases, which come to 0.035"),
    (
        {"diseases": dict.fromkeys("ab", ACUTE | {"mortality_rate": 0.03})},
        "but must include the diseases, which come to 0.06",
    ),
    ({"settings": {"discount_rate": 0.0003}}, "multiply it by 100"),
    (chd(remission_rate=20), "If it is in percent, divide it by 100"),
    (chd(disability_weight=0.85), "give 1 minus it"),
    (chd(incidence_rate={"value": 0.02, "trend": {"apc": -0.02}}), "If it is a fraction"),
    (chd(incidence_rate={"value": 0.02, "uncertainty": {"normal": {"cv": 10}}}), "in percent"),
    (chd("per_1000 2", incidence_rate=column("per_1000")), "gives another unit"),
    (chd("csmr 0.005", excess_mortality_rate=column("csmr")), "Divide it by the prevalence"),
    (mortality("age,qx 50,0.04 80,0.25", "qx"), "give -ln(1 - q) / n"),
    (mortality("age,rate 50,.03 60,.05 100,1"), "as it ends in exactly 1"),
    (smoking(effects=[FADING | {"decay": 15}]), "If it is in percent"),
    (activity({"low": 0.4, "high": 0}), "If it is a logarithm or an excess"),
    (activity(column("log_rr")) | {"tables": {"t": "category,log_rr low,.4"}}, "a logarithm"),
    (policy({"target": "flu", "scale": 90}), "If it is in percent, divide it by 100"),
    (policy({"target": ONSET, "set": 12}), "If it is per 1,000, divide it by 1,000"),
    (policy({"target": ONSET, "add": -12}), "If it is per 1,000, divide it by 1,000"),
    (price(0.4), "It is negative where use falls"),
]


@pytest.mark.parametrize(("keys", "words"), UNUSED + EDGES + UNITS)
def test_each_mistake_gets_one_warning(tmp_path, keys, words):
    (warning,) = said(tmp_path, **keys)
    assert words in warning


@pytest.mark.parametrize(
    "keys",
    [
        smoking(),
        smoking(effects=[FADING, AT_ONCE | {"target": "flu"}]),
        smoking(effects=[AT_ONCE], delay=0),
        activity({"low": 2}),
        price(-0.4),
        people("sex,age,people male,50-59,99999 male,60-69,1"),
        chd("age,rate 0,0.01 60,0.02", incidence_rate=RATE),
        chd("age,rate 0-99,0.02", incidence_rate=RATE),
        chd("age_start,age_end,age_group,rate 0,,all,0.02", incidence_rate=RATE),
        chd("pct 5%", prevalence=column("pct")),
        mortality("age,mx 50,.03 60,.05 100,1", "mx"),
        policy({"target": "flu", "reduce": "effect"})
        | {"draws": 8, "parameters": {"effect": {"uniform": {"low": -0.1, "high": 0.1}}}},
    ],
)
def test_sound_studies_get_none(tmp_path, keys):
    assert not said(tmp_path, **keys)


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (chd(prevalence=5), "If it is in percent, divide it by 100."),
        (chd("rate 350", prevalence=RATE), "If it is per 1,000, divide it by 1,000."),
        (chd("gender,rate f,0.1 m,0.2", incidence_rate=RATE), "They differ in 'gender'"),
        (chd("sex,rate f,0.1", incidence_rate=RATE), "a rate is 0 and a relative risk is 1"),
        (mortality("age,mx,lx 50,0.1,95000", "lx"), "Use the column 'mx'"),
        (smoking(prevalence={"never": 0.9, "former": 0.1}), "give each its own number"),
        (people("sex,age,region,people m,50,a,1 m,50,b,2"), "add up rows"),
    ],
)
def test_a_refusal_gives_the_remedy_that_keeps_the_meaning(tmp_path, keys, words):
    assert words in refusal(tmp_path, **keys)


def test_what_is_unused_or_passed_over_is_named(tmp_path):
    change = {"target": "flu", "scale": 0.5, "born_from": 1970}
    text = notes(tmp_path, diseases={"flu": ACUTE | {"file": "flu.csv"}}, **policy(change))
    assert "diseases.flu.file: 'flu.csv' was not read" in text
    assert "for 1,800 people, between the ages of 50 and 60, and passes over 900" in text
    assert "the discounted outcomes equal the undiscounted" in text


def test_a_decay_makes_the_delay_count(tmp_path):
    def gained(effect, delay):
        return gain(tmp_path, QUIT, risks=smoking(effects=[effect], delay=delay)["risks"]).sum()

    assert gained(AT_ONCE, 5) == pytest.approx(gained(AT_ONCE, 0))
    assert gained(AT_ONCE | {"decay": 0}, 5) < gained(FADING, 5) < 0.9 * gained(AT_ONCE, 0)


def test_raising_max_age_gives_the_survivors_their_years(tmp_path):
    keys = {"population": {"mortality_rate": 0.2}, **people("sex,age,people male,50,1000")}
    assert "111 people (11.1%) are still alive at the end of age 60" in notes(tmp_path, **keys)
    expectancy = outcomes(tmp_path, settings={"max_age": 110}, **keys).life_expectancy
    assert expectancy.values == pytest.approx(1 / 0.2, rel=0.005)


def test_both_remedies_for_a_probability_give_the_life_expectancy_of_the_rates(tmp_path):
    def expectancy(table, name):
        keys = mortality(table, name) | {"settings": {"max_age": 110}, "diseases": {}}
        results = outcomes(tmp_path, **keys).life_expectancy
        return results.sel(cohort=50).values.flat[0], notes(tmp_path, **keys)

    table = "age,nMx,nqx 50-54,0.02,0.095163 55-59,0.04,0.181269 60+,0.2,1"
    by_hand = 0.095163 / 0.02 + np.exp(-0.1) * 0.181269 / 0.04 + np.exp(-0.3) / 0.2
    assert "Use the column 'nMx'" in expectancy(table, "nqx")[1]
    assert expectancy(table, "nMx")[0] == pytest.approx(by_hand, rel=0.002)
    first, second = -np.log1p(-np.array([0.095163, 0.181269])) / 5
    years, text = expectancy(f"age,rate 50-54,{first} 55-59,{second} 60+,{1 / 5}", "rate")
    assert years == pytest.approx(by_hand, rel=0.002) and "probability" not in text


def test_a_band_that_ends_at_150_is_open(tmp_path):
    def lived(band):
        keys = people(f"sex,age,people male,80-84,10 male,{band},10")
        return outcomes(tmp_path, **LIFELONG, **keys).person_years

    assert lived("85-150").equals(lived("85+"))


def test_an_acute_disease_lets_a_risk_change_deaths(tmp_path):
    deaths = ACUTE | {"mortality_rate": 0.05, "disability_rate": 0}
    through_risk = gain(tmp_path, MOVE, diseases={"flu": deaths}, risks={"activity": ACTIVITY})
    mean_risk = 0.5 * 2 + 0.3 * 1.5 + 0.2
    direct = gain(tmp_path, {"target": "population.mortality_rate", "scale": 1 / mean_risk})
    np.testing.assert_allclose(through_risk, direct)


def test_a_shared_quantile_moves_two_uses_of_a_column_together(tmp_path):
    def drawn(**quantile):
        rate = RATE | {"uncertainty": {"normal": {"cv": 0.1}, **quantile}}
        diseases = dict.fromkeys("ab", ACUTE | {"mortality_rate": rate})
        return {"diseases": diseases, "tables": {"t": "rate 0.01"}, "draws": 4}

    assert "give both the same parameter" in notes(tmp_path, **drawn())
    keys = drawn(quantile="shared") | {"parameters": {"shared": {"uniform": {"low": 0, "high": 1}}}}
    assert not said(tmp_path, **keys)
    scenarios = {name: [{"target": name, "scale": 0.5}] for name in "ab"}
    gained = outcomes_of(study(tmp_path, scenarios=scenarios, **keys)).halys_gained
    np.testing.assert_allclose(gained.sel(scenario="a"), gained.sel(scenario="b"))


def test_a_scenario_that_comes_to_nothing_is_counted_in_each_draw(tmp_path):
    risk = ACTIVITY | {"transitions": TRANSITIONS, "categories": {"low": 0, "middle": 1, "high": 0}}
    scenarios = {
        "empty": [{"target": "activity.start", "scale": 2}],
        "real": [{"target": "flu", "scale": 0.5}],
    }
    loaded = study(tmp_path, risks={"activity": risk}, scenarios=scenarios)
    tallies = loaded.evaluate(loaded.draws())
    assert (tallies["empty unchanged"], tallies["real unchanged"]) == (1, 0)
    assert "equals the baseline" in loaded.layout.outputs.tallies["empty unchanged"]


STILL = """
class Still:
    categories = ["low", "high"]

    def initial(self, values):
        return values["shares"]

    def step(self, shares, values):
        return shares
"""


def test_a_value_that_a_risk_class_never_reads(tmp_path):
    (tmp_path / "still.py").write_text(STILL, encoding="utf-8")
    risk = {
        "model": "still.py:Still",
        "values": {"shares": {"low": 0.5, "high": 0.5}, "lapse": 0.1},
        "effects": [{"target": "flu", "relative_risks": {"low": 2}}],
    }
    (warning,) = said(tmp_path, risks={"habit": risk})
    assert warning.startswith("risks.habit.values.lapse: still.py:Still never reads it")
