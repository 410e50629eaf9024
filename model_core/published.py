"""Distributions from an estimate and a 95% interval, as papers print them.

Two parameters cannot meet three numbers. The median is the estimate, so that a central run uses
the published figure, and the spread is the one that gives the interval its published width.
"""

from __future__ import annotations

import math
from collections.abc import Callable

import numpy as np
from scipy import special

from model_core.distributions import Z_95, Beta, Gamma, Lognormal, Normal

ENDS = np.array([0.025, 0.975])
_SHAPES = (math.log(0.02), math.log(1e12))


def normal(estimate: float, lower: float, upper: float) -> Normal:
    return Normal(estimate, (upper - lower) / (2 * Z_95))


def lognormal(estimate: float, lower: float, upper: float) -> Lognormal:
    """Here the width is that of the logarithms."""
    return Lognormal(estimate, (upper / lower) ** (1 / (2 * Z_95)))


def gamma(estimate: float, lower: float, upper: float) -> Gamma:
    def with_median(shape: float) -> Gamma:
        return Gamma(shape, estimate / float(special.gammaincinv(shape, 0.5)))

    return with_median(_shape_of_width(with_median, upper - lower))


def beta(estimate: float, lower: float, upper: float) -> Beta:
    def with_median(smaller: float) -> Beta:
        larger = float(special.btdtrib(smaller, 0.5, min(estimate, 1 - estimate)))
        return Beta(smaller, larger) if estimate <= 0.5 else Beta(larger, smaller)

    return with_median(_shape_of_width(with_median, upper - lower))


def _shape_of_width(family: Callable[[float], Beta | Gamma], width: float) -> float:
    """The shape at which a family's 95% interval is this wide. It narrows as the shape grows."""
    from scipy.optimize import brentq  # slow to import, and seldom needed

    def excess(log_shape: float) -> float:
        lower, upper = family(math.exp(log_shape)).quantile(ENDS)
        return float(upper - lower) - width

    low = _SHAPES[0]
    while excess(low + 2) > 0 and low < _SHAPES[1]:
        low += 2
    if not excess(low) > 0 >= excess(low + 2):
        raise ArithmeticError("no distribution of this family has such an interval")
    return math.exp(brentq(excess, low, low + 2))
