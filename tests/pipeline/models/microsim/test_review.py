"""What moves nothing is named, units are judged, and each rule says whom it touched."""

import re

import pytest

from pipeline.base.errors import InputError
from tests.pipeline.models.microsim import studies
from tests.pipeline.models.microsim.studies import FLU, dichotomous, warnings_of, way
from tests.support import outcomes_of

ONSET = "flu.incidence_rate"
ILL = FLU | {"disability_weight": 0.1}
DEFECT = {"model": "NeonatalSWC_without_incidence", "disability_weight": 0.2}
ADULTS = {"people.csv": "sex,age_start,age_end,people\nfemale,40,80,1\n"}


def flu(**keys):
    return {"diseases": {"flu": ILL | keys}}


def lifelong(**keys):
    return {"diseases": {"flu": {"model": "SI", "incidence_rate": 0.1} | keys}}


def changes(*specs, **keys):
    return flu() | {"scenarios": {"s": [{"target": ONSET} | spec for spec in specs]}} | keys


def risk(spec):
    return flu() | {"risks": {"r": spec}}


def pressure(spec=None, **effect):
    effect = effect or {"relative_risk": 1.3, "per": 10, "tmrel": 130}
    normal = {"distribution": "normal", "mean": 130, "sd": 15}
    return risk(normal | {"effects": [{"target": ONSET} | effect]} | (spec or {}))


def exposure(**change):
    return {"scenarios": {"s": [{"target": "r.exposure"} | change]}}


def population(**keys):
    return {"population": keys}


def linked(other):
    """A second risk, which goes with the first."""
    keys = pressure() | {"settings": {"stratify": ["other"]}}
    keys["risks"]["other"] = other
    return keys | {"correlations": [{"risks": ["r", "other"], "spearman": 0.5}]}


HOUSING = {"distribution": "polytomous", "categories": {"good": 0.3, "middling": 0.4, "bad": 0.3}}
ALIKE = {"target": ONSET, "relative_risks": {"bad": 1}}
CHAIN = {
    "states": {"mild": {}, "severe": {"disability_weight": 0.3}},
    "transitions": [way("susceptible", "mild", rate=0), way("mild", "severe", rate=1)],
}
OTHER_UNITS = {"exposure": [16, 18], "relative_risk": [1, 2]}
SHORT_CURVE = {"exposure": [100, 120], "relative_risk": [1, 2]}
WARNED = [
    (flu(birth_prevalence=0.1), "diseases.flu.birth_prevalence", "nobody is born"),
    (population(birth_rate=1e-4), "population.birth_rate", "less than one birth"),
    (
        population(birth_rate=0.2) | {"diseases": {"cleft": DEFECT | {"birth_prevalence": 0.1}}},
        "diseases.cleft",
        "none of the 2,000 initial simulants starts in 'cleft'",
    ),
    ({"diseases": {"d": CHAIN}}, "diseases.d", "Nobody can be in 'mild', 'severe'"),
    (lifelong(dwell_time=10), "diseases.flu.dwell_time", "lasts for life"),
    (risk(dichotomous(0.2)), "risks.r", "no `effects`"),
    (risk(dichotomous(0.2, ONSET, 1)), "risks.r.effects.0", "the same relative risk"),
    (risk(dichotomous(1, ONSET, 2)), "risks.r.effects.0", "the same relative risk"),
    (risk(dichotomous(0.2, "flu.excess_mortality_rate", 2)), "risks.r.effects.0", "rate is 0"),
    (pressure(relative_risk=1.3, tmrel=1150), "risks.r.effects.0", "the same relative risk"),
    (
        risk(HOUSING | {"effects": [ALIKE]}),
        "risks.r.effects.0.relative_risks",
        "the same relative risk",
    ),
    (pressure(curve=OTHER_UNITS), "risks.r.effects.0", "the same relative risk"),
    (pressure(curve=SHORT_CURVE), "risks.r.effects.0", "1,496 above its last"),
    (changes({"scale": 1}), "scenarios.s.0", "does nothing"),
    (changes({"set": 0.5}), "scenarios.s.0", "as it is at baseline"),
    (changes({"reduce": 0.5, "coverage": 0}), "scenarios.s.0", "coverage is 0"),
    (changes({"reduce": 0.5}, {"set": 0.1}), "scenarios.s.0", "a later `set`"),
    (changes({"target": "flu.excess_mortality_rate", "scale": 0.5}), "scenarios.s.0", "rate is 0"),
    (risk(dichotomous(0.2, ONSET, 2)) | exposure(set=0.2), "scenarios.s.0", "at baseline"),
    ({"settings": {"age_groups": [2, 4]}}, "settings.age_groups", "1,100 simulants enter younger"),
    (
        {"files": {"people.csv": "sex,age_start,age_end,people\nmale,0,50,9\nmale,50,125,1\n"}},
        "people.csv",
        "200 simulants (10.0%) are spread evenly from age 50 to 125",
    ),
    (population(mortality_rate=7), "population.mortality_rate", "per 1,000, divide it by 1,000"),
    (population(mortality_rate=0.6), "population.mortality_rate", "per 1,000, divide it by 1,000"),
    (linked(HOUSING), "risks.other", "by their names: bad, good, middling"),
    (population(life_expectancy=600), "population.life_expectancy", "in months"),
    (population(life_expectancy=80) | {"files": ADULTS}, "population.life_expectancy", "at birth"),
    (population(birth_rate=14), "population.birth_rate", "per 1,000"),
    (population(birth_rate=1.2) | {"files": ADULTS}, "population.birth_rate", "in percent"),
    (population(birth_rate=0.2, male_birth_share=0.105), "population.male_birth_share", "0.4"),
    (flu(disability_weight=0.9), "diseases.flu.disability_weight", "utility"),
    (lifelong(incidence_rate=8), "diseases.flu.incidence_rate", "per 1,000"),
    (lifelong(excess_mortality_rate=8), "diseases.flu.excess_mortality_rate", "per 1,000"),
    (risk(dichotomous(0.2, ONSET, 250)), "risks.r.effects.0.relative_risk", "in percent"),
    (pressure() | exposure(add=-500), "scenarios.s.0", "standard deviations"),
]


