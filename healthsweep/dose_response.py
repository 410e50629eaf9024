"""From a dose to a relative risk, and from relative risks to the share of a burden averted."""

from model_core.dose_response.builtin import activity_curves, pollution_curves
from model_core.dose_response.curves import Curve, potential_impact_fraction
from model_core.dose_response.ier import ier_risk
from pipeline.base.public import hand_on

__all__ = ["Curve", "activity_curves", "ier_risk", "pollution_curves", "potential_impact_fraction"]

hand_on(globals())
