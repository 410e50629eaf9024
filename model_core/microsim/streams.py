"""Keyed random numbers: each is a pure function of (seed, draw, stream, simulant, step).

So every scenario sees the same people, and no split of the population changes a result. The mixer
is that of SplitMix64 (Steele, Lea and Flood 2014); a stream is the FNV-1a hash of its name.
"""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Any

import numpy as np

from model_core.arrays import Floats, Ints
from model_core.jit import borrowing_helper, borrowing_kernel

_GOLDEN, _FIRST, _SECOND = 0x9E3779B97F4A7C15, 0xBF58476D1CE4E5B9, 0x94D049BB133111EB
_FNV_OFFSET, _FNV_PRIME = 0xCBF29CE484222325, 0x100000001B3
_WORD = 2**64
_TICKS = 2.0**52
"""A uniform number is the middle of one of this many equal parts of (0, 1)."""

Key = Any
"""An unsigned 64-bit integer."""


@dataclass(frozen=True)
class Streams:
    """The random numbers of one draw."""

    seed: int
    draw: int

    def key(self, name: str) -> Key:
        """What the numbers of the stream with this name have in common."""
        stream = _FNV_OFFSET
        for byte in name.encode("utf-8"):
            stream = (stream ^ byte) * _FNV_PRIME % _WORD
        key = np.uint64(0)
        with np.errstate(over="ignore"):
            for part in (self.seed, self.draw, stream):
                key = _mix(key, part)
        return key

    def uniforms(self, name: str, ids: Ints, step: int = 0) -> Floats:
        """One number in (0, 1) for each simulant."""
        numbers = np.empty(len(ids))
        _fill(self.key(name), ids, step, numbers)
        return numbers


def _mix(key: Key, part: int) -> Key:
    word = key + np.uint64(_GOLDEN) * (np.uint64(part) + np.uint64(1))
    word = (word ^ word >> np.uint64(30)) * np.uint64(_FIRST)
    word = (word ^ word >> np.uint64(27)) * np.uint64(_SECOND)
    return word ^ word >> np.uint64(31)


mix = borrowing_helper(_mix)


@borrowing_helper
def _tick(simulant_key: Key, step: int) -> Any:
    return np.int64(mix(simulant_key, step) >> np.uint64(12))


@borrowing_helper
def uniform(simulant_key: Key, step: int) -> float:
    """A simulant's number at a step. `simulant_key` is `mix(stream's key, id)`."""
    return (_tick(simulant_key, step) + 0.5) / _TICKS


@borrowing_helper
def first_below(simulant_key: Key, probability: float, start: int, stop: int) -> int:
    """The first step in [start, stop) whose number is below `probability`, or else `stop`."""
    if probability > 0:
        # The same test as uniform < probability, to the last bit, but on integers.
        ticks = math.ceil(probability * _TICKS - 0.5)
        for step in range(start, stop):
            if _tick(simulant_key, step) < ticks:
                return step
    return stop


@borrowing_kernel
def _fill(key: Key, ids: Ints, step: int, numbers: Floats) -> None:
    for position in range(len(ids)):
        numbers[position] = uniform(mix(key, ids[position]), step)
