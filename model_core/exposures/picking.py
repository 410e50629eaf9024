"""How a uniform number picks among options, where each cell has its own shares."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np
from numpy.typing import ArrayLike

from model_core.arrays import Floats, Ints
from model_core.exposures.errors import ExposureError, require


def upper_bounds(shares: Floats) -> Floats:
    """Cumulative shares along the last axis, but infinite from the last option that has a share.

    So no rounding, of the sum or of a propensity up to 1, picks an option whose share is 0.
    """
    cumulative = np.cumsum(shares, axis=-1)
    return np.where(cumulative < cumulative[..., -1:], cumulative, np.inf)


def pick(bounds: Floats, uniform: Floats, cell: Ints) -> Ints:
    """The first option whose upper bound, in the cell, exceeds the uniform number."""
    picked = np.zeros(np.broadcast_shapes(uniform.shape, cell.shape), dtype=np.int64)
    for bound in bounds.reshape(-1, bounds.shape[-1]).T[:-1]:
        picked += uniform >= bound[cell]
    return picked


def cell_numbers(shape: tuple[int, ...], cell: ArrayLike | None) -> Ints:
    """Positions among the flattened cells: those given, or else all, in the cells' own shape."""
    return np.arange(np.prod(shape, dtype=int)).reshape(shape) if cell is None else np.asarray(cell)


def as_propensity(numbers: ArrayLike, argument: str = "propensity") -> Floats:
    """The numbers as an array, once they are known to lie between 0 and 1."""
    propensity = np.asarray(numbers, dtype=np.float64)
    valid = (propensity >= 0) & (propensity <= 1)
    require(valid, propensity, argument, "A propensity is {}.", "Give one from 0 to 1.")
    return propensity


def as_dict(named: Mapping[str, ArrayLike], argument: str) -> dict[str, ArrayLike]:
    """From a dict, a Series or the columns of a DataFrame."""
    if not hasattr(named, "keys") or not all(isinstance(name, str) for name, _ in named.items()):
        raise ExposureError(argument, "These have no names.", "Give a dict whose keys are text.")
    if len(plain := dict(named.items())) < len(named.keys()):
        raise ExposureError(argument, "A name is repeated.", "Give each once.")
    return plain
