"""The walk to public transport, which most surveys count as part of the ride."""

from __future__ import annotations

from dataclasses import dataclass, replace
from typing import NamedTuple

import numpy as np

from model_core.arrays import Floats, Ints
from model_core.jit import kernel
from model_core.transport.modes import WALK_TIMES, WALK_TO_PT
from model_core.transport.scenarios import DECIMALS, Travel


class Day(NamedTuple):
    """One scenario's travel, with the stages that a walk is to be taken out of."""

    travel: Travel
    rides: Ints


def find_walks(travel: Travel, shortest_ride: float) -> Day:
    """Name the recorded walks to public transport, and find the rides that hide one."""
    trip, count = travel.stage_trip, len(travel.person)
    riding = travel.is_mode(travel.stage_mode, *WALK_TIMES)
    has_ride = np.bincount(trip[riding], minlength=count) > 0
    walking = travel.is_mode(travel.stage_mode, "pedestrian", WALK_TO_PT) & has_ride[trip]
    has_walk = np.bincount(trip[walking], minlength=count) > 0
    minutes = travel.minutes.round(DECIMALS)
    rides = np.flatnonzero(
        riding & ~has_walk[trip] & (travel.person[trip] >= 0) & (minutes >= shortest_ride)
    )
    by_name = np.argsort(np.argsort(travel.modes))[travel.stage_mode[rides]]
    rides = rides[np.lexsort((by_name, -travel.km[rides], -minutes[rides], trip[rides]))]
    longest = rides[np.diff(trip[rides], prepend=-1) != 0]
    stage_mode = np.where(walking, travel.modes.index(WALK_TO_PT), travel.stage_mode)
    return Day(replace(travel, stage_mode=stage_mode), longest)


@dataclass(frozen=True)
class WalkTotals:
    """For groups of rides, the sum of weight * min(walk time, limit), for any walk time.

    The sum is a broken line in the walk time, so a draw needs one search per group.
    """

    starts: Ints
    """Where each group's limits start, and where the last group's end."""
    limits: Floats
    """Distinct and rising within a group, and closed by infinity."""
    minutes_below: Floats
    """The weighted sum of the group's smaller limits."""
    weight_from: Floats
    """The weight of the group's rides with this limit or a larger one."""

    @classmethod
    def of(cls, group: Ints, groups: int, limit: Floats, weight: Floats) -> WalkTotals:
        order = np.argsort(group, kind="stable")
        limits, below, weight_from = [], [], []
        for rides in np.split(order, np.searchsorted(group[order], np.arange(1, groups))):
            distinct, place = np.unique(limit[rides], return_inverse=True)
            weights = np.bincount(place, weight[rides], len(distinct))
            limits.append(np.append(distinct, np.inf))
            below.append(np.append(0.0, np.cumsum(weights * distinct)))
            weight_from.append(np.append(np.cumsum(weights[::-1])[::-1], 0.0))
        starts = np.cumsum([0, *map(len, limits)])
        return cls(starts, *map(np.concatenate, (limits, below, weight_from)))

    @classmethod
    def joined(cls, parts: list[WalkTotals]) -> WalkTotals:
        """The groups of all the parts, one after another."""
        sizes = np.concatenate([[0], *(np.diff(part.starts) for part in parts)])
        return cls(
            np.cumsum(sizes),
            np.concatenate([part.limits for part in parts]),
            np.concatenate([part.minutes_below for part in parts]),
            np.concatenate([part.weight_from for part in parts]),
        )

    def minutes(self, group: Ints, walk_time: Floats) -> Floats:
        """The sum for each pair of a group and a walk time. The two broadcast."""
        group, walk_time = np.broadcast_arrays(group, walk_time)
        flat = walk_time.flatten()
        place = _first_at_least(self.starts, self.limits, group.flatten(), flat)
        return (self.minutes_below[place] + flat * self.weight_from[place]).reshape(group.shape)


@kernel
def _first_at_least(starts: Ints, limits: Floats, groups: Ints, values: Floats) -> Ints:
    places = np.empty(len(groups), np.int64)
    for query, group in enumerate(groups):
        low, high = starts[group], starts[group + 1] - 1
        while low < high:
            middle = (low + high) // 2
            if limits[middle] < values[query]:
                low = middle + 1
            else:
                high = middle
        places[query] = low
    return places
