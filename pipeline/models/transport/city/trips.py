"""Turning the rows of a trips file into trips and their stages."""

from __future__ import annotations

from collections.abc import Container, Mapping
from dataclasses import dataclass, replace

import numpy as np

from model_core.arrays import Bools, Ints
from pipeline.base.errors import Problems
from pipeline.models.transport.city import roles
from pipeline.models.transport.city.cells import (
    MISSING,
    Log,
    kind_by_share,
    optional_numbers,
    percent,
)
from pipeline.models.transport.city.diary_days import refuse_trips_of_several_days
from pipeline.models.transport.city.grouping import groups, repeats
from pipeline.models.transport.city.ids import read_ids
from pipeline.models.transport.city.people import Travellers
from pipeline.models.transport.city.records import Stages, Trips
from pipeline.models.transport.city.remedies import (
    NINES,
    absent_columns,
    likely_header,
    missing_labels,
    to_read_as,
)
from pipeline.models.transport.city.stage_lengths import Lengths, fill_lengths, within_trip_total
from pipeline.models.transport.city.trip_modes import known_modes, main_modes, read_modes, spread
from pipeline.tables.table import Table

_BEYOND_ANY_TRIP = 990
"""In km or minutes."""
_STAGE_COLUMNS = ("stage_mode", "stage_duration", "stage_distance")
_LENGTHS = {
    "stage_duration": "min",
    "stage_distance": "km",
    "trip_duration": "min",
    "trip_distance": "km",
}


@dataclass(frozen=True)
class TravelRows:
    """What some rows of a trips file say of travel."""

    row: Ints
    """Their positions in the table."""
    names: list[str]
    modes: Ints
    """The trip's modes and then the stage's, as positions in `names` or MISSING."""
    lengths: Lengths

    def select(self, rows: Ints | Bools) -> TravelRows:
        return TravelRows(
            self.row[rows], self.names, self.modes[:, rows], self.lengths.select(rows)
        )

    def order(self, rows: Ints, within: Ints) -> Ints:
        """Some rows sorted by a key and then by what they hold, so never by their line."""
        some = self.select(rows)
        return rows[np.lexsort((*some.lengths.columns(), *some.modes, within[rows]))]


def require_trip_columns(table: Table, *of_people: str) -> None:
    """One error for all that a table of trips lacks, with the keys that may mend it."""
    needed = (*of_people, *(() if table.has("stage_mode") else ("trip_mode",)))
    absent = [column for column in needed if not table.has(column)]
    names, hints = [f"'{column}'" for column in absent], []
    if {"age", "sex"} <= {*absent}:
        hints.append("If its people are in another file, add `people: {file: FILE}`.")
    if not any(map(table.has, _LENGTHS)):
        either = ["trip_duration", "trip_distance"]
        likely = [column for column in either if likely_header(table, column)]
        absent += likely or either
        names.append("of durations or of distances")
        hints += ["Trips with neither cannot be used."] * (not likely)
    if absent:
        message = f"There is no column {', nor '.join(names)}"
        raise absent_columns(table, absent, message, " ".join(hints))


def read_travel(table: Table, modes: Container[str], log: Log) -> TravelRows:
    _expect_columns(table)
    problems, columns = Problems(), []
    for column, unit in _LENGTHS.items():
        with problems.gather():
            columns.append(optional_numbers(table, column, unit=unit))
    problems.raise_any()
    for column, amounts in zip(_LENGTHS, columns, strict=True):
        if (amounts > _BEYOND_ANY_TRIP).any() and (remedy := missing_labels(table, column, NINES)):
            text = f"Column '{table.header_of(column)}' has a number that is all nines."
            log.say("warning", f"{text} {remedy}")
    lengths = Lengths(*columns)
    return TravelRows(np.arange(len(table)), *read_modes(table, lengths.any(), modes, log), lengths)


def _expect_columns(table: Table) -> None:
    roles.expect_whole_table(table)
    for role, remedy in (
        (roles.TRIP_COUNT, "Each trip counts once, times its person's 'weight'."),
        (roles.DISTANCE, to_read_as("trip_distance", "Distances come from speeds. Add")),
        (roles.DURATION, to_read_as("trip_duration", "Durations come from speeds. Add")),
    ):
        table.warn_if_unread(role, remedy)
    if table.has("stage_mode"):
        table.warn_if_unread(roles.TRIP_KEY, to_read_as("trip_id", "Each row is a whole trip. Add"))


