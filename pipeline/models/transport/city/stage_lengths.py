"""Filling in the minutes and km of every stage of a trip, from whichever a survey gives."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from model_core.arrays import Bools, Floats, Ints
from pipeline.models.transport.city.cells import Log, kind_by_share, percent
from pipeline.models.transport.city.grouping import extremes, groups

_ROUNDING = 0.01
"""How far, as a share, stages may be from their trip's total and still count as adding up."""


@dataclass(frozen=True)
class Lengths:
    """Each row's four columns of duration and distance, with NaN for a gap."""

    stage_minutes: Floats
    stage_km: Floats
    trip_minutes: Floats
    trip_km: Floats

    def columns(self) -> tuple[Floats, ...]:
        return self.stage_minutes, self.stage_km, self.trip_minutes, self.trip_km

    def select(self, rows: Ints | Bools) -> Lengths:
        return Lengths(*(column[rows] for column in self.columns()))

    def any(self) -> Bools:
        """The rows that record some time or distance."""
        return np.logical_or.reduce([column > 0 for column in self.columns()])


def fill_lengths(
    lengths: Lengths, trip: Ints, speed: Floats, has_stages: bool, lines: Ints, log: Log
) -> tuple[Floats, Floats, Bools]:
    """Each stage's minutes and km (NaN if nothing tells), and whether the file gives both."""
    if has_stages:
        minutes, trip_minutes = _stage_and_trip_amounts(
            lengths.stage_minutes, lengths.trip_minutes, trip
        )
        km, trip_km = _stage_and_trip_amounts(lengths.stage_km, lengths.trip_km, trip)
    else:
        minutes, km = lengths.trip_minutes, lengths.trip_km
        trip_minutes = trip_km = np.full(len(trip), np.nan)
        shared = lines[np.bincount(trip)[trip] > 1]
        log.rows("assumed", shared, "Took {} that share a person and a 'trip_id' for stages")
    # A comparison with NaN is false, so only trips that give everything are compared.
    unequal = _differs(minutes, trip_minutes, trip) | _differs(km, trip_km, trip)
    first = lines[unequal][groups(trip[unequal])[1]]
    share = len(first) / (trip.max(initial=0) + 1)
    text = f"Believed the stages, not the total, of {{}} where they differ, {percent(share)} of all"
    log.rows(kind_by_share(share, "assumed"), first, text, "trip")
    noun = "stage" if has_stages else "trip"
    for filled, what in (
        (np.isnan(km) & ~np.isnan(minutes), "distance"),
        (np.isnan(minutes) & ~np.isnan(km), "duration"),
    ):
        log.rows("assumed", lines[filled], f"Took the {what} of {{}} from the mode's speed", noun)
    measured = ~np.isnan(minutes + km)
    minutes, km = _by_speed(minutes, km, speed)
    unfilled = np.isnan(minutes)
    if unfilled.any():
        spare_minutes, spare_km = _spare(minutes, trip_minutes, trip), _spare(km, trip_km, trip)
        # Estimated stages may use up one total, and then only the other says anything.
        spare = _by_speed(
            np.where((spare_minutes == 0) & (spare_km > 0), np.nan, spare_minutes),
            np.where((spare_km == 0) & (spare_minutes > 0), np.nan, spare_km),
            speed,
        )
        minutes, km = np.where(unfilled, spare, (minutes, km))
        text = "Gave {} with neither duration nor distance an equal share of the rest of the trip"
        log.rows("repaired", lines[unfilled & ~np.isnan(minutes)], text, "stage")
    return minutes, km, measured


def within_trip_total(lengths: Lengths, trip: Ints) -> Bools:
    """The rows of trips that give a total, which their stages do not exceed."""
    spare = [
        (1 + _ROUNDING) * total - np.bincount(trip, of_stage)[trip]
        for of_stage, total in (
            (lengths.stage_minutes, lengths.trip_minutes),
            (lengths.stage_km, lengths.trip_km),
        )
    ]
    return np.fmin(*spare) >= 0


def _stage_and_trip_amounts(of_stage: Floats, of_trip: Floats, trip: Ints) -> tuple[Floats, Floats]:
    """Each stage's own amount, and the total of its trip."""
    stages = np.bincount(trip)
    least, greatest = extremes(trip, of_trip, len(stages))
    if not np.isnan(of_stage).all():
        return of_stage, greatest[trip]
    # A trip's column holds a stage's own amount if there is one stage, or if its rows differ.
    is_of_stage = ((stages == 1) | (greatest > least))[trip]
    return np.where(is_of_stage, of_trip, np.nan), np.where(is_of_stage, np.nan, greatest[trip])


def _differs(amount: Floats, total: Floats, trip: Ints) -> Bools:
    return abs(np.bincount(trip, amount)[trip] - total) > _ROUNDING * total


def _by_speed(minutes: Floats, km: Floats, speed: Floats) -> tuple[Floats, Floats]:
    return (
        np.where(np.isnan(minutes), km * 60 / speed, minutes),
        np.where(np.isnan(km), minutes * speed / 60, km),
    )


def _spare(amount: Floats, total: Floats, trip: Ints) -> Floats:
    """What is left of each trip's total, per stage that has no amount."""
    used = np.bincount(trip, np.nan_to_num(amount))[trip]
    return np.maximum(total - used, 0) / np.bincount(trip, np.isnan(amount))[trip].clip(1)
