"""Value of information from the draws of any model, as plain arrays."""

from model_core.dependence import Dependence
from model_core.voi import (
    Comparison,
    Evppi,
    SampleError,
    compare_options,
    decision_evppi,
    find_dependence,
    variance_evppi,
)
from pipeline.base.public import hand_on

__all__ = [
    "Comparison",
    "Dependence",
    "Evppi",
    "SampleError",
    "compare_options",
    "decision_evppi",
    "find_dependence",
    "variance_evppi",
]

hand_on(globals())
