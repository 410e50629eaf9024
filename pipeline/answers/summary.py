"""Exact statistics over any number of draws, in bounded memory."""

from __future__ import annotations

import math
import tempfile
from collections.abc import Callable, Iterable, Iterator
from contextlib import ExitStack
from dataclasses import dataclass
from functools import cached_property
from typing import IO

import numpy as np

from model_core.arrays import Floats, Ints
from model_core.dependence import Dependence
from model_core.summaries import summarise
from pipeline.base.errors import RunError
from pipeline.store.catalogue import STATISTICS

_BYTES_IN_MEMORY = 256 * 2**20
_VALUES_PER_SLAB = 2**20
_VALUES_PER_SORT = 2**17
_LOCATIONS = [[STATISTICS.index(name)] for name in ("mean", "q025", "median", "q975")]


def summarise_blocks(
    blocks: Iterable[Floats],
    shape: tuple[int, ...],
    dependence: Callable[[], Dependence] = Dependence,
) -> Floats:
    """(statistic, *shape) from blocks of (draw, *shape). `dependence` is asked once all are read.

    A store is cut by draw, and a quantile needs every draw of one cell, so the values are
    transposed. Those that do not fit in memory pass through a temporary file.
    """
    cells = math.prod(shape)
    try:
        with ExitStack() as stack:
            by_cell = _Transposed(stack)
            for group in _grouped(block.reshape(len(block), cells) for block in blocks):
                by_cell.add(group)
            statistics = _statistics(by_cell, cells, dependence())
    except OSError as error:
        raise RunError(
            f"{tempfile.gettempdir()}: The summary's temporary file cannot be written "
            f"({error.strerror}). Free some space, or set TMPDIR to a larger disk."
        ) from None
    return statistics.reshape(len(STATISTICS), *shape)


def _grouped(blocks: Iterable[Floats]) -> Iterator[list[Floats]]:
    """Neighbouring blocks. Each cell is read from every group, so their number must stay small."""
    group: list[Floats] = []
    held = earlier = 0
    for block in filter(len, blocks):
        group.append(block)
        if (held := held + block.size) >= max(_VALUES_PER_SLAB, 64 * math.isqrt(earlier)):
            yield group
            group, held, earlier = [], 0, earlier + held
    if group:
        yield group


@dataclass(frozen=True)
class _Slab:
    """Some neighbouring draws. Many cells are 0 in all, as a baseline's differences are."""

    draws: int
    first_draw: Floats
    varying: Ints
    """The cells that are not one finite number throughout."""
    values: Floats | int
    """Theirs as (cell, draw), or where those start in the file."""


class _Transposed:
    """Takes draws of every cell, and gives back cells of every draw."""

    def __init__(self, stack: ExitStack) -> None:
        self.slabs: list[_Slab] = []
        self._stack, self._bytes = stack, 0

    @cached_property
    def _file(self) -> IO[bytes]:
        return self._stack.enter_context(tempfile.TemporaryFile())

    def add(self, blocks: list[Floats]) -> None:
        first = blocks[0][0].copy()
        differs = [~np.isfinite(first), *((block != first).any(axis=0) for block in blocks)]
        varying = np.flatnonzero(np.any(differs, axis=0))
        values, start = np.empty((len(varying), sum(map(len, blocks)))), 0
        for block in blocks:
            values[:, start : (start := start + len(block))] = block.take(varying, axis=1).T
        self._bytes += values.nbytes
        if self._bytes <= _BYTES_IN_MEMORY:
            self.slabs.append(_Slab(start, first, varying, values))
        else:
            self.slabs.append(_Slab(start, first, varying, self._file.tell()))
            self._file.write(values.data)

    def read(self, cells: Ints) -> Floats:
        """As (cell, draw). No cell that varies may be left out between the first and the last."""
        values, start = np.empty((len(cells), sum(slab.draws for slab in self.slabs))), 0
        for slab in self.slabs:
            part = values[:, start : (start := start + slab.draws)]
            first, stop = np.searchsorted(slab.varying, [cells[0], cells[-1] + 1]).tolist()
            if stop - first < len(cells):
                part[:] = slab.first_draw[cells, None]
            part[np.searchsorted(cells, slab.varying[first:stop])] = self._rows(slab, first, stop)
        return values

    def _rows(self, slab: _Slab, first: int, stop: int) -> Floats:
        if not isinstance(slab.values, int):
            return slab.values[first:stop]
        self._file.seek(slab.values + 8 * first * slab.draws)
        content = self._file.read(8 * (stop - first) * slab.draws)
        return np.frombuffer(content).reshape(-1, slab.draws)


def _statistics(by_cell: _Transposed, cells: int, dependence: Dependence) -> Floats:
    def summarised(values: Floats) -> Floats:
        summary = summarise(values, dependence)
        return np.array([summary[name] for name in STATISTICS])

    slabs, varies = by_cell.slabs, np.zeros(cells, bool)
    draws = sum(slab.draws for slab in slabs)
    for slab in slabs:
        varies |= slab.first_draw != slabs[0].first_draw
        varies[slab.varying] = True
    statistics = np.empty((len(STATISTICS), cells))
    if len(constant := np.flatnonzero(~varies)):
        statistics[:, constant] = summarised(np.zeros((1, draws)))
        statistics[_LOCATIONS, constant] += slabs[0].first_draw[constant] if slabs else 0
    varying = np.flatnonzero(varies)
    step = max(max(_VALUES_PER_SORT, 2**13 * len(slabs)) // max(draws, 1), 1)
    for first in range(0, len(varying), step):
        some = varying[first : first + step]
        statistics[:, some] = summarised(by_cell.read(some))
    return statistics
