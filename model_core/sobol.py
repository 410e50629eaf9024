"""SciPy's scrambled Sobol sequence, from any point on.

SciPy itself can reach a point only by passing all before it, and `scipy.stats` takes longer to
import than a small sweep takes to run. So only its table of Joe and Kuo's numbers is used.
"""

from __future__ import annotations

from importlib import resources
from typing import Any

import numpy as np
from numpy.typing import NDArray

Bits = NDArray[np.unsignedinteger[Any]]


def sobol_directions(dimensions: int, bits: int, generator: np.random.Generator) -> Bits:
    """The first point and then the direction numbers, as (1 + bit, dimension).

    They have Matousek's linear scrambling and a digital shift.
    """
    (generator,) = generator.spawn(1)  # as SciPy does
    kind: Any = np.uint32 if bits <= 32 else np.uint64
    powers = 2 ** np.arange(bits, dtype=kind)
    shift = generator.integers(2, size=(dimensions, bits), dtype=kind) @ powers
    lower = np.tril(generator.integers(2, size=(dimensions, bits, bits), dtype=kind))
    lower[:, range(bits), range(bits)] = 1
    plain = _unscrambled(dimensions, bits).astype(kind) * powers[::-1, None]
    parities = np.bitwise_count(plain[:, :, None] & (lower @ powers[::-1])) & 1
    return np.vstack([shift, parities @ powers[::-1]])


def _unscrambled(dimensions: int, bits: int) -> NDArray[np.int64]:
    """By Bratley and Fox's recurrence, as (bit, dimension)."""
    file = resources.files("scipy") / "stats" / "_sobol_direction_numbers.npz"
    with file.open("rb") as content, np.load(content) as table:
        polynomials, initial = table["poly"][:dimensions], table["vinit"][:dimensions]
    numbers = np.ones((bits, dimensions), np.int64)
    degrees = np.frexp(polynomials)[1] - 1
    for degree in set(degrees.tolist()) - {0}:
        alike = degrees == degree
        lags = np.arange(1, degree + 1)[:, None]
        factors = (polynomials[alike] >> (degree - lags) & 1) << lags
        found = list(initial[alike, :degree].T)
        while len(found) < bits:
            terms = factors * found[: -degree - 1 : -1]
            found.append(found[-degree] ^ np.bitwise_xor.reduce(terms))
        numbers[:, alike] = found
    return numbers


def sobol_points(directions: Bits, start: int, count: int) -> Bits:
    """Each point differs from the last by one direction number (Antonov and Saleev's order)."""
    gray, later = start ^ (start >> 1), np.arange(start + 1, start + count)
    set_bits = [1 + bit for bit in range(len(directions) - 1) if gray >> bit & 1]
    first = np.bitwise_xor.reduce(directions[[0, *set_bits]])
    steps = directions[np.bitwise_count(later ^ (later - 1))]
    return np.bitwise_xor.accumulate(np.vstack([first, steps]))
