"""A day's trips, and the steps by which a scenario changes them."""

from __future__ import annotations

import math
from dataclasses import dataclass, replace
from typing import Literal, NamedTuple

import numpy as np

from model_core.arrays import Bools, Floats, Ints

Rule = Literal["share", "share_of_all", "until_share", "leave_share", "count"]
DECIMALS = 9
"""Sums and products that should land on a bound must not miss it by rounding."""


class Residents(NamedTuple):
    """The survey's people, travellers or not."""

    age: Ints
    stratum: Ints
    weight: Floats


@dataclass(frozen=True)
class Travel:
    """Trips and their stages. A mode is held as its position in `modes`."""

    modes: tuple[str, ...]
    person: Ints
    """Per trip. It is -1 for drivers outside the survey, who have no dose and never move."""
    stratum: Ints
    mode: Ints
    stage_trip: Ints
    stage_mode: Ints
    minutes: Floats
    km: Floats
    days: int = 1
    """How many days' trips these are."""

    def is_mode(self, codes: Ints, *names: str) -> Bools:
        """Which of these codes stand for any of the named modes."""
        return np.array([mode in names for mode in self.modes])[codes]

    def weights(self, residents: Residents) -> Floats:
        """Each trip's survey weight. A driver's is 1."""
        return np.append(residents.weight, 1.0)[self.person]

    def lengths(self) -> Floats:
        """Each trip's km."""
        return np.bincount(self.stage_trip, self.km, len(self.person)).astype(float)

    def with_stages(
        self, kept: Bools, trips: Ints, mode: int, minutes: Floats, km: Floats
    ) -> Travel:
        """The kept stages, and one new stage for each of these trips."""
        return replace(
            self,
            stage_trip=np.concatenate([self.stage_trip[kept], trips]),
            stage_mode=np.concatenate([self.stage_mode[kept], np.full(len(trips), mode)]),
            minutes=np.concatenate([self.minutes[kept], minutes]),
            km=np.concatenate([self.km[kept], km]),
        )


def add_trip(
    travel: Travel, residents: Residents, who: Bools, mode: str, minutes: float, km: float
) -> Travel:
    """Give each of these people one more trip a day."""
    people, code = np.flatnonzero(who).repeat(travel.days), travel.modes.index(mode)
    per_trip = np.ones(len(people))
    trips = len(travel.person) + np.arange(len(people))
    longer = replace(
        travel,
        person=np.concatenate([travel.person, people]),
        stratum=np.concatenate([travel.stratum, residents.stratum[people]]),
        mode=np.concatenate([travel.mode, np.full(len(people), code)]),
    )
    return longer.with_stages(
        np.ones(len(travel.km), bool), trips, code, minutes * per_trip, km * per_trip
    )


def with_others(travel: Travel, others: Travel, who: Bools) -> Travel:
    """With the trips that some people make in `others`. The last of `who` stands for drivers.

    Diaries of different lengths are each repeated until they cover the same days.
    """
    days, parts, count = math.lcm(travel.days, others.days), [], 0
    for source, kept in ((travel, np.ones(len(travel.person), bool)), (others, who[others.person])):
        stages = kept[source.stage_trip]
        trip = (np.cumsum(kept) - 1)[source.stage_trip[stages]]
        of_trips = [column[kept] for column in (source.person, source.stratum, source.mode)]
        of_stages = [column[stages] for column in (source.stage_mode, source.minutes, source.km)]
        for _ in range(days // source.days):
            parts.append([*of_trips, count + trip, *of_stages])
            count += int(kept.sum())
    person, stratum, mode, trip, stage_mode, minutes, km = map(
        np.concatenate, zip(*parts, strict=True)
    )
    # In the order of a file that holds them all, so that a later shift picks the same trips.
    order = np.argsort(person, kind="stable")
    in_order = person[order], stratum[order], mode[order], np.argsort(order)[trip]
    return Travel(travel.modes, *in_order, stage_mode, minutes, km, days)


class Moved(NamedTuple):
    """What a shift did in one distance band, in weighted trips."""

    wanted: float
    eligible: float
    moved: float


@dataclass(frozen=True)
class ModeShift:
    """Moves randomly chosen trips to another mode."""

    to: str
    speed: float
    """Of the new mode, in km/h."""
    rule: Rule
    amounts: tuple[float, ...]
    """One for each of `bands`."""
    bands: tuple[float, ...] = (0.0,)
    """Lower bounds in km."""
    sources: tuple[str, ...] | None = None
    count_with: tuple[str, ...] = ()
    distance: tuple[float, float] = (0.0, np.inf)

    def apply(
        self, travel: Travel, residents: Residents, who: Bools, random: np.random.Generator
    ) -> tuple[Travel, list[Moved]]:
        """The trips after these people's have been shifted, and what happened in each band."""
        lengths, weights = travel.lengths().round(DECIMALS), travel.weights(residents)
        concerned = np.append(who, False)[travel.person]
        arrived = travel.is_mode(travel.mode, self.to, *self.count_with)
        source = travel.is_mode(travel.mode, *(self.sources or travel.modes))
        fitting = (lengths >= self.distance[0]) & (lengths < self.distance[1])
        movable = self.of_source_mode(travel) & fitting
        band = np.searchsorted(self.bands, lengths, side="right") - 1
        moved, reports = np.zeros(len(lengths), bool), []
        for place, amount in enumerate(self.amounts):
            here = concerned & (band == place)
            eligible = random.permutation(np.flatnonzero(here & movable))
            total, available = weights[here].sum(), weights[eligible].sum()
            wanted = {
                "share": amount * available,
                "share_of_all": amount * weights[concerned].sum(),
                "until_share": amount * total - weights[here & arrived].sum(),
                "leave_share": weights[here & source].sum() - amount * total,
                "count": amount,
            }[self.rule]
            chosen = eligible[_first_up_to(weights[eligible], wanted)]
            moved[chosen] = True
            reports.append(Moved(float(wanted), float(available), float(weights[chosen].sum())))
        return self._move(travel, moved), reports

    def of_source_mode(self, travel: Travel) -> Bools:
        """The trips whose mode lets them move."""
        modes = {*(self.sources or travel.modes)} - {self.to, *self.count_with}
        return travel.is_mode(travel.mode, *modes)

    def _move(self, travel: Travel, moved: Bools) -> Travel:
        trips, code = np.flatnonzero(moved), travel.modes.index(self.to)
        km = travel.lengths()[trips]
        shifted = replace(travel, mode=np.where(moved, code, travel.mode))
        return shifted.with_stages(~moved[travel.stage_trip], trips, code, 60 * km / self.speed, km)


def _first_up_to(weights: Floats, wanted: float) -> Bools:
    """The leading items whose total weight comes nearest to what is wanted."""
    if not len(weights):
        return np.zeros(0, bool)
    excess = (np.cumsum(weights) - weights / 2 - wanted) / weights.mean()
    return (excess.round(DECIMALS) < 0) | (wanted >= weights.sum())
