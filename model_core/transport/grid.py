"""The fixed doses at which curves are tabulated, and the tables that the kernels look risks up in.

The usual grid has 64 equal cells in each doubling of (dose + 4): 1/16 wide up to a dose of 4,
1/8 up to 12, 1/4 up to 28, and so on. A float's bits count along just such a scale, so finding a
dose's cell takes a shift and a mask. Being fixed, the grid is the same for every draw and shard.

Within a cell, a curve is the parabola through its ends and its middle. A scenario may change PM2.5
by less than a cell's width, and a straight line would get the slope wrong there.
No parabola fits a corner, so a cell is split into pieces at the rows of a user's PM2.5 tables.
"""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from model_core.arrays import Floats, Ints
from model_core.jit import borrowing_helper
from model_core.lanes import LANES, load, spread, zeros

NO_CURVE = -1
"""In place of a curve, where the relative risk is always 1."""
_OFFSET = 4.0
_ORIGIN = int(np.float64(_OFFSET).view(np.int64))
_MANTISSA_BITS = 52
_TERMS = 3
USUAL, FINE = 6, 9
"""Resolutions: the base 2 logarithm of the number of cells in a doubling."""


def grid_doses(first: int, last: int, resolution: int = USUAL) -> Floats:
    """The ends and middles of the cells from `first` to `last`, in rising order."""
    halves = np.arange(2 * first, 2 * last + 3, dtype=np.int64)
    return (_ORIGIN + (halves << (_MANTISSA_BITS - resolution - 1))).view(np.float64) - _OFFSET


def cell_of(dose: ArrayLike, resolution: int = USUAL) -> Ints:
    """The cell that holds each dose."""
    bits = np.asarray(np.fmax(dose, 0.0) + _OFFSET).view(np.int64)
    return (bits - _ORIGIN) >> (_MANTISSA_BITS - resolution)


class Pieces(NamedTuple):
    """The usual grid from a dose of 0, with its cells split at some further doses."""

    edges: Floats
    first_piece: Ints
    """Of each cell, and then the number of pieces."""

    @classmethod
    def of(cls, last_cell: int, corners: Floats) -> Pieces:
        cell_edges = grid_doses(0, last_cell)[::2]
        # Tables have rows such as 57.9999999999998, which need no piece beside that from 58.
        edges = np.union1d(cell_edges, np.round(corners[corners < cell_edges[-1]], 9))
        return cls(edges, np.searchsorted(edges, cell_edges).astype(np.int64))

    @property
    def doses(self) -> Floats:
        """The ends and middles of the pieces, in rising order."""
        middles = (self.edges[:-1] + self.edges[1:]) / 2
        return np.insert(self.edges, np.arange(1, len(self.edges)), middles)


UNSPLIT = Pieces(np.empty(0), np.empty(0, np.int64))
"""For `locate` to use the cells themselves, which is quicker."""


def empty_table(lanes: int, doses: int) -> Floats:
    """Space for curves at so many grid doses, as (block of lanes, cell, term, lane)."""
    return zeros(lanes // LANES, doses // 2, _TERMS)


@borrowing_helper
def fill_lane(table: Floats, lane: int, risks: Floats, curve: int) -> None:
    """Put one row of `risks`, which are at the grid's doses, into a lane of a table."""
    block, column = table[lane // LANES], np.uint64(lane % LANES)
    for cell in range(len(block)):
        start = middle = end = 1.0
        if curve != NO_CURVE:
            start, middle, end = (
                risks[curve, 2 * cell],
                risks[curve, 2 * cell + 1],
                risks[curve, 2 * cell + 2],
            )
        bend = 2 * ((end - middle) - (middle - start))
        block[cell, 0, column] = start
        block[cell, 1, column] = end - start - bend
        block[cell, 2, column] = bend


@borrowing_helper
def locate(doses: Floats, span: tuple[int, int, int], rows: Ints, fractions: Floats) -> None:
    """Find each dose's cell, and how far across it lies. One outside the table is at its edge.

    `span` is the table's first cell, its number of cells and its resolution.
    """
    first, cells, resolution = span
    shift = _MANTISSA_BITS - resolution
    width = 1 << shift
    lowest, farthest, per_bit = _ORIGIN + first * width, cells * width - 1, 1 / width
    for person in range(len(doses)):
        bits: Any = np.float64(doses[person] + _OFFSET).view(np.int64)
        place = min(max(bits, lowest) - lowest, farthest)
        rows[person] = (place >> shift) * (_TERMS * LANES)
        fractions[person] = (place & (width - 1)) * per_bit


@borrowing_helper
def locate_in_pieces(
    doses: Floats, span: tuple[int, int], pieces: Pieces, rows: Ints, fractions: Floats
) -> None:
    """As `locate`, where `span` is the table's first cell and its number of pieces."""
    first_piece, edges = pieces.first_piece[span[0] :], pieces.edges
    first, cells, one = first_piece[0], 1, np.uint64(1)
    while first_piece[cells] - first < span[1]:
        cells += 1
    locate(doses, (span[0], cells, USUAL), rows, fractions)
    for person in range(len(doses)):
        # Unsigned positions spare a test for negative ones at each use.
        cell = np.uint64(rows[person]) // np.uint64(_TERMS * LANES)
        piece, stop = first_piece[cell], first_piece[cell + one]
        if stop - piece > 1:
            dose = min(doses[person], edges[stop])
            while piece + 1 < stop and dose >= edges[piece + 1]:
                piece += 1
            fractions[person] = (dose - edges[piece]) / (edges[piece + 1] - edges[piece])
        rows[person] = (piece - first) * (_TERMS * LANES)


@borrowing_helper
def look_up(block: Floats, row: int, fraction: float) -> Any:
    """The risks in all of a block's lanes, at a place that `locate` found."""
    across = spread(fraction)
    slope = load(block, row + LANES) + across * load(block, row + 2 * LANES)
    return load(block, row) + across * slope
