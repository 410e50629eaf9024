"""The baseline beside its inputs: right studies agree, and wrong ones do not."""

import numpy as np
import pytest

import pipeline
from model_core.microsim import tabulate
from pipeline import Simulation
from tests.pipeline.models.microsim import studies
from tests.pipeline.models.microsim.studies import compared, dichotomous, gaps, warnings_of, way
from tests.support import outcomes_of

ONSET, FATALITY = "flu.incidence_rate", "flu.excess_mortality_rate"
STEADY = {
    "model": "SIS",
    "prevalence": 0.04,
    "incidence_rate": 0.25,
    "remission_rate": 5.5,
    "excess_mortality_rate": 0.5,
}
CHRONIC = {"model": "SI", "prevalence": 0.05, "incidence_rate": 0.01, "excess_mortality_rate": 0.05}
FIXED = STEADY | {"model": "SIS_fixed_duration", "remission_rate": None, "duration": 60}
MANY = {"size": 60_000, "mortality_rate": 0.04}


def flu(**keys):
    return {"diseases": {"flu": STEADY | keys}}


def thin(*effects):
    effects = [{"target": target, "relative_risk": risk} for target, risk in effects]
    return {"risks": {"thin": dichotomous(0.2) | {"effects": effects}}}


def large(folder, population=None, **keys):
    return studies.study(folder, population=MANY | (population or {}), **keys)


def test_each_figure_is_the_one_that_a_modeller_finds_by_hand(tmp_path):
    files = {"rates.csv": "age,mortality\n0,0.08\n3,0.03\n"}
    mortality = {"mortality_rate": {"file": "rates.csv", "column": "mortality"}}
    study = large(tmp_path, mortality, files=files, settings={"age_groups": [0, 3]}, **flu())
    found, totals = compared(study), outcomes_of(study).sum(["draw", "scenario", "sex"])
    time = totals.state_person_time.sum("year").to_numpy()
    other_causes = np.array([0.08, 0.03]) - 0.04 * 0.5
    first_year = totals.state_person_time.sel(year=2025).sum("age").to_numpy()
    by_hand = {
        "all_deaths": (totals.deaths.sum(), time.sum(axis=0) @ [0.08, 0.03]),
        "state_deaths flu": (totals.deaths.sel(cause="flu").sum(), 0.5 * time[1].sum()),
        "cases flu": (totals.transitions[0].sum(), 0.25 * time[0] @ (1 - other_causes / 12)),
        "prevalence flu": (100 * first_year[1] / first_year.sum(), 4),
    }
    assert list(found) == list(by_hand)
    for name, (modelled, expected) in by_hand.items():
        assert (found[name].modelled, found[name].expected) == pytest.approx(
            (float(modelled), float(expected))
        )


def test_the_figures_do_not_depend_on_outputs_strata_scenarios_or_shards(tmp_path):
    keys = flu() | thin((ONSET, 3)) | {"population": {"birth_rate": 0.2}}
    plain = compared(studies.study(tmp_path, **keys))
    other = studies.study(
        tmp_path,
        settings={"age_groups": [0, 1, 4], "stratify": ["thin"]},
        outputs=["births"],
        scenarios={"care": [{"target": ONSET, "reduce": 0.5}]},
        **keys,
    )
    for name, found in compared(other, other.evaluate(other.draws(), shards=5)).items():
        same = plain[name].modelled, plain[name].expected, plain[name].noise
        assert (found.modelled, found.expected, found.noise) == pytest.approx(same, rel=1e-10)


@pytest.mark.parametrize(
    "keys",
    [
        flu() | thin((ONSET, 5)),
        flu() | thin((FATALITY, 5)),
        flu(birth_prevalence=0.04) | {"population": {"birth_rate": 0.2, "exit_age": 6}},
        flu(cause_specific_mortality_rate=0.02),
        flu() | {"settings": {"rate_conversion": "exponential", "step_days": 7}},
        flu() | {"population": {"size": 1}},
        flu() | {"population": {"size": 20}, "draws": 50},
        {"diseases": {"flu": FIXED}},
        {"diseases": {"flu": CHRONIC}, "settings": {"years": 20}} | thin((ONSET, 5)),
        {"diseases": {"flu": CHRONIC}, "settings": {"years": 40}} | thin((FATALITY, 5)),
        {"diseases": {"flu": CHRONIC | {"prevalence": 0.005}}},
        {"diseases": {"flu": {"model": "SI", "incidence_rate": 1}}} | thin((ONSET, 8)),
        {"settings": {"years": 90}} | thin(("other_causes.mortality_rate", 4)),
        {
            "settings": {"step_days": 365.25, "rate_conversion": "exponential"},
            "population": {"mortality_rate": 0.4, "life_expectancy": 4},
            "files": {"people.csv": "sex,age,people\nmale,95,1\n"},
            "diseases": {"flu": CHRONIC},
        },
    ],
)
def test_a_right_study_agrees_with_its_inputs(tmp_path, keys):
    study = large(tmp_path, **keys)
    assert not gaps(study)
    assert not warnings_of(study)


