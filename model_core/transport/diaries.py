"""Each person's hours of travel in every scenario, laid out for the kernels.

People are cut into groups that share a stratum and an age group, and so all their curves. A diary
is one person's day. A person has one for the baseline, and one more for each scenario that changes
their day, so that a draw works out an unchanged day only once.
"""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np
from numpy.typing import NDArray

from model_core.arrays import Bools, Floats, Ints
from model_core.dose_response import age_group
from model_core.lanes import LANES
from model_core.transport.modes import ModeClass, mode_class
from model_core.transport.scenarios import Residents
from model_core.transport.walks import Day

LARGEST_GROUP = 512
"""Small enough that a group's doses stay in the processor's nearest cache."""
Places = NDArray[np.uint32]
"""Unsigned, so that a kernel need not test for indices that count from the end."""


def mode_classes(stage_modes: Iterable[str]) -> tuple[ModeClass, ...]:
    """The distinct classes of some modes, in the order in which they first occur."""
    return tuple(dict.fromkeys(map(mode_class, stage_modes)))


class Groups(NamedTuple):
    """The people, sorted into groups."""

    order: Ints
    """Each one's position among the residents."""
    weight: Floats
    starts: Ints
    """Where each group's people start, and where the last group's end."""
    stratum: Ints
    age_group: Ints

    @classmethod
    def of(cls, residents: Residents) -> Groups:
        ages = age_group(residents.age)
        kind = ages * (residents.stratum.max() + 1) + residents.stratum
        order = np.argsort(kind, kind="stable")
        place_in_kind = np.arange(len(order)) - np.searchsorted(kind[order], kind[order])
        starts = np.flatnonzero(place_in_kind % LARGEST_GROUP == 0)
        first = order[starts]
        weight, bounds = residents.weight[order].astype(float), np.append(starts, len(order))
        return cls(order, weight, bounds, residents.stratum[first], ages[first])

    def stratum_weights(self) -> Floats:
        """The survey weight of each stratum's people."""
        of_groups = np.add.reduceat(self.weight, self.starts[:-1])
        return np.bincount(self.stratum, of_groups).astype(float)


@dataclass(frozen=True)
class Hours:
    """One scenario's day for some people, who are counted in the order of their groups."""

    people: Ints
    hours: Floats
    """By class of mode and by person, before walks are taken out of rides."""
    ride_person: Ints
    """Sorted."""
    ride_class: Ints
    longest_walk: Floats
    """Half of each ride, in hours a day."""

    @classmethod
    def of(cls, day: Day, groups: Groups, days: int = 1) -> Hours:
        """The mean day. `days` is a multiple of the days of every scenario's diary."""
        travel, rides = day
        count, classes = len(groups.order), mode_classes(travel.modes)
        class_of_mode = np.array([classes.index(mode_class(mode)) for mode in travel.modes])
        kind = class_of_mode[travel.stage_mode]
        # Drivers outside the survey go to a spare column.
        person = np.append(np.argsort(groups.order), count)[travel.person[travel.stage_trip]]
        cell = kind * (count + 1) + person
        minutes = np.bincount(cell, travel.minutes, len(classes) * (count + 1))
        hours = minutes.reshape(len(classes), -1)[:, :count] / (60 * travel.days)
        rides = rides[np.lexsort((travel.minutes[rides], kind[rides], person[rides]))]
        rides = rides.repeat(days // travel.days)
        half_ride = travel.minutes[rides] / (2 * 60 * days)
        return cls(np.arange(count), hours, person[rides], kind[rides], half_ride)

    def changed_from(self, baseline: Hours) -> Hours:
        """Only the people whose day differs from the baseline's."""
        rides = [
            np.bincount(day.ride_person, minlength=len(self.people)) for day in (self, baseline)
        ]
        changed: Bools = (self.hours != baseline.hours).any(axis=0) | (rides[0] != rides[1])
        ours, theirs = ~changed[self.ride_person], ~changed[baseline.ride_person]
        differs = self.longest_walk[ours] != baseline.longest_walk[theirs]
        differs |= self.ride_class[ours] != baseline.ride_class[theirs]
        changed[self.ride_person[ours][differs]] = True
        kept = changed[self.ride_person]
        return Hours(
            np.flatnonzero(changed),
            self.hours[:, changed],
            self.ride_person[kept],
            self.ride_class[kept],
            self.longest_walk[kept],
        )


class Diaries(NamedTuple):
    """One replicate's diaries, sorted by group and then by scenario.

    Places are counted from the group's first diary, so a person's baseline has their own place.
    """

    hours: Floats
    """By class of mode and by diary, with spare columns so that any eight can be read."""
    starts: Ints
    """By group: where each scenario's diaries start, and where the last one's end."""
    place: Places
    """By scenario and person."""
    owner: Places
    """By diary, as is all that follows the rides: the place of the same person's baseline."""
    ride_starts: Ints
    ride_place: Places
    ride_class: Places
    longest_walk: Floats
    weight: Floats
    activity: Floats
    """The person's mMET-h/week outside travel, if they have any."""
    activity_rank: Floats
    """They have none if this is below their stratum's share of inactive people."""

    @classmethod
    def of(cls, groups: Groups, days: list[Hours], activity: Floats, rank: Floats) -> Diaries:
        """From the baseline's hours, and then each scenario's changed ones."""
        group = np.repeat(np.arange(len(groups.stratum)), np.diff(groups.starts))
        bounds = np.arange(len(groups.starts))
        sizes = [len(day.people) for day in days]
        person = np.concatenate([day.people for day in days])
        key = group[person] * len(days) + np.repeat(np.arange(len(days)), sizes)
        order = np.argsort(key, kind="stable")
        first_keys = bounds[:-1, None] * len(days) + np.arange(len(days) + 1)
        starts = np.searchsorted(key[order], first_keys)
        within = (np.argsort(order) - starts[group[person], 0]).astype(np.uint32)
        places, person = np.split(within, np.cumsum(sizes[:-1])), person[order]
        place = np.tile(places[0], (len(days), 1))
        for scenario, day in enumerate(days):
            place[scenario, day.people] = places[scenario]
        ride_group = group[np.concatenate([day.ride_person for day in days])]
        rides = np.argsort(ride_group, kind="stable")
        ride_places = [place[scenario, day.ride_person] for scenario, day in enumerate(days)]
        hours = np.hstack([day.hours for day in days]).take(order, axis=1)
        return cls(
            np.pad(hours, ((0, 0), (0, LANES))),
            starts,
            place,
            place[0, person],
            np.searchsorted(ride_group[rides], bounds),
            np.concatenate(ride_places)[rides],
            np.concatenate([day.ride_class for day in days])[rides].astype(np.uint32),
            np.concatenate([day.longest_walk for day in days])[rides],
            groups.weight[person],
            activity[groups.order[person]],
            rank[groups.order[person]],
        )
