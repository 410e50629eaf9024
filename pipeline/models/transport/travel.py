"""Summing the trips of every scenario and replicate into the city's km and each person's hours."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from model_core.arrays import Floats, Ints, ratio
from model_core.transport.activity import match_activity
from model_core.transport.diaries import Diaries, Groups, Hours
from model_core.transport.distances import Distances, Drivers, SurveyedKm
from model_core.transport.modes import DEFAULT_SPEEDS
from model_core.transport.scenarios import DECIMALS, Travel
from model_core.transport.walks import find_walks
from pipeline.base.errors import counted, listed
from pipeline.base.limits import MOST_PERSON_DAYS
from pipeline.models.transport.city import City, Population
from pipeline.models.transport.city.cells import kind_by_share
from pipeline.models.transport.city.modes import likely_modes
from pipeline.models.transport.scenarios import Scenarios, stream
from pipeline.models.transport.schema import Settings
from pipeline.workflow.context import Context

WARNING_SHARE_OF_CHANGE = 0.2
"""A greater `share_of_change` makes a note a warning. A shift's new mode has about half."""
FEWEST_MEASURED_REPLICATES, _MOST_MEASURED_REPLICATES = 4, 64
"""Bounds on how many replicates are made to measure the spread between them."""
_CHEAP_PERSON_DAYS = 300_000
"""About a fifth of a second's work. A scenario takes that of 2,000 people even with none."""
_OLDEST_DRIVER = 99  # An open band ends at a made-up age, which must not attract all the drivers.


@dataclass(frozen=True)
class CityTravel:
    """What the draws need of the trips."""

    distances: Distances
    groups: Groups
    replicates: tuple[Diaries, ...]
    days: int

    @property
    def takes_walks(self) -> bool:
        """Whether a walk is taken out of any ride."""
        return any(len(diaries.ride_class) for diaries in self.replicates)


def reduce_travel(scenarios: Scenarios) -> tuple[CityTravel, CityTravel | None]:
    """Make every replicate of every scenario, holding the trips of only one at a time.

    Where chance has a part, the second result has further replicates, by which to measure it.
    """
    city, workflow, context = scenarios.city, scenarios.workflow, scenarios.context
    settings, residents = workflow.settings, scenarios.residents
    _check_size(scenarios)
    groups, walking_speed = Groups.of(residents), scenarios.speeds["pedestrian"]
    shortest_ride = settings.walk_to_pt_min_duration if settings.walk_to_pt else np.inf
    drivers = _drivers(city.population, settings, context)

    def reduced(travel: Travel) -> tuple[SurveyedKm, Hours]:
        day = find_walks(travel, shortest_ride)
        strata = city.population.counts.size
        return SurveyedKm.of(day, residents, strata, walking_speed), Hours.of(
            day, groups, scenarios.days
        )

    baseline_km, baseline = reduced(scenarios.baseline)
    all_km, replicates = [], []
    measured = _replicates_to_measure(scenarios)
    baseline_rides = _rides_without_walks(scenarios.baseline, shortest_ride)
    _note_walks(baseline_rides, "settings.walk_to_pt", "", settings, context)
    for replicate in range(max(settings.replicates, measured)):
        km, days = [baseline_km], [baseline]
        for name, travel in scenarios.make(replicate):
            scenario_km, hours = reduced(travel)
            km.append(scenario_km)
            days.append(hours.changed_from(baseline))
            if replicate == 0:
                _note_long_days(name, days[-1], baseline, context)
                further = _rides_without_walks(travel, shortest_ride) - baseline_rides
                if further.min() >= 0:
                    _note_walks(further, f"scenarios.{name}", "further ", settings, context)
        all_km.append(km)
        replicates.append(Diaries.of(groups, days, *other_activity(city, workflow.seed, replicate)))
    expansion = float(city.population.counts.sum() / residents.weight.sum())

    def first(count: int) -> CityTravel:
        distances = Distances.of(scenarios.modes, all_km[:count], walking_speed, expansion, drivers)
        return CityTravel(distances, groups, tuple(replicates[:count]), scenarios.days)

    travel_used = first(settings.replicates)
    _note_modes(travel_used.distances, context)
    return travel_used, first(measured) if measured else None


def _replicates_to_measure(scenarios: Scenarios) -> int:
    """How many replicates to measure chance by: more than the study's only while they are cheap."""
    if scenarios.city.donors is None and not any(step.shift for step in scenarios.steps):
        return 0
    days = (len(scenarios.city.people) * scenarios.days + 2_000) * (
        len(scenarios.workflow.scenarios) + 1
    )
    cheap = _CHEAP_PERSON_DAYS // days
    measured = max(
        scenarios.workflow.settings.replicates, cheap, FEWEST_MEASURED_REPLICATES if cheap else 0
    )
    return min(measured, _MOST_MEASURED_REPLICATES)


def share_of_change(km: Floats, modes: tuple[str, ...], some: list[str]) -> float:
    """The most that some modes have of any scenario's changes in km, given as (scenario, mode)."""
    change = abs(km - km[0])
    return float(ratio(change[:, np.isin(modes, some)].sum(axis=1), change.sum(axis=1), 0.0).max())


def _check_size(scenarios: Scenarios) -> None:
    workflow = scenarios.workflow
    days = len(scenarios.city.people) * (len(workflow.scenarios) + 1) * workflow.settings.replicates
    days *= scenarios.days
    if days > MOST_PERSON_DAYS:
        raise scenarios.context.error(
            ("settings", "replicates"),
            f"People x days x scenarios x replicates is {days:,}, "
            f"past the limit of {MOST_PERSON_DAYS:,}.",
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
        kind = kind_by_share(hours[hours > 24].sum() / hours.sum(), "assumed")
        context.notes.add(kind, f"scenarios.{name}", f"{text} {remedy}", count)


def _rides_without_walks(travel: Travel, shortest_ride: float) -> Ints:
    """Of the rides with no recorded walk, how many are given one and how many are too short."""
    rides = find_walks(travel, 0).rides
    long = int((travel.minutes[rides].round(DECIMALS) >= shortest_ride).sum())
    return np.array([long, len(rides) - long])


def _note_walks(rides: Ints, source: str, which: str, settings: Settings, context: Context) -> None:
    if rides.any() and settings.walk_to_pt:
        long, shortest = int(rides[0]), settings.walk_to_pt_min_duration
        text = (
            f"Took a walk out of {counted(long, f'{which}public transport ride')} of {shortest:g} "
            f"minutes or more with none recorded, and passed over {rides[1]:,} shorter ones."
        )
        context.notes.add("assumed", source, text, long)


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
            "vehicle with windows: it gives no physical activity, and nobody walks to it. "
            f"If that is wrong, remove its speed, and give it another mode under `labels` "
            f"({likely_modes(new)})."
        )
        context.notes.add("warning", "settings.speeds", text, len(new))
