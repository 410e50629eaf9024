"""The five-year age groups of PM2.5 curves for heart disease and stroke."""

import numpy as np
from numpy.typing import ArrayLike

from model_core.arrays import Ints

AGE_GROUPS = tuple(range(25, 100, 5))
"""By their first age. A curve that has age groups gives no risk below the first."""
ALL_AGES = 99
"""In place of an age group, for a curve that has none."""


def age_group(age: ArrayLike) -> Ints:
    """The first age of the five-year group that holds each age."""
    return np.minimum(AGE_GROUPS[-1], np.asarray(age) // 5 * 5).astype(np.int64)
