"""The basis for the joint effect of a group: products of its members' own functions."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from model_core.arrays import Floats
from model_core.voi.bases import Basis
from model_core.voi.checks import DRAWS_PER_COLUMN
from model_core.voi.features import Features, Indicators

MOST_PRODUCTS = 256

Product = tuple[tuple[int, int], ...]
"""The member and the column of each factor."""


def most_products(draws: int) -> int:
    return min(MOST_PRODUCTS, draws // DRAWS_PER_COLUMN)


def group_basis(members: Sequence[Basis], effective: int) -> Basis:
    """With as many products as so many independent draws can fit."""
    count = max(most_products(effective), 1)
    return members[0] if len(members) == 1 else Basis.spanning(Products(members, count))


class Products(Features):
    """The smoothest products of at most one function from each member."""

    def __init__(self, members: Sequence[Basis], count: int) -> None:
        self.draws = members[0].features.draws
        self._members = members
        self._weights = [_weights(member) for member in members]
        self._products = heaviest_products(self._weights, count)
        self._columns_used: dict[int, int] = {}
        for member, column in sorted(product[-1] for product in self._products):
            self._columns_used[member] = column + 1

    def at(self, draws: slice) -> Floats:
        factors = {
            member: self._members[member].at(draws, used)
            * (np.sqrt(self.draws) * self._weights[member][:used, None])
            for member, used in self._columns_used.items()
        }
        values = np.empty((len(self._products), len(range(self.draws)[draws])))
        # Weights are below 1, so a product comes after the one that lacks its last factor.
        known: dict[Product, Floats | float] = {(): 1.0}
        for product, row in zip(self._products, values, strict=True):
            member, column = product[-1]
            known[product] = np.multiply(known[product[:-1]], factors[member][column], out=row)
        return values


def heaviest_products(weights: Sequence[Floats], count: int) -> list[Product]:
    """The `count` products whose factors' weights multiply to most, heaviest first."""
    products: list[Product] = [()]
    totals = np.ones(1)
    for member, offered in enumerate(weights):
        candidates = np.concatenate([totals, np.outer(totals, offered).ravel()])
        kept = np.argsort(-candidates, kind="stable")[: count + 1]
        extended = (divmod(int(index) - len(totals), len(offered)) for index in kept)
        products = [
            products[index] if shorter < 0 else (*products[shorter], (member, column))
            for index, (shorter, column) in zip(kept, extended, strict=True)
        ]
        totals = candidates[kept]
    return products[1:]


def _weights(member: Basis) -> Floats:
    order = np.arange(1.0, len(member) + 1)
    discrete = isinstance(member.features, Indicators)
    return np.full(len(member), 0.25) if discrete else 0.5 * order**-1.5
