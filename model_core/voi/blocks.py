"""Tests which parameters of a sample depend on each other. A false link only costs precision."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
import scipy

from model_core.arrays import Bools, Floats, Ints
from model_core.voi.features import centred_products
from model_core.voi.ranks import Ranked, rank_steps

_FALSE_LINKS_PER_PARAMETER = 0.02
_SHAPES = 3
_RIDGE = 1e-8


def dependent_pairs(parameters: Sequence[Ranked]) -> Ints:
    """The (pair, 2) positions of parameters whose independence any of three tests rejects."""
    count = len(parameters)
    if count < 2:
        return np.empty((0, 2), dtype=np.int64)
    draws = len(parameters[0].numbers)
    level = _FALSE_LINKS_PER_PARAMETER / (count - 1)
    shapes = np.array([min(_SHAPES, parameter.levels - 1) for parameter in parameters])
    chi_square = draws * _shape_correlations(parameters, shapes, draws) ** 2
    linked = chi_square[:, :, 0, 0] > scipy.special.chdtri(1, level)
    critical = scipy.special.chdtri(np.arange(1, _SHAPES**2 + 1), level / 10)
    linked |= chi_square.sum(axis=(2, 3)) > critical[np.outer(shapes, shapes) - 1]
    if draws > 2 * count:
        linked |= _partially_correlated(parameters, draws, critical[0])
    return np.argwhere(np.triu(linked, 1))


def _shape_correlations(parameters: Sequence[Ranked], shapes: Ints, draws: int) -> Floats:
    """Correlations between the parameters' trends, bends and waves, as (one, other, 3, 3)."""
    wave = np.cos(3 * np.pi * np.linspace(0, 1, rank_steps(draws) + 1))

    def at(slab: slice) -> Floats:
        score = np.array([parameter.normal_score[slab] for parameter in parameters])
        step = np.array([parameter.rank_step[slab] for parameter in parameters])
        values = np.stack([score, score**2, wave[step]], axis=1)
        values[np.arange(_SHAPES) >= shapes[:, None]] = 0
        return values.reshape(-1, values.shape[-1])

    count = len(parameters)
    products = centred_products(at, draws)[1].reshape(count, _SHAPES, count, _SHAPES)
    products = products.transpose(0, 2, 1, 3)
    within_parameter = products[np.arange(count), np.arange(count)]
    whiten = np.linalg.inv(np.linalg.cholesky(within_parameter + _RIDGE * np.eye(_SHAPES)))
    return whiten[:, None] @ products @ whiten.mT


def _partially_correlated(parameters: Sequence[Ranked], draws: int, critical: float) -> Bools:
    """Finds shares that sum to one, however weakly any two of them are correlated."""
    _, products = centred_products(
        lambda slab: np.array([parameter.standard(slab) for parameter in parameters]), draws
    )
    precision = np.linalg.inv(products / draws + _RIDGE * np.eye(len(parameters)))
    partial_squared = precision**2 / np.outer(precision.diagonal(), precision.diagonal())
    return (draws - len(parameters)) * partial_squared > critical
