"""From the rows of a trips file to trips and their stages."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from model_core.arrays import Bools, Ints
from pipeline.errors import Problems, listed, nearest
from pipeline.inputs.table import Table
from pipeline.models.transport.city.cells import (
    MISSING,
    Log,
    counted,
    groups,
    optional_numbers,
    percent,
    repeats,
)
from pipeline.models.transport.city.ids import read_ids
from pipeline.models.transport.city.modes import OTHER, mode_name
from pipeline.models.transport.city.people import Travellers
from pipeline.models.transport.city.records import Stages, Trips
from pipeline.models.transport.city.stage_lengths import Lengths, fill_lengths

MOST_UNKNOWN = 0.05
"""The share of trips whose mode may be unknown."""
_NO_TRIP = ("99", "none")
_STAGE_COLUMNS = ("stage_mode", "stage_duration", "stage_distance")
_LENGTHS = ("stage_duration", "stage_distance", "trip_duration", "trip_distance")


@dataclass(frozen=True)
class TravelRows:
    """What each row says of travel. A mode is a position in `names`, or MISSING."""

    names: list[str]
    trip_mode: Ints
    stage_mode: Ints
    lengths: Lengths


def read_travel(table: Table) -> TravelRows:
    problems = Problems()
    if not (table.has("trip_mode") or table.has("stage_mode")):
        with problems.gather():
            table.require("trip_mode")
    if not any(map(table.has, _LENGTHS)):
        remedy = "Add 'trip_duration' in minutes or 'trip_distance' in km, or those of stages."
        problems.add(table.error("There is no column of durations or of distances.", remedy))
    columns = []
    for column in _LENGTHS:
        with problems.gather():
            columns.append(optional_numbers(table, column))
    problems.raise_any()
    lengths = Lengths(*columns)
    names: list[str] = []
    modes = [_modes(table, column, names, lengths.any()) for column in ("trip_mode", "stage_mode")]
    return TravelRows(names, modes[0], modes[1], lengths)


def build_trips(
    table: Table, rows: TravelRows, travellers: Travellers, speeds: Mapping[str, float], log: Log
) -> tuple[Trips, Ints]:
    """The trips, and the first line of each."""
    row, trip, trip_mode, stage_mode = _stage_rows(table, rows, travellers, log)
    lines = table.lines[row]
    modes = tuple(sorted(speeds))
    known = _known_modes(table, rows.names, modes, row, trip, (trip_mode, stage_mode), log)
    trip_mode, stage_mode = known[trip_mode], known[stage_mode]
    speed = np.array([speeds[mode] for mode in modes], dtype=float)[stage_mode]
    lengths = rows.lengths.select(row)
    # Stages are sorted before any sum over them, so that even its rounding ignores the row order.
    order = np.lexsort((*lengths.columns(), trip_mode, stage_mode, trip))
    row, lines, trip, trip_mode, stage_mode, speed = (
        values[order] for values in (row, lines, trip, trip_mode, stage_mode, speed)
    )
    has_stages = any(map(table.has, (*_STAGE_COLUMNS, "stage_id")))
    minutes, km = fill_lengths(lengths.select(order), trip, speed, has_stages, lines, log)
    whole = np.bincount(trip, np.isnan(minutes))[trip] == 0
    lost = lines[~whole][groups(trip[~whole])[1]]
    text = f"Dropped {{}} with neither duration nor distance, {percent(len(lost) / _count(trip))}"
    log.rows("dropped", lost, f"{text} of all; the people stay", "trip")
    row, lines, trip, trip_mode, stage_mode, minutes, km = (
        values[whole] for values in (row, lines, trip, trip_mode, stage_mode, minutes, km)
    )
    trip, first = groups(trip)
    traveller = travellers.of_row[row[first]]
    stages = Stages(trip, stage_mode, minutes, km)
    mode = _main_modes(stages, trip_mode, lines, log)
    trips = Trips(modes, travellers.person[traveller], travellers.stratum[traveller], mode, stages)
    return trips, lines[first]


def _count(trip: Ints) -> int:
    return int(trip.max(initial=0)) + 1


def _modes(table: Table, column: str, names: list[str], moved: Bools) -> Ints:
    """Each row's position in `names`, which grows as need be."""
    if not table.has(column):
        return np.full(len(table), MISSING)
    codes, texts = table.coded(column)
    written = [mode_name(text) for text in texts]
    names += sorted(set(written) - set(names) - {""})
    position = {name: index for index, name in enumerate(names)}
    mode = np.array([position.get(name, MISSING) for name in written], dtype=np.int64)[codes]
    stayed = np.array([name in _NO_TRIP for name in written], dtype=bool)[codes] & ~moved
    return np.where(stayed, MISSING, mode)


