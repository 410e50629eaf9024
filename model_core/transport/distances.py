"""The whole city's kilometres a day, by scenario, stratum and mode."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from model_core.arrays import Floats, Ints, ratio
from model_core.protocol import Draws
from model_core.transport.arrays import columns
from model_core.transport.modes import WALK_TIMES, mode_class
from model_core.transport.scenarios import Residents
from model_core.transport.walks import Day, WalkTotals


class SurveyedKm(NamedTuple):
    """One scenario's weighted km a day, before any parameter acts on them."""

    km: Floats
    """By stratum and mode."""
    walks: WalkTotals
    """Grouped by stratum, and then by mode of public transport."""

    @classmethod
    def of(cls, day: Day, residents: Residents, strata: int, walking_speed: float) -> SurveyedKm:
        travel, rides = day
        stratum = travel.stratum[travel.stage_trip]
        weight = (travel.weights(residents) / travel.days)[travel.stage_trip]
        modes = len(travel.modes)
        km = np.bincount(stratum * modes + travel.stage_mode, weight * travel.km, strata * modes)
        transit = _transit(travel.modes)
        group = stratum[rides] * len(transit) + np.searchsorted(transit, travel.stage_mode[rides])
        longest_walk = np.minimum(travel.minutes[rides] / 2, 60 * travel.km[rides] / walking_speed)
        walks = WalkTotals.of(group, strata * max(len(transit), 1), longest_walk, weight[rides])
        return cls(km.reshape(strata, modes).astype(float), walks)


@dataclass(frozen=True)
class Drivers:
    """Professional drivers, whom household surveys miss."""

    kinds: tuple[str, ...]
    """Any of bus, truck and motorcycle."""
    shares: Floats
    """Of their km, by stratum."""


@dataclass(frozen=True)
class Distances:
    """Turns the survey's km into the city's, for any parameters."""

    stage_modes: tuple[str, ...]
    """Includes pedestrian and the modes of added drivers, and ends with walk_to_pt."""
    surveyed: Floats
    """By replicate, scenario, stratum and mode."""
    walks: WalkTotals
    walking_speed: float
    expansion: float
    """The city's people per unit of survey weight."""
    drivers: Drivers

    @classmethod
    def of(
        cls,
        stage_modes: tuple[str, ...],
        replicates: Sequence[Sequence[SurveyedKm]],
        walking_speed: float,
        expansion: float,
        drivers: Drivers,
    ) -> Distances:
        km = np.array([[scenario.km for scenario in scenarios] for scenarios in replicates])
        walks = WalkTotals.joined(
            [scenario.walks for scenarios in replicates for scenario in scenarios]
        )
        return cls(stage_modes, km, walks, walking_speed, expansion, drivers)

    @property
    def modes(self) -> tuple[str, ...]:
        """The modes of `km`, in which the walk to public transport counts as pedestrian."""
        return self.stage_modes[:-1]

    def km(self, draws: Draws, replicate: Ints) -> Floats:
        """The city's km a day, as (draw, scenario, stratum, mode)."""
        km = self.surveyed[replicate]
        self._take_out_walks(km, draws, replicate)
        scalars = columns(draws, (mode_class(mode).scalar for mode in self.stage_modes), absent=1)
        km *= self.expansion * scalars[:, None, None, :]
        km[..., self.modes.index("pedestrian")] += km[..., -1]
        km = km[..., :-1]
        self._add_drivers(km, draws)
        return km

    def _take_out_walks(self, km: Floats, draws: Draws, replicate: Ints) -> None:
        transit = _transit(self.stage_modes)
        shape = (*self.surveyed.shape[:3], len(transit))
        groups = np.arange(np.prod(shape)).reshape(shape)[replicate]
        times = columns(draws, (WALK_TIMES[self.stage_modes[mode]] for mode in transit))
        walked = self.walks.minutes(groups, times[:, None, None, :]) * (self.walking_speed / 60)
        for place, mode in enumerate(transit):
            km[..., mode] = np.maximum(km[..., mode] - walked[..., place], 0)
            km[..., -1] += walked[..., place]

    def _add_drivers(self, km: Floats, draws: Draws) -> None:
        def total(mode: str) -> Floats:
            if mode not in self.modes:
                return np.zeros(km.shape[:2])
            return km[..., self.modes.index(mode)].sum(axis=2)

        bus, fleet = total("bus"), draws["fleet_to_motorcycle_ratio"]
        if "bus_driver" in self.modes:
            surveyed = km[..., self.modes.index("bus_driver")]
            surveyed[...] = surveyed[:, :1] * ratio(bus, bus[:, :1], 1.0)[..., None]
        trucks = draws["truck_to_car_ratio"] * draws["car_occupancy_ratio"]
        added = {
            "bus": draws["bus_to_passenger_ratio"][:, None] * bus,
            "truck": trucks[:, None] * total("car")[:, :1],
            "motorcycle": (fleet / (1 - fleet))[:, None] * total("motorcycle")[:, :1],
        }
        for kind in self.drivers.kinds:
            mode = self.modes.index(driver_mode(kind))
            km[..., mode] += added[kind][..., None] * self.drivers.shares


def driver_mode(kind: str) -> str:
    """The mode that holds an added driver's km."""
    return "bus_driver" if kind == "bus" else kind


def _transit(modes: Sequence[str]) -> list[int]:
    return [code for code, mode in enumerate(modes) if mode in WALK_TIMES]
