"""Every scenario and replicate, reduced to the city's km and each person's hours."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from model_core.arrays import Floats
from model_core.transport.activity import match_activity
from model_core.transport.diaries import Diaries, Groups, Hours
from model_core.transport.distances import Distances, Drivers, SurveyedKm
from model_core.transport.modes import DEFAULT_SPEEDS
from model_core.transport.scenarios import Travel
from model_core.transport.walks import find_walks
from pipeline.errors import counted, listed
from pipeline.limits import MOST_PERSON_DAYS
from pipeline.models.transport.city import City, Population
from pipeline.models.transport.scenarios import Scenarios, stream
from pipeline.models.transport.schema import Settings
from pipeline.workflow.context import Context

_OLDEST_DRIVER = 99  # An open band ends at a made-up age, which must not attract all the drivers.


@dataclass(frozen=True)
class CityTravel:
    """What the draws need of the trips."""

    distances: Distances
    groups: Groups
    replicates: tuple[Diaries, ...]


def reduce_travel(scenarios: Scenarios) -> CityTravel:
    """Make every replicate of every scenario, holding the trips of only one at a time."""
    city, workflow, context = scenarios.city, scenarios.workflow, scenarios.context
    settings, residents = workflow.settings, scenarios.residents
    _check_size(scenarios)
    groups, walking_speed = Groups.of(residents), scenarios.speeds["pedestrian"]
    shortest_ride = settings.walk_to_pt_min_duration if settings.walk_to_pt else np.inf
    drivers = _drivers(city.population, settings, context)

    def reduced(travel: Travel) -> tuple[SurveyedKm, Hours]:
        day = find_walks(travel, shortest_ride)
        strata = city.population.counts.size
        return SurveyedKm.of(day, residents, strata, walking_speed), Hours.of(day, groups)

    baseline_km, baseline = reduced(scenarios.baseline)
    all_km, replicates = [], []
    for replicate in range(settings.replicates):
        km, days = [baseline_km], [baseline]
        for name, travel in scenarios.make(replicate):
            own_km, hours = reduced(travel)
            km.append(own_km)
            days.append(hours.changed_from(baseline))
            if replicate == 0:
                _note_long_days(name, days[-1], baseline, context)
        all_km.append(km)
        replicates.append(Diaries.of(groups, days, *other_activity(city, workflow.seed, replicate)))
    expansion = float(city.population.counts.sum() / residents.weight.sum())
    distances = Distances.of(scenarios.modes, all_km, walking_speed, expansion, drivers)
    _note_walks(baseline, settings, context)
    _note_modes(distances, context)
    return CityTravel(distances, groups, tuple(replicates))


def _check_size(scenarios: Scenarios) -> None:
    workflow = scenarios.workflow
    days = len(scenarios.city.people) * (len(workflow.scenarios) + 1) * workflow.settings.replicates
    if days > MOST_PERSON_DAYS:
        raise scenarios.context.error(
            ("settings", "replicates"),
            f"People x scenarios x replicates is {days:,}, past the limit of {MOST_PERSON_DAYS:,}.",
            "Use fewer replicates, which a large survey has little need of.",
        )


def other_activity(city: City, seed: int, replicate: int) -> tuple[Floats, Floats]:
    """Each person's activity outside travel, and the rank that decides whether they have any."""
    if city.donors is not None:
        return match_activity(city.people.stratum, city.donors.positive, stream(seed, replicate))
    assert city.people.background_pa is not None
    return city.people.background_pa.astype(float), np.ones(len(city.people))


def _drivers(population: Population, settings: Settings, context: Context) -> Drivers:
    youngest, oldest = settings.driver_ages or (0, max(_OLDEST_DRIVER, population.first_age[-1]))
    first = np.maximum(population.first_age, youngest)
    last = np.minimum(population.last_age, oldest)
    years = np.maximum(last - first + 1, 0)
    if not years.any():
        remedy = f"Make it overlap the modelled ages, {population.ages}."
        raise context.error(("settings", "driver_ages"), "No modelled band has these ages.", remedy)
    sexes = [1 - settings.driver_male_share, settings.driver_male_share]
    shares = np.outer(sexes, years / years.sum()).ravel()
    return Drivers(tuple(dict.fromkeys(settings.add_drivers)), shares)


def _note_long_days(name: str, changed: Hours, baseline: Hours, context: Context) -> None:
    hours = changed.hours.sum(axis=0)
    if count := int(((hours > 24) & (baseline.hours.sum(axis=0)[changed.people] <= 24)).sum()):
        text = f"It makes {counted(count, 'person')} travel for over 24 hours a day, uncapped."
        remedy = "A shift's 'distance' keeps long trips from moving to a slow mode."
        context.notes.add("warning", f"scenarios.{name}", f"{text} {remedy}", count)


def _note_walks(baseline: Hours, settings: Settings, context: Context) -> None:
    if count := len(baseline.ride_person):
        rides, shortest = counted(count, "public transport ride"), settings.walk_to_pt_min_duration
        text = f"Took a walk out of {rides} of {shortest:g} minutes or more with none recorded."
        context.notes.add("assumed", "settings.walk_to_pt", text, count)


def _note_modes(distances: Distances, context: Context) -> None:
    """Tell of the modes that the model does not treat as their names suggest."""
    has_km = distances.surveyed.sum(axis=(0, 1, 2)) > 0
    travelled = [mode for mode, used in zip(distances.stage_modes, has_km, strict=True) if used]
    if "bus_driver" in travelled:
        text = "In every scenario, the km of bus_driver are the baseline's, grown or shrunk with"
        context.notes.add("assumed", "inputs.trips", f"{text} the bus passengers'.")
    if new := [mode for mode in travelled if mode not in DEFAULT_SPEEDS]:
        text = (
            f"The model knows only the speed of {listed(new)}. Such a mode counts as a road "
            "vehicle with windows: it gives no physical activity, and nobody walks to it."
        )
        context.notes.add("warning", "settings.speeds", text, len(new))
