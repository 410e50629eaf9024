"""Draws that are not independent of each other, and how much that widens a Monte Carlo error.

The measure throughout is the design effect: the variance of a mean over these draws, divided by
what it would be over as many independent ones. The draws divided by it are the effective draws.
"""

from __future__ import annotations

from collections.abc import Collection, Iterable
from dataclasses import dataclass, replace
from functools import cached_property
from typing import Any

import numpy as np
from numpy.typing import NDArray

from model_core.arrays import Bools, Floats, Ints

_FEWEST_PAIRS = 50
"""Of draws that share a row, to estimate how alike such draws are."""


@dataclass(frozen=True)
class ReusedRows:
    """Parameters that take their values from the rows of a finite sample."""

    parameters: tuple[str, ...]
    effective: float
    """How many independent rows the sample is worth."""
    row: Ints
    """A code for each draw's row."""

    def take(self, kept: Bools | Ints) -> ReusedRows:
        return replace(self, row=self.row[kept])

    @cached_property
    def _runs(self) -> tuple[Ints, Ints, float]:
        """The draws in the order of their rows, where each row starts, and the pairs in one row."""
        order = np.argsort(self.row, kind="stable")
        _, starts, sizes = np.unique(self.row[order], return_index=True, return_counts=True)
        return order, starts, float(sizes @ (sizes - 1.0))

    def design_effect(self, standard: Floats) -> Floats:
        """Kish's: 1 plus the other draws per row, times the correlation within a row."""
        (order, starts, pairs), draws = self._runs, len(self.row)
        uses = draws / self.effective
        others = max(uses - 1, min(pairs / max(draws, 1), uses))
        if pairs < 2 * _FEWEST_PAIRS:
            return np.full(len(standard), 1 + others)
        sums = np.add.reduceat(standard[:, order], starts, axis=1)
        alike = (np.vecdot(sums, sums) - np.vecdot(standard, standard)) / pairs
        return 1 + others * np.clip(alike, 0, 1)


@dataclass(frozen=True)
class Chain:
    """Parameters whose draws each follow from the one before, as in MCMC."""

    parameters: tuple[str, ...]
    effective: float

    def take(self, kept: Bools | Ints) -> Chain:
        return self

    def design_effect(self, standard: Floats) -> Floats:
        return autocorrelation_time(standard)


@dataclass(frozen=True)
class Dependence:
    """All that ties some draws to others, as `find_dependence` returns it.

    It is false if nothing does. Give it as `dependence` to the estimators.

    References
    ----------
    Geyer CJ (1992). Practical Markov chain Monte Carlo. *Statistical Science* 7(4), 473-483.

    Examples
    --------
    >>> effect = np.random.default_rng(1).normal(size=200)
    >>> find_dependence({"effect": np.tile(effect, 5)}).effective(1000)
    200
    """

    causes: tuple[ReusedRows | Chain, ...] = ()

    def __bool__(self) -> bool:
        return bool(self.causes)

    def take(self, kept: Bools | Ints) -> Dependence:
        """Internal. For some of the draws."""
        return Dependence(tuple(cause.take(kept) for cause in self.causes))

    def among(self, parameters: Collection[str]) -> Dependence:
        """Internal. As far as it concerns any of these parameters."""
        names = set(parameters)
        return Dependence(tuple(cause for cause in self.causes if names & {*cause.parameters}))

    def effective(self, draws: int) -> int:
        """How many independent draws the sample is worth, for the least known parameters.

        Parameters
        ----------
        draws
            How many draws it has.

        Returns
        -------
        int
            At most `draws`.
        """
        return round(min([draws, *(cause.effective for cause in self.causes)]))

    def design_effect(self, values: Floats) -> Floats:
        """Internal. For the mean of each row of (series, draw) values. It is never below 1."""
        if not self.causes:
            return np.ones(len(values))
        standard = standard_scores(values)
        return 1 + np.sum([cause.design_effect(standard) - 1 for cause in self.causes], axis=0)


INDEPENDENT = Dependence()


def standard_scores(values: Floats) -> Floats:
    """Each row with mean 0 and variance 1. What is not finite, or does not vary, becomes 0."""
    finite = np.isfinite(values)
    scores = np.where(finite, values, 0.0)
    size = np.abs(scores).max(axis=1, keepdims=True, initial=0)
    scores /= np.where(size > 0, size, 1)
    scores -= scores.sum(axis=1, keepdims=True) / np.maximum(finite.sum(axis=1, keepdims=True), 1)
    scores *= finite
    spread = np.sqrt(np.vecdot(scores, scores) / max(scores.shape[1], 1))[:, None]
    return scores / np.where(spread > 0, spread, 1)


def autocorrelation_time(standard: Floats) -> Floats:
    """Of each row of standard scores, by the initial monotone sequence of Geyer (1992)."""
    draws = standard.shape[1]
    power = np.abs(np.fft.rfft(standard, 2 * draws)) ** 2
    correlation = np.fft.irfft(power)[:, : draws - draws % 2] / draws
    pairs = np.minimum.accumulate(correlation[:, ::2] + correlation[:, 1::2], axis=1)
    return np.maximum(2 * np.maximum(pairs, 0).sum(axis=1) - 1, 1)


def row_codes(columns: Iterable[NDArray[Any]]) -> Ints:
    """A number for each draw, the same for those that agree in every column."""
    codes: Ints = np.zeros(1, dtype=np.int64)
    for column in columns:
        levels, level = np.unique(column, return_inverse=True)
        codes = np.unique(codes * len(levels) + level, return_inverse=True)[1]
    return codes
