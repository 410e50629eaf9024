"""What a scenario does to a value, and when."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace
from typing import Literal

import numpy as np

from model_core.arrays import Floats, Ints
from model_core.protocol import Draws
from model_core.values.value import TIME_ROUNDING, Cells, Clips, Constant, Value, code

Operation = Literal["set", "scale", "reduce", "add"]


@dataclass(frozen=True)
class Change:
    """One operation of a scenario. Where `value` is NaN, it changes nothing."""

    operation: Operation
    value: Value
    ramp: tuple[float, float] | None = None
    from_year: float = -math.inf
    to_year: float = math.inf
    """The last year in which it acts."""
    born_from: float = -math.inf
    """The first birth year, as year minus age, on which it acts."""

    def weight(self, time: Floats) -> Floats:
        """How much of the change is in force, from 0 to 1, at times in calendar years."""
        year = np.floor(time + TIME_ROUNDING)
        in_force = ((year >= self.from_year) & (year <= self.to_year)).astype(float)
        if self.ramp is None:
            return in_force
        start, end = self.ramp
        if start == end:
            return in_force * (time + TIME_ROUNDING >= start)
        return in_force * np.clip((time - start) / (end - start), 0, 1)

    def cell_weight(self, cells: Cells) -> Floats:
        """The weight at the start of each cell's year, for its birth cohort."""
        return self.weight(cells.year) * (cells.year - cells.age >= self.born_from)

    def line(self, cells: Cells, draws: Draws, clips: Clips | None = None) -> tuple[Floats, Floats]:
        """The slope and intercept that turn an old value into the new, at full weight."""
        value = self.value.at(cells, draws, clips)
        one, zero = cells.per_draw(np.ones(1)), cells.per_draw(np.zeros(1))
        if self.operation in ("set", "add"):
            slope, intercept = zero if self.operation == "set" else one, value
        else:
            slope, intercept = value if self.operation == "scale" else 1 - value, zero
        absent = np.isnan(value)
        if absent.any():
            return np.where(absent, 1, slope), np.where(absent, 0, intercept)
        return slope, intercept


@dataclass(frozen=True, eq=False)
class Limited(Value):
    """A change's value within the rows of its table, and NaN outside them."""

    value: Value
    reach: Value
    """1 or NaN."""

    def at(self, cells: Cells, draws: Draws, clips: Clips | None = None) -> Floats:
        return self.value.at(cells, draws, clips) * self.reach.at(cells, draws)


@dataclass(frozen=True, eq=False)
class Changed(Value):
    """A value after one change, at the change's weight in each cell. It is not clipped."""

    before: Value
    change: Change
    slope_only: bool = False
    """Leave out what the change adds, to find the slope of a chain of changes."""

    def at(self, cells: Cells, draws: Draws, clips: Clips | None = None) -> Floats:
        slope, intercept = self.change.line(cells, draws, None if self.slope_only else clips)
        weight = self.change.cell_weight(cells)
        # Written so that a change of nothing, at any weight, gives back the very same number.
        scaled = self.before.at(cells, draws, clips) * np.where(
            weight == 1, slope, 1 + weight * (slope - 1)
        )
        return scaled if self.slope_only or not intercept.any() else scaled + weight * intercept

    def parts(self) -> Iterator[Value]:
        return iter((self.before, self.change.value))

    @property
    def by_year(self) -> bool:
        return True

    def keys(self, cells: Cells) -> Iterator[Ints]:
        yield code(self.change.cell_weight(cells))
        yield from super().keys(cells)


def chain(before: Value, changes: Sequence[Change]) -> Value:
    """A value after several changes, in order."""
    for change in changes:
        before = Changed(before, change)
    return before


def chain_line(changes: Sequence[Change]) -> tuple[Value, Value]:
    """The slope and intercept of several changes, for a value that is not known beforehand."""
    slope: Value = Constant(1)
    for change in changes:
        slope = Changed(slope, change, slope_only=True)
    return slope, chain(Constant(0), changes)


@dataclass(frozen=True, eq=False)
class _PriceResponse(Value):
    price: Value
    elasticity: Value
    """Negative where use falls as the price rises."""
    start_year: int

    def _earlier(self, cells: Cells) -> Cells:
        """The cells whose price this year's is compared with."""
        raise NotImplementedError

    def _price_ratio(self, cells: Cells, draws: Draws) -> Floats:
        return self.price.at(cells, draws) / self.price.at(self._earlier(cells), draws)

    def keys(self, cells: Cells) -> Iterator[Ints]:
        yield from super().keys(cells)
        yield from self.price.keys(self._earlier(cells))


@dataclass(frozen=True, eq=False)
class PriceLevel(_PriceResponse):
    """Use at this year's price, as a multiple of use at the first year's."""

    def _earlier(self, cells: Cells) -> Cells:
        return replace(cells, year=np.full_like(cells.year, self.start_year))

    def at(self, cells: Cells, draws: Draws, clips: Clips | None = None) -> Floats:
        log_ratio = np.log(self._price_ratio(cells, draws))
        return np.exp(log_ratio * self.elasticity.at(cells, draws, clips))


@dataclass(frozen=True, eq=False)
class PriceRise(_PriceResponse):
    """The share of users who stop because the price rose since last year."""

    def _earlier(self, cells: Cells) -> Cells:
        return replace(cells, year=cells.year - 1)

    def at(self, cells: Cells, draws: Draws, clips: Clips | None = None) -> Floats:
        log_rise = np.maximum(np.log(self._price_ratio(cells, draws)), 0)
        return -np.expm1(log_rise * np.minimum(self.elasticity.at(cells, draws, clips), 0))
