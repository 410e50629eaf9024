"""Value of information from the draws of any model, with no further model runs.

EVPPI is found by regression (Strong, Oakley and Brennan 2014), after a surrogate of the model has
removed the variation that is independent of the parameters being valued.
"""

from model_core.voi.checks import SampleError
from model_core.voi.decision import decision_evppi
from model_core.voi.estimates import Evppi
from model_core.voi.options import Comparison, compare_options
from model_core.voi.repeats import find_dependence
from model_core.voi.variance import variance_evppi

__all__ = [
    "Comparison",
    "Evppi",
    "SampleError",
    "compare_options",
    "decision_evppi",
    "find_dependence",
    "variance_evppi",
]
