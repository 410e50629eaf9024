"""All of a pathway's dose-response curves, tabulated on the grid for each draw."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass
from typing import ClassVar, NamedTuple

import numpy as np

from model_core.arrays import Bools, Floats
from model_core.dose_response import Curve, IerSampler
from model_core.dose_response.curves import IntervalRule, normal_score, shifted_risk, slopes
from model_core.dose_response.ier import draw_together
from model_core.jit import borrowing_helper, borrowing_kernel
from model_core.lane_math import decay, exp, log
from model_core.lanes import LANES, Lanes, if_below, load, store
from model_core.protocol import Draws
from model_core.transport.arrays import columns
from model_core.transport.grid import UNSPLIT, USUAL, Pieces, cell_of, grid_doses

_CELLS_FROM_CORNER = 32
"""This far above where an IER curve begins, a parabola has its slope to within 1e-4."""


class CappedCurve(NamedTuple):
    """A curve, the parameter that holds its quantile, and the dose beyond which it is flat."""

    curve: Curve
    quantile: str
    cap: float = np.inf


@dataclass(frozen=True)
class IntervalRisks:
    """Curves that are given with an interval."""

    quantiles: tuple[str, ...]
    central: Floats
    """By curve and dose of the grid. All are flat in the last cell."""
    slopes: Floats
    rule: IntervalRule
    pieces: Pieces
    resolution: int = USUAL

    @classmethod
    def of(
        cls, curves: Sequence[CappedCurve], rule: IntervalRule, *, split_at_rows: bool = False
    ) -> IntervalRisks:
        end = max((min(capped.cap, capped.curve.end) for capped in curves), default=0.0)
        rows = [capped.curve.doses for capped in curves if not capped.curve.smooth]
        corners = np.concatenate(rows) if split_at_rows and rows else np.empty(0)
        pieces = Pieces.of(int(cell_of(end)) + 1, corners)
        doses = pieces.doses
        intervals = np.empty((3, len(curves), len(doses)))
        for row, capped in enumerate(curves):
            intervals[:, row] = capped.curve.interval(np.minimum(doses, capped.cap))
        quantiles = tuple(capped.quantile for capped in curves)
        split = pieces if len(corners) else UNSPLIT
        return cls(quantiles, intervals[0].copy(), slopes(intervals, rule), rule, split)

    def sample(self, draws: Draws) -> Floats:
        """What `tabulate` needs to know of each draw."""
        return normal_score(columns(draws, self.quantiles))

    def tabulate(self, sample: Floats, low: float = 0, high: float = 1e300) -> tuple[int, Floats]:
        """The first cell of those that cover a range, and their risks as (draw, curve, dose)."""
        first_piece = self.pieces.first_piece
        cells = len(first_piece) - 1 if len(first_piece) else self.central.shape[1] // 2
        first, last = np.minimum(np.sort(cell_of([low, high])), cells - 1)
        start, stop = first_piece[[first, last + 1]] if len(first_piece) else (first, last + 1)
        doses = slice(2 * start, 2 * stop + 1)
        above = (sample >= 0).astype(np.int64)
        shift = self.slopes[:, :, doses][above, np.arange(len(self.quantiles))]
        shift *= sample[:, :, None]
        return int(first), shifted_risk(self.central[:, doses], shift, self.rule)

    def formulas(self, sample: Floats, low: Floats) -> tuple[Bools, Floats]:
        """These curves have no formula, so the table serves every draw."""
        return np.zeros(len(sample), bool), np.empty((len(sample), 0, 0))


class IerFamily(NamedTuple):
    """The IER curves of one cause that are drawn from samples, and the parameters that do it."""

    quantiles: tuple[str, ...]
    curves: list[int]
    samplers: list[IerSampler]


@dataclass(frozen=True)
class IerRisks:
    """Integrated exposure-response curves."""

    fixed: Floats
    """The parameters as (4, curve). Those of a family's curves are not used."""
    families: tuple[IerFamily, ...]
    resolution: int = USUAL
    pieces: ClassVar[Pieces] = UNSPLIT

    def sample(self, draws: Draws) -> Floats:
        """What `tabulate` needs to know of each draw."""
        parameters = np.tile(self.fixed, (len(draws), 1, 1))
        for family in self.families:
            drawn = draw_together(family.samplers, columns(draws, family.quantiles).T)
            parameters[:, :, family.curves] = np.stack(drawn, axis=1)
        return parameters

    def tabulate(self, sample: Floats, low: float, high: float) -> tuple[int, Floats]:
        """The first cell of those that cover a range, and their risks as (draw, curve, dose)."""
        first, last = np.sort(cell_of([low, high], self.resolution))
        doses = grid_doses(first, max(last, first + LANES // 2), self.resolution)
        risks = np.empty((len(sample), sample.shape[2], len(doses)))
        _ier_risks(sample, doses, risks, np.empty(len(doses) + LANES))
        return int(first), risks

    def formulas(self, sample: Floats, low: Floats) -> tuple[Bools, Floats]:
        """Which draws need the formula itself, given their lowest PM2.5, and its parameters.

        A curve's slope is infinite where its risk begins, which no table can follow.
        """
        corner = cell_of(sample[:, 3].max(axis=1), self.resolution)
        return cell_of(low, self.resolution) <= corner + _CELLS_FROM_CORNER, sample


@borrowing_helper
def ier_risk(dose: float, parameters: Floats) -> Lanes:
    """`IerCurve.risk` of eight curves, whose parameters are given as (4, lane)."""
    excess = dose - load(parameters, 3 * LANES)
    power = exp(load(parameters, 2 * LANES) * log(if_below(excess, 0, 0, excess)))
    return 1 + load(parameters, 0) * decay(load(parameters, LANES) * power)[1]


@borrowing_kernel
def _ier_risks(sample: Floats, doses: Floats, risks: Floats, work: Floats) -> None:
    """`IerCurve.risk` at eight or more doses. Short loops let the processor overlap their turns."""
    last = len(doses) - LANES
    for draw in range(len(risks)):
        for curve in range(risks.shape[1]):
            drawn = sample[draw, :, curve]
            alpha, beta, gamma, tmrel = drawn[0], drawn[1], drawn[2], drawn[3]
            for start in range(0, len(doses), LANES):
                excess = load(doses, min(start, last)) - tmrel
                store(work, start, log(if_below(excess, 0, 0, excess)))
            for start in range(0, len(doses), LANES):
                store(work, start, exp(gamma * load(work, start)))
            for start in range(0, len(doses), LANES):
                _, saturation = decay(beta * load(work, start))
                store(risks[draw, curve], min(start, last), 1 + alpha * saturation)
