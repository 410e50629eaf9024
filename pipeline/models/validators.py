"""Checks that the keys of several models share."""

from __future__ import annotations

from itertools import pairwise
from typing import Any

from pydantic import AfterValidator, BeforeValidator


def _rising(numbers: list[float]) -> list[float]:
    if not numbers:
        raise ValueError("This is empty. List some numbers, from the lowest.")
    if any(low >= high for low, high in pairwise(numbers)):
        raise ValueError("These numbers do not rise. List each once, from the lowest.")
    return numbers


def _as_list(value: Any) -> Any:
    return [] if value is None else value if isinstance(value, list | tuple) else [value]


RISING = AfterValidator(_rising)
"""For a list of edges."""
ONE_OR_LIST = BeforeValidator(_as_list)
"""For a list whose only entry may be written without brackets."""
