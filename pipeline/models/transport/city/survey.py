"""Reading a whole travel survey, or a scenario's file of trips, with notes on what it holds."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace
from itertools import groupby

import numpy as np

from model_core.arrays import Bools, Ints
from pipeline.base.errors import Problems, counted, listed
from pipeline.base.notes import Notes
from pipeline.models.transport.city.activity import check_activity
from pipeline.models.transport.city.cells import Log, percent, require_filled
from pipeline.models.transport.city.diary_days import warn_of_several_diaries
from pipeline.models.transport.city.listed_people import one_row_each, travellers_of
from pipeline.models.transport.city.people import match_people, read_people
from pipeline.models.transport.city.population import note_unasked_ages
from pipeline.models.transport.city.records import DRIVER, City, People, Population, Trips
from pipeline.models.transport.city.sources import Survey
from pipeline.models.transport.city.totals import (
    check_mean_day,
    compare_with_baseline,
    describe_trips,
)
from pipeline.models.transport.city.trips import build_trips, read_travel, require_trip_columns
from pipeline.tables.table import Table

_FEW_PEOPLE = 30
_MOST_AT_HOME = 0.45
_PERSON = ("participant_id", "age", "sex")


def read_survey(
    survey: Survey, population: Population, speeds: Mapping[str, float], notes: Notes
) -> tuple[People, Trips]:
    """The baseline's people and their trips."""
    table, days, apart = survey.trips, survey.days or 1, survey.people is not None
    listing = table if survey.people is None else survey.people
    log, people_log = (Log(one.name, notes, one.line_word) for one in (table, listing))
    problems = Problems()
    with problems.gather():
        require_trip_columns(table, *_PERSON[: 1 if apart else None])
    with problems.gather():
        if apart or all(map(table.has, _PERSON)):
            require_filled(listing, *_PERSON)
            listing = one_row_each(listing, people_log) if apart else listing
            people, travellers = read_people(
                listing, population, people_log, zero_is_driver=not apart
            )
    with problems.gather():
        rows = read_travel(table, speeds, log)
    problems.raise_any()
    if apart:
        travellers = travellers_of(table, listing, survey.picks_people, travellers, log)
    warn_of_several_diaries(table, travellers.person_of_row, days, log)
    with problems.gather():
        _check_strata(listing, people, population, people_log)
    with problems.gather():
        trips, lines = build_trips(table, rows, travellers, speeds, days, log)
    problems.raise_any()
    if not (trips.person != DRIVER).any():
        message = (
            f"Nobody aged {population.ages} has a trip with a mode and a duration or distance."
        )
        raise table.error(message, "Fill in those columns.")
    _describe_people(listing, people, trips, population, apart, people_log)
    if not describe_trips(table, people, trips, lines, log):
        check_mean_day(people, trips, log)
    return people, trips


def read_scenario_trips(
    survey: Survey, city: City, speeds: Mapping[str, float], notes: Notes
) -> Trips:
    """A scenario's own table of trips, made by the baseline's people."""
    table, people, days = survey.trips, city.people, survey.days or city.trips.days
    log, problems = Log(table.name, notes, table.line_word), Problems()
    with problems.gather():
        require_trip_columns(table, "participant_id")
    with problems.gather():
        if table.has("participant_id"):
            travellers, absent = match_people(table, people, city.population, log)
    with problems.gather():
        rows = read_travel(table, speeds, log)
    problems.raise_any()
    warn_of_several_diaries(table, travellers.person_of_row, days, log)
    if survey.people is not None:
        text = "It is not used, as a scenario's people are the baseline's."
        notes.add("dropped", survey.people.name, text)
    if days > 1 and survey.days is None:
        log.say("assumed", f"It covers {days} days, as the survey does. If not, give its `days`.")
    trips, lines = build_trips(table, rows, travellers, speeds, days, log)
    lacks_drivers = not (trips.person == DRIVER).any()
    if survey.others == "unchanged":
        count = int(absent.sum())
        log.say(
            "found", f"It has no row for {counted(count, 'person')}, who keep their trips.", count
        )
        trips = replace(trips, unchanged=np.append(absent, lacks_drivers))
        # Its figures are those of the people whom it has.
        people, lost_trips = replace(people, weight=people.weight * ~absent), False
    else:
        if lacks_drivers and (city.trips.person == DRIVER).any():
            text = "It has none of the baseline's drivers (id 0), so their km are gone."
            log.say("warning", f"{text} To keep them, add `others: unchanged`.")
        lost_trips = _note_absent(absent, city.trips, survey.others is not None, log)
    if not describe_trips(table, people, trips, lines, log) and not lost_trips:
        compare_with_baseline(table, people, trips, city.trips, log)
    return trips


