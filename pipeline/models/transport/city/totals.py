"""Summarising a table of trips, and warning of implausible distances, durations and speeds."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import replace
from typing import Any, NamedTuple

import numpy as np

from model_core.arrays import Bools, Floats, Ints
from model_core.transport.modes import WALK_TO_PT
from pipeline.base.errors import counted
from pipeline.models.transport.city.cells import Log, is_given, kind_by_share, percent, shares
from pipeline.models.transport.city.records import DRIVER, People, Trips
from pipeline.plausible import travel
from pipeline.plausible.quantity import Quantity
from pipeline.tables.fixes import as_keys
from pipeline.tables.table import Table

_LONG_TRIP_HOURS = 10
_FASTEST_WALK = 15
_FEWEST_STAGES = 10
"""The fewest from which a mode's median speed is taken."""
_STATED_AS = {
    **dict.fromkeys(("in metres", "from distances in metres"), ("distance", "m")),
    **dict.fromkeys(("in seconds", "from durations in seconds"), ("duration", "s")),
    **dict.fromkeys(("in hours", "from durations in hours"), ("duration", "h")),
    "in miles": ("distance", "miles"),
}


class MeanDay(NamedTuple):
    """The mean day's travel of a person in the survey."""

    trips: float
    minutes: float
    km: float

    @classmethod
    def of(cls, people: People, trips: Trips) -> MeanDay:
        weight, stages = _weights(people, trips) / (people.weight.sum() * trips.days), trips.stages
        of_stage = weight[stages.trip]
        return cls(weight.sum(), of_stage @ stages.minutes, of_stage @ stages.km)


def _weights(people: People, trips: Trips) -> Floats:
    return np.where(trips.person != DRIVER, people.weight[trips.person], 0)


def surveyed_speeds(trips: Trips) -> dict[str, float]:
    """The median km/h of each mode that has enough stages with both a duration and a distance."""
    stages = trips.stages
    timed = stages.measured & (stages.minutes > 0) & (stages.km > 0)
    mode, speed = stages.mode[timed], 60 * stages.km[timed] / stages.minutes[timed]
    common = np.flatnonzero(np.bincount(mode) >= _FEWEST_STAGES)
    return {trips.modes[code]: float(np.median(speed[mode == code])) for code in common}


def describe_trips(table: Table, people: People, trips: Trips, lines: Ints, log: Log) -> bool:
    """Note the figures of a survey. True if they are too strange to say more of."""
    surveyed = trips.person != DRIVER
    if not surveyed.any():
        log.say("warning", "Nobody makes a trip.")
        return True
    count, day = int(surveyed.sum()), MeanDay.of(people, trips)
    span = f" in {trips.days} days" * (trips.days > 1)
    by_mode = shares(trips.modes, np.bincount(trips.mode, _weights(people, trips)))
    log.say("found", f"{counted(count, 'trip')}{span}: {by_mode}.", count)
    log.say("found", "A person's day has {:.2f} trips, {:.0f} minutes and {:.1f} km.".format(*day))
    minutes = np.bincount(trips.stages.trip, trips.stages.minutes) * surveyed
    if not (strange := _warn_of_units(table, trips, minutes, log)):
        _note_extremes(trips, minutes, lines, log)
    return strange


def _warn_of_units(table: Table, trips: Trips, minutes: Floats, log: Log) -> bool:
    surveyed, stages = trips.person != DRIVER, trips.stages
    km, speeds = np.bincount(stages.trip, stages.km), surveyed_speeds(trips)
    duration = travel.MEDIAN_MINUTES, np.median(minutes[surveyed]), "The median duration"
    distance = travel.MEDIAN_KM, np.median(km[surveyed]), "The median distance"
    gives_durations = is_given(table, "trip_duration") or is_given(table, "stage_duration")
    # Where one comes from the other, the column that the file gives is the one to blame.
    figures = [duration, distance] if gives_durations else [distance, duration]
    for mode, speed in speeds.items():
        quantity = travel.SURVEYED_WALKING if mode == "pedestrian" else travel.SURVEYED_SPEED
        figures.append((quantity, speed, f"The median speed of {mode}"))
    return _warn_of_first(
        [(_with_unit_keys(one, table), value, words) for one, value, words in figures], log
    )