@pytest.mark.parametrize(("keys", "source", "words"), WARNED)
def test_a_likely_mistake_gets_one_warning(tmp_path, keys, source, words):
    (text,) = warnings_of(studies.study(tmp_path, **keys))
    assert text.startswith(f"{source}: ") and words in text


@pytest.mark.parametrize(
    ("keys", "source"),
    [
        (flu(incidence_rate=300), "diseases.flu.incidence_rate"),
        (flu(remission_rate=900), "diseases.flu.remission_rate"),
        (flu(prevalence=0, excess_mortality_rate=300), "diseases.flu.excess_mortality_rate"),
        (changes({"set": 300}), "scenarios.s.0.set"),
        (changes({"add": -300}), "scenarios.s.0.add"),
        (
            flu(model="SIS_fixed_duration", remission_rate=None, duration=0.25),
            "diseases.flu.duration",
        ),
    ],
)
def test_a_shorter_step_is_advised_only_after_the_units_and_if_they_hold(tmp_path, keys, source):
    first, *others = warnings_of(studies.study(tmp_path, **keys))
    assert first.startswith(f"{source}: ") and " it by " in first and "step_days" not in first
    assert all(re.search("If it is (per person-year|in days), set", text) for text in others)


def test_a_death_rate_that_cannot_be_is_refused_with_its_unit(tmp_path):
    with pytest.raises(InputError, match="per 100,000, divide it by 100,000"):
        studies.study(tmp_path, **population(mortality_rate=700))


