import pytest

from tests.pipeline.models.lifetable.studies import (
    ACTIVITY,
    CHRONIC,
    PEOPLE,
    SMOKING,
    TRANSITIONS,
    notes,
    refusal,
    write,
)
from tests.support import invoke

RATES = {"mortality_rate": {"file": "rates.csv", "column": "rate"}}
LOGNORMAL = {"lognormal": {"estimate": 2, "ci": [1, 4]}}
ROWS = [f"{age},0.05" for age in range(50, 61)]


def rates(*rows):
    return {"population": RATES, "tables": {"rates": " ".join(["age,rate", *rows])}}


def changing(**change):
    risks = {
        "smoking": SMOKING,
        "activity": ACTIVITY | {"transitions": TRANSITIONS},
        "diet": ACTIVITY,
    }
    return {"risks": risks, "scenarios": {"policy": [change]}}


def smoking(**keys):
    return {"risks": {"smoking": SMOKING | keys}}


def people(text):
    return {"tables": {"people": text}}


REFUSED = [
    (rates(*ROWS, "55,0.06"), "rates.csv, line 13: This row repeats line 7: both are for age 55."),
    (rates(*ROWS[:3], *ROWS[4:]), "rates.csv: There is a gap: no row is for age 53."),
    (people(f"{PEOPLE} male,50,1"), "people.csv, line 6: This row repeats line 4"),
    (
        people("sex,age_start,age_end,people male,40,44,1 male,45,49,1"),
        "no row is for male, age 44",
    ),
    (people("sex,age,people male,50.5,1"), "Give ages in whole years"),
    (people("sex,age,people male,70,1"), "settings.max_age: Everybody in people.csv is older"),
    (people("sex,age,people male,50,0"), "Every count is 0"),
    (smoking(prevalence={"never": 0.6, "current": 0.3}), "prevalence: The shares sum to 0.9."),
    (smoking(prevalence={"never": 0.6, "curent": 0.4}), "Did you mean 'current'?"),
    (smoking(quit=1.2), "risks.smoking.quit: 1.2 is out of range"),
    (smoking(model="delay"), "There is no model 'delay'. Did you mean 'delayed'?"),
    (smoking(effects=[{"target": "chd.incidence", "relative_risk": 2}]), "'chd.incidence_rate'?"),
    (smoking(effects=SMOKING["effects"] * 2), "already has an effect on 'chd.incidence_rate'"),
    (smoking(effects=[{"target": "flu"}]), "either relative_risk or relative_risks"),
    ({"risks": {"chd": SMOKING}}, "The name 'chd' is already in use"),
    (
        changing(target="chd.incidence", scale=0.9),
        "no target 'chd.incidence'. Did you mean 'chd.incidence_rate'?",
    ),
    (changing(target="chd", scale=0.9), "such as chd.incidence_rate"),
    (changing(target="activity.categories", set={"low": 1}), "such as activity.start"),
    (changing(target="diet.categories", set={"low": 1}), "no share for middle, high"),
    (changing(target="diet.categories", set={"low": 1, "middle": 1, "high": 0}), "sum to 2."),
    (changing(target="diet.categories", scale=2), "only be replaced all together"),
    (changing(target="flu", scale=0.9, add=1), "has scale and add together"),
    (changing(target="flu", reduce=20), "20 is out of range. Make it at most 1."),
    (changing(target="flu", set={"low": 1}), "This takes one value"),
    (changing(target="flu", scale=2, ramp=[2030, 2020]), "The ramp ends before it starts"),
    (
        {"diseases": {"chd": CHRONIC | {"method": "simplified", "remission_rate": 0.1}}},
        "needs a remission rate of 0",
    ),
    ({"diseases": {"chd": CHRONIC | {"model": "cronic"}}}, "Did you mean 'chronic'?"),
    ({"population": {"mortality_rate": 50}}, "population.mortality_rate: It is 50"),
    ({"diseases": {"chd": CHRONIC | {"incidence_rate": 1100}}}, "never above 20 per person-year"),
    ({"diseases": {"chd": CHRONIC | {"prevalence": "30%"}}}, "write 0.3, with no percent sign"),
    ({"settings": {"discount_rate": "3.5 %"}}, "write 0.035,"),
    ({"parameters": {"p": "7%"}, **smoking(quit="p")}, "write 0.07,"),
    (smoking(quit=LOGNORMAL), "Put it under `parameters` with a name"),
    (smoking(mortality_rr={"current": LOGNORMAL}), "Put it under `parameters` with a name"),
    (smoking(mortality_rr=LOGNORMAL), "Put it under `parameters` with a name"),
    (changing(target="chd.incidence_rate", scale=LOGNORMAL), "Put it under `parameters`"),
    ({"settings": {"discount_rate": 3}}, "settings.discount_rate: 3 is out of range"),
    (
        {
            "draws": 64,
            "parameters": {"p": {"normal": {"mean": 0.1, "sd": 0.2}}},
            **smoking(quit="p"),
        },
        "'p' must be at least 0 and at most 1",
    ),
]


@pytest.mark.parametrize(("keys", "words"), REFUSED)
def test_each_mistake_gets_one_message(tmp_path, keys, words):
    assert words in refusal(tmp_path, **keys)


def test_the_command_exits_2_and_makes_no_store(tmp_path):
    ran = invoke("run", write(tmp_path, **REFUSED[0][0]), "--out", tmp_path / "out.zarr")
    assert ran.exit_code == 2 and "repeats line 7" in " ".join(ran.stderr.split())
    assert not (tmp_path / "out.zarr").exists()


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (rates(*ROWS[:5]), "rates.csv: Its last rows, for age 54, hold for all later ages."),
        (people(f"{PEOPLE} male,61,7"), "Left out 7 people"),
        (people("sex,age_start,age_end,people male,50,,1"), "its cohort starts at age 55"),
        (smoking(prevalence={"never": 0.9, "former_7": 0.1}), "Pooled into former_3"),
        (smoking(mortality_rr={"former_7": 2}), "Not used, since the delay is over by then"),
        ({"population": {"mortality_rate": 15}}, "population.mortality_rate: It is 15"),
        ({"diseases": {"chd": CHRONIC | {"incidence_rate": 12}}}, "per 1,000, divide"),
        ({"diseases": {"chd": CHRONIC | {"excess_mortality_rate": 2}}}, "2 times all deaths"),
        ({"population": {"mortality_rate": 0.008}}, "diseases.flu: Its deaths are 1.25 times"),
        (smoking(effects=[]), "It has no effects"),
        (changing(target="flu", scale=2, from_year=2031), "never acts"),
        (changing(target="flu", scale=2, ramp=[0, 5]), "Give calendar years"),
        (changing(target="flu", scale=2, born_from=1971), "the youngest were born in 1970"),
        (
            changing(target="smoking.quit", set=1, to_year=2020),
            "first year in which it can act is 2021",
        ),
        ({"scenarios": {"policy": []}}, "diseases.chd: No scenario or risk acts on it"),
    ],
)
def test_nothing_is_assumed_in_silence(tmp_path, keys, words):
    assert words in notes(tmp_path, **keys)
