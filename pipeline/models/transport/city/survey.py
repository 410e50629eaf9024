"""A travel survey as a whole: its people and trips, and what a reader should know of them."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import groupby

import numpy as np

from model_core.arrays import Bools, Floats, Ints
from model_core.transport.modes import WALK_TO_PT
from pipeline.errors import Problems, counted, listed
from pipeline.inputs.table import Table
from pipeline.models.transport.city.cells import Log, percent, require_filled, shares
from pipeline.models.transport.city.people import match_people, read_people
from pipeline.models.transport.city.records import DRIVER, City, People, Population, Trips
from pipeline.models.transport.city.trips import build_trips, read_travel
from pipeline.notes import Notes

_FEW_PEOPLE = 30
_LONG_TRIP_HOURS = 10
_FASTEST_WALK = 15
_TYPICAL_MINUTES = (2, 180)


def read_survey(
    table: Table, population: Population, speeds: Mapping[str, float], notes: Notes
) -> tuple[People, Trips]:
    """The baseline's people and their trips."""
    log = Log(table.name, notes)
    problems = Problems()
    with problems.gather():
        require_filled(table, "participant_id", "age", "sex")
        people, travellers = read_people(table, population, log)
    with problems.gather():
        rows = read_travel(table)
    problems.raise_any()
    with problems.gather():
        _check_strata(table, people, population, log)
    with problems.gather():
        trips, lines = build_trips(table, rows, travellers, speeds, log)
    problems.raise_any()
    if not (trips.person != DRIVER).any():
        message = (
            f"Nobody aged {population.ages} has a trip with a mode and a duration or distance."
        )
        raise table.error(message, "Fill in those columns.")
    _describe_people(table, people, trips, population, log)
    _describe_trips(people, trips, lines, log)
    return people, trips


def read_scenario_trips(
    table: Table, city: City, speeds: Mapping[str, float], notes: Notes
) -> Trips:
    """A scenario's own table of trips, made by the baseline's people."""
    log = Log(table.name, notes)
    problems = Problems()
    with problems.gather():
        table.require("participant_id")
        travellers = match_people(table, city.people, city.population, log)
    with problems.gather():
        rows = read_travel(table)
    problems.raise_any()
    trips, lines = build_trips(table, rows, travellers, speeds, log)
    if (city.trips.person == DRIVER).any() and not (trips.person == DRIVER).any():
        text = "It has none of the baseline's drivers (id 0), so their km are gone."
        log.say("warning", f"{text} To keep them, repeat their rows with age and sex.")
    _describe_trips(city.people, trips, lines, log)
    return trips


def surveyed_ages(people: People, population: Population) -> tuple[int, int] | None:
    """The ages of the longest run of bands in which both sexes were surveyed."""
    filled = _headcount(people, population).min(axis=0) > 0
    runs = [list(run) for full, run in groupby(range(len(filled)), filled.__getitem__) if full]
    if not runs:
        return None
    bands = max(runs, key=len)
    return int(population.first_age[bands[0]]), int(population.last_age[bands[-1]])


def _headcount(people: People, population: Population) -> Ints:
    return np.bincount(people.stratum, minlength=population.counts.size).reshape(2, -1)


def _check_strata(table: Table, people: People, population: Population, log: Log) -> None:
    headcount = _headcount(people, population).ravel()
    if empty := [population.describe(at) for at in np.flatnonzero(headcount == 0).tolist()]:
        remedy = "Give a survey that covers both sexes at the modelled ages."
        if ages := surveyed_ages(people, population):
            remedy = f"Set settings.age_range to {list(ages)}, or widen the population's bands."
        raise table.error(f"It has no {listed(empty, most=6)}.", remedy)
    if few := np.flatnonzero(headcount < _FEW_PEOPLE).tolist():
        names = listed((f"{population.describe(at)} ({headcount[at]})" for at in few), most=6)
        text = f"Fewer than {_FEW_PEOPLE} people stand for {names}, so their results are rough."
        log.say("warning", text, len(few))


def _describe_people(
    table: Table, people: People, trips: Trips, population: Population, log: Log
) -> None:
    at_home = len(people) - len(np.unique(trips.person[trips.person != DRIVER]))
    weighted = ", with weights" if np.ptp(people.weight) else ""
    log.say(
        "found",
        f"{counted(len(people), 'person')} aged {population.ages}{weighted}, from "
        f"{counted(len(table), 'row')}; {percent(at_home / len(people))} made no trip.",
        len(people),
    )
    if not at_home:
        text = "Everybody made a trip. If those who stayed at home were left out, travel is"
        log.say("warning", f"{text} overstated: give each of them a row with no mode.")


def _describe_trips(people: People, trips: Trips, lines: Ints, log: Log) -> None:
    stages = trips.stages
    surveyed = trips.person != DRIVER
    if not surveyed.any():
        log.say("warning", "Nobody makes a trip.")
        return
    weight = np.where(surveyed, people.weight[trips.person], 0)
    minutes = np.bincount(stages.trip, stages.minutes) * surveyed
    km = np.bincount(stages.trip, stages.km)
    each = np.array([weight.sum(), weight @ minutes, weight @ km]) / people.weight.sum()
    count = int(surveyed.sum())
    text = f"{counted(count, 'trip')}: {shares(trips.modes, np.bincount(trips.mode, weight))}."
    log.say("found", text, count)
    log.say("found", "A person's day has {:.2f} trips, {:.0f} minutes and {:.1f} km.".format(*each))
    typical = np.median(minutes[surveyed])
    if not _TYPICAL_MINUTES[0] <= typical <= _TYPICAL_MINUTES[1]:
        text = f"The median trip takes {typical:,.3g} minutes."
        log.say("warning", f"{text} Check that durations are in minutes and distances in km.")
    _warn_of_extremes(trips, minutes, lines, log)


def _warn_of_extremes(trips: Trips, minutes: Floats, lines: Ints, log: Log) -> None:
    stages = trips.stages
    on_foot = np.isin(np.array(trips.modes), ("pedestrian", WALK_TO_PT))[stages.mode]
    walked = np.bincount(stages.trip, stages.minutes * on_foot) * (minutes > 0)
    hurried = on_foot & (stages.minutes > 0) & (60 * stages.km > _FASTEST_WALK * stages.minutes)

    def held(which: Bools) -> str:
        parts = [(minutes, "all minutes"), (walked, "walking")]
        return " and ".join(
            f"{percent(amount[which].sum() / amount.sum())} of {what}"
            for amount, what in parts
            if amount[which].any()
        )

    if (long := minutes > 60 * _LONG_TRIP_HOURS).any():
        text = f"Kept {{}} of over {_LONG_TRIP_HOURS} hours, with {held(long)}"
        log.rows("warning", lines[long], text, "trip")
    if (endless := np.bincount(trips.person + 1, minutes)[trips.person + 1] > 60 * 24).any():
        first = lines[endless][np.unique(trips.person[endless], return_index=True)[1]]
        text = f"Kept {{}} travelling for over 24 hours in the day, with {held(endless)}"
        log.rows("warning", first, text, "person")
    if (fast := (np.bincount(stages.trip, hurried) > 0) & (minutes > 0)).any():
        text = f"Kept {{}} walked at over {_FASTEST_WALK} km/h, with {held(fast)}"
        log.rows("warning", lines[fast], text, "trip")
