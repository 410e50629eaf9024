"""Lays out the life table's inputs as rows of one array, with each distinct number only once.

A row holds one number for eight draws. A slot stands for one input, and says for each year of each
cohort at which row its numbers start.
"""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import NDArray

from model_core.arrays import Bools, Floats, Ints
from model_core.protocol import Draws
from model_core.values import Cells, Changed, Clipped, Clips, Value, distinct_cells


def side_by_side(*columns: Floats) -> Floats:
    """Arrays of (draw, cell) as one of (draw, cell, column)."""
    if len(columns) == 1:
        return columns[0][..., np.newaxis]
    return np.stack(np.broadcast_arrays(*columns), axis=-1)


@dataclass(frozen=True)
class Block:
    """`width` numbers per cell, such as one per category, that are a function of some values."""

    parts: tuple[Value, ...]
    width: int = 1
    function: Callable[..., Floats] = side_by_side
    """From each part as (draw, cell) to (draw, cell, column)."""


@dataclass(frozen=True)
class ClipCounts(Clips):
    """Clipped cohort-years per draw. A value that several scenarios read is counted once."""

    after_changes: Floats = field(default_factory=lambda: np.zeros(0))
    counted: set[Clipped] = field(default_factory=set)

    def add(self, value: Value, outside: Bools, cells: Cells) -> None:
        assert isinstance(value, Clipped)
        if value not in self.counted:
            self.counted.add(value)
            count = self.after_changes if isinstance(value.value, Changed) else self.count
            Clips(count, self.repeats).add(value, outside, cells)


@dataclass(frozen=True)
class PlacedBlock:
    """A block, the cells at which it differs, and where its rows start."""

    block: Block
    cells: Cells
    repeats: Ints
    first_row: int

    def numbers(self, draws: Draws, clips: Clips) -> Floats:
        """As (draw, row), with one draw if all are alike."""
        columns = (part.at(self.cells, draws, clips) for part in self.block.parts)
        numbers = self.block.function(*columns)
        shape = (len(numbers), *self.cells.shape, self.block.width)
        return np.broadcast_to(numbers, shape).reshape(len(numbers), -1)


class Slots:
    """Assigns each input its rows in the array of inputs."""

    def __init__(self, cells: Cells) -> None:
        self.placed_blocks: list[PlacedBlock] = []
        self.row_count = 0
        self._cells = cells
        self._rows: list[Ints] = []
        self._slots: dict[object, int] = {}

    def add(self, block: Block, only: Ints | None = None) -> int:
        """The slot of a block, which is read at every cell or only at some."""
        function = block.function
        key = (block.parts, getattr(function, "func", function), getattr(function, "args", ()))
        if (key, only is None) not in self._slots:
            cells = self._cells if only is None else self._cells.take(only)
            keys = (key for part in block.parts for key in part.keys(cells))
            distinct, which = distinct_cells(keys, cells)
            self.placed_blocks.append(
                PlacedBlock(block, distinct, np.bincount(which), self.row_count)
            )
            rows = np.zeros(self._cells.shape, dtype=np.int64)
            rows[slice(None) if only is None else only] = which
            self._slots[key, only is None] = self._allot(rows, block.width)
        return self._slots[key, only is None]

    def value(self, value: Value, only: Ints | None = None) -> int:
        return self.add(Block((value,)), only)

    def reserve(self, width: int) -> tuple[int, int]:
        """A slot with rows of its own for every cell, for the caller to fill; and its first row."""
        first_row = self.row_count
        return self._allot(np.arange(self._cells.shape[0]), width), first_row

    def table(self) -> NDArray[np.uint32]:
        """The first row of each (cell, slot)."""
        return np.stack(self._rows, axis=1).astype(np.uint32)

    def _allot(self, rows: Ints, width: int) -> int:
        self._rows.append(self.row_count + rows * width)
        self.row_count += (int(rows.max()) + 1) * width
        return len(self._rows) - 1
