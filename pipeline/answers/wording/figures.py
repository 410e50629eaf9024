"""Numbers and lists as a reader wants them."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence

_DIGITS = 3
_MOST_DECIMALS = 8


def amount(value: float, beside: float | None = None) -> str:
    """To three digits, or to as many decimals as `beside` would have. Whole parts are kept."""
    if not math.isfinite(value):
        return ""
    size = abs(beside or value)
    decimals = max(_DIGITS - 1 - math.floor(math.log10(size)), 0) if size else 0
    if decimals > _MOST_DECIMALS or abs(value) >= 1e15:
        return f"{value:.{_DIGITS}g}"
    return f"{value:z,.{decimals}f}"


def amounts(values: Iterable[float], beside: float | None = None) -> list[str]:
    """A column with the decimals of `beside`, or else of its largest value."""
    column = list(values)
    largest = max((abs(value) for value in column if math.isfinite(value)), default=0)
    return [amount(value, beside or largest) for value in column]


def chance(probability: float) -> str:
    """A percentage that never rounds to impossible or certain."""
    if 0 < probability < 0.01:
        return "<1%"
    return ">99%" if 0.99 < probability < 1 else f"{probability:.0%}"


def with_units(number: str, units: str) -> str:
    return f"{number} {units}" if units not in ("", "1") else number


def joined(words: Sequence[str]) -> str:
    return f"{', '.join(words[:-1])} and {words[-1]}" if len(words) > 1 else words[0]
