"""Small cases whose answers can be worked out by hand."""

import pickle
import tracemalloc
from dataclasses import replace

import numpy as np
import pytest

from model_core.values import Constant
from tests.pipeline.models.microsim import studies
from tests.pipeline.models.microsim.studies import FLU, dichotomous, way
from tests.support import outcomes_of

IMMORTAL = {"mortality_rate": 0}
ONSET = "susceptible_to_flu_to_flu"


def tallies(study):
    found = study.evaluate(study.draws())
    warnings = study.layout.outputs.tallies.items()
    return [text for name, text in warnings if text and found[name].any()]


def test_labels(tmp_path):
    bmi = {"distribution": "normal", "mean": 25, "sd": 4, "thresholds": [18.5, 30]}
    outputs = studies.study(
        tmp_path,
        settings={"age_groups": [0, 0.5, 2], "stratify": ["bmi", "smoke"]},
        diseases={"flu": FLU | {"model": "SIR", "cause_type": "sequela"}},
        risks={"smoke": dichotomous(0.2), "bmi": bmi},
    ).layout.outputs
    assert outputs.dims("deaths") == ("scenario", "cause", "sex", "age", "year", "bmi", "smoke")
    assert {name: dimension.labels for name, dimension in outputs.dimensions.items()} == {
        "scenario": ("baseline",),
        "cause": ("other_causes", "flu"),
        "state": ("susceptible_to_flu", "flu", "recovered_from_flu"),
        "transition": (ONSET, "flu_to_recovered_from_flu"),
        "sex": ("female", "male"),
        "age": ("0-0.5", "0.5-2", "2+"),
        "year": (2025, 2026),
        "bmi": ("cat1", "cat2", "cat3"),
        "smoke": ("exposed", "unexposed"),
    }
    assert outputs.dimensions["cause"].tags == {"cause_type": ("cause", "sequela")}
    assert outputs.dimensions["bmi"].meanings == ("under 18.5", "18.5 to under 30", "30 or more")
    assert outputs.unsummable("state_person_time") == ("scenario", "state")
    assert outputs.unsummable("transitions") == ("scenario", "transition")


def test_a_population_without_diseases(tmp_path):
    found = outcomes_of(studies.study(tmp_path, population=IMMORTAL))
    assert found.person_time.sum() == pytest.approx(2 * 2000)
    assert "transitions" not in found


def test_births_follow_their_schedule(tmp_path):
    files = {"births.csv": "year,rate\n2025,0.0033\n2026,0.5\n"}
    births = {"birth_rate": {"file": "births.csv", "column": "rate"}, "male_birth_share": 1}
    found = outcomes_of(studies.study(tmp_path, files=files, population=births)).births.squeeze()
    assert found.values.tolist() == [[0, 0], [6, 1000]]


def test_the_number_of_births_may_be_uncertain(tmp_path):
    parameters = {"births": {"uniform": {"low": 0, "high": 1}}}
    study = studies.study(
        tmp_path, draws=4, parameters=parameters, population={"birth_rate": "births"}
    )
    born = study.evaluate(study.draws(), shards=3)["births"].reshape(4, -1).sum(axis=1)
    assert (born == np.floor(4000 * study.draws()["births"] + 1e-6)).all()


def test_simulants_leave_at_the_exit_age(tmp_path):
    simulation = studies.simulation(tmp_path, population=IMMORTAL | {"exit_age": 5})
    assert "dropped" in {note.kind for note in simulation.notes}
    entry_age = simulation.simulants().age
    simulation.run()
    steps = np.clip(np.ceil((5 - entry_age) * 12), 0, 24)
    assert simulation.outcomes().person_time.sum() == pytest.approx(steps.sum() / 12)
    assert (simulation.simulants().exited == (entry_age + 2 >= 5)).all()


