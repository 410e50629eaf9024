"""Poisson regression on three crossed factors, by iterative proportional fitting."""

from __future__ import annotations

import numpy as np

from model_core.arrays import Bools, Floats
from model_core.jit import kernel

_TOLERANCE = 1e-10
_MOST_ROUNDS = 500


def fit_margins(counts: Floats, exposure: Floats) -> tuple[Floats, Bools]:
    """The Poisson fit of counts to exposure times an effect each of row, column and layer.

    Both are (draw, row, column, layer), or broadcast to it. Cells without exposure are left out.
    Gives the product of the row's and the column's effect, and whether each draw's fit settled.
    """
    counts = np.ascontiguousarray(np.where(exposure > 0, counts, 0.0))
    factors, settled = np.ones(counts.shape[:3]), np.zeros(len(counts), bool)
    by_row, by_column, by_layer = (counts.sum(axis=axes) for axes in ((2, 3), (1, 3), (1, 2)))
    _fit_proportionally(
        np.array(exposure, order="C"), by_row, by_column, by_layer, factors, settled
    )
    return factors, settled


@kernel
def _fit_proportionally(
    exposure: Floats,
    by_row: Floats,
    by_column: Floats,
    by_layer: Floats,
    factors: Floats,
    settled: Bools,
) -> None:
    draws, rows, columns, _ = exposure.shape
    row_effect, column_effect, pooled = np.empty(rows), np.empty(columns), np.empty((rows, columns))
    for draw in range(draws):
        for row in range(rows):
            row_effect[row] = 1
        for _ in range(_MOST_ROUNDS):
            _pool_layers(exposure[draw], by_layer[draw], factors[draw], pooled)
            for column in range(columns):
                expected = 0.0
                for row in range(rows):
                    expected += row_effect[row] * pooled[row, column]
                column_effect[column] = by_column[draw, column] / expected if expected > 0 else 0.0
            moved = 0.0
            for row in range(rows):
                expected = 0.0
                for column in range(columns):
                    expected += column_effect[column] * pooled[row, column]
                row_effect[row] = by_row[draw, row] / expected if expected > 0 else 0.0
                for column in range(columns):
                    factor = row_effect[row] * column_effect[column]
                    moved = max(moved, abs(factor - factors[draw, row, column]))
                    factors[draw, row, column] = factor
            if moved < _TOLERANCE:
                settled[draw] = True
                break


@kernel
def _pool_layers(exposure: Floats, by_layer: Floats, factors: Floats, pooled: Floats) -> None:
    """Fit each layer's effect, and sum the exposure over layers with those effects."""
    rows, columns, layers = exposure.shape
    pooled.fill(0.0)
    for layer in range(layers):
        expected = 0.0
        for row in range(rows):
            for column in range(columns):
                expected += factors[row, column] * exposure[row, column, layer]
        effect = by_layer[layer] / expected if expected > 0 else 0.0
        for row in range(rows):
            for column in range(columns):
                pooled[row, column] += effect * exposure[row, column, layer]
