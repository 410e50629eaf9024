"""Backfitting: each parameter's main effect is refitted in turn to what the others leave."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from itertools import accumulate, pairwise

import numpy as np

from model_core.arrays import Floats
from model_core.voi.bases import Basis

_MOST_STORED_VALUES = 50_000_000
_PANEL_COLUMNS = 128


class Panel:
    """Neighbouring parameters, refitted in turn with one pass over the draws for all of them.

    Products with one narrow basis wait on memory. Within a panel, the overlaps between its bases
    say how each refit changes the others' projections.
    """

    def __init__(self, bases: dict[int, Basis], *, stored: bool) -> None:
        self._bases = bases
        edges = list(accumulate(map(len, bases.values()), initial=0))
        self._columns = [slice(*pair) for pair in pairwise(edges)]
        self._first = next(iter(bases.values()))
        self._matrix: Floats | None = None
        self._overlap = np.empty((edges[-1], edges[-1]))
        if stored:
            self._matrix = np.empty((edges[-1], self._first.features.draws))
            for basis, columns in zip(bases.values(), self._columns, strict=True):
                basis.store_in(self._matrix[columns])
            self._overlap = self._matrix @ self._matrix.T

    def refit(self, residual: Floats, coefficients: list[Floats], shrinkage: list[Floats]) -> None:
        """Update the (outcome, draw) residual and the lists by parameter, all in place."""
        matrix = self._matrix
        projection = self._first.project(residual) if matrix is None else residual @ matrix.T
        change = np.empty_like(projection)
        squares = np.vecdot(residual, residual)
        for (index, basis), columns in zip(self._bases.items(), self._columns, strict=True):
            done = slice(columns.start)
            unfitted = projection[:, columns] - change[:, done] @ self._overlap[done, columns]
            whole = unfitted + coefficients[index]
            squares = np.maximum(squares - np.vecdot(unfitted, unfitted), 0)
            shrinkage[index] = basis.smoother.shrinkage(whole, squares + np.vecdot(whole, whole))
            refitted = shrinkage[index] * whole
            change[:, columns] = refitted - coefficients[index]
            coefficients[index] = refitted
            whole -= refitted
            squares += np.vecdot(whole, whole)
        if change.any():
            residual -= self._first.expand(change) if matrix is None else change @ matrix


def panels(bases: Sequence[Basis]) -> Iterator[Panel]:
    """The parameters in order. Bases are stored while memory allows, and computed after that."""
    waiting: dict[int, Basis] = {}
    values, every = 0, sum(len(basis) * basis.features.draws for basis in bases)
    # Storing a few of many would take all that memory, and save little time.
    most = _MOST_STORED_VALUES if every <= 4 * _MOST_STORED_VALUES else 0
    for index, basis in enumerate(bases):
        values += len(basis) * basis.features.draws
        stored = values <= most
        full = sum(map(len, waiting.values())) + len(basis) > _PANEL_COLUMNS
        if waiting and (full or not stored):
            yield Panel(waiting, stored=True)
            waiting = {}
        if stored:
            waiting[index] = basis
        else:
            yield Panel({index: basis}, stored=False)
    if waiting:
        yield Panel(waiting, stored=True)
