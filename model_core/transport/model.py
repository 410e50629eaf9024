"""The transport model as a sweep sees it."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np
from scipy import special

from model_core.arrays import Floats, Ints
from model_core.dose_response.curves import clip_quantile
from model_core.protocol import Arrays, Draws
from model_core.transport.burden import impact_fraction
from model_core.transport.distances import Distances, columns
from model_core.transport.emissions import Inventory, background_pm25
from model_core.transport.exposures import Exposures
from model_core.transport.grid import NO_CURVE
from model_core.transport.injuries import Exponents, InjuryModel, RoadDeaths

PATHWAYS = ("pa", "ap", "injury")
UNSETTLED = "unsettled_injury_fit"


def beyond_end(concentration: float) -> str:
    """The tally of the percentage of people whose PM2.5 is past the end of some curve."""
    return f"percent_above_{concentration:g}".replace(".", "_")


@dataclass(frozen=True)
class RecordedCounts:
    """The pairs of modes whose recorded deaths are treated as a Poisson sample."""

    quantiles: tuple[str, ...]
    casualty: Ints
    striker: Ints
    events: Floats


@dataclass(frozen=True)
class Burden:
    """The baseline burden of the modelled diseases."""

    deaths: Floats
    """A year, by disease and stratum, as is `ylls`."""
    ylls: Floats
    ylls_per_road_death: Floats
    levels: tuple[list[int], ...]
    """The diseases in each level's total."""


@dataclass(frozen=True)
class TransportModel:
    """A city and its scenarios. A shard is a range of groups of people."""

    distances: Distances
    pm_inventory: Inventory
    co2_inventory: Inventory
    exposures: Exposures
    injuries: InjuryModel
    counts: RecordedCounts
    burden: Burden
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
        background = self._background(draws, self.distances.km(draws, replicate).sum(axis=2))
        return self.exposures.sums(shard, draws, replicate, background)._asdict()

    def finish(self, sums: Arrays, draws: Draws) -> Arrays:
        km = self.distances.km(draws, self._replicate(draws))
        distance, modes = km.sum(axis=2), self.distances.modes
        road = self._road_deaths(draws, km)
        groups = self.exposures.groups
        weight = np.bincount(groups.stratum, np.add.reduceat(groups.weight, groups.starts[:-1]))
        by_stratum = {
            **self._averted(sums, road.by_stratum, draws["chronic_disease_scalar"]),
            "mmet": sums["doses"][..., 0] / weight,
            "pm25_personal": sums["doses"][..., 1] / weight,
        }
        beyond = 100 * sums["doses"][..., 2:].sum(axis=2).max(axis=1) / weight.sum()
        ends = self.exposures.pathways.pollution_ends
        co2 = np.zeros((*distance.shape[:2], len(self.modes)))
        sources = [self.modes.index(source) for source in self.co2_inventory.sources]
        co2[..., sources] = self.co2_inventory.emissions(draws, modes, distance)
        return {
            **{name: each.reshape(*each.shape[:-1], 2, -1) for name, each in by_stratum.items()},
            "injury_deaths": road.by_modes,
            "pm25_background": self._background(draws, distance),
            "co2": co2,
            "distance": np.pad(distance, ((0, 0), (0, 0), (0, len(self.modes) - len(modes)))),
            UNSETTLED: road.unsettled.astype(float),
            **{beyond_end(end): beyond[:, place] for place, end in enumerate(ends)},
        }

    def _replicate(self, draws: Draws) -> Ints:
        if len(self.exposures.replicates) == 1:
            return np.zeros(len(draws), np.int64)
        return draws["replicate"].astype(np.int64)

    def _background(self, draws: Draws, distance: Floats) -> Floats:
        emissions = self.pm_inventory.emissions(draws, self.distances.modes, distance)
        return background_pm25(draws["pm_conc_base"], draws["pm_trans_share"], emissions)

    def _road_deaths(self, draws: Draws, km: Floats) -> RoadDeaths:
        def by_casualty(name: str) -> Floats:
            own = (f"{name}_{mode}" for mode in self.injuries.casualty_modes)
            return columns(draws, (each if each in draws.values else name for each in own))

        both = by_casualty("sin_exponent_sum")
        casualty = alone = both * by_casualty("casualty_exponent_fraction")
        if "sin_exponent_nov" in draws.values:
            alone = np.broadcast_to(draws["sin_exponent_nov"][:, None], both.shape)
        counts = self.counts
        multiplier = np.ones((len(draws), *self.injuries.deaths.shape[2:]))
        rates = special.gammaincinv(counts.events, clip_quantile(columns(draws, counts.quantiles)))
        multiplier[:, counts.casualty, counts.striker] = rates / counts.events
        multiplier /= draws["injury_reporting_rate"][:, None, None]
        exponents = Exponents(casualty, both - casualty, alone)
        return self.injuries.predict(self.distances.modes, km, exponents, multiplier)

    def _fractions(self, sums: Arrays) -> tuple[Floats, Floats]:
        """Impact fractions as (draw, scenario, cause, stratum), and the same with a pathway axis.

        The last cause, road injuries, is left at 0.
        """

        def averted(name: str, lanes: int) -> Floats:
            risks = sums[name][..., :lanes]
            return impact_fraction(risks[:, self.reference, None], risks).swapaxes(2, 3)

        pathways = self.exposures.pathways
        lanes, polluted = pathways.lanes, pathways.by_pollution
        draws, scenarios, strata, _ = sums["activity"].shape
        single = np.zeros((draws, scenarios, len(PATHWAYS), len(lanes) + 1, strata))
        single[:, :, 0, lanes] = averted("activity", len(lanes))
        single[:, :, 0, np.flatnonzero(pathways.activity_curve == NO_CURVE)] = 0
        single[:, :, 1, polluted] = averted("pollution", len(polluted))
        joint = single[:, :, 0].copy()
        joint[:, :, polluted] = averted("joint", len(polluted))
        return joint, single

    def _averted(self, sums: Arrays, road_deaths: Floats, scalar: Floats) -> dict[str, Floats]:
        joint, single = self._fractions(sums)
        reference = road_deaths[:, self.reference, None]
        joint[:, :, -1] = impact_fraction(reference, road_deaths)
        outcomes = {"impact_fraction": joint}
        measures = {
            "deaths": (self.burden.deaths, reference - road_deaths),
            "ylls": (self.burden.ylls, (reference - road_deaths) * self.burden.ylls_per_road_death),
        }
        for measure, (baseline, on_roads) in measures.items():
            burden = scalar[:, None, None, None] * np.pad(baseline, ((0, 1), (0, 0)))
            averted, by_pathway = joint * burden, single * burden[:, :, None]
            averted[:, :, -1] = by_pathway[:, :, -1, -1] = on_roads
            totals = [averted[:, :, level].sum(axis=2) + on_roads for level in self.burden.levels]
            outcomes[f"{measure}_averted"] = averted
            outcomes[f"total_{measure}_averted"] = np.stack(totals, axis=2)
            outcomes[f"pathway_{measure}_averted"] = by_pathway
        return outcomes
