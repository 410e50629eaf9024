import numpy as np
import pytest

from model_core.microsim.noise import cohort_moments, variance_of_total


def test_cohorts_have_their_own_means_and_add_across_parts():
    cohort, amounts = np.array([0, 0, 0, 2, 2, 3]), np.array([1.0, 2, 6, 100, 104, 3])
    parts = (slice(2), slice(2, None))
    moments = sum(cohort_moments(cohort[part], 5, amounts[part]) for part in parts)
    expected = 3 * np.var([1, 2, 6], ddof=1) + 2 * np.var([100, 104], ddof=1) + 3**2
    assert variance_of_total(moments) == pytest.approx(expected)