def build_trips(
    table: Table,
    travel: TravelRows,
    travellers: Travellers,
    speeds: Mapping[str, float],
    days: int,
    log: Log,
) -> tuple[Trips, Ints]:
    """The trips, and a line of each."""
    if not table.has("trip_id"):
        text = "It has no 'trip_id', so each row is a whole trip."
        log.say("warning" if table.has("stage_id") else "assumed", text)
    trip = _trip_of_row(table, travel, travellers.of_row)
    keep = travellers.of_row != MISSING
    if days > 1:
        refuse_trips_of_several_days(table, trip, keep)
    keep &= ~_repeated(table, travel.lengths, np.where(keep, trip, MISSING), log)
    travel, trip = _stages(table, travel, trip, keep, log)
    modes = tuple(sorted(speeds))
    table = table.select(travel.row)
    trip_mode, mode = known_modes(table, travel.names, travel.modes, trip, modes, log)
    speed = np.array([speeds[name] for name in modes], dtype=float)[mode]
    has_stages = any(map(table.has, (*_STAGE_COLUMNS, "stage_id")))
    minutes, km, measured = fill_lengths(travel.lengths, trip, speed, has_stages, table.lines, log)
    whole = _whole(trip, np.isnan(minutes), table.lines, log)
    trip, first = groups(trip[whole])
    stages = Stages(trip, mode[whole], minutes[whole], km[whole], measured[whole])
    lines = table.lines[whole]
    traveller = travellers.of_row[travel.row[whole][first]]
    person, stratum = travellers.person[traveller], travellers.stratum[traveller]
    main_mode = main_modes(stages, trip_mode[whole], lines, log)
    return Trips(modes, person, stratum, main_mode, stages, days), lines[first]


def _trip_of_row(table: Table, travel: TravelRows, traveller: Ints) -> Ints:
    """Trip ids are each person's own. A row without one is a trip to itself."""
    trip_id = read_ids(table, "trip_id")[0]
    alone = travel.order(np.flatnonzero(trip_id == MISSING), within=traveller)
    trip_id[alone] = len(table) + np.arange(len(alone))
    return groups(traveller, trip_id)[0]


def _repeated(table: Table, lengths: Lengths, trip: Ints, log: Log) -> Bools:
    """Identical rows whose ids agree too. Without ids, the way back looks like the way out."""
    if not any(map(table.has, _STAGE_COLUMNS)):
        repeated = repeats(table, trip)
    else:
        stage_id = read_ids(table, "stage_id")[0]
        numbered = (trip != MISSING) & (stage_id != MISSING)
        repeated = repeats(table, np.where(numbered, groups(trip, stage_id)[0], MISSING))
        # Some surveys number stages loosely, so that the walks at both ends of a ride look alike.
        needed = repeated & within_trip_total(lengths, trip + 1)
        text = "Kept {} repeating an earlier row, because the trip's total has room for them"
        log.rows("assumed", table.lines[needed], text, "stage")
        repeated &= ~needed
    kind = kind_by_share((repeated & lengths.any()).sum() / max(lengths.any().sum(), 1), "dropped")
    remedy = "If they are further trips, list under `headers` what makes a `trip_id` unique." * (
        kind == "warning"
    )
    text = "Dropped {} repeating an earlier row, ids included"
    log.rows(kind, table.lines[repeated], text, remedy=remedy)
    return repeated


def _stages(
    table: Table, travel: TravelRows, trip: Ints, keep: Bools, log: Log
) -> tuple[TravelRows, Ints]:
    """The rows that have a mode, in order, and their trips."""
    trip_mode = spread(travel.modes[0], trip)
    unnamed = travel.modes[1] == MISSING
    mode = np.where(unnamed, trip_mode, travel.modes[1])
    modeless = table.lines[keep & (mode == MISSING) & travel.lengths.any()]
    kind = kind_by_share(len(modeless) / max((keep & travel.lengths.any()).sum(), 1), "dropped")
    log.rows(kind, modeless, "Dropped {} with a duration or a distance but no mode")
    keep = keep & (mode != MISSING)
    if table.has("stage_mode"):
        text = "Gave {} with no mode the mode of the trip"
        log.rows("repaired", table.lines[keep & unnamed], text, "stage")
    travel = replace(travel, modes=np.stack([trip_mode, mode]))
    # Stages are sorted before any sum over them, so that even its rounding ignores the row order.
    rows = np.flatnonzero(keep)[np.argsort(trip[keep], kind="stable")]
    several = np.bincount(trip[rows])[trip[rows]] > 1
    rows[several] = travel.order(rows[several], within=trip)
    return travel.select(rows), groups(trip[rows])[0]


def _whole(trip: Ints, unfilled: Bools, lines: Ints, log: Log) -> Bools:
    """The stages of trips in which no stage is unfilled."""
    lost = lines[unfilled][groups(trip[unfilled])[1]]
    share = len(lost) / (trip.max(initial=0) + 1)
    text = f"Dropped {{}} with neither duration nor distance, {percent(share)} of all"
    log.rows(kind_by_share(share, "dropped"), lost, f"{text}; the people stay", "trip")
    return np.bincount(trip, unfilled)[trip] == 0
