"""Causes, curves and settings as users give them, and what they are told."""

import numpy as np
import pandas as pd
import pytest

from pipeline.base.errors import InputError
from pipeline.models.transport.known_causes import english_name, plain_name
from pipeline.study.loading import load_study
from tests.pipeline.models.transport.studies import (
    EXAMPLE,
    VILLAGE,
    example,
    said,
    village,
    write_ier,
)
from tests.support import outcomes_of

HEADER = "GBD_name,acronym,air_pollution,physical_activity,ap_acronym,pa_acronym,outcome,parent\n"
STROKE = "Stroke,stroke,0,1,,stroke,deaths,\n"
WALK = {"walk": [{"add_trip": {"mode": "walk", "distance": 1, "sex": "Female"}}]}
TABLE = "dose,RR,lb,ub\n100,0.5,0.4,0.6\n"
IER = "cause_code,age_code,alpha,beta,gamma,tmrel\n"


def with_causes(folder, rows, inputs=None, files=None, **keys):
    inputs, files = (
        {"causes": "causes.csv"} | (inputs or {}),
        {"causes": HEADER + rows} | (files or {}),
    )
    return village(folder, inputs, files, scenarios=WALK, **keys)


def gbd_without(*names):
    gbd = pd.read_csv(EXAMPLE / "gbd.csv")
    return gbd[~gbd.cause_name.isin(names)].to_csv(index=False)


@pytest.mark.parametrize(
    ("written", "name"),
    [
        ("Ischaemic Heart Disease", "Ischemic heart disease"),
        ("Parkinson\u2019s disease", "Parkinson disease"),
        ("Tracheal bronchus and lung cancer", "Tracheal, bronchus, and lung cancer"),
        ("Type 2 diabetes", "Diabetes mellitus type 2"),
        ("Myeloma", "Multiple myeloma"),
    ],
)
def test_names_of_one_cause_match(written, name):
    assert plain_name(written) == plain_name(name)


def test_an_id_outranks_a_name_and_a_part_of_a_name_is_no_match():
    assert (
        plain_name(english_name("Accident vasculaire", 494))
        == plain_name("Stroke")
        != plain_name("Ischemic stroke")
    )


def test_composite_causes_sum_their_parts(tmp_path):
    rows = "Colon cancer,colon,0,1,,colon-cancer,cases,\n"
    rows += "Colon and rectum cancer,bowel,0,1,,colon-cancer,cases,\n"
    averted = outcomes_of(with_causes(tmp_path, rows)).deaths_averted.sum(
        ["draw", "scenario", "sex", "age"]
    )
    assert (averted.sel(cause="colon") / averted.sel(cause="bowel")).item() == pytest.approx(2 / 3)


def test_absent_default_causes_are_left_out_and_absent_parts_are_named(tmp_path):
    files = {"gbd": gbd_without("Stroke", "Asthma")}
    study = village(tmp_path, {"gbd": "gbd.csv"}, files)
    assert "stroke" not in study.layout.outputs.dimensions["cause"].labels
    assert said(study, "left out: stroke") == ["dropped"]
    assert said(study, "no rows: Asthma") == ["warning"]


def test_a_users_causes_nest_under_their_own_labels(tmp_path):
    rows = (
        "All causes,everything,0,1,,all-cause-mortality,deaths,\n"
        "Cardiovascular diseases,vessels,0,1,,all-cause-cvd,deaths,\n"
        "Stroke,brain,0,1,,stroke,deaths,\nAsthma,asthma,1,0,lri,,,\n"
        "Larynx cancer,voice,1,0,lri,,,vessels\n"
    )
    study = with_causes(tmp_path, rows)
    causes = study.layout.outputs.dimensions["cause"]
    assert dict(zip(causes.labels, causes.tags["parent"], strict=True)) == {
        "everything": "",
        "vessels": "everything",
        "brain": "vessels",
        "asthma": "everything",
        "voice": "vessels",
        "road_injuries": "",
    }
    levels = [
        {causes.labels[cause] for cause in level} for level in study.prepared.model.burden.levels
    ]
    assert levels == [{"everything"}, {"vessels", "asthma"}, {"brain", "asthma", "voice"}]


