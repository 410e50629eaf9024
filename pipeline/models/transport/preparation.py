"""Reading a transport study's inputs and putting its model together."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from model_core.arrays import Floats
from model_core.transport.burden import DiseaseBurden
from model_core.transport.diaries import mode_classes
from model_core.transport.exposures import Exposures, Pathways
from model_core.transport.model import Expected, TransportModel
from model_core.transport.modes import DEFAULT_SPEEDS
from pipeline.base.errors import Problems
from pipeline.base.layout import BASELINE, Outputs
from pipeline.base.protocol import Cost, Prepared
from pipeline.models.transport.causes import CauseList, default_causes, match_burden, read_causes
from pipeline.models.transport.city import City, read_city
from pipeline.models.transport.curves import CauseCurves, choose_curves
from pipeline.models.transport.findings import (
    note_activity_cap,
    note_children,
    note_defaults,
    note_exact_inputs,
    note_figures,
)
from pipeline.models.transport.inventories import (
    by_mode,
    check_scale,
    note_coverage,
    read_inventory,
)
from pipeline.models.transport.outputs import describe_outputs
from pipeline.models.transport.parameters import FIXED, central_draw, city_parameters
from pipeline.models.transport.pathways import build_pathways
from pipeline.models.transport.road_deaths import (
    build_injuries,
    note_riskless_people,
    ylls_per_road_death,
)
from pipeline.models.transport.scenario_checks import check_scenarios
from pipeline.models.transport.scenarios import Scenarios
from pipeline.models.transport.schema import Schema
from pipeline.models.transport.settings_notes import check_units, note_speeds, note_unused_settings
from pipeline.models.transport.travel import CityTravel, reduce_travel
from pipeline.models.transport.trial import Trial
from pipeline.workflow.context import Context
from pipeline.workflow.table_keys import file_name

_SECONDS_PER_DRAW = 2e-4
_SECONDS_PER_PERSON_AND_SCENARIO = 6e-9
_VALUES_PER_BATCH = 4_000_000


def prepare(workflow: Schema, context: Context) -> Prepared:
    """Read the inputs, make the scenarios, and do all that does not depend on a draw."""
    inputs, settings, notes = workflow.inputs, workflow.settings, context.notes
    scenarios, causes, curves, (deaths, *ylls) = read_inputs(workflow, context)
    city, (travel, repeated_travel) = scenarios.city, reduce_travel(scenarios)
    modes = travel.distances.modes
    km = travel.distances.km(central_draw(context), np.zeros(1, np.int64))[0]
    pathways, quantiles = build_pathways(
        causes.labels, curves, travel.groups.age_group, settings, context
    )
    injuries, counts = build_injuries(city.injuries, modes, km, workflow, notes)
    note_riskless_people(injuries, city.population, file_name(inputs.injuries), notes)
    pm, co2 = (read_inventory(pollutant, settings, context) for pollutant in ("pm", "co2"))
    levels = tuple([causes.labels.index(label) for label in level] for level in causes.levels())
    road_ylls = ylls_per_road_death(city.burden, injuries, file_name(inputs.gbd), notes)
    model = TransportModel(
        travel.distances,
        pm,
        co2,
        _exposures(city, travel, pathways, settings.background_pa_confidence, context),
        injuries,
        counts,
        DiseaseBurden(deaths, ylls[0] if ylls else None, road_ylls, levels),
        _expected(city),
        reference=[BASELINE, *workflow.scenarios].index(settings.reference_scenario),
    )
    for inventory, given in ((pm, settings.pm_emissions), (co2, settings.co2_emissions)):
        note_coverage(inventory, modes, km.sum(axis=1), context)
        if given:
            check_scale(inventory, modes, km[0].sum(axis=0), context)
    note_figures(workflow, model, causes, curves, km[0].sum(axis=0), context)
    note_children(city, context)
    note_activity_cap(city, curves, context)
    note_defaults(context)
    check_units(workflow, context)
    note_speeds(scenarios, travel.takes_walks)
    note_unused_settings(scenarios, model, travel.takes_walks)
    note_exact_inputs(workflow, context)
    outputs = describe_outputs(model, workflow, causes, curves, city.population)
    repeated = None
    if more := repeated_travel:
        exposures = _exposures(city, more, pathways, settings.background_pa_confidence, context)
        repeated = replace(model, distances=more.distances, exposures=exposures)
    parameters = [*FIXED, *city_parameters(model), *quantiles]
    cost = _cost(outputs, len(city.people) * len(km))
    trial = Trial(model, repeated, outputs, cost.batch, context)
    return Prepared(model, outputs, parameters, cost, review_draws=trial)


def _expected(city: City) -> Expected:
    people, trips, burden = city.people, city.trips, city.burden
    counts, person = city.population.counts.ravel(), trips.person[trips.stages.trip]
    people_represented = (
        people.weight * (counts / np.bincount(people.stratum, people.weight))[people.stratum]
    )
    # Drivers outside the survey are in no stratum's mean, and count as one unit of weight.
    km = np.append(people_represented, counts.sum() / people.weight.sum())[person] @ trips.stages.km
    in_gbd = 0 if burden.road_injuries is None else burden.deaths[burden.road_injuries].sum()
    return Expected(float(city.injuries.deaths.sum()), float(in_gbd), float(km) / trips.days)


def _cost(outputs: Outputs, person_days: int) -> Cost:
    values = sum(int(np.prod(outputs.shape(name))) for name in outputs.variables)
    seconds = _SECONDS_PER_DRAW + _SECONDS_PER_PERSON_AND_SCENARIO * person_days
    return Cost(seconds, batch=int(np.clip(_VALUES_PER_BATCH // values, 1, 256)))


def read_inputs(
    workflow: Schema, context: Context
) -> tuple[Scenarios, CauseList, CauseCurves, Floats]:
    """All the files, with the problems of those that do not depend on each other told together."""
    inputs, settings = workflow.inputs, workflow.settings
    speeds = DEFAULT_SPEEDS | by_mode(settings.speeds, "speeds", context)
    problems = Problems()
    with problems.gather():
        check_scenarios(workflow, speeds, context)
    with problems.gather():
        city = read_city(
            context,
            trips=inputs.trips,
            injuries=inputs.injuries,
            gbd=inputs.gbd,
            population=inputs.population,
            pa=inputs.pa,
            age_range=settings.age_range,
            speeds=speeds,
            age_bands=settings.age_bands,
            pa_age_bands=settings.pa_age_bands,
        )
        scenarios = Scenarios(workflow, city, speeds, context)
    with problems.gather():
        causes = default_causes()
        if inputs.causes:
            causes = read_causes(context.table(inputs.causes, ("inputs", "causes")), context.notes)
        causes, curves = choose_curves(causes, workflow, context)
    problems.raise_any()
    causes, baseline = match_burden(causes, city.burden, file_name(inputs.gbd), context.notes)
    return scenarios, causes, curves, baseline


def _exposures(
    city: City, travel: CityTravel, pathways: Pathways, confidence: float, context: Context
) -> Exposures:
    inactive = city.donors.zero_share if city.donors else np.zeros(city.population.counts.size)
    if confidence < 1 and city.donors is None:
        text = "It has no effect, because the trips hold each person's own activity."
        context.notes.add("warning", "settings.background_pa_confidence", text)
        confidence = 1
    longest_day = max(float(diaries.hours.sum(axis=0).max()) for diaries in travel.replicates)
    classes = mode_classes(travel.distances.stage_modes)
    return Exposures(
        travel.groups,
        classes,
        travel.replicates,
        longest_day,
        inactive,
        confidence,
        pathways,
        travel.days,
    )