@pytest.mark.parametrize(
    ("days", "steps"), [(1, 1), (30.4375, 1), (31, 2), (91.3125, 3), (1e6, 23)]
)
def test_a_dwell_time_is_rounded_up_to_steps(tmp_path, days, steps):
    ways = [way("susceptible", "flu", proportion=1), way("flu", "recovered", dwell=True)]
    diseases = {"flu": {"dwell_time": days, "transitions": ways}}
    found = outcomes_of(studies.study(tmp_path, population=IMMORTAL, diseases=diseases))
    assert found.state_person_time.sel(state="flu").sum() == pytest.approx(2000 * steps / 12)


def test_disability_weights_combine_and_are_shared_out(tmp_path):
    chronic = {"model": "SI", "incidence_rate": 0, "prevalence": 1}
    diseases = {
        "a": chronic | {"disability_weight": 0.2},
        "b": chronic | {"disability_weight": 0.6},
    }
    found = outcomes_of(studies.study(tmp_path, population=IMMORTAL, diseases=diseases))
    ylds = found.ylds.groupby("cause").sum(...).sel(cause=["a", "b"])
    assert ylds.values == pytest.approx(4000 * 0.68 * np.array([0.25, 0.75]))


def test_correlated_risks_leave_the_mean_rate_as_given(tmp_path):
    target = "flu.incidence_rate"
    found = outcomes_of(
        studies.study(
            tmp_path,
            settings={"years": 1 / 12},
            population=IMMORTAL | {"size": 400_000},
            diseases={"flu": {"model": "SI", "incidence_rate": 1.2}},
            risks={"a": dichotomous(0.22, target, 2.5), "b": dichotomous(0.22, target, 2.5)},
            correlations=[{"risks": ["a", "b"], "spearman": 0.9}],
        )
    )
    # Calibrating each risk alone would give 15% more.
    assert found.transitions.sum() == pytest.approx(40_000, abs=4 * np.sqrt(36_000))


@pytest.mark.parametrize("effect", [{"relative_risk": 4}, {"relative_risks": {"a": 6, "c": 3}}])
def test_a_rebinned_risk_is_dichotomous(tmp_path, effect):
    def outcomes(risk):
        keys = {"diseases": {"flu": FLU}, "risks": {"r": risk}, "settings": {"stratify": ["r"]}}
        scenarios = {"s": [{"target": "r.exposure", "scale": 0.5}]}
        return outcomes_of(studies.study(tmp_path, scenarios=scenarios, **keys))

    rebinned = {
        "distribution": "polytomous",
        "categories": {"a": 0.125, "b": 0.625, "c": 0.25},
        "rebinned_exposed": ["a", "c"],
        "effects": [{"target": "flu.incidence_rate", **effect}],
    }
    assert outcomes(rebinned).equals(outcomes(dichotomous(0.375, "flu.incidence_rate", 4)))


@pytest.mark.parametrize(
    ("keys", "words"),
    [
        (
            {"diseases": {"flu": FLU | {"prevalence": None, "excess_mortality_rate": 1}}},
            "on top of",
        ),
        ({"diseases": {"flu": {"states": {"lost": {}}}}}, "Nobody can be in 'lost'"),
        ({"settings": {"step_days": 28}}, "The run lasts 2.07 years"),
        ({"settings": {"age_groups": [1, 5]}}, "younger than 1"),
        (
            {
                "risks": {"r": dichotomous(0.2)},
                "scenarios": {"s": [{"target": "r.exposure", "set": 0}]},
            },
            "has no effects",
        ),
        (
            {
                "settings": {"years": 0.5},
                "scenarios": {
                    "s": [
                        {"target": "other_causes.mortality_rate", "set": 0, "ramp": [2025.6, 2026]}
                    ]
                },
            },
            "never acts",
        ),
    ],
)
def test_what_might_surprise_is_noted(tmp_path, keys, words):
    (note,) = [note for note in studies.study(tmp_path, **keys).notes if note.kind != "found"]
    assert words in note.text


