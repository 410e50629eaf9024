"""How far to shrink a regression on orthonormal columns, by restricted maximum likelihood."""

from __future__ import annotations

import numpy as np

from model_core.arrays import Floats

TINY = 1e-200
"""Keeps a logarithm or a ratio defined where a fit is exact."""
_SIGNAL_TO_NOISE = np.concatenate([[0], 10 ** np.linspace(-1, 10, 45)])
_DEVIANCE_MARGIN = 2
"""The deviance by which a fit must beat no effect at all."""
_SMALLEST_UNEXPLAINED = 1e-12


class Smoother:
    """The candidate shrinkages of one basis, tabled so that all outcomes are searched at once."""

    def __init__(self, prior_variance: Floats, draws: int) -> None:
        ratio = np.outer(_SIGNAL_TO_NOISE, prior_variance)
        self._candidates = ratio / (1 + ratio)
        self._penalty = np.log1p(ratio).sum(axis=1)
        self._penalty[0] -= _DEVIANCE_MARGIN
        # The exponential of the deviance per draw has the same minimum, and needs no logarithms.
        self._inflation = np.exp(self._penalty / (draws - 1))

    def shrinkage(
        self, projection: Floats, sum_of_squares: Floats, effective: Floats | None = None
    ) -> Floats:
        """The factor, from 0 to 1, for each coefficient of an (outcome, column) projection.

        `effective` is each outcome's effective draws, where the draws are not independent.
        """
        total = sum_of_squares[:, None]
        unexplained = total - projection**2 @ self._candidates.T
        np.maximum(unexplained, _SMALLEST_UNEXPLAINED * total + TINY, out=unexplained)
        if effective is None:
            unexplained *= self._inflation
        else:
            unexplained *= np.exp(self._penalty / (effective[:, None] - 1))
        return self._candidates[unexplained.argmin(axis=1)]


def freedom_used(shrinkage: Floats) -> Floats:
    """The degrees of freedom that each column takes from the residuals."""
    return shrinkage * (2 - shrinkage)
