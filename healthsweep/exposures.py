"""How a risk is spread over a population, and the mean relative risk that follows.

A person's propensity is a number from 0 to 1. Their exposure is that quantile of the distribution
in their cell, such as their sex and age.
"""

from model_core.exposures import CategoricalExposure, ContinuousExposure, ExposureError
from model_core.exposures.attributable import mean_relative_risk
from pipeline.base.public import hand_on

__all__ = ["CategoricalExposure", "ContinuousExposure", "ExposureError", "mean_relative_risk"]

hand_on(globals())