def test_rate_types_name_the_targets(tmp_path):
    states = {"mild": {"incidence_rate": 1, "remission_rate": 2}, "severe": {"incidence_rate": 3}}
    ways = [
        way("susceptible", "mild"),
        way("mild", "recovered"),
        way("mild", "severe", rate_type="incidence_rate"),
        way("severe", "mild", rate=4),
        way("severe", "recovered", rate=5, rate_type="remission_rate"),
        way("recovered", "mild"),
    ]
    study = studies.study(tmp_path, diseases={"flu": {"states": states, "transitions": ways}})
    model = study.prepared.model
    values = model.values(study.draws())[0, 0]
    assert [
        (transition.target, values[transition.column]) for transition in model.design.transitions
    ] == [
        ("mild.incidence_rate", 1),
        ("mild.remission_rate", 2),
        ("severe.incidence_rate", 3),
        ("severe_to_mild.transition_rate", 4),
        ("severe.remission_rate", 5),
        ("mild.incidence_rate", 1),
    ]


def test_a_scale_up_only_adds_people_and_a_name_shares_them(tmp_path):
    change = {"set": 1, "coverage": 0.6, "ramp": [2025, 2026]}
    changes = [
        change | {"target": f"{risk}.exposure", "name": name} for risk, name in ("ax", "bx", "cy")
    ]
    risks = {name: dichotomous(0) for name in "abc"}
    simulation = studies.simulation(
        tmp_path, "s", population=IMMORTAL, risks=risks, scenarios={"s": changes}
    )
    before = False
    for until, share in ((2025, 0), (2025.5, 0.3), (2026, 0.6), (2027, 0.6)):
        simulation.run(until)
        a, b, c = (simulation.simulants()[f"{risk}_exposure"] == "exposed" for risk in "abc")
        assert a.mean() == pytest.approx(share, abs=0.04)
        assert (a >= before).all()
        assert a.equals(b)
        before = a
    assert (a & c).mean() == pytest.approx(0.36, abs=0.04)


def test_an_exposure_set_to_a_threshold_is_in_the_stratum_above(tmp_path):
    risks = {"bmi": {"distribution": "lognormal", "mean": 25, "sd": 20, "thresholds": [0.1]}}
    scenarios = {"s": [{"target": "bmi.exposure", "set": 0.1}]}
    study = studies.study(
        tmp_path, settings={"stratify": ["bmi"]}, risks=risks, scenarios=scenarios
    )
    assert not outcomes_of(study).person_time.sel(scenario="s", bmi="cat1").any()


def test_shares_need_only_sum_to_one_within_rounding(tmp_path):
    risks = {"home": {"distribution": "polytomous", "categories": dict.fromkeys("abc", 0.3333)}}
    homes = studies.simulation(tmp_path, risks=risks).simulants().home_exposure
    assert homes.value_counts(normalize=True).values == pytest.approx([1 / 3] * 3, abs=0.04)


def test_uncertain_shares_are_rescaled(tmp_path):
    files = {"homes.csv": "category,share\na,0.3\nb,0.7\n"}
    shares = {
        "file": "homes.csv",
        "column": "share",
        "uncertainty": {"normal": {"sd": 0.1}, "quantile": 0.97725},
    }
    risks = {"home": {"distribution": "polytomous", "categories": shares}}
    table = studies.simulation(tmp_path, files=files, risks=risks).simulants()
    assert ((table.home_exposure == "a") == (table.home_propensity < 0.5 / 1.4)).all()


def test_a_change_does_nothing_where_another_model_gave_no_value(tmp_path):
    scenarios = {"s": [{"target": "other_causes.mortality_rate", "reduce": 0.5}]}
    study = studies.study(tmp_path, scenarios=scenarios)
    model, draws = study.prepared.model, study.draws()
    columns = list(model.columns)
    columns[model.design.scenarios["s"][0].columns[0]] = Constant(np.nan)
    baseline, changed = replace(model, columns=tuple(columns)).evaluate((0, 1), draws)["deaths"][0]
    assert (baseline == changed).all()
    assert outcomes_of(study).deaths_averted.sum() > 0


