"""The transport model as a sweep runs it: from km travelled to doses, deaths and emissions."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise
from typing import NamedTuple

import numpy as np

from model_core.arrays import Floats, Ints
from model_core.protocol import Arrays, Draws
from model_core.transport.burden import DiseaseBurden, impact_fractions
from model_core.transport.distances import Distances
from model_core.transport.emissions import Inventory, background_pm25
from model_core.transport.exposures import Exposures
from model_core.transport.injuries import Exponents, InjuryModel, RoadDeaths
from model_core.transport.recorded_counts import RecordedCounts

MANY_PERCENT = 5
UNSETTLED = "unsettled_injury_fit"
RECORDED_DEATHS, GBD_ROAD_DEATHS, SURVEYED_KM = "road_deaths", "gbd_road_deaths", "surveyed_km"


class Expected(NamedTuple):
    """What the input files say of the baseline, worked out without the model."""

    recorded_deaths: float
    """Road deaths a year, as is `gbd_road_deaths`."""
    gbd_road_deaths: float
    surveyed_km: float
    """A day: each stratum's mean in the survey, times its people in the city."""


def beyond_end(concentration: float) -> str:
    """The tally of the percentage of people whose PM2.5 is past the end of some curve."""
    return f"percent_above_{concentration:g}".replace(".", "_")


def many_beyond_end(concentration: float) -> str:
    """The same, but 0 in a draw where they are too few to matter."""
    return f"{beyond_end(concentration)}_if_many"


@dataclass(frozen=True)
class TransportModel:
    """A city and its scenarios. A shard is a range of groups of people."""

    distances: Distances
    pm_inventory: Inventory
    co2_inventory: Inventory
    exposures: Exposures
    injuries: InjuryModel
    counts: RecordedCounts
    burden: DiseaseBurden
    expected: Expected
    reference: int = 0
    """The scenario from which "averted" is measured."""

    @property
    def modes(self) -> tuple[str, ...]:
        """The axis that `distance` and `co2` share: the modes travelled, then other CO2 sources."""
        return tuple(dict.fromkeys((*self.distances.modes, *self.co2_inventory.sources)))

    def split(self, count: int) -> list[range]:
        starts = self.exposures.groups.starts
        count = min(count, len(starts) - 1)
        # Cut at even shares of the people, but leave every shard at least one group.
        even = np.searchsorted(starts, np.linspace(0, starts[-1], count + 1))
        spare = np.clip(even - np.arange(count + 1), 0, len(starts) - 1 - count)
        cuts = np.maximum.accumulate(spare) + np.arange(count + 1)
        return [range(first, stop) for first, stop in pairwise(cuts.tolist())]

    def evaluate(self, shard: range, draws: Draws) -> Arrays:
        replicate = self._replicate(draws)
        km = self.distances.km(draws, replicate)
        background = self._background(draws, km.sum(axis=2))
        sums = self.exposures.sums(shard, draws, replicate, background)._asdict()
        city_wide = {"km": km, "background": background}
        if shard.start > 0:
            # Shards are added up, so only the first hands on the whole city's figures.
            city_wide = {name: np.zeros_like(values) for name, values in city_wide.items()}
        return sums | city_wide

    def finish(self, sums: Arrays, draws: Draws) -> Arrays:
        km = sums["km"]
        distance, road = km.sum(axis=2), self._road_deaths(draws, km)
        pathways, weight = self.exposures.pathways, self.exposures.groups.stratum_weights()
        fractions = impact_fractions(sums, pathways, self.reference)
        scalar = draws["chronic_disease_scalar"]
        by_stratum = {
            **self.burden.averted(fractions, road.by_stratum, scalar, self.reference),
            "mmet": sums["doses"][..., 0] / weight,
            "pm25_personal": sums["doses"][..., 1] / weight,
        }
        beyond = 100 * sums["doses"][..., 2:].sum(axis=2).max(axis=1) / weight.sum()
        ends, many = pathways.pollution_ends, beyond * (beyond > MANY_PERCENT)
        co2 = self.co2_inventory.emissions(draws, self.distances.modes, distance)
        return {
            **{
                name: outcome.reshape(*outcome.shape[:-1], 2, -1)
                for name, outcome in by_stratum.items()
            },
            "injury_deaths": road.by_modes,
            "pm25_background": sums["background"],
            "co2": self._on_mode_axis(co2, self.co2_inventory.sources),
            "distance": self._on_mode_axis(distance, self.distances.modes),
            UNSETTLED: road.unsettled.astype(float),
            **{beyond_end(end): beyond[:, at] for at, end in enumerate(ends)},
            **{many_beyond_end(end): many[:, at] for at, end in enumerate(ends)},
            **self._baseline_tallies(draws, road),
        }

    def _baseline_tallies(self, draws: Draws, road: RoadDeaths) -> dict[str, Floats]:
        """For each check, what the model gives, what the inputs give, and no variance."""
        deaths, expected = road.by_stratum[:, 0].sum(axis=1), self.expected
        # Sampled counts are meant to differ from the recorded ones.
        recorded = self.injuries.deaths.sum(axis=(0, 1))
        chance = (self.counts.multiplier(draws, recorded.shape) - 1) * recorded
        unreported = 1 / draws["injury_reporting_rate"]
        distances = self.distances
        pairs = {
            RECORDED_DEATHS: (
                deaths,
                (expected.recorded_deaths + chance.sum(axis=(1, 2))) * unreported,
            ),
            GBD_ROAD_DEATHS: (deaths, expected.gbd_road_deaths),
            SURVEYED_KM: (
                distances.expansion * distances.surveyed[0, 0].sum(),
                expected.surveyed_km,
            ),
        }
        return {
            f"{name} {part}": np.zeros(len(draws)) + value
            for name, pair in pairs.items()
            for part, value in zip(("modelled", "expected", "variance"), (*pair, 0), strict=True)
        }

    def _on_mode_axis(self, values: Floats, labels: tuple[str, ...]) -> Floats:
        placed = np.zeros((*values.shape[:-1], len(self.modes)))
        placed[..., [self.modes.index(label) for label in labels]] = values
        return placed

    def _replicate(self, draws: Draws) -> Ints:
        if len(self.exposures.replicates) == 1:
            return np.zeros(len(draws), np.int64)
        return draws["replicate"].astype(np.int64)

    def _background(self, draws: Draws, distance: Floats) -> Floats:
        emissions = self.pm_inventory.emissions(draws, self.distances.modes, distance)
        return background_pm25(draws["pm_conc_base"], draws["pm_trans_share"], emissions)

    def _road_deaths(self, draws: Draws, km: Floats) -> RoadDeaths:
        injuries = self.injuries
        exponents = Exponents.of(draws, injuries.casualty_modes)
        multiplier = self.counts.multiplier(draws, injuries.deaths.shape[2:])
        multiplier /= draws["injury_reporting_rate"][:, None, None]
        return injuries.predict(self.distances.modes, km, exponents, multiplier)
