"""Reading a whole travel survey, or a scenario's file of trips, with notes on what it holds."""

from __future__ import annotations

from collections.abc import Mapping
from itertools import groupby

import numpy as np

from model_core.arrays import Bools, Ints
from pipeline.base.errors import Problems, counted, listed
from pipeline.base.notes import Notes
from pipeline.models.transport.city.activity import check_activity
from pipeline.models.transport.city.cells import Log, percent, require_filled
from pipeline.models.transport.city.people import match_people, read_people
from pipeline.models.transport.city.population import note_unasked_ages
from pipeline.models.transport.city.records import DRIVER, City, People, Population, Trips
from pipeline.models.transport.city.totals import (
    check_mean_day,
    compare_with_baseline,
    describe_trips,
)
from pipeline.models.transport.city.trips import build_trips, read_travel
from pipeline.tables.table import Table

_FEW_PEOPLE = 30


def read_survey(
    table: Table, population: Population, speeds: Mapping[str, float], notes: Notes
) -> tuple[People, Trips]:
    """The baseline's people and their trips."""
    log = Log(table.name, notes, table.line_word)
    problems = Problems()
    with problems.gather():
        require_filled(table, "participant_id", "age", "sex")
        people, travellers = read_people(table, population, log)
    with problems.gather():
        rows = read_travel(table, speeds, log)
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
    if not describe_trips(table, people, trips, lines, log):
        check_mean_day(people, trips, log)
    return people, trips


def read_scenario_trips(
    table: Table, city: City, speeds: Mapping[str, float], notes: Notes
) -> Trips:
    """A scenario's own table of trips, made by the baseline's people."""
    log = Log(table.name, notes, table.line_word)
    problems = Problems()
    with problems.gather():
        table.require("participant_id")
        travellers, absent = match_people(table, city.people, city.population, log)
    with problems.gather():
        rows = read_travel(table, speeds, log)
    problems.raise_any()
    trips, lines = build_trips(table, rows, travellers, speeds, log)
    if (city.trips.person == DRIVER).any() and not (trips.person == DRIVER).any():
        text = "It has none of the baseline's drivers (id 0), so their km are gone."
        log.say("warning", f"{text} To keep them, repeat their rows with age and sex.")
    lost_trips = _note_absent(absent, city.trips, log)
    if not describe_trips(table, city.people, trips, lines, log) and not lost_trips:
        compare_with_baseline(city.people, trips, city.trips, log)
    return trips


def _note_absent(absent: Bools, baseline: Trips, log: Log) -> bool:
    """Whether people who travel at baseline have no row."""
    lost = baseline.person[np.append(absent, False)[baseline.person]]
    if count := len(np.unique(lost)):
        text = (
            f"It has no row for {counted(count, 'person')} who travel at baseline, so they lose "
            f"all their {counted(len(lost), 'trip')}, {percent(len(lost) / len(baseline))} of "
            "the survey's. To keep their trips, copy their rows from the baseline. If they do "
            "stay at home, give each a row with no mode."
        )
        log.say("warning", text, count)
    if at_home := int(absent.sum()) - count:
        text = f"It has no row for {counted(at_home, 'person')}, who stay at home as at baseline."
        log.say("assumed", text, at_home)
    return bool(count)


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
    note_unasked_ages(people.age, population, "warning", log)
    if people.background_pa is not None:
        check_activity(people.background_pa, log)
    if not at_home:
        text = "Everybody made a trip. If those who stayed at home were left out, travel is"
        log.say("warning", f"{text} overstated: give each of them a row with no mode.")
