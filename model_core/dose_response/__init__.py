"""From a dose of physical activity or of PM2.5 to a relative risk."""

from model_core.dose_response.age_groups import AGE_GROUPS, ALL_AGES, age_group
from model_core.dose_response.builtin import activity_curves, activity_threshold, pollution_curves
from model_core.dose_response.curves import Curve, curve_from_rows
from model_core.dose_response.ier import IerCurve, IerSampler

__all__ = [
    "AGE_GROUPS",
    "ALL_AGES",
    "Curve",
    "IerCurve",
    "IerSampler",
    "activity_curves",
    "activity_threshold",
    "age_group",
    "curve_from_rows",
    "pollution_curves",
]
