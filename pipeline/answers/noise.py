"""Splits the variance of a simulated outcome into simulation noise and parameter uncertainty."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import TYPE_CHECKING

import numpy as np

from pipeline.answers.queries import statistics_table
from pipeline.base.layout import Headline, Label

if TYPE_CHECKING:
    from pipeline.store.reader import StoreReader

SMALL_SHARE = 0.05


@dataclass(frozen=True)
class NoiseShare:
    """Simulation noise in one scenario's headline."""

    scenario: Label
    sd: float
    """Of one draw, from the finite population alone."""
    share: float
    """Of the variance between draws. NaN with a single draw."""
    size_needed: int | None
    """The population at which the share would be small; None if the draws cannot tell."""


def noise_shares(reader: StoreReader, headline: Headline) -> list[NoiseShare]:
    """For each scenario in which the headline has noise."""
    if headline.noise is None:
        return []
    totals = statistics_table(reader, headline.variable, where=headline.featured)
    noise = statistics_table(reader, headline.noise.variable)["mean"].to_numpy()
    shares = []
    for row, variance in zip(totals.itertuples(), noise, strict=True):
        if not variance > 0:
            continue
        total = row.sd * row.sd
        # A variance from few draws is itself uncertain, and so is what is left of it.
        known = total - variance > 2 * variance * math.sqrt(2 / max(row.draws - 1, 1))
        size = None
        if known and reader.layout.parameters:
            times = variance / (total - variance) * (1 - SMALL_SHARE) / SMALL_SHARE
            size = _rounded_up(headline.noise.size * times)
        share = float(np.minimum(variance / total, 1)) if total else 1.0
        shares.append(NoiseShare(row.scenario, math.sqrt(variance), share, size))
    return shares


def _rounded_up(size: float) -> int:
    unit = 10 ** max(math.floor(math.log10(max(size, 1))) - 1, 0)
    return int(math.ceil(size / unit) * unit)
