"""Uniform numbers for the draws of a sweep, strictly between 0 and 1."""

from __future__ import annotations

import warnings
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from typing import Literal

import numpy as np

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
        in_sobol = min(last, _MOST_SOBOL_DIMENSIONS) if self.method == "sobol" else 0
        parts = [self._sobol(in_sobol, start)] if in_sobol > self.first_dimension else []
        others = range(max(in_sobol, self.first_dimension), last)
        parts += [self._independent(dimension, start) for dimension in others]
        for first in range(start, stop, size):
            rows = min(size, stop - first)
            slab = np.hstack([np.empty((rows, 0)), *(part(rows) for part in parts)])
            yield np.clip(slab, _EDGE, 1 - _EDGE)

    def _generator(self, *key: int) -> np.random.Generator:
        seeds = np.random.SeedSequence(self.seed, spawn_key=(_STREAM, *key))
        return np.random.Generator(np.random.PCG64(seeds))

    def _sobol(self, dimensions: int, start: int) -> Callable[[int], Floats]:
        from scipy.stats import qmc  # slow to import

        engine = qmc.Sobol(dimensions, bits=_SOBOL_BITS, rng=self._generator(0))
        if start:
            engine.fast_forward(start)

        def take(rows: int) -> Floats:
            with warnings.catch_warnings():
                warnings.filterwarnings("ignore", "The balance properties")
                points = engine.random(rows)
            # The middle of each cell, so that no number is 0.
            return points[:, self.first_dimension :] + 0.5 ** (_SOBOL_BITS + 1)

        return take

    def _independent(self, dimension: int, start: int) -> Callable[[int], Floats]:
        generator = self._generator(1, dimension)
        generator.bit_generator.advance(start)  # type: ignore[attr-defined]
        if self.method != "lhs":
            return lambda rows: generator.random((rows, 1))
        strata = self._generator(2, dimension).permutation(np.arange(self.count, dtype=np.int32))

        def take(rows: int) -> Floats:
            nonlocal start
            start += rows
            return (strata[start - rows : start, None] + generator.random((rows, 1))) / self.count

        return take
