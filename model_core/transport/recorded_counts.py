"""Chance in the recorded numbers of road deaths."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from model_core.arrays import Floats, Ints
from model_core.dose_response.curves import clip_quantile
from model_core.protocol import Draws
from model_core.transport.arrays import columns


@dataclass(frozen=True)
class RecordedCounts:
    """The pairs of modes whose recorded deaths are treated as a Poisson sample."""

    quantiles: tuple[str, ...]
    casualty: Ints
    striker: Ints
    events: Floats

    def multiplier(self, draws: Draws, shape: tuple[int, ...]) -> Floats:
        """The true rate over the recorded one, as (draw, casualty mode, striking mode)."""
        multiplier = np.ones((len(draws), *shape))
        rates = special.gammaincinv(self.events, clip_quantile(columns(draws, self.quantiles)))
        multiplier[:, self.casualty, self.striker] = rates / self.events
        return multiplier
