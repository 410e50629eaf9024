"""The one rule by which an input is named, for the terminal and the report alike."""

from __future__ import annotations

from typing import Any

SMALLEST_TO_STUDY = 5
"""In percent, of the EVPI or of the variance."""


def is_worth_studying(percent: Any, se: Any) -> Any:
    """Whether an EVPPI is large enough, and clear of 0. It takes numbers or columns."""
    return (percent > 2 * se) & (percent >= SMALLEST_TO_STUDY)


def none_worth_studying(whole: str) -> str:
    """`whole` is what the percents are of."""
    return f"No input alone clearly accounts for {SMALLEST_TO_STUDY}% of {whole}."