@pytest.mark.parametrize(
    "keys",
    [
        flu(incidence_rate=7, remission_rate=12),
        risk(dichotomous(0, ONSET, 0.5)) | exposure(set=0.5),
        risk(dichotomous(0.2)) | {"settings": {"stratify": ["r"]}},
        pressure({"sd": 0}) | exposure(add=10),
        pressure({"sd": 5}) | exposure(set=0),
        changes({"set": 0.1}, {"reduce": 0.5}),
        changes({"reduce": 0.5}, {"set": 0.1, "from_year": 2026}),
        changes({"reduce": "cut"}, draws=8, parameters={"cut": {"normal": {"mean": 0, "sd": 0.1}}}),
        changes({"target": "mild.incidence_rate", "set": 1}, diseases={"d": CHAIN}),
        population(birth_rate=0.2, male_birth_share=0),
    ],
)
def test_what_only_resembles_a_mistake_gets_none(tmp_path, keys):
    assert not warnings_of(studies.study(tmp_path, **keys))


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        (population(male_birth_share=0.51), "population.male_birth_share: This is not used"),
        (population(exit_age=60), "population.exit_age: This is not used"),
        (population(exit_age=6), "About 431 initial simulants reach 6 during the run"),
        ({"settings": {"age_groups": [0, 5, 15]}}, "ever in the groups that start at 15."),
        ({"scenarios": {"s": []}}, "scenarios.s: With no changes"),
        ({"diseases": {"flu": FLU}}, "causes no DALYs"),
        (population(mortality_rate=0), "population.life_expectancy: This is not used"),
        ({"outputs": ["deaths"]}, "list deaths_noise too"),
        (flu(), "About 1,800 simulants start susceptible, and 200 do not."),
        (changes({"scale": 2, "name": "n"}), "scenarios.s.0.name: This is not used"),
        (changes({"scale": 2, "coverage": 0.3}), "600 initial simulants and passes over 1,400"),
        (
            changes(
                {"scale": 0.5, "coverage": 0.3},
                {"target": "flu.remission_rate", "scale": 2, "coverage": 0.3},
            ),
            "each cover people chosen independently",
        ),
        (pressure(), "1,000 initial simulants are on the harmful side of `tmrel`, and 1,000 have"),
        (pressure({"thresholds": [145]}), "risks.r.thresholds: These are not used"),
        (pressure({"thresholds": [145]}), "about 1,682 in cat1, 318 in cat2"),
        (pressure({"distribution": "ensemble", "weights": {"norm": 0.7}}), "These sum to 0.7"),
    ],
)
def test_what_a_rule_touched_or_passed_over_is_noted(tmp_path, keys, said):
    study = studies.study(tmp_path, **keys)
    assert any(said in str(note) for note in study.notes)
    assert not warnings_of(study)


def test_coverage_reaches_only_the_ages_of_its_table(tmp_path):
    keys = changes({"reduce": 0.5, "coverage": {"file": "cover.csv", "column": "share"}})
    study = studies.study(
        tmp_path, files={"cover.csv": "age_start,age_end,share\n0,2,0.4\n"}, **keys
    )
    assert any("covers about 440 initial simulants" in note.text for note in study.notes)


def test_a_correlation_does_what_its_note_says(tmp_path):
    simulation = studies.simulation(
        tmp_path, **linked(HOUSING | {"order": ["bad", "middling", "good"]})
    )
    (note,) = (note for note in simulation.notes if note.kind != "found")
    assert "Those who are 'bad' in 'other' have lower 'r'" in note.text
    means = simulation.simulants().groupby("other_exposure", observed=True).r_exposure.mean()
    assert means["bad"] < means["middling"] < means["good"]


def test_a_key_of_another_model_leads_to_that_model(tmp_path):
    with pytest.raises(InputError, match=r"take a model that uses it: SIS, SIR\."):
        studies.study(tmp_path, **flu(model="SI"))


def test_an_open_band_has_the_right_mean_age(tmp_path):
    def oldest(band):
        files = {"people.csv": f"sex,age,people\nfemale,{band},1\n"}
        return studies.simulation(tmp_path, files=files, **population(life_expectancy=6))

    assert "is taken to end at 77.5" in str(warnings_of(oldest("50+")))
    simulation = oldest("85+")
    assert simulation.simulants().age.mean() == pytest.approx(90, abs=0.3)
    assert not warnings_of(simulation)


def test_both_remedies_make_a_birth_prevalence_count(tmp_path):
    def share_affected(defect, **keys):
        study = studies.study(
            tmp_path,
            population={"size": 20_000, "mortality_rate": 0} | keys,
            diseases={"cleft": DEFECT | {"birth_prevalence": 0.3} | defect},
        )
        found = outcomes_of(study).sum()
        return float(found.dalys / found.person_time / 0.2), warnings_of(study)

    assert share_affected({})[0] == 0
    for keys in ({}, {"birth_rate": 0.5}):
        share, texts = share_affected({"prevalence": 0.3}, **keys)
        assert share == pytest.approx(0.3, abs=0.015) and not texts