def test_each_draw_reads_its_own_column(tmp_path):
    files = {"flu.csv": "sex,draw_0,draw_1\nfemale,0,1\nmale,1,0\n"}
    flu = {"model": "SI", "incidence_rate": {"file": "flu.csv", "draws": "draw_"}}
    found = outcomes_of(studies.study(tmp_path, draws=2, files=files, diseases={"flu": flu}))
    assert (found.transitions.squeeze().sum("year") > 0).values.tolist() == [
        [False, True],
        [True, False],
    ]


def test_a_draw_does_not_depend_on_its_neighbours_or_on_pickling(tmp_path):
    study = studies.study(tmp_path, draws=3, diseases={"flu": FLU})
    together = study.evaluate(study.draws())["deaths"]
    model, last = pickle.loads(pickle.dumps(study.prepared.model)), study.draws(2, 3)
    assert (
        model.finish(model.evaluate(model.split(1)[0], last), last)["deaths"] == together[2]
    ).all()
    assert (together[0] != together[1]).any()


@pytest.mark.parametrize(
    ("keys", "warning"),
    [
        ({"diseases": {"flu": FLU | {"remission_rate": 13}}}, "leaving 'flu'"),
        ({"population": {"mortality_rate": 13}}, "death was certain"),
        ({"scenarios": {"s": [{"target": "other_causes.mortality_rate", "add": -1}]}}, "below 0"),
        (
            {
                "population": {
                    "life_expectancy": {
                        "value": 1,
                        "uncertainty": {"normal": {"sd": 9}, "quantile": 0.1},
                    }
                }
            },
            "out of its range",
        ),
    ],
)
def test_what_is_clipped_or_rescaled_is_warned_of(tmp_path, keys, warning):
    (text,) = tallies(studies.study(tmp_path, **keys))
    assert warning in text.format(draws=1, most=1)


def test_a_dwell_exit_beside_a_proportion_is_rescaled_without_a_warning(tmp_path):
    ways = [way("flu", "recovered", dwell=True), way("flu", "susceptible", proportion=0.25)]
    diseases = {"flu": {"prevalence": 1, "dwell_time": 10, "transitions": ways}}
    study = studies.study(tmp_path, population=IMMORTAL, diseases=diseases)
    assert not tallies(study)
    recovered = outcomes_of(study).transitions.sel(transition="flu_to_recovered_from_flu").sum()
    assert recovered == pytest.approx(1600, abs=4 * np.sqrt(320))


def test_the_noise_estimate_matches_the_variance_over_seeds(tmp_path):
    seeds = 500
    study = studies.study(
        tmp_path,
        population={"size": 500, "birth_rate": 0.5, "mortality_rate": 0.3},
        diseases={"flu": FLU | {"excess_mortality_rate": 1, "disability_weight": 0.3}},
        scenarios={"care": [{"target": "flu.remission_rate", "scale": 3}]},
    )
    draws = study.draws()
    designs = (replace(draws.design, seed=seed) for seed in range(seeds))
    runs = [study.evaluate(replace(draws, design=design)) for design in designs]
    assert [headline.variable for headline in study.layout.outputs.headlines] == [
        "deaths_averted",
        "dalys_averted",
    ]
    for headline in study.layout.outputs.headlines:
        assert (headline.noise.size, headline.noise.size_key) == (500, "population.size")
        seen = np.var([run[headline.variable][0, 1].sum() for run in runs], ddof=1)
        estimated = np.mean([run[headline.noise.variable][0, 1] for run in runs])
        assert estimated / seen == pytest.approx(1, abs=3 * np.sqrt(2 / seeds))


def test_memory_does_not_grow_with_the_population(tmp_path):
    peaks = []
    for size in (2000, 50_000, 1_000_000):
        study = studies.study(tmp_path, population={"size": size}, diseases={"flu": FLU})
        tracemalloc.start()
        study.evaluate(study.draws())
        peaks.append(tracemalloc.get_traced_memory()[1])
        tracemalloc.stop()
    assert peaks[2] < 1.2 * peaks[1] < 50e6
