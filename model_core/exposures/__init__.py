"""Risk exposures as functions of a lifelong propensity.

A simulant's propensity is a number between 0 and 1 that it keeps for life. Its exposure is that
quantile of the distribution in its current cell (sex, age and year), so the exposure moves with
the cell while the simulant's rank stays. `model_core.correlation` correlates propensities.
"""

from model_core.exposures.categorical import (
    DICHOTOMOUS,
    CategoricalExposure,
    category_order,
    threshold_category,
    threshold_labels,
)
from model_core.exposures.continuous import PROPENSITY_BOUNDS, ContinuousExposure
from model_core.exposures.errors import ExposureError
from model_core.exposures.families import FAMILIES

__all__ = [
    "DICHOTOMOUS",
    "FAMILIES",
    "PROPENSITY_BOUNDS",
    "CategoricalExposure",
    "ContinuousExposure",
    "ExposureError",
    "category_order",
    "threshold_category",
    "threshold_labels",
]