def _stage_rows(
    table: Table, rows: TravelRows, travellers: Travellers, log: Log
) -> tuple[Ints, Ints, Ints, Ints]:
    """The rows that are stages of modelled people, with the trip and the two modes of each."""
    trip_id = read_ids(table, "trip_id")[0]
    alone = trip_id == MISSING
    # A row with no trip id is a trip of its own, placed by what it holds and not by its line.
    if alone.any():
        rank = np.argsort(sorted(range(len(rows.names)), key=rows.names.__getitem__))
        modes = [
            np.append(rank, MISSING)[mode[alone]] for mode in (rows.trip_mode, rows.stage_mode)
        ]
        order = np.lexsort((*rows.lengths.select(alone).columns(), *modes))
        trip_id[np.flatnonzero(alone)[order]] = len(table) + np.arange(len(order))
    trip = groups(travellers.of_row, trip_id)[0]
    keep = travellers.of_row != MISSING
    has_stages = any(map(table.has, _STAGE_COLUMNS))
    numbered = read_ids(table, "stage_id")[0] != MISSING if has_stages else True
    repeated = repeats(table, np.where(keep & numbered, trip, MISSING))
    log.rows("dropped", table.lines[repeated], "Dropped {} repeating an earlier row, ids included")
    keep &= ~repeated
    trip_mode = _spread(rows.trip_mode, trip)
    stage_mode = np.where(rows.stage_mode == MISSING, trip_mode, rows.stage_mode)
    modeless = table.lines[keep & (stage_mode == MISSING) & rows.lengths.any()]
    log.rows("dropped", modeless, "Dropped {} with a duration or a distance but no mode")
    keep &= stage_mode != MISSING
    if table.has("stage_mode"):
        filled = table.lines[keep & (rows.stage_mode == MISSING)]
        log.rows("repaired", filled, "Gave {} with no mode the mode of the trip", "stage")
    row = np.flatnonzero(keep)
    return row, groups(trip[row])[0], trip_mode[row], stage_mode[row]


def _spread(mode: Ints, trip: Ints) -> Ints:
    """A trip's mode on all of its rows, where some leave it out and the others agree."""
    highest = np.full(_count(trip), MISSING)
    np.maximum.at(highest, trip, mode)
    agreed = np.bincount(trip, (mode != MISSING) & (mode != highest[trip]), len(highest)) == 0
    return np.where(agreed[trip], highest[trip], mode)


def _known_modes(
    table: Table,
    names: list[str],
    modes: tuple[str, ...],
    row: Ints,
    trip: Ints,
    written: tuple[Ints, Ints],
    log: Log,
) -> Ints:
    """For each name, and lastly for MISSING, the position in `modes` that stands for it."""
    unknown = np.array([name not in modes for name in names] + [False])
    affected = unknown[written[0]] | unknown[written[1]]
    if affected.any():
        used = np.bincount(np.concatenate(written) + 1, minlength=len(names) + 1)[1:]
        strange = [names[at] for at in np.argsort(-used, kind="stable") if used[at] and unknown[at]]
        trips = row[affected][groups(trip[affected])[1]]
        share = len(trips) / _count(trip)
        text = f"{counted(len(trips), 'trip')}, {percent(share)} of all"
        if share > MOST_UNKNOWN:
            close = nearest(strange[0], modes)
            remedy = "Give each its km/h under settings.speeds, or rename it"
            remedy += (
                f" ('{strange[0]}' may be '{close}')."
                if close
                else f" as one of {listed(modes, 30)}."
            )
            message = f"The modes of {text}, are not known: {listed(strange)}."
            raise table.error(message, remedy, row=int(trips.min()))
        text = f"Unknown modes ({listed(strange)}) count as other on {text}."
        log.say("warning", f"{text} To keep one apart, add it to settings.speeds.", len(trips))
    return np.array([modes.index(name if name in modes else OTHER) for name in names] + [MISSING])


def _main_modes(stages: Stages, trip_mode: Ints, lines: Ints, log: Log) -> Ints:
    """Each trip's mode: the one given with its longest stage, or else that stage's own."""
    given = trip_mode != MISSING
    mode = np.where(given, trip_mode, stages.mode)
    ends = np.cumsum(np.bincount(stages.trip)) - 1
    if len(ends) == len(mode):
        return mode
    longest = np.lexsort((-mode, stages.minutes, stages.km, given, stages.trip))[ends]
    unclear = np.bincount(stages.trip, (mode != mode[longest][stages.trip]) & given) > 0
    unclear |= ~given[longest] & (np.bincount(stages.trip) > 1)
    text = "Gave {} with no single 'trip_mode' the mode of the longest stage"
    log.rows("assumed", lines[longest[unclear]], text, "trip")
    return mode[longest]
