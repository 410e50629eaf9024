"""What the intervals leave out, and whether the baseline gives back the inputs."""

import re

import numpy as np
import pandas as pd
import pytest

from pipeline.answers.tallies import Comparison
from pipeline.study.loading import load_study
from tests.pipeline.models.transport.borough import activity, averted, injuries, trips, warnings
from tests.pipeline.models.transport.studies import EXAMPLE, said
from tests.support import outcomes_of

SOME_CYCLE = [{"shift": {"from": "car", "to": "cycle", "share": 0.2}}]
EFFORT = {"mmet_cycling": {"lognormal": {"median": 4.63, "gsd": 1.1}}}


def stated_error(study):
    (note,) = (note for note in study.notes if note.source == "settings.replicates")
    return note.kind, float(re.search(r"about: \w+ ([\d.]+)", note.text)[1])


@pytest.mark.parametrize(("replicates", "kind"), [(1, "warning"), (4, "warning"), (32, "assumed")])
def test_the_stated_error_is_how_far_another_name_moves_the_mean(borough, replicates, kind):
    scenarios = {f"name_{number}": SOME_CYCLE for number in range(24)}
    keys = {"settings": {"replicates": replicates}, "parameters": EFFORT, "draws": 64}
    deaths = outcomes_of(borough(scenarios=scenarios, **keys)).total_deaths_averted
    means = deaths.sel(level=1).sum(["sex", "age"]).mean("draw").values[1:]
    study = borough(scenarios={"cycling": SOME_CYCLE}, **keys)
    # The sd of 24 means is itself uncertain by 15%.
    assert stated_error(study) == (kind, pytest.approx(means.std(ddof=1), rel=0.35))
    assert said(study, "Set settings.replicates to 32") == ["warning"] * (kind == "warning")


def test_matching_activity_is_chance_too(borough):
    assert stated_error(borough(pa=activity(), parameters=EFFORT, draws=32))[0] == "warning"


def test_a_central_run_is_told_to_run_draws(borough):
    few = [{"shift": {"from": "car", "to": "cycle", "count": 4}}]
    study = borough(scenarios={"cycling": few}, settings={"replicates": 32}, central=True)
    assert said(study, "a central run uses one replicate") == ["warning"]


def test_where_nothing_is_left_to_chance_nothing_is_said_of_it(borough):
    assert not said(borough(parameters=EFFORT, draws=32), "settings.replicates")


def test_measuring_chance_changes_no_result(borough):
    study = borough(scenarios={"cycling": SOME_CYCLE}, pa=activity())
    more = borough(
        scenarios={"cycling": SOME_CYCLE},
        pa=activity(),
        settings={"replicates": 100},
        parameters={"replicate": 0},
    )
    assert len(study.prepared.model.exposures.replicates) == 1
    assert averted(study) == pytest.approx(averted(more), rel=1e-12)


@pytest.mark.parametrize("options", [{}, {"central": True}, {"draws": 8}, {"draws": 64, "seed": 2}])
def test_the_example_has_no_warning(options):
    study = load_study(EXAMPLE / "workflow.yaml", **options)
    assert (warnings(study), failed_checks(study)) == ([], [])


def test_the_total_of_co2_is_said_to_be_exact(borough):
    study = borough(settings={"co2_emission_confidence": 0.5}, draws=8)
    assert outcomes_of(study).co2.sel(scenario="baseline").sum("mode").values == pytest.approx(4)
    assert said(study, "total CO2 is taken as exact") == ["assumed"]
    assert "total taken as exact" in study.layout.outputs.variables["co2"].titled


def test_a_few_people_past_the_end_of_a_curve_are_no_warning(borough):
    table = trips()
    table.loc[table.participant_id == 2, ["trip_duration", "trip_distance"]] *= 20
    study = borough(trips=table, parameters={"pm_conc_base": 60})
    tallies = study.evaluate(study.draws())
    assert (tallies["percent_above_84"], tallies["percent_above_84_if_many"]) == (0.25, 0)
    assert not study.layout.outputs.tallies["percent_above_84"]


def failed_checks(study):
    tallies = study.evaluate(study.draws(0, min(study.count, 32)))
    return [
        check.name
        for check in study.layout.outputs.baseline_checks
        if not Comparison(check, *(tallies[name].mean() for name in check.tallies)).agrees
    ]


def test_a_sound_baseline_passes_whatever_is_sampled(borough):
    parameters = {"injury_reporting_rate": {"uniform": {"low": 0.5, "high": 0.9}}}
    study = borough(settings={"sample_injury_counts": True}, parameters=parameters, draws=2)
    assert len(study.layout.outputs.baseline_checks) == 3
    assert failed_checks(study) == []


def test_lost_and_surplus_road_deaths_fail(borough):
    assert failed_checks(borough(injuries=injuries().replace("bus", "tram"))) == ["road_deaths"]
    assert failed_checks(borough(injuries=injuries().assign(count=5))) == ["gbd_road_deaths"]


def test_a_survey_of_too_many_young_travellers_fails_until_it_is_weighted(borough):
    table = trips()
    table.loc[table.age > 44, ["trip_distance", "trip_duration"]] /= 3
    young = table[table.age < 45]
    more = [young.assign(participant_id=young.participant_id + 1000 * copy) for copy in (1, 2)]
    table = pd.concat([table, *more])
    assert failed_checks(borough(trips=table)) == ["surveyed_km"]
    weighted = borough(trips=table.assign(weight=np.where(table.age < 45, 1e5 / 300, 1e5 / 100)))
    assert failed_checks(weighted) == []
