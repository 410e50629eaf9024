"""Estimates each outcome's expectation given a parameter or group, by penalised regression."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from model_core.arrays import Floats
from model_core.voi.design import Target
from model_core.voi.parts import Part
from model_core.voi.ranks import mean_square
from model_core.voi.smoothing import freedom_used
from model_core.voi.surrogate import Surrogate

_SELECTION_COST = 3
"""The surrogate's terms were picked for fitting well, so their freedom counts this many times."""
_COLUMNS_TRIED = 3


@dataclass(frozen=True)
class Regression:
    """A fit to the part of the outcomes that belongs to a target's blocks."""

    fitted: Floats
    """As (outcome, draw)."""
    noise: Floats
    """The variance about the fit, corrected for the degrees of freedom that it used."""
    freedom: Floats
    flexibility: Floats
    """The sum of the squares of the degrees of freedom of its columns."""
    design_effect: Floats | float = 1.0
    """How many draws a degree of freedom costs. `freedom` and `flexibility` allow for it."""


def regress(surrogate: Surrogate, target: Target, part: Part) -> Regression:
    fit = _smooth(target, part.values, part.mean_square)
    if len(target.members) == 1:
        return fit
    # A large group's basis has room for little but straight lines, and could miss what one member
    # explains alone. So also try it on top of the surrogate's terms in the group's members.
    target_terms, freedom = _target_terms(surrogate, target)
    rest = part.values - target_terms
    on_top = _smooth(target, rest, mean_square(rest))
    freedom = freedom * on_top.design_effect
    spare = rest.shape[1] - 1 - on_top.freedom
    misfit = on_top.noise * spare
    better = misfit < fit.noise * (spare - _SELECTION_COST * freedom)
    return Regression(
        np.where(better[:, None], target_terms + on_top.fitted, fit.fitted),
        np.where(better, misfit / np.maximum(spare - freedom, 1), fit.noise),
        np.where(better, on_top.freedom + freedom, fit.freedom),
        np.where(better, on_top.flexibility + freedom * on_top.design_effect, fit.flexibility),
    )


def _smooth(target: Target, values: Floats, square: Floats) -> Regression:
    if not target.dependence:
        return _shrunk(target, values, square, None)
    # What counts is how the noise repeats, and a first, cautious fit tells noise from effect.
    first = _shrunk(target, values, square, _effective_draws(target, values))
    return _shrunk(target, values, square, _effective_draws(target, values - first.fitted))


def _effective_draws(target: Target, noise: Floats) -> Floats:
    """How many independent draws would fix each outcome's coefficients as well as these do."""
    columns, draws = target.basis.at(slice(None), _COLUMNS_TRIED), noise.shape[1]
    effects = [target.dependence.design_effect(noise * column) for column in columns]
    return np.clip(draws / np.mean(effects, axis=0), min(len(target.basis) + 3, draws), draws)


def _shrunk(target: Target, values: Floats, square: Floats, effective: Floats | None) -> Regression:
    basis, draws = target.basis, values.shape[1]
    projection = basis.project(values)
    shrinkage = basis.smoother.shrinkage(projection, draws * square, effective)
    by_column = freedom_used(shrinkage)
    design_effect = 1.0 if effective is None else (draws - 1) / (effective - 1)
    freedom = by_column.sum(axis=1) * design_effect
    unexplained = np.maximum(draws * square - np.vecdot(by_column, projection**2), 0)
    return Regression(
        basis.expand(shrinkage * projection),
        unexplained / (draws - 1 - freedom),
        freedom,
        np.vecdot(by_column, by_column) * design_effect**2,
        design_effect,
    )


def _target_terms(surrogate: Surrogate, target: Target) -> tuple[Floats, Floats]:
    """The surrogate's terms that depend on the target alone, and their degrees of freedom."""
    members = set(target.members)
    terms = surrogate.effect(target.members)
    shrinkage = np.hstack([surrogate.shrinkage[member] for member in target.members])
    freedom = freedom_used(shrinkage).sum(axis=1)
    whole = [block for block in target.blocks if members.issuperset(surrogate.design.blocks[block])]
    for outcome, interactions, inside in surrogate.interacting(whole):
        within = interactions.terms_within(inside)
        terms[outcome] += interactions.total(within)
        freedom[outcome] += within.sum()
    return terms, freedom