@pytest.mark.parametrize(
    ("first", "second", "parents"),
    [
        ("Ischemic heart disease,CVD", "Stroke,stroke", {"CVD": "", "stroke": ""}),
        ("Colon cancer,colon", "Colon and rectum cancer,bowel", {"colon": "bowel", "bowel": ""}),
    ],
)
def test_gbd_names_and_not_labels_decide_what_overlaps(tmp_path, first, second, parents):
    rows = "".join(f"{row},1,0,lri,,,\n" for row in (first, second))
    causes = with_causes(tmp_path, rows).layout.outputs.dimensions["cause"]
    found = dict(zip(causes.labels, causes.tags["parent"], strict=True))
    assert found == parents | {"road_injuries": ""}


def test_a_borrowed_label_does_not_place_a_cause_in_silence(tmp_path):
    gbd = pd.read_csv(EXAMPLE / "gbd.csv").replace("Asthma", "Ischemic stroke")
    rows = "Stroke,any_stroke,1,0,lri,,,\nIschemic stroke,stroke,1,0,lri,,,\n"
    study = with_causes(tmp_path, rows, {"gbd": "gbd.csv"}, {"gbd": gbd.to_csv(index=False)})
    assert said(study, "stroke: taken to overlap no other cause") == ["assumed"]


@pytest.mark.parametrize(
    ("cap", "dose"), [(None, 5), ("disease", 7.9033), ("none", 7.9033), (3, 3)]
)
def test_activity_is_capped_as_asked(tmp_path, cap, dose):
    files = {"pa/stroke-fatal": TABLE, "pa/75p_diseases": "disease,fatal\nstroke,5\n"}
    study = with_causes(tmp_path, STROKE, {"pa_curves": "pa"}, files, settings={"pa_cap": cap})
    fraction = outcomes_of(study).impact_fraction.sel(scenario="walk", cause="stroke", sex="female")
    assert fraction.item() == pytest.approx(1 - (1 - dose / 200) / (1 - 2 / 200), rel=1e-4)


def test_the_ithim_rule_widens_the_interval(tmp_path):
    keys = {"settings": {"rr_interval": "ithim"}, "parameters": {"pa_quantile_stroke": 0.975002105}}
    study = with_causes(tmp_path, STROKE, {"pa_curves": "pa"}, {"pa/stroke-fatal": TABLE}, **keys)
    fraction = outcomes_of(study).impact_fraction.sel(scenario="walk", cause="stroke", sex="female")
    assert fraction.item() == pytest.approx(1 - (1 - 0.003 * 7.90333) / (1 - 0.003 * 2), rel=1e-5)


def test_curves_can_share_their_quantiles(tmp_path):
    write_ier(tmp_path / "ier.csv")
    settings = {"sample_pa_curves": "shared", "sample_ap_curves": "shared"}
    study = village(tmp_path, {"ap_curves": "ier.csv"}, settings=settings, draws=4)
    ier = [f"ap_quantile_{part}" for part in ("gamma", "beta", "alpha", "tmrel")]
    assert list(study.layout.parameters) == ["pa_quantile", *ier]
    assert study.layout.groups == {"ap_curve": ier}
    assert said(study, "so PM2.5 has no effect there") == ["dropped"]
    assert said(study, "leaves air pollution out") == ["warning"]


@pytest.mark.parametrize("row", [STROKE, "Stroke,stroke,1,0,cvd_stroke,,,\n"])
def test_a_study_may_have_only_one_pathway(tmp_path, row):
    averted = outcomes_of(with_causes(tmp_path, row)).pathway_deaths_averted.sel(cause="stroke")
    acts = averted.any(["draw", "scenario", "sex", "age"]).values.tolist()
    assert acts == [row == STROKE, row != STROKE, False]


@pytest.mark.parametrize("model", ["interaction", "additive"])
@pytest.mark.parametrize("death", ["van,car", "car,nov", "pedestrian,tractor"])
def test_either_table_of_deaths_may_be_empty(tmp_path, death, model):
    files = {"injuries": f"cas_mode,strike_mode,cas_age\n{death},30\n"}
    study = village(tmp_path, files=files, scenarios=WALK, settings={"injury_model": model})
    outcomes = outcomes_of(study)
    assert all(np.isfinite(outcomes[name]).all() for name in outcomes)
    deaths = outcomes.injury_deaths.sel(scenario="baseline").sum().item()
    assert deaths == pytest.approx(0 if death == "van,car" else 1)


