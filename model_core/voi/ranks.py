"""Turns a parameter's draws into the ranks, normal scores and levels that the regressions use."""

from __future__ import annotations

from dataclasses import dataclass
from typing import Any

import numpy as np
import scipy
from numpy.typing import NDArray

from model_core.arrays import Floats
from model_core.voi.checks import DRAWS_PER_COLUMN, is_constant

MOST_NUMERIC_LEVELS = 10
_MOST_RANK_STEPS = 2**15


@dataclass(frozen=True)
class Ranked:
    """One parameter that varies."""

    numbers: Floats
    """The caller's array where possible, since a copy would double a long sample's memory."""
    scaling: tuple[float, float, float]
    """Their largest size, and then their mean and standard deviation over that."""
    normal_score: Floats
    rank_step: NDArray[np.uint16]
    """The share of draws below each one, in units of 1 / `rank_steps(draws)`."""
    levels: int
    """How many distinct values it takes."""
    level: NDArray[np.int32] | None
    """Which of them each draw has, if the parameter is discrete."""

    def standard(self, draws: slice) -> Floats:
        """Some of the numbers, scaled so that all have mean 0 and variance 1."""
        size, mean, spread = self.scaling
        return (self.numbers[draws] / size - mean) / spread


def rank_steps(draws: int) -> int:
    """Enough steps to hold average ranks exactly, or for a long sample to five digits."""
    return min(2 * draws, _MOST_RANK_STEPS)


def rank(values: NDArray[Any], *, labelled: bool) -> Ranked | None:
    """The parameter ranked, or None if it is constant. Text always counts as labels."""
    draws = len(values)
    text = values.dtype.kind not in "biuf"
    values = values.astype(str if text else float, copy=False)
    _, level, counts = np.unique(values, return_inverse=True, return_counts=True)
    numbers = level.astype(float) if labelled or text else values
    if is_constant(numbers):
        return None
    share_below = (np.cumsum(counts) - counts / 2) / draws
    few = len(counts) <= min(MOST_NUMERIC_LEVELS, draws // DRAWS_PER_COLUMN)
    scaled = numbers / (size := abs(numbers).max())
    scaled -= (mean := scaled.mean())
    return Ranked(
        numbers,
        (size, mean, float(np.sqrt(mean_square(scaled)))),
        scipy.special.ndtri(share_below)[level],
        np.rint(share_below * rank_steps(draws)).astype(np.uint16)[level],
        len(counts),
        level.astype(np.int32) if labelled or text or few else None,
    )


def standardise(values: Floats) -> tuple[Floats, Floats]:
    """Values with mean 0 and variance 1 along the last axis, and the standard deviations."""
    # Shrinking first keeps the squares of very large or small numbers in range.
    size = np.abs(values).max(axis=-1, keepdims=True)
    scaled = np.divide(values, size, order="C")
    scaled -= scaled.mean(axis=-1, keepdims=True)
    spread = np.sqrt(mean_square(scaled))
    scaled /= spread[..., None]
    return scaled, spread * size[..., 0]


def mean_square(values: Floats) -> Floats:
    """Along the last axis."""
    return np.vecdot(values, values) / values.shape[-1]
