"""Distributions of uncertain parameters, and seeded draws from them.

Each can be made from its own parameters. Several can also be made `from_moments`, or
`from_interval` for a published estimate with its 95% interval.
"""

from model_core.distributions import (
    Beta,
    Categorical,
    Dirichlet,
    Gamma,
    Lognormal,
    Normal,
    Triangular,
    Uniform,
    sample,
)
from pipeline.base.public import hand_on

__all__ = [
    "Beta",
    "Categorical",
    "Dirichlet",
    "Gamma",
    "Lognormal",
    "Normal",
    "Triangular",
    "Uniform",
    "sample",
]

hand_on(globals())
