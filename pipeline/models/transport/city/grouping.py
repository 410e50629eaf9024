"""Grouping rows by their keys."""

from __future__ import annotations

import numpy as np

from model_core.arrays import Bools, Floats, Ints
from pipeline.models.transport.city.cells import MISSING
from pipeline.tables.table import Table

_ROW_NUMBERS = ("x", "x1", "x.1")
_TOO_MANY_FOR_CHANCE = 16
"""So many distinct rows all have even counts by chance in under one table in 65,000."""


def groups(*keys: Ints | Bools) -> tuple[Ints, Ints]:
    """Each row's group of equal keys, and each group's first row. The first key sorts first."""
    packed, span = np.zeros(len(keys[0]), dtype=np.int64), 1
    for key in keys:
        low = int(key.min(initial=0))
        width = int(key.max(initial=0)) - low + 1
        if span * width >= 2**63:
            packed, span = groups(packed)[0], len(packed)
        packed, span = packed * width + key - low, span * width
    # A stable sort takes linear time on the runs that a file's own order usually leaves.
    order = np.argsort(packed, kind="stable")
    starts = np.diff(packed[order], prepend=-1) != 0
    group = np.empty_like(order)
    group[order] = np.cumsum(starts) - 1
    return group, order[starts]


def extremes(group: Ints, values: Floats, count: int) -> tuple[Floats, Floats]:
    """The least and the greatest value of each group, or NaN if it has none."""
    least, greatest = np.full((2, count), np.nan)
    np.fmin.at(least, group, values)
    np.fmax.at(greatest, group, values)
    return least, greatest


def repeats(table: Table, key: Ints) -> Bools:
    """The rows that repeat an earlier row's key and every cell. A MISSING key never repeats."""
    repeated = np.zeros(len(table), dtype=bool)
    shared = np.flatnonzero((key != MISSING) & (np.bincount(key + 1)[key + 1] > 1))
    if len(shared):
        cells = _cells(table.select(shared))
        repeated[shared] = True
        repeated[shared[groups(key[shared], *cells)[1]]] = False
    return repeated


def copies(table: Table) -> int:
    """How many times over a table holds all its rows. Like rows alone may be like people."""
    counts = np.bincount(groups(*_cells(table))[0])
    return int(np.gcd.reduce(counts)) if len(counts) >= _TOO_MANY_FOR_CHANCE else 1


def _cells(table: Table) -> list[Ints]:
    columns = table.every_column()
    return [_caseless(texts)[codes] for name, codes, texts in columns if name not in _ROW_NUMBERS]


def _caseless(texts: list[str]) -> Ints:
    seen: dict[str, int] = {}
    return np.array([seen.setdefault(text.casefold(), len(seen)) for text in texts])
