"""Rank correlation between parameters or between risks, by a Gaussian copula."""

from model_core.correlation import correlate, joint_share
from pipeline.base.public import hand_on

__all__ = ["correlate", "joint_share"]

hand_on(globals())