def shift(**keys):
    return {"scenarios": {"change": [{"shift": {"to": "cycle"} | keys}]}}


@pytest.mark.parametrize(
    ("keys", "words", "kind"),
    [
        (shift(count=9), "needs 9 trips, but only 3 trips can move", "warning"),
        (shift(share=0.1), "too little to move a whole one", "warning"),
        (shift(share=0), "none beyond today's", "warning"),
        (shift(share=1, to="bus_driver"), "km of bus_driver are the baseline's", "assumed"),
        (
            shift(share=1, to="ebike") | {"settings": {"speeds": {"ebike": 18}}},
            "knows only the speed of ebike",
            "warning",
        ),
        (
            {"files": {"injuries": "cas_mode,strike_mode,cas_age,cas_sex\nwalk,car,30,f\n"}},
            "no modelled death of males",
            "warning",
        ),
        (
            {
                "files": {
                    name: text.replace("15-69", "10-69").replace(",20,male", ",12,male")
                    for name, text in VILLAGE.items()
                }
            },
            "Those are of adults",
            "warning",
        ),
        (shift(share=1), "carry no risk in any scenario", "warning"),
        (shift(share=1, to="taxi"), "but not their emissions: taxi", "warning"),
        (
            {"scenarios": {"far": {"add_trip": {"mode": "walk", "distance": 80}}}},
            "over 24 hours",
            "warning",
        ),
        ({"settings": {"background_pa_confidence": 0.5}}, "It has no effect", "warning"),
        ({}, "pm_conc_base: It is not given", "assumed"),
        (
            {"draws": 4, "parameters": {"rail_walk_time": {"uniform": {"low": 1, "high": 2}}}},
            "do nothing: rail_walk_time",
            "warning",
        ),
    ],
)
def test_what_a_user_may_not_expect_is_said(tmp_path, keys, words, kind):
    assert set(said(village(tmp_path, **keys), words)) == {kind}


def test_air_near_the_corner_of_an_ier_curve_is_warned_of(tmp_path):
    keys = curves("ap_curves", "ier.csv", ier=IER + "lri,99,1,0.1,0.5,4\n")
    for background, kinds in ((4.5, ["warning"]), (6, [])):
        study = village(tmp_path, parameters={"pm_conc_base": background}, **keys)
        assert said(study, "erratic") == kinds


def test_too_many_replicates_for_the_survey_are_refused(tmp_path):
    scenarios = {f"scenario_{number}": [] for number in range(40)}
    with pytest.raises(InputError, match=r"settings\.replicates.*past the limit"):
        load_study(example(tmp_path, settings={"replicates": 1000}, scenarios=scenarios))


def causes(rows, **files):
    return {"inputs": {"causes": "causes.csv"}, "files": {"causes": HEADER + rows} | files}


def curves(key, path, **files):
    return {"inputs": {key: path}, "files": files}


