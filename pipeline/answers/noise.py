"""Splits the variance of a simulated outcome into simulation noise and parameter uncertainty."""

from __future__ import annotations

import math
from dataclasses import dataclass
from itertools import cycle
from typing import TYPE_CHECKING

import numpy as np

from pipeline.answers.queries import query_statistics
from pipeline.answers.selection import select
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
    size: int
    """The population that was simulated."""
    label: Label | None = None
    """Of `across`. Each has its own simulants, and so its own noise."""


def noise_shares(reader: StoreReader, headline: Headline) -> list[NoiseShare]:
    """For each scenario, and label of `across`, in which the headline has noise."""
    if headline.noise is None:
        return []
    outputs = reader.layout.outputs
    by = ["scenario", *filter(None, [outputs.across])]
    selection = select(outputs, headline.variable, by, headline.featured)
    totals = query_statistics(reader, selection)
    noise = query_statistics(reader, select(outputs, headline.noise.variable, by)).column("mean")
    sizes = cycle(headline.noise.sizes or [headline.noise.size])
    shares = []
    for ((scenario, *labels), row), variance, simulated in zip(
        totals.rows(), noise, sizes, strict=False
    ):
        if not variance > 0:
            continue
        total = row["sd"] * row["sd"]
        # A variance from few draws is itself uncertain, and so is what is left of it.
        known = total - variance > 2 * variance * math.sqrt(2 / max(row["draws"] - 1, 1))
        size = None
        if known and reader.layout.parameters:
            times = variance / (total - variance) * (1 - SMALL_SHARE) / SMALL_SHARE
            size = _rounded_up(simulated * times)
        share = float(np.minimum(variance / total, 1)) if total else 1.0
        shares.append(NoiseShare(scenario, math.sqrt(variance), share, size, simulated, *labels))
    return shares


def _rounded_up(size: float) -> int:
    unit = 10 ** max(math.floor(math.log10(max(size, 1))) - 1, 0)
    return int(math.ceil(size / unit) * unit)
