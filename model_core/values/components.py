"""A few numbers that stand for each draw of a whole table."""

from __future__ import annotations

import numpy as np

from model_core.arrays import Floats

SHARE_WANTED, MOST_COMPONENTS = 0.9, 4
_ROUNDING = 1e-12
_MOST_CELLS = 2000


def leading_components(numbers: Floats) -> tuple[Floats, Floats]:
    """From (draw, cell): principal scores as (draw, component), and their shares of the variance.

    Cells are standardised. The components are the fewest that hold 90% of the variance, and at most
    four. A score has an sd of 1, and rises with the cell that follows it most closely.
    """
    spread = numbers.std(axis=0)
    varying = np.flatnonzero(spread > _ROUNDING * np.abs(numbers).max(axis=0))
    if min(len(varying), len(numbers)) > _MOST_CELLS:
        # The work grows as the cube, and so many cells tell the leading components well enough.
        varying = varying[np.linspace(0, len(varying) - 1, _MOST_CELLS).astype(int)]
    if not len(varying):
        return np.empty((len(numbers), 0)), np.empty(0)
    cells = (numbers[:, varying] - numbers[:, varying].mean(axis=0)) / spread[varying]
    is_wide = cells.shape[1] > len(cells)
    variances, vectors = np.linalg.eigh(cells @ cells.T if is_wide else cells.T @ cells)
    shares = variances[::-1] / variances.sum()
    count = min(
        int(np.searchsorted(shares.cumsum(), SHARE_WANTED - _ROUNDING)) + 1, MOST_COMPONENTS
    )
    leading = vectors[:, ::-1][:, :count]
    scores = leading if is_wide else cells @ leading
    scores = scores / scores.std(axis=0)
    # Rounded, so that among cells that follow it equally the first is taken on every machine.
    loadings = (cells.T @ scores / len(cells)).round(6)
    return scores * np.sign(loadings[np.abs(loadings).argmax(axis=0), range(count)]), shares[:count]
