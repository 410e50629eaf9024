"""The names by which a workflow fits a distribution to an estimate and its 95% interval."""

from model_core.distributions import ENDS
from model_core.distributions import published_beta as beta
from model_core.distributions import published_gamma as gamma
from model_core.distributions import published_lognormal as lognormal
from model_core.distributions import published_normal as normal

__all__ = ["ENDS", "beta", "gamma", "lognormal", "normal"]
