"""Everyone's doses of activity and PM2.5, and their relative risks, summed by stratum."""

from __future__ import annotations

import math
from dataclasses import dataclass
from functools import cached_property
from typing import NamedTuple

import numpy as np

from model_core.arrays import Floats, Ints
from model_core.lanes import LANES, zeros
from model_core.protocol import Draws
from model_core.transport.activity import inactive_shares
from model_core.transport.arrays import columns
from model_core.transport.diaries import Diaries, Groups
from model_core.transport.emissions import roadside_ratio
from model_core.transport.grid import NO_CURVE, empty_table
from model_core.transport.kernels import Curves, Rates, Scratch, Sums, sum_risks
from model_core.transport.modes import ModeClass
from model_core.transport.risks import IerRisks, IntervalRisks

_DRAWS_AT_ONCE = 8  # Their tables fit in the processor's cache.


class CauseLanes(NamedTuple):
    """The cause in each lane of the sums of relative risks. Those on both pathways come first."""

    activity: Ints
    pollution: Ints
    joint: Ints


@dataclass(frozen=True)
class Pathways:
    """The curves by which activity and PM2.5 act on each cause."""

    activity: IntervalRisks
    activity_curve: Ints
    """By cause, or NO_CURVE."""
    pollution: IntervalRisks | IerRisks
    pollution_curve: Ints
    """By group of people and by cause, or NO_CURVE."""
    pollution_ends: Floats

    @cached_property
    def lanes(self) -> CauseLanes:
        active = self.activity_curve != NO_CURVE
        polluted = (self.pollution_curve != NO_CURVE).any(axis=0)
        both = np.flatnonzero(active & polluted)
        return CauseLanes(
            np.append(both, np.flatnonzero(active & ~polluted)),
            np.append(both, np.flatnonzero(polluted & ~active)),
            both,
        )


@dataclass(frozen=True)
class Exposures:
    """The surveyed people, ready for any draw."""

    groups: Groups
    classes: tuple[ModeClass, ...]
    replicates: tuple[Diaries, ...]
    longest_day: float
    """The most hours in any diary."""
    inactive_share: Floats
    """By stratum."""
    activity_confidence: float
    pathways: Pathways
    days: int = 1
    """How many days the diaries' rides are of, and so the walks to them."""

    def sums(self, part: range, draws: Draws, replicate: Ints, background: Floats) -> Sums:
        """The sums over a range of groups, given PM2.5 as (draw, scenario)."""
        pathways, rates = self.pathways, self._rates(draws, background)
        pollution_curve = _whole_blocks(pathways.pollution_curve[:, pathways.lanes.pollution])
        activity_curve = _whole_blocks(
            pathways.activity_curve[pathways.lanes.activity], max(pollution_curve.shape[1], 1)
        )
        lanes = len(activity_curve), pollution_curve.shape[1]
        widths = (2 + len(pathways.pollution_ends), lanes[0], lanes[1], lanes[1])
        sums = Sums(
            *(np.zeros((*background.shape, len(self.inactive_share), width)) for width in widths)
        )
        activity, pollution = pathways.activity.sample(draws), pathways.pollution.sample(draws)
        low, high = self._pm25_range(rates)
        for number, diaries in enumerate(self.replicates):
            # Draws of like concentrations need tables of like ranges.
            alike = np.flatnonzero(replicate == number)
            alike = alike[np.argsort(low[alike])]
            for start in range(0, len(alike), _DRAWS_AT_ONCE):
                few = alike[start : start + _DRAWS_AT_ONCE]
                _, of_activity = pathways.activity.tabulate(activity[few])
                span = float(low[few].min()), float(high[few].max())
                first, of_pollution = pathways.pollution.tabulate(pollution[few], *span)
                curves = Curves(
                    few,
                    np.ascontiguousarray(of_activity),
                    activity_curve,
                    np.ascontiguousarray(of_pollution),
                    (first, pathways.pollution.resolution),
                    pathways.pollution.pieces,
                    *pathways.pollution.formulas(pollution[few], low[few]),
                    pollution_curve,
                    pathways.pollution_ends,
                )
                scratch = _scratch(curves, diaries)
                sum_risks(
                    self.groups, (part.start, part.stop), diaries, rates, curves, scratch, sums
                )
        return sums

    def _rates(self, draws: Draws, background: Floats) -> Rates:
        scalar = columns(draws, (kind.scalar for kind in self.classes), absent=1)
        effort = columns(draws, (kind.effort for kind in self.classes))
        ventilation = 1 + effort / 2
        cabin = ventilation * [kind.cabin_ratio for kind in self.classes] - 1
        roadside = ventilation * [kind.roadside_share for kind in self.classes]
        weekly = effort * draws["day_to_week_travel_scalar"][:, None]
        inactive = np.tile(self.inactive_share, (len(draws), 1))
        if self.activity_confidence < 1:
            quantile = draws["background_pa_zeros"]
            inactive = inactive_shares(self.inactive_share, self.activity_confidence, quantile)
        arrays = (
            np.stack([weekly, cabin / 24, roadside / 24], axis=1) * scalar[:, None, :],
            columns(draws, (kind.walk_time for kind in self.classes)) / (60 * self.days),
            draws["background_pa_scalar"],
            inactive,
            background,
            roadside_ratio(background),
        )
        return Rates(*(np.array(array, dtype=float, order="C") for array in arrays))

    def _pm25_range(self, rates: Rates) -> tuple[Floats, Floats]:
        """Per draw, concentrations that nobody's lies outside."""
        hourly = rates.gains[:, None, 1] + rates.roadside_ratio[..., None] * rates.gains[:, None, 2]
        low = rates.background * (1 + self.longest_day * hourly.min(axis=2, initial=0))
        high = rates.background * (1 + self.longest_day * hourly.max(axis=2, initial=0))
        return low.min(axis=1), high.max(axis=1)


def _whole_blocks(curves: Ints, fewest: int = 0) -> Ints:
    lanes = math.ceil(max(curves.shape[-1], fewest) / LANES) * LANES
    padded = np.full((*curves.shape[:-1], lanes), NO_CURVE)
    padded[..., : curves.shape[-1]] = curves
    return padded


def _scratch(curves: Curves, diaries: Diaries) -> Scratch:
    most = int((diaries.starts[:, -1] - diaries.starts[:, 0]).max()) + LANES
    return Scratch(
        np.empty((3, most)),
        np.empty(most),
        np.empty(most, np.int64),
        np.empty(most),
        zeros(len(curves.activity_curve) // LANES, most),
        empty_table(len(curves.activity_curve), curves.activity.shape[2]),
        empty_table(curves.pollution_curve.shape[1], curves.pollution.shape[2]),
        zeros(curves.pollution_curve.shape[1] // LANES, 4),
    )
