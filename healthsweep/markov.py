"""Cohort state-transition (Markov) models, as functions on plain arrays.

Build a `transition_matrix`, follow a cohort through it with `trace`, value that with
`state_rewards`, and then `discount` and `total` the rewards.

Any number may be an array of draws, so one model serves for one draw and for many. Whatever
changes from cycle to cycle is given as a function of the cycle, and never as an axis. Bad input
raises a ValueError.
"""

from model_core.markov import (
    discount,
    disease_step,
    probability_from_rate,
    rate_from_probability,
    state_rewards,
    total,
    trace,
    transition_matrix,
    transition_matrix_from_rates,
    transition_rewards,
    tunnel,
)
from pipeline.base.public import hand_on

__all__ = [
    "discount",
    "disease_step",
    "probability_from_rate",
    "rate_from_probability",
    "state_rewards",
    "total",
    "trace",
    "transition_matrix",
    "transition_matrix_from_rates",
    "transition_rewards",
    "tunnel",
]

hand_on(globals())
