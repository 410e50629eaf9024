"""Uniform numbers for the draws of a sweep, strictly between 0 and 1."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Literal

import numpy as np

from model_core.arrays import Floats
from model_core.sobol import Bits, sobol_directions, sobol_points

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
    def _sobol_directions(self) -> Bits:
        directions = sobol_directions(self._sobol_stop, _SOBOL_BITS, self._generator(0))
        return directions[:, self.first_dimension :]

    def _sobol(self, start: int) -> Callable[[int], Floats]:
        def take(rows: int) -> Floats:
            nonlocal start
            start += rows
            points = sobol_points(self._sobol_directions, start - rows, rows)
            # The middle of each cell, so that no number is 0.
            return (points + 0.5) * 0.5**_SOBOL_BITS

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