@pytest.mark.parametrize(
    ("keys", "message"),
    [
        (shift(share=1, to="cylce"), r"shift\.to.*no mode 'cylce'. Did you mean 'cycle'"),
        (shift(), "no amount"),
        (shift(share=1, count=2), "both share and count"),
        (shift(share=20), r"shift\.share"),
        (shift(share=[0.1, 0.2]), "2 amounts for 3 distance bands"),
        (shift(leave_share=0.1), "Add 'from'"),
        (shift(share=1, distance=[5, 2]), "first number is above"),
        (shift(share=1, age=[80, 90]), "Nobody in the survey"),
        ({"scenarios": {"a": [{"start_from": "b"}], "b": []}}, "No scenario 'b' comes before"),
        ({"scenarios": {"a": [{"start_from": "baseline", "trips": "x"}]}}, "exactly one of"),
        ({"settings": {"reference_scenario": "basline"}}, "Did you mean 'baseline'"),
        ({"settings": {"pa_cap": "p75"}}, "p75 needs"),
        ({"settings": {"pa_cap": "p57"}}, "Use disease, p75"),
        ({"settings": {"driver_ages": [80, 90]}}, "No modelled band"),
        ({"settings": {"pm_emissions": {"car": 0}}}, "No mode has any emissions"),
        ({"settings": {"speeds": {"walk": 4, "pedestrian": 5}}}, "already here"),
        ({"parameters": {"injury_reporting_rate": 0}}, "must be above 0"),
        ({"parameters": {"fleet_to_motorcycle_ratio": 1}}, "below 1"),
        ({"parameters": {"distance_scalar_walking": 1e308}}, "distance_scalar_walking"),
        ({"parameters": {"sin_exponent_sum": 1000}}, "sin_exponent_sum"),
        (
            {
                "files": {"plan": "participant_id,trip_mode,trip_duration\n1,car,5\n,bus,30\n"},
                "scenarios": {"plan": {"trips": "plan.csv"}},
            },
            "line 3.*id is missing",
        ),
        ({"parameters": {"bus_walk_time": "long"}}, "not a number"),
        (causes("Strok,s,0,1,,stroke,deaths,\n"), "line 2.*Did you mean 'Stroke'"),
        (causes("Stroke,s,0,1,,strok,deaths,\n"), "pa_acronym.*Did you mean 'stroke'"),
        (causes("Stroke,s,1,0,,,,\n"), "no ap_acronym"),
        (causes(STROKE.replace("deaths", "fatal")), "line 2, column 'outcome'.*deaths, cases"),
        (causes(STROKE.replace("deaths", "")), "line 2, column 'outcome'"),
        (shift(share=1, sex="F"), "'F' is not allowed here. Write female or male in full"),
        (causes(STROKE * 2), "line 3.*already taken"),
        (causes(STROKE + STROKE.replace(",stroke,0", ",again,0")), "count twice"),
        (causes("Stroke,s,0,1,,stroke,deaths,s\n"), "among its own parents"),
        (causes("Stroke,s,0,1,,stroke,deaths,CDV\n"), "no cause 'CDV'"),
        (curves("gbd", "gbd.csv", gbd=gbd_without("Road injuries")), "'Road injuries'"),
        (curves("pa_curves", "trips.csv"), "not a folder"),
        (
            curves("pa_curves", "pa", **{"pa/stroke-fatal": TABLE.replace("0.4", "0")}),
            "line 2, column 'lb'",
        ),
        (curves("ap_curves", "ap", **{"ap/cvd_ihd_40": TABLE}), "not those from 60"),
        (curves("ap_curves", "ier.csv", ier=IER + "lri,99,1,0.1,0.5,4\n" * 2), "has 2 rows"),
        (curves("ap_curves", "ier.csv", ier=IER + "lri,27,1,0.1,0.5,4\n"), "27 is no age code"),
    ],
)
def test_bad_input_gets_one_message(tmp_path, keys, message):
    with pytest.raises(InputError, match=message) as raised:
        village(tmp_path, **keys)
    assert len(raised.value.problems) == 1


def test_a_step_that_names_ages_beyond_the_model_is_told(tmp_path):
    def walkers(age):
        scenarios = {"walk": [{"add_trip": {"mode": "walk", "distance": 1, "age": age}}]}
        return village(tmp_path, scenarios=scenarios)

    assert said(walkers([20, 90]), "so it reaches only 20 to") == ["warning"]
    assert not said(walkers([20, 24]), "so it reaches only")


def test_a_count_of_moved_trips_names_its_replicate(tmp_path):
    scenarios = {"cycling": [{"shift": {"to": "cycle", "share": 0.2}}]}
    study = load_study(example(tmp_path, scenarios=scenarios, settings={"replicates": 2}))
    assert said(study, "This is the first of 2 replicates.") == ["found"]


def test_an_unknown_mode_is_offered_the_common_ones(tmp_path):
    with pytest.raises(InputError, match="one of: pedestrian, cycle, car, bus, rail, motorcycle"):
        village(tmp_path, scenarios={"new": [{"shift": {"to": "zzz", "share": 0.1}}]})
