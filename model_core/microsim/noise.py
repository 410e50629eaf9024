"""The variance that a total has because the population is finite, estimated within one draw.

Simulants are independent, and those who enter together are alike. So the variance of a total is
the sum, over entry cohorts, of a cohort's size times the variance among its members.
"""

from __future__ import annotations

import numpy as np

from model_core.arrays import Floats, Ints


def cohort_moments(cohort: Ints, cohorts: int, amounts: Floats) -> Floats:
    """The count, sum and sum of squares of some simulants' amounts, as (3, cohort). These add."""
    return np.array(
        [np.bincount(cohort, weights, cohorts) for weights in (None, amounts, amounts**2)]
    )


def variance_of_total(moments: Floats) -> Floats:
    """From moments as (..., 3, cohort). A cohort of one gives its square, which errs upwards."""
    count, total, squares = np.moveaxis(moments, -2, 0)
    spread = np.maximum(count * squares - total**2, 0) / np.maximum(count - 1, 1)
    return np.where(count > 1, spread, squares).sum(axis=-1)
