"""Uncertain tables: one quantile per draw moves all of a table's cells together."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from scipy import special

from model_core.arrays import Floats
from model_core.protocol import Draws
from model_core.values.value import Cells, Clips, Named, Value

_SDS_IN_INTERVAL = 3.92
_NORMAL_BELOW_CV = 1e-5
"""A beta distribution this narrow is normal, and its own quantile function fails."""
_NEGLIGIBLE_MEAN = 1e-100
"""A smaller one stays as it is, like 0, since the quantile function would give NaN."""


@dataclass(frozen=True, eq=False)
class Uncertain(Value):
    """A table whose cells are each drawn around `table`, at the same quantile."""

    table: Value
    quantile: Value
    """A parameter on (0, 1), or a number that pins it."""
    spread: Value

    def at(self, cells: Cells, draws: Draws, clips: Clips | None = None) -> Floats:
        table = self.table.at(cells, draws, clips)
        quantile = self.quantile.at(cells, draws)
        # A central run reads the table as written, which is not the median of every form.
        is_central = not draws.design.is_sample and isinstance(self.quantile, Named)
        if is_central and (quantile == 0.5).all():
            return table
        return self._draw(table, quantile, self.spread.at(cells, draws, clips))

    def _draw(self, table: Floats, quantile: Floats, spread: Floats) -> Floats:
        raise NotImplementedError


@dataclass(frozen=True, eq=False)
class IntervalSpread(Value):
    """The sd that each cell's 95% interval implies: of the cell or, if `of_log`, of its log."""

    lower: Value
    upper: Value
    of_log: bool

    def at(self, cells: Cells, draws: Draws, clips: Clips | None = None) -> Floats:
        lower, upper = (end.at(cells, draws, clips) for end in (self.lower, self.upper))
        if not self.of_log:
            return np.abs(upper - lower) / _SDS_IN_INTERVAL
        # Where a cause cannot occur, the estimate and both ends are 0.
        positive = (lower > 0) & (upper > 0)
        ratio = np.where(positive, upper, 1) / np.where(positive, lower, 1)
        return np.abs(np.log(ratio)) / _SDS_IN_INTERVAL


@dataclass(frozen=True, eq=False)
class NormalCells(Uncertain):
    """Normal cells. `spread` is their sd or, if `relative`, their coefficient of variation."""

    relative: bool = False

    def _draw(self, table: Floats, quantile: Floats, spread: Floats) -> Floats:
        sd = spread * np.abs(table) if self.relative else spread
        return table + special.ndtri(quantile) * sd


@dataclass(frozen=True, eq=False)
class LognormalCells(Uncertain):
    """Lognormal cells with the table as median. `spread` is the sd of their logarithm."""

    def _draw(self, table: Floats, quantile: Floats, spread: Floats) -> Floats:
        return table * np.exp(special.ndtri(quantile) * spread)


@dataclass(frozen=True, eq=False)
class BetaCells(Uncertain):
    """Beta cells with the table as mean. `spread` is their coefficient of variation."""

    @staticmethod
    def concentration(mean: Floats, cv: Floats | float) -> Floats:
        """The sum of the two shapes. No beta distribution exists unless it is positive."""
        return (1 - mean) / (mean * cv**2) - 1

    def _draw(self, table: Floats, quantile: Floats, spread: Floats) -> Floats:
        if len(table) > 1 or spread.size > 1:
            return self._beta(table, quantile, spread)
        # The quantile function is slow, and a table repeats its cells over ages and years.
        distinct, which = np.unique(table[0], return_inverse=True)
        drawn = self._beta(distinct, quantile.reshape(-1, 1), spread.reshape(1, 1))
        return drawn[:, which.reshape(table.shape[1:])]

    def _beta(self, mean: Floats, quantile: Floats, cv: Floats) -> Floats:
        inside = (mean > _NEGLIGIBLE_MEAN) & (mean < 1)
        with np.errstate(all="ignore"):
            concentration = self.concentration(mean, cv)
            drawn = special.betaincinv(mean * concentration, (1 - mean) * concentration, quantile)
        drawn = np.where(cv < _NORMAL_BELOW_CV, mean * (1 + cv * special.ndtri(quantile)), drawn)
        return np.where(inside, drawn, mean)
