"""Reading the modes of trips and of their stages, from whichever of the two a survey gives."""

from __future__ import annotations

from collections.abc import Container

import numpy as np

from model_core.arrays import Bools, Ints
from pipeline.base.errors import counted, listed
from pipeline.models.transport.city.cells import MISSING, Log, percent
from pipeline.models.transport.city.grouping import groups
from pipeline.models.transport.city.modes import (
    OTHER,
    mode_labels,
    note_seats,
    renaming_advice,
    surveyed_mode,
)
from pipeline.models.transport.city.records import Stages
from pipeline.tables.table import Table

_MOST_UNKNOWN = 0.05
"""The share of trips whose mode may be unknown."""
_COLUMNS = ("trip_mode", "stage_mode")
_NO_TRIP = ("99", "none")


def read_modes(
    table: Table, moved: Bools, known: Container[str], log: Log
) -> tuple[list[str], Ints]:
    """The sorted names, and the trip's and the stage's position among them (or MISSING) by row."""
    absent = np.zeros(len(table), dtype=np.int64), [""]
    columns = [table.coded(name) if table.has(name) else absent for name in _COLUMNS]
    name_of = {text: surveyed_mode(text, known) for _, texts in columns for text in texts}
    note_seats(name_of, known, log)
    names = sorted({*name_of.values()} - {""})
    position = {name: index for index, name in enumerate(names)}
    modes = np.array(
        [
            np.array([position.get(name_of[text], MISSING) for text in texts], np.int64)[codes]
            for codes, texts in columns
        ]
    )
    stayed = np.array([name in _NO_TRIP for name in names] + [True])[modes] & ~moved
    return names, np.where(stayed, MISSING, modes)


def spread(mode: Ints, trip: Ints) -> Ints:
    """A trip's mode on all of its rows, where some leave it out and the others agree."""
    highest = np.full(len(trip), MISSING)
    np.maximum.at(highest, trip, mode)
    agreed = np.bincount(trip, (mode != MISSING) & (mode != highest[trip])) == 0
    return np.where(agreed[trip], highest[trip], mode)


def known_modes(
    table: Table, names: list[str], written: Ints, trip: Ints, modes: tuple[str, ...], log: Log
) -> Ints:
    """Positions in `names` as positions in `modes`, for a table whose rows are all stages."""
    unknown = np.array([name not in modes for name in names] + [False])[written]
    if unknown.any():
        used = np.bincount(written[unknown])
        unknown_names = [names[at] for at in np.argsort(-used, kind="stable") if used[at]]
        rows = np.flatnonzero(unknown.any(axis=0))
        count = len(groups(trip[rows])[1])
        share = count / (trip.max() + 1)
        trips = f"{counted(count, 'trip')}, {percent(share)} of all"
        advice = renaming_advice(unknown_names, mode_labels(table, _COLUMNS, unknown_names))
        if share > _MOST_UNKNOWN:
            message = f"The modes of {trips}, are not known: {listed(unknown_names)}."
            raise table.error(message, advice, row=int(rows[0]))
        text = f"Unknown modes ({listed(unknown_names)}) count as other on {trips}."
        log.say("warning", f"{text} {advice}", count)
    positions = [modes.index(name if name in modes else OTHER) for name in names]
    return np.array([*positions, MISSING])[written]


def main_modes(stages: Stages, trip_mode: Ints, lines: Ints, log: Log) -> Ints:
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
