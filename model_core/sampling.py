"""Uniform numbers for the draws of a sweep, strictly between 0 and 1."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np
from numpy.typing import NDArray

from model_core.arrays import Floats

_SOBOL_BITS = 30
_MOST_SOBOL_DIMENSIONS = 21_201
_EDGE = 2.0**-53
# Keeps these streams apart from any that a model derives from the same seed.
_STREAM = 0x5A3D1E


@dataclass(frozen=True)
class Sampler:
    """A draw's numbers depend on its index alone and, for `lhs`, on `count`."""

    method: Literal["sobol", "lhs", "random"]
    seed: int
    count: int
    dimensions: int
    first_dimension: int = 0
    """Dimensions before this one belong to sweeps whose draws are paired with ours."""

    def slabs(self, start: int, stop: int, size: int) -> Iterator[Floats]:
        """The numbers of draws `start` to `stop`, as (draw, dimension), `size` draws at a time."""
        last = self.first_dimension + self.dimensions
        parts = [self._sobol(start)] if self._sobol_stop > self.first_dimension else []
        others = range(max(self._sobol_stop, self.first_dimension), last)
        parts += [self._independent(dimension, start, stop) for dimension in others]
        for first in range(start, stop, size):
            rows = min(size, stop - first)
            slab = np.hstack([np.empty((rows, 0)), *(part(rows) for part in parts)])
            yield np.clip(slab, _EDGE, 1 - _EDGE)

    @property
    def _sobol_stop(self) -> int:
        last = self.first_dimension + self.dimensions
        return min(last, _MOST_SOBOL_DIMENSIONS) if self.method == "sobol" else 0

    def _generator(self, *key: int) -> np.random.Generator:
        seeds = np.random.SeedSequence(self.seed, spawn_key=(_STREAM, *key))
        return np.random.Generator(np.random.PCG64(seeds))

    @cached_property
    def _sobol_directions(self) -> NDArray[np.uint32]:
        """SciPy's first point and then its scrambled direction numbers, as (1 + bit, dimension).

        SciPy can reach a later point only by passing all before it. These give any point at once.
        """
        from scipy.stats import qmc  # slow to import

        engine = qmc.Sobol(self._sobol_stop, bits=_SOBOL_BITS, rng=self._generator(0))
        directions = np.vstack([engine._shift, engine._sv.T]).astype(np.uint32)
        if not np.array_equal(_sobol_points(directions, 0, 4) * 0.5**_SOBOL_BITS, engine.random(4)):
            raise RuntimeError("This release of SciPy keeps its Sobol sequence in another form.")
        return directions[:, self.first_dimension :]

    def _sobol(self, start: int) -> Callable[[int], Floats]:
        def take(rows: int) -> Floats:
            nonlocal start
            start += rows
            # The middle of each cell, so that no number is 0.
            return (
                _sobol_points(self._sobol_directions, start - rows, rows) + 0.5
            ) * 0.5**_SOBOL_BITS

        return take

    def _independent(self, dimension: int, start: int, stop: int) -> Callable[[int], Floats]:
        generator = self._generator(1, dimension)
        generator.bit_generator.advance(start)  # type: ignore[attr-defined]
        if self.method != "lhs":
            return lambda rows: generator.random((rows, 1))
        order = self._generator(2, dimension).permutation(np.arange(self.count, dtype=np.int32))
        strata = order[start:stop].copy()  # so that the rest is freed

        def take(rows: int) -> Floats:
            nonlocal strata
            taken, strata = strata[:rows], strata[rows:]
            return (taken[:, None] + generator.random((rows, 1))) / self.count

        return take


def _sobol_points(directions: NDArray[np.uint32], start: int, count: int) -> NDArray[np.uint32]:
    """Each point differs from the last by one direction number (Antonov and Saleev's order)."""
    gray, later = start ^ (start >> 1), np.arange(start + 1, start + count)
    set_bits = [1 + bit for bit in range(_SOBOL_BITS) if gray >> bit & 1]
    first = np.bitwise_xor.reduce(directions[[0, *set_bits]])
    steps = directions[np.bitwise_count(later ^ (later - 1))]
    return np.bitwise_xor.accumulate(np.vstack([first, steps]))
