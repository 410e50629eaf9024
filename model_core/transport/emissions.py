"""Emissions that follow each mode's kilometres, and the PM2.5 that they leave in the air."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np
from scipy import special

from model_core.arrays import Floats, ratio
from model_core.distributions import dirichlet
from model_core.dose_response.curves import clip_quantile
from model_core.protocol import Draws
from model_core.transport.arrays import columns


def followed_mode(source: str) -> str:
    """The mode whose km an emission source follows: buses run as their passengers ride."""
    return source.removesuffix("_driver")


@dataclass(frozen=True)
class Inventory:
    """A pollutant's baseline emissions, by source."""

    pollutant: str
    sources: tuple[str, ...]
    amounts: Floats
    confidence: float = 1.0
    """Below 1, the sources' shares are a Dirichlet sample and the total stays as it is."""

    @property
    def quantiles(self) -> dict[str, float]:
        """The parameter of each sampled source, with the value that gives its stated share."""
        if self.confidence >= 1 or np.count_nonzero(self.amounts) < 2:
            return {}
        sources = np.array(self.sources)[self.amounts > 0]
        return {
            f"{self.pollutant}_emission_quantile_{source}": float(special.gammainc(shape, shape))
            for source, shape in zip(sources, self._concentrations(), strict=True)
        }

    def _concentrations(self) -> Floats:
        shares = self.amounts[self.amounts > 0] / self.amounts.sum()
        return math.exp((2.25 * self.confidence + 1) ** 2) * shares

    def baseline(self, draws: Draws) -> Floats:
        """The inventory as (draw, source)."""
        amounts = np.tile(self.amounts, (len(draws), 1))
        if names := self.quantiles:
            shares = dirichlet(self._concentrations(), clip_quantile(columns(draws, names)))
            amounts[:, self.amounts > 0] = self.amounts.sum() * shares
        return amounts

    def emissions(self, draws: Draws, modes: tuple[str, ...], km: Floats) -> Floats:
        """Emissions as (draw, scenario, source), from km as (draw, scenario, mode)."""
        growth = np.ones((*km.shape[:2], len(self.sources)))
        for column, source in enumerate(self.sources):
            if (mode := followed_mode(source)) in modes:
                travelled = km[..., modes.index(mode)]
                growth[..., column] = ratio(travelled, travelled[:, :1], 1.0)
        return self.baseline(draws)[:, None, :] * growth


def background_pm25(baseline: Floats, transport_share: Floats, emissions: Floats) -> Floats:
    """Each scenario's concentration, as (draw, scenario): traffic's share follows its emissions."""
    total = emissions.sum(axis=2)
    return baseline[:, None] * (1 + transport_share[:, None] * (total / total[:, :1] - 1))


def roadside_ratio(background: Floats) -> Floats:
    """PM2.5 on the road over the background, which falls as the background rises."""
    return 3.216 - 0.379 * np.log(np.maximum(background, np.finfo(float).tiny))
