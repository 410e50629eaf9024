"""Risk exposures as functions of a lifelong propensity.

A simulant's propensity is a number between 0 and 1 that it keeps for life. Its exposure is that
quantile of the distribution in its current cell (sex, age and year), so the exposure moves with
the cell while the simulant's rank stays. `model_core.correlation` correlates propensities.
"""

from model_core.exposures.categorical import CategoricalExposure
from model_core.exposures.continuous import ContinuousExposure
from model_core.exposures.errors import ExposureError

__all__ = ["CategoricalExposure", "ContinuousExposure", "ExposureError"]
