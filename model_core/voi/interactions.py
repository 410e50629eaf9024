"""Interactions of one outcome, as products of the main effects of its leading blocks."""

from __future__ import annotations

from dataclasses import dataclass
from functools import cache, cached_property, lru_cache
from itertools import combinations

import numpy as np

from model_core.arrays import Bools, Floats, Ints
from model_core.voi.smoothing import TINY

MOST_LEADING = 8
SMALLEST_LEADING_VARIANCE = 0.002
_MOST_TERMS = 30
_DRAWS_PER_TERM = 32
_ORDERS = (2, 3, 4)
_SMALLEST_NOISE = 1e-9
_DRAWS_AT_ONCE = 2**14


@dataclass
class Interactions:
    """The fitted terms of one outcome."""

    blocks: Ints
    """The leading blocks."""
    effects: Floats
    """Their main effects with variance 1, as (leading block, draw)."""
    members: Bools
    """The factors of each term, as (term, leading block)."""
    coefficients: Floats
    variances: Floats
    """Of the leading blocks' main effects."""

    def terms_within(self, inside: Bools) -> Bools:
        """The terms whose factors are all among some of the leading blocks."""
        return (self.members & ~inside).sum(axis=1) == 0

    def total(self, terms: Bools) -> Floats:
        """The sum of some terms, in each draw."""
        total = np.empty(draws := self.effects.shape[1])
        for start in range(0, draws, _DRAWS_AT_ONCE):
            effects = self.effects[:, start : start + _DRAWS_AT_ONCE]
            products = np.empty((terms.sum(), effects.shape[1]))
            _multiply(effects, self.members[terms], products)
            total[start : start + _DRAWS_AT_ONCE] = self.coefficients[terms] @ products
        return total - total.mean()

    def relative_variances(self, terms: Bools) -> Floats:
        """The variance of those terms that each leading block is in, over its main effect's."""
        shared = self.coefficients[terms] ** 2 @ self.members[terms]
        return shared / np.maximum(self.variances, TINY)

    def influence(self, inside: Bools) -> Floats:
        """How each draw, by moving the means of the factors, moves the variance of some blocks."""
        outside = self.members & ~inside
        rest_inside = outside.sum(axis=1, keepdims=True) == outside
        return (self._couplings * rest_inside).sum(axis=0) @ self.effects

    @cached_property
    def _couplings(self) -> Floats:
        """Twice each term's coefficient times that of the term without one factor."""
        bits = 1 << np.arange(len(self.blocks))
        terms = self.members @ bits
        by_term = np.zeros(2 * bits[-1])
        by_term[bits], by_term[terms] = np.sqrt(self.variances), self.coefficients
        return 2 * self.members * self.coefficients[:, None] * by_term[terms[:, None] ^ bits]


def most_terms(draws: int) -> int:
    return min(_MOST_TERMS, draws // _DRAWS_PER_TERM)


def work_space(draws: int) -> Floats:
    return np.empty((most_terms(draws) + 2, min(draws, _DRAWS_AT_ONCE)))


def fit_interactions(
    blocks: Ints, effects: Floats, variances: Floats, values: Floats, noise: float, work: Floats
) -> tuple[Interactions, Floats]:
    """A ridge regression of `values` on the likeliest products, and its fitted values.

    `work` is a `work_space`, to be used again by the next fit.
    """
    draws = len(values)
    candidates = _subsets(len(blocks))
    log_prior: Floats = np.dot(candidates, np.log(variances))
    kept = np.argsort(-log_prior, kind="stable")[: most_terms(draws)]
    members, count = candidates[kept], len(kept)
    starts = range(0, draws, work.shape[1])

    @lru_cache(maxsize=1)
    def rows_from(start: int) -> Floats:
        """With the values and ones beside the terms, one product gives every sum needed."""
        rows, some = work[: count + 2, : draws - start], slice(start, start + work.shape[1])
        _multiply(effects[:, some], members, rows[:count])
        rows[count], rows[-1] = values[some], 1
        return rows

    sums = np.sum([rows @ rows.T for rows in map(rows_from, starts)], axis=0)
    means = sums[-1, :count] / draws
    centred = sums[:count, :-1] - np.outer(means, sums[-1, :-1])
    ridge = np.diag((noise + _SMALLEST_NOISE) * np.exp(-log_prior[kept]))
    coefficients = np.linalg.solve(centred[:, :count] + ridge, centred[:, count]).astype(float)
    fitted = np.concatenate([coefficients @ rows_from(start)[:count] for start in starts])
    fitted -= coefficients @ means
    return Interactions(blocks, effects, members, coefficients, variances), fitted


@cache
def _subsets(count: int) -> Bools:
    chosen = [subset for order in _ORDERS for subset in combinations(range(count), order)]
    return np.array([[block in subset for block in range(count)] for subset in chosen])


def _multiply(effects: Floats, members: Bools, products: Floats) -> None:
    """Fill in each term's product of effects, building on the shorter products before it."""
    known = {1 << block: effect for block, effect in enumerate(effects)}
    terms = members @ (1 << np.arange(len(effects)))
    for index, (term, row) in enumerate(zip(terms.tolist(), products, strict=True)):
        last = 1 << (term.bit_length() - 1)
        if term - last in known:
            known[term] = np.multiply(known[term - last], known[last], out=row)
        else:
            known[term] = np.prod(effects[members[index]], axis=0, out=row)
