"""The range in which a value is valid, and clipping to it."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from model_core.arrays import Bools, Floats
from model_core.protocol import Draws
from model_core.values.value import Cells, Clips, Value


@dataclass(frozen=True)
class Range:
    """The numbers that make sense for a value."""

    low: float = -math.inf
    high: float = math.inf
    open_low: bool = False
    """Whether `low` itself is invalid. Such a value is never clipped: a bad draw is an error."""
    open_high: bool = False
    whole: bool = False

    def excludes(self, numbers: Floats) -> Bools:
        below = numbers <= self.low if self.open_low else numbers < self.low
        above = numbers >= self.high if self.open_high else numbers > self.high
        return below | above | (numbers > np.floor(numbers)) if self.whole else below | above

    def __str__(self) -> str:
        words = ["a whole number"] if self.whole else []
        if self.low > -math.inf:
            words.append(f"{'above' if self.open_low else 'at least'} {self.low:g}")
        if self.high < math.inf:
            words.append(f"{'below' if self.open_high else 'at most'} {self.high:g}")
        return " and ".join(words) or "a finite number"


ANY = Range()
NON_NEGATIVE = Range(0)
POSITIVE = Range(0, open_low=True)
SHARE = Range(0, 1)


@dataclass(frozen=True, eq=False)
class Clipped(Value):
    """A value that uncertainty or a trend could take out of its range, held within it."""

    value: Value
    valid: Range

    def at(self, cells: Cells, draws: Draws, clips: Clips | None = None) -> Floats:
        numbers, low, high = self.value.at(cells, draws, clips), self.valid.low, self.valid.high
        if numbers.min() >= low and (high == math.inf or numbers.max() <= high):
            return numbers
        if clips is not None:
            clips.add(self, self.valid.excludes(numbers), cells)
        return np.clip(numbers, low, high)