def _note_absent(absent: Bools, baseline: Trips, is_meant: bool, log: Log) -> bool:
    """Whether people who travel at baseline have no row."""
    lost = baseline.person[np.append(absent, False)[baseline.person]]
    if count := len(np.unique(lost)):
        text = (
            f"It has no row for {counted(count, 'person')} who travel at baseline, so they lose "
            f"all their {counted(len(lost), 'trip')}, {percent(len(lost) / len(baseline))} of "
            "the survey's."
        )
        remedy = (
            " To keep their trips, add `others: unchanged` beside its `file`. If they do stay at "
            "home, add `others: stay_home`."
        )
        log.say("assumed" if is_meant else "warning", text + remedy * (not is_meant), count)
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


def _wider_bands(people: People, population: Population) -> str | None:
    """The setting that pools bands until each has enough women and men, if it has any of both."""
    headcount, first_ages = _headcount(people, population), population.first_age.tolist()
    if not headcount.sum(axis=1).all():
        return None
    starts = [0]
    for band, age in enumerate(first_ages):
        is_round = age % 5 == 0 or population.last_age[band] > age
        below, above = headcount[:, starts[-1] : band], headcount[:, band:]
        if is_round and min(*below.sum(axis=1), *above.sum(axis=1)) >= _FEW_PEOPLE:
            starts.append(band)
    return f"age_bands: {[first_ages[band] for band in starts]}"


def _check_strata(table: Table, people: People, population: Population, log: Log) -> None:
    headcount = _headcount(people, population).ravel()
    if empty := [population.describe(at) for at in np.flatnonzero(headcount == 0).tolist()]:
        remedy = "Give a survey that covers both sexes at the modelled ages."
        ages, wider = surveyed_ages(people, population), _wider_bands(people, population)
        if wider:
            remedy = f"Add `{wider}` to the settings, to pool the population's bands."
        if ages:
            remedy += f" Or set settings.age_range to {list(ages)}."
        raise table.error(f"It has no {listed(empty, most=6)}.", remedy)
    if few := np.flatnonzero(headcount < _FEW_PEOPLE).tolist():
        names = listed((f"{population.describe(at)} ({headcount[at]})" for at in few), most=6)
        text = f"Fewer than {_FEW_PEOPLE} people stand for {names}, so their results are rough."
        if len(population.labels) > 1:
            text += f" `{_wider_bands(people, population)}` in the settings would pool them."
        log.say("warning", text, len(few))


def _describe_people(
    table: Table, people: People, trips: Trips, population: Population, apart: bool, log: Log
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
    if not (at_home or apart):
        text = "Everybody made a trip. If those who stayed at home were left out, travel is"
        remedy = "name the table of everybody under `people`, or give each a row with no mode."
        log.say("warning" if trips.days == 1 else "assumed", f"{text} overstated: {remedy}")
    if apart and at_home > _MOST_AT_HOME * len(people):
        text = f"{percent(at_home / len(people))} of its people have no trip, and stay at home."
        log.say("warning", f"{text} If some kept no diary, leave them out with `where`.")
