"""The part of each outcome that is due to some blocks of parameters, and its variance."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from model_core.arrays import Floats
from model_core.voi.ranks import mean_square
from model_core.voi.surrogate import Surrogate


@dataclass(frozen=True)
class Part:
    """The outcomes less the surrogate's terms in other blocks, as (outcome, draw).

    Given any parameters of its blocks, a part has the same expectation as the outcome.
    """

    values: Floats
    mean_square: Floats
    variance: Floats
    """The mean square without the chance correlations between independent terms."""
    influence: dict[int, Floats]
    """By outcome: what each draw adds to `variance` beyond its own square, if anything."""


def part_of(surrogate: Surrogate, blocks: Sequence[int]) -> Part:
    influence = {
        outcome: interactions.influence(inside)
        for outcome, interactions, inside in surrogate.interacting(blocks)
    }
    if len(blocks) == 1:
        values = surrogate.effect(surrogate.design.blocks[blocks[0]])
        values += surrogate.residual
        return Part(values, square := mean_square(values), square, influence)
    modelled, variance, squares = _terms(surrogate, blocks)
    values = modelled + surrogate.residual
    square = mean_square(values)
    squares -= modelled**2
    influence = {outcome: row + influence.get(outcome, 0) for outcome, row in enumerate(squares)}
    return Part(values, square, square - mean_square(modelled) + variance, influence)


def _terms(surrogate: Surrogate, blocks: Sequence[int]) -> tuple[Floats, Floats, Floats]:
    """The sum of the terms within the blocks, the sum of their variances, and its influence."""
    modelled = np.zeros_like(surrogate.residual)
    squares = np.zeros_like(modelled)
    variance = surrogate.variances[:, list(blocks)].sum(axis=1)
    weight = np.ones_like(surrogate.variances)
    for outcome, interactions, inside in surrogate.interacting(blocks):
        terms = interactions.terms_within(inside)
        modelled[outcome] = interactions.total(terms)
        variance[outcome] += np.sum(interactions.coefficients[terms] ** 2)
        weight[outcome, interactions.blocks] += interactions.relative_variances(terms)
    for block in blocks:
        effect = surrogate.effect(surrogate.design.blocks[block])
        modelled += effect
        effect *= effect
        effect *= weight[:, [block]]
        squares += effect
    return modelled, variance, squares
