"""From sums of relative risks, and road deaths, to the burden averted."""

from __future__ import annotations

from dataclasses import dataclass
from typing import NamedTuple

import numpy as np

from model_core.arrays import Floats, Ints, ratio
from model_core.protocol import Arrays
from model_core.transport.exposures import Pathways

PATHWAYS = ("pa", "ap", "injury")
_ACTIVITY, _POLLUTION, _INJURY = range(len(PATHWAYS))
_ROAD_INJURIES = -1  # On an axis of causes, they follow the diseases.


def impact_fraction(reference: Floats, scenario: Floats) -> Floats:
    """The share of the reference burden that a scenario averts; 0 where there is none."""
    return ratio(reference - scenario, reference, 0.0)


class ImpactFractions(NamedTuple):
    """Of every disease. The last cause, road injuries, is left at 0."""

    joint: Floats
    """By draw, scenario, cause and stratum."""
    by_pathway: Floats
    """By draw, scenario, pathway, cause and stratum."""


def impact_fractions(sums: Arrays, pathways: Pathways, reference: int) -> ImpactFractions:
    """From the whole population's sums of relative risks, against the scenario `reference`."""

    def averted(name: str, causes: Ints) -> Floats:
        risks = sums[name][..., : len(causes)]
        return impact_fraction(risks[:, reference, None], risks).swapaxes(2, 3)

    lanes, causes = pathways.lanes, len(pathways.activity_curve) + 1
    draws, scenarios, strata, _ = sums["activity"].shape
    by_pathway = np.zeros((draws, scenarios, len(PATHWAYS), causes, strata))
    by_pathway[:, :, _ACTIVITY, lanes.activity] = averted("activity", lanes.activity)
    by_pathway[:, :, _POLLUTION, lanes.pollution] = averted("pollution", lanes.pollution)
    joint = by_pathway[:, :, _ACTIVITY] + by_pathway[:, :, _POLLUTION]
    joint[:, :, lanes.joint] = averted("joint", lanes.joint)
    return ImpactFractions(joint, by_pathway)


@dataclass(frozen=True)
class DiseaseBurden:
    """The baseline burden of the modelled diseases."""

    deaths: Floats
    """A year, by disease and stratum, as is `ylls`."""
    ylls: Floats | None
    """None to give deaths alone."""
    ylls_per_road_death: Floats
    levels: tuple[list[int], ...]
    """The diseases in each level's total."""

    def averted(
        self, fractions: ImpactFractions, road_deaths: Floats, scalar: Floats, reference: int
    ) -> dict[str, Floats]:
        """The health outcomes by stratum. `scalar` multiplies each draw's burden of disease.

        The share of road deaths averted is written into `fractions.joint`.
        """
        joint, reference_deaths = fractions.joint, road_deaths[:, reference, None]
        joint[:, :, _ROAD_INJURIES] = impact_fraction(reference_deaths, road_deaths)
        outcomes, spared = {"impact_fraction": joint}, reference_deaths - road_deaths
        for measure, baseline, on_roads in (
            ("deaths", self.deaths, spared),
            ("ylls", self.ylls, spared * self.ylls_per_road_death),
        ):
            if baseline is None:
                continue
            burden = scalar[:, None, None, None] * np.pad(baseline, ((0, 1), (0, 0)))
            averted, by_pathway = joint * burden, fractions.by_pathway * burden[:, :, None]
            averted[:, :, _ROAD_INJURIES] = by_pathway[:, :, _INJURY, _ROAD_INJURIES] = on_roads
            totals = [averted[:, :, level].sum(axis=2) + on_roads for level in self.levels]
            outcomes[f"{measure}_averted"] = averted
            outcomes[f"total_{measure}_averted"] = np.stack(totals, axis=2)
            outcomes[f"pathway_{measure}_averted"] = by_pathway
        return outcomes
