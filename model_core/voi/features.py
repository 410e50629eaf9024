"""Functions of the parameters on which outcomes are regressed, computed when they are needed."""

from __future__ import annotations

from abc import ABC, abstractmethod
from collections.abc import Callable, Iterator

import numpy as np

from model_core.arrays import Floats
from model_core.voi.checks import DRAWS_PER_COLUMN
from model_core.voi.ranks import Ranked, rank_steps

_SLAB = 4096
_MOST_COSINES = 16
_TAILS = 3


def slabs(draws: int) -> Iterator[slice]:
    """Runs of draws short enough to keep their features in the processor's cache."""
    return (slice(start, start + _SLAB) for start in range(0, draws, _SLAB))


def centred_products(at: Callable[[slice], Floats], draws: int) -> tuple[Floats, Floats]:
    """The means of some (feature, draw) values, and their sums of products about those means."""
    sums: Floats = np.zeros(1)
    products: Floats = np.zeros(1)
    for slab in map(at, slabs(draws)):
        sums, products = sums + slab.sum(axis=1), products + slab @ slab.T
    return sums / draws, products - np.outer(sums, sums) / draws


class Features(ABC):
    """A (feature, draw) matrix that is never held whole."""

    draws: int

    @abstractmethod
    def at(self, draws: slice) -> Floats:
        """Some of its columns."""

    def moments(self) -> tuple[Floats, Floats]:
        return centred_products(self.at, self.draws)

    def project(self, values: Floats) -> Floats:
        """Each feature's product with (outcome, draw) values, as (outcome, feature)."""
        return np.sum([values[:, slab] @ self.at(slab).T for slab in slabs(self.draws)], axis=0)

    def expand(self, coefficients: Floats) -> Floats:
        """Weighted sums of the features, as (outcome, draw)."""
        return np.hstack([coefficients @ self.at(slab) for slab in slabs(self.draws)])


class Indicators(Features):
    """One feature for each level of a discrete parameter."""

    def __init__(self, parameter: Ranked) -> None:
        assert parameter.level is not None
        self._level, self._levels = parameter.level, parameter.levels
        self.draws = len(self._level)

    def at(self, draws: slice) -> Floats:
        return (self._level[draws] == np.arange(self._levels)[:, None]).astype(float)

    def moments(self) -> tuple[Floats, Floats]:
        counts = np.bincount(self._level)
        return counts / self.draws, np.diag(counts) - np.outer(counts, counts) / self.draws

    def project(self, values: Floats) -> Floats:
        return np.array([np.bincount(self._level, row) for row in values])

    def expand(self, coefficients: Floats) -> Floats:
        return coefficients.take(self._level, axis=1)


def cosine_table(draws: int) -> Floats:
    """A smoothing spline's eigenfunctions, as (frequency, rank step). All parameters share it."""
    frequency = np.arange(1, min(_MOST_COSINES, draws // DRAWS_PER_COLUMN) + 1)[:, None]
    share_below = np.linspace(0, 1, rank_steps(draws) + 1)
    return np.sqrt(2) * np.cos(np.pi * frequency * share_below) / frequency**1.5


class Spline(Features):
    """A spline in a parameter's ranks, and three features for the tails that ranks flatten."""

    def __init__(self, parameter: Ranked, cosines: Floats) -> None:
        self._parameter, self._cosines = parameter, cosines
        self.draws = len(parameter.numbers)

    def at(self, draws: slice) -> Floats:
        cosines = self._cosines.take(self._parameter.rank_step[draws], axis=1)
        return np.vstack([self._tails(draws), cosines])

    def project(self, values: Floats) -> Floats:
        tails = sum(values[:, slab] @ self._tails(slab).T for slab in slabs(self.draws))
        step = self._parameter.rank_step.astype(np.intp)
        by_step = np.array([np.bincount(step, row, self._cosines.shape[1]) for row in values])
        return np.hstack([tails, by_step @ self._cosines.T])

    def expand(self, coefficients: Floats) -> Floats:
        by_step = coefficients[:, _TAILS:] @ self._cosines
        values = by_step.take(self._parameter.rank_step, axis=1)
        for slab in slabs(self.draws):
            values[:, slab] += coefficients[:, :_TAILS] @ self._tails(slab)
        return values

    def _tails(self, draws: slice) -> Floats:
        score = self._parameter.normal_score[draws]
        return np.array([3 * self._parameter.standard(draws), score, (score**2 - 1) / 4])
