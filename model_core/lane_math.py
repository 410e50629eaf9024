"""Exponentials and logarithms of eight numbers at once, which the C library takes one by one."""

from __future__ import annotations

import math
import sys

from model_core.jit import borrowing_helper
from model_core.lanes import Lanes, exponent, if_below, power_of_two

_LONGEST_DECAY = 700.0
_ROUNDING_SHIFT = 1.5 * 2**52
"""Adding this rounds to a whole number, which it leaves in the last bits."""
_LOG2_E = 1 / math.log(2)
_LN2_HIGH, _LN2_LOW = 0.6931471803691238, 1.9082149292705877e-10
_ROOT_2 = math.sqrt(2)
_SMALLEST, _LARGEST = sys.float_info.min, 2.0**1022


@borrowing_helper
def decay(hazard: Lanes) -> tuple[Lanes, Lanes]:
    """exp(-hazard) and 1 - exp(-hazard), each to about an ulp. A hazard over 700 counts as 700."""
    hazard = if_below(_LONGEST_DECAY, hazard, _LONGEST_DECAY, hazard)
    shifted = _ROUNDING_SHIFT - hazard * _LOG2_E
    halvings = _ROUNDING_SHIFT - shifted
    x = (halvings * _LN2_HIGH - hazard) + halvings * _LN2_LOW
    # The series of expm1(x) for |x| < 0.35, in pairs of terms so that few steps wait on another.
    x2 = x * x
    x4 = x2 * x2
    low = (1 / 2 + x * (1 / 6)) + x2 * (1 / 24 + x * (1 / 120))
    middle = (1 / 720 + x * (1 / 5040)) + x2 * (1 / 40320 + x * (1 / 362880))
    high = (1 / 3628800 + x * (1 / 39916800)) + x2 * (1 / 479001600 + x * (1 / 6227020800))
    series = x + x2 * (low + x4 * (middle + x4 * high))
    scale = power_of_two(shifted)
    return scale + scale * series, (1 - scale) - scale * series


@borrowing_helper
def exp(power: Lanes) -> Lanes:
    """The exponential. A power beyond 700, of either sign, counts as 700."""
    return decay(0 - if_below(_LONGEST_DECAY, power, _LONGEST_DECAY, power))[0]


@borrowing_helper
def log(number: Lanes) -> Lanes:
    """The logarithm, to about two ulps. Under 2e-308 counts as 0, and over 4e307 as infinity."""
    doublings = exponent(number * _ROOT_2)
    near_one = number * power_of_two(_ROUNDING_SHIFT - doublings)
    # The series of 2 atanh(x) for |x| < 0.18.
    x = (near_one - 1) / (near_one + 1)
    x2 = x * x
    x4 = x2 * x2
    low = (2 / 3 + x2 * (2 / 5)) + x4 * (2 / 7 + x2 * (2 / 9))
    high = (2 / 11 + x2 * (2 / 13)) + x4 * ((2 / 15 + x2 * (2 / 17)) + x4 * (2 / 19))
    rest = x * x2 * (low + x4 * x4 * high) + doublings * _LN2_LOW
    found = doublings * _LN2_HIGH + (2 * x + rest)
    too_small = if_below(number, 0, math.nan, -math.inf)
    return if_below(number, _SMALLEST, too_small, if_below(_LARGEST, number, math.inf, found))
