"""Exact statistics over any number of draws, in bounded memory."""

from __future__ import annotations

import math
import tempfile
from collections.abc import Callable, Iterable
from typing import IO

import numpy as np

from model_core.arrays import Floats
from model_core.dependence import Dependence
from model_core.summaries import summarise
from pipeline.base.errors import RunError
from pipeline.store.catalogue import STATISTICS

_BYTES_IN_MEMORY = 32 * 2**20
_VALUES_PER_SLAB = 2**19


def summarise_blocks(
    blocks: Iterable[Floats],
    shape: tuple[int, ...],
    dependence: Callable[[], Dependence] = Dependence,
) -> Floats:
    """(statistic, *shape) from blocks of (draw, *shape). `dependence` is asked once all are read.

    A store is cut by draw, and a quantile needs every draw of one cell, so the values are
    transposed on their way through a temporary file.
    """
    cells = math.prod(shape)
    statistics = np.empty((len(STATISTICS), cells))
    try:
        with tempfile.SpooledTemporaryFile(_BYTES_IN_MEMORY) as spool:
            counts = _spool(blocks, cells, spool)
            between_draws = dependence()
            step = max(_slab_size(cells * sum(counts)) // max(sum(counts), 1), 1)
            for first in range(0, cells, step):
                slab = slice(first, min(first + step, cells))
                summary = summarise(_read_cells(spool, counts, cells, slab), between_draws)
                statistics[:, slab] = [summary[name] for name in STATISTICS]
    except OSError as error:
        raise RunError(
            f"{tempfile.gettempdir()}: The summary's temporary file cannot be written "
            f"({error.strerror}). Free some space, or set TMPDIR to a larger disk."
        ) from None
    return statistics.reshape(len(STATISTICS), *shape)


def _slab_size(values: int) -> int:
    """Each slab read has a piece of each slab written. This keeps the pieces from growing tiny."""
    return max(_VALUES_PER_SLAB, 32 * math.isqrt(values))


def _spool(blocks: Iterable[Floats], cells: int, spool: IO[bytes]) -> list[int]:
    """Write slabs of (cell, draw), and give each one's number of draws."""
    counts: list[int] = []
    waiting: list[Floats] = []

    def flush() -> None:
        slab = np.concatenate(waiting) if len(waiting) > 1 else waiting[0]
        spool.write(np.ascontiguousarray(slab.T).data)
        counts.append(len(slab))
        waiting.clear()

    held = written = 0
    for block in blocks:
        waiting.append(block.reshape(len(block), cells))
        if (held := held + block.size) >= 2 * _slab_size(written):
            flush()
            held, written = 0, written + held
    if held:
        flush()
    return counts


def _read_cells(spool: IO[bytes], counts: list[int], cells: int, slab: slice) -> Floats:
    values, start = np.empty((slab.stop - slab.start, sum(counts))), 0
    for count in counts:
        spool.seek(8 * (start * cells + slab.start * count))
        part = np.frombuffer(spool.read(8 * len(values) * count))
        values[:, start : start + count] = part.reshape(-1, count)
        start += count
    return values