@pytest.mark.parametrize(
    ("keys", "failing"),
    [
        (flu(prevalence=0.07), {"prevalence flu", "all_deaths"}),
        (flu(prevalence=None), {"all_deaths"}),
        (flu(remission_rate=5.5 / 365), {"prevalence flu", "all_deaths"}),
        (flu(cause_specific_mortality_rate=0.005), {"disease_deaths flu", "all_deaths"}),
        (
            flu(cause_specific_mortality_rate=0.02, excess_mortality_rate=None),
            {"disease_deaths flu", "all_deaths"},
        ),
        (flu() | thin((ONSET, 5), (FATALITY, 5)), {"state_deaths flu", "all_deaths"}),
    ],
)
def test_inputs_that_disagree_show_as_a_gap(tmp_path, keys, failing):
    assert gaps(large(tmp_path, **keys)) == failing


def test_a_fault_in_calibration_would_show(tmp_path, monkeypatch):
    monkeypatch.setattr(tabulate, "mean_relative_risk", lambda *given: np.ones(len(given[-1])))
    assert {"cases flu", "prevalence flu"} <= gaps(large(tmp_path, **flu(), **thin((ONSET, 5))))


def test_chance_is_independent_between_draws_and_not_understated(tmp_path):
    study = studies.study(tmp_path, draws=400, population={"size": 500}, **flu())
    found = study.evaluate(study.draws())
    for check in study.layout.outputs.baseline_checks:
        modelled, expected, variance = (found[name] for name in check.tallies)
        gap = modelled - expected
        assert abs(np.corrcoef(gap[1:], gap[:-1])[0, 1]) < 3 / np.sqrt(400)
        assert 0.4 < gap.var() / variance.mean() < 1.15
        # As the mean of independent draws does, that of four has a quarter of the variance.
        assert gap.reshape(-1, 4).mean(axis=1).var() == pytest.approx(gap.var() / 4, rel=0.4)


def test_a_risk_of_onset_and_of_fatality_is_foreseen_and_both_remedies_work(tmp_path):
    def death_rate(study):
        totals = outcomes_of(study).sum(["draw", "scenario", "sex", "age", "year"])
        return float(totals.deaths.sel(cause="flu") / totals.state_person_time.sel(state="flu"))

    rare = {"prevalence": 0.016, "incidence_rate": 0.1, "remission_rate": 6}
    both, more = thin((ONSET, 4), (FATALITY, 4)), {"size": 150_000}
    (text,) = warnings_of(study := large(tmp_path, more, **flu(**rare), **both))
    # E[RR^2] / E[RR]^2 = 4 / 1.6^2
    assert text.startswith(f"diseases.{FATALITY}: New cases of 'flu' have 1.56 times this rate.")
    assert death_rate(study) > 0.7
    divided = {"excess_mortality_rate": 0.5 / 1.56, "cause_specific_mortality_rate": 0.008}
    for keys in (flu(**rare) | thin((ONSET, 4)), flu(**rare, **divided) | both):
        mended = large(tmp_path, more, **keys)
        assert death_rate(mended) == pytest.approx(0.5, rel=0.08)
        assert not warnings_of(mended) and not gaps(mended)


def test_so_are_correlated_risks_and_a_risk_of_onset_and_of_remission(tmp_path):
    risks = {"a": dichotomous(0.2, ONSET, 4), "b": dichotomous(0.2, FATALITY, 4)}
    assert not warnings_of(studies.study(tmp_path, risks=risks, **flu()))
    linked = [{"risks": ["a", "b"], "spearman": 1}]
    (text,) = warnings_of(studies.study(tmp_path, risks=risks, correlations=linked, **flu()))
    assert "have 1.56 times" in text
    slower = thin((ONSET, 4), ("flu.remission_rate", 0.5))
    (text,) = warnings_of(studies.study(tmp_path, **flu(), **slower))
    assert text.startswith("diseases.flu.remission_rate: New cases of 'flu' have 0.833 times")


def test_no_cases_are_expected_of_those_whom_a_dwell_time_protects(tmp_path):
    ways = [way("susceptible", "flu"), way("flu", "recovered"), way("recovered", "flu")]
    states = {"recovered": {"dwell_time": 365}}
    disease = {"incidence_rate": 2, "remission_rate": 8, "states": states, "transitions": ways}
    found = compared(large(tmp_path, diseases={"flu": disease}))["cases flu"]
    assert abs(found.gap) < 0.02


def test_stepping_ends_with_the_warnings_of_a_run(tmp_path, client, capsys):
    path = studies.write(
        tmp_path,
        population=MANY,
        scenarios={"care": [{"target": "flu.remission_rate", "scale": 3}]},
        **flu(prevalence=0.07),
    )
    results = pipeline.run(path, tmp_path / "out.zarr", client=client)
    wanted = [note for note in results.notes if note.kind == "warning"]
    assert {note.source for note in wanted} > {"the draws", "the baseline"}
    capsys.readouterr()
    simulation = Simulation(path, scenario="care")
    simulation.run()
    assert [note for note in simulation.notes if note.kind == "warning"] == wanted
    assert capsys.readouterr().err.count("warning: ") == len(wanted)
