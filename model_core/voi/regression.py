"""The expectation of each outcome given a target."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from model_core.arrays import Floats
from model_core.voi.design import Target
from model_core.voi.parts import Part
from model_core.voi.smoothing import freedom_used
from model_core.voi.surrogate import Surrogate


@dataclass(frozen=True)
class Regression:
    """A fit to the part of the outcomes that belongs to a target's blocks."""

    fitted: Floats
    """As (outcome, draw)."""
    noise: Floats
    """The variance about the fit, corrected for the degrees of freedom that it used."""
    flexibility: Floats
    """The sum of the squares of the degrees of freedom of its columns."""


def regress(surrogate: Surrogate, target: Target, part: Part) -> Regression:
    draws = part.values.shape[1]
    total = draws * part.mean_square
    projection = target.basis.project(part.values)
    shrinkage = target.basis.smoother.shrinkage(projection, total)
    freedom = freedom_used(shrinkage)
    unexplained = np.maximum(total - np.vecdot(freedom, projection**2), 0)
    return Regression(
        target.basis.expand(shrinkage * projection),
        unexplained / (draws - 1 - freedom.sum(axis=1)),
        np.vecdot(freedom, freedom),
    )
