"""Telling whether a value is a fixed number, without evaluating it in any cell or draw."""

from __future__ import annotations

import numpy as np

from model_core.arrays import Floats
from model_core.values import (
    Clipped,
    Constant,
    IntervalSpread,
    Lookup,
    NormalCells,
    Trended,
    Uncertain,
    Value,
)


def written_numbers(value: Value) -> Floats | None:
    """The numbers of a plain number or table."""
    if isinstance(value, Constant):
        return np.array([value.number])
    return value.numbers if isinstance(value, Lookup) else None


def is_always(value: Value, number: float) -> bool:
    """Whether a value is sure to be this number, in every cell and draw."""
    if isinstance(value, Clipped):
        return is_always(value.value, number)
    if isinstance(value, IntervalSpread):
        ends = written_numbers(value.lower)
        return (
            number == 0
            and ends is not None
            and all(is_always(end, ends.flat[0]) for end in (value.lower, value.upper))
        )
    if isinstance(value, Trended):
        unmoved = number == 0 or is_always(value.growth.apc, 0)
        return unmoved and is_always(value.initial, number)
    if isinstance(value, Uncertain):
        moves_zero = isinstance(value, NormalCells) and not value.relative
        unmoved = (number == 0 and not moves_zero) or is_always(value.spread, 0)
        return unmoved and is_always(value.table, number)
    numbers = written_numbers(value)
    return numbers is not None and bool((numbers == number).all())
