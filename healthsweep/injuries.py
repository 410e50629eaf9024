"""Road deaths as a function of distances travelled: the transport model's Poisson regression."""

from model_core.transport.injury_fit import InjuryFit, fit
from pipeline.base.public import hand_on

__all__ = ["InjuryFit", "fit"]

hand_on(globals())