def _with_unit_keys(quantity: Quantity, table: Table) -> Quantity:
    """So that a warning gives the `units` of whichever columns a table of trips has."""
    keys = {}
    for words in quantity.other_units.keys() & _STATED_AS.keys():
        kind, unit = _STATED_AS[words]
        if columns := [name for name in (f"trip_{kind}", f"stage_{kind}") if table.has(name)]:
            keys[words] = as_keys(units=dict.fromkeys(columns, unit))
    return replace(quantity, keys={**quantity.keys, **keys})


def check_mean_day(people: People, trips: Trips, log: Log) -> None:
    day = MeanDay.of(people, trips)
    figures = [
        (travel.TRIPS_A_DAY, day.trips, "The number of trips per person"),
        (travel.MINUTES_A_DAY, day.minutes, "The time travelled per person"),
        (travel.KM_A_DAY, day.km, "The distance per person"),
    ]
    _warn_of_first(figures, log)


def _warn_of_first(figures: Sequence[tuple[Quantity, Any, str]], log: Log) -> bool:
    return any(
        quantity.check(float(value), log.source, log.notes, subject)
        for quantity, value, subject in figures
    )


def compare_with_baseline(
    table: Table, people: People, trips: Trips, baseline: Trips, log: Log
) -> None:
    """A file that measures travel otherwise than the survey shows a change where none is."""
    measured = [survey.stages.measured.mean() for survey in (trips, baseline)]
    if abs(measured[0] - measured[1]) > 0.5:
        text = (
            f"It gives both duration and distance for {measured[0]:.0%} of its stages, and the "
            f"baseline for {measured[1]:.0%}. The rest come from settings.speeds, so that even "
            "unchanged trips differ. Give both files the same columns."
        )
        # A table of the changed people alone may well give only what has changed.
        log.say("warning" if trips.unchanged is None else "assumed", text)
        if trips.unchanged is None:
            return
    if baseline_km := MeanDay.of(people, baseline).km:
        ratio, subject = MeanDay.of(people, trips).km / baseline_km, "Its km over the baseline's"
        _with_unit_keys(travel.SCENARIO_KM, table).check(ratio, log.source, log.notes, subject)


def _note_extremes(trips: Trips, minutes: Floats, lines: Ints, log: Log) -> None:
    stages = trips.stages
    on_foot = np.isin(np.array(trips.modes), ("pedestrian", WALK_TO_PT))[stages.mode]
    walked = np.bincount(stages.trip, stages.minutes * on_foot) * (minutes > 0)
    too_fast = on_foot & (stages.minutes > 0) & (60 * stages.km > _FASTEST_WALK * stages.minutes)

    def note(which: Bools, first_lines: Ints, what: str, noun: str) -> None:
        shares_held = {
            name: amount[which].sum() / amount.sum()
            for name, amount in (("all minutes", minutes), ("walking", walked))
            if amount[which].any()
        }
        parts = " and ".join(f"{percent(share)} of {name}" for name, share in shares_held.items())
        kind = kind_by_share(max(shares_held.values(), default=0), "assumed")
        log.rows(kind, first_lines, f"Kept {{}} {what}, with {parts}", noun)

    long = minutes > 60 * _LONG_TRIP_HOURS
    note(long, lines[long], f"of over {_LONG_TRIP_HOURS} hours", "trip")
    over_a_day = np.bincount(trips.person + 1, minutes)[trips.person + 1] > 60 * 24 * trips.days
    first = lines[over_a_day][np.unique(trips.person[over_a_day], return_index=True)[1]]
    note(over_a_day, first, "travelling for over 24 hours in the day", "person")
    fast = (np.bincount(stages.trip, too_fast) > 0) & (minutes > 0)
    note(fast, lines[fast], f"walked at over {_FASTEST_WALK} km/h", "trip")
