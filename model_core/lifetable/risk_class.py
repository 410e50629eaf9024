"""What a user's risk class must do, and the checks on what it returns."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Any, Protocol

import numpy as np

from model_core.arrays import Floats
from model_core.values import Cells

CELL_NAMES = ("sex", "age", "year")
_ROUNDING = 1e-12
_TOTAL_TOLERANCE = 1e-6 + _ROUNDING
"""That of input shares, which a class may hand back as they are."""


class RiskClass(Protocol):
    """What a user writes. Both methods are pure, and treat cohorts and draws separately."""

    categories: Sequence[str]

    def initial(self, values: Mapping[str, Floats]) -> Floats:
        """Shares as (draw, cohort, category) that sum to 1."""

    def step(self, shares: Floats, values: Mapping[str, Floats]) -> Floats:
        """The shares a year on. Those given have lost their deaths, and so sum to less than 1."""


class RiskClassError(ValueError):
    """A user's class broke a rule. Both arguments are whole sentences."""

    def __init__(self, message: str, remedy: str) -> None:
        super().__init__(message, remedy)
        self.message, self.remedy = message, remedy

    def __str__(self) -> str:
        return f"{self.message} {self.remedy}"


def checked_shares(
    returned: Any,
    called: str,
    categories: Sequence[str],
    values: Mapping[str, Floats],
    total_given: Floats | None,
) -> Floats:
    """What a method returned, divided by its sum. `initial` is given no shares, and so no total."""
    shares = _as_shares(returned, (*values["age"].shape, len(categories)), called)
    if not shares.min() >= -_ROUNDING:  # true of NaN too
        draw, cohort, category = np.argwhere(~(shares >= -_ROUNDING))[0]
        message = (
            f"{called} gave '{categories[category]}' a share of "
            f"{shares[draw, cohort, category]:.6g} for {_describe(values, cohort)}."
        )
        raise RiskClassError(message, "Move no more out of a category than it holds.")
    total = total_of(shares)
    ratios = total if total_given is None else total / total_given
    for draw, cohort in np.argwhere(abs(ratios - 1) > _TOTAL_TOLERANCE):
        ratio, where = ratios[draw, cohort], _describe(values, cohort)
        if total_given is None:
            message = f"{called} gave shares that sum to {ratio:.7g} for {where}."
            raise RiskClassError(message, "Make them sum to 1.")
        verb = "lost" if ratio < 1 else "gained"
        message = f"{called} {verb} {abs(100 * ratio - 100):.3g}% of the people for {where}."
        remedy = "Keep the total that it is given: deaths are taken out and rescaled for you."
        raise RiskClassError(message, remedy)
    return np.maximum(shares, 0) / total[..., np.newaxis]


def total_of(shares: Floats) -> Floats:
    """The sum over categories. On so short an axis, `einsum` is quicker than `sum`."""
    return np.einsum("dck->dc", shares)


def _as_shares(returned: Any, shape: tuple[int, ...], called: str) -> Floats:
    try:
        result = None if returned is None else np.asarray(returned, dtype=float)
    except (TypeError, ValueError):
        result = None
    if result is None or result.shape != shape:
        what = type(returned).__name__ if result is None else f"the shape {result.shape}"
        message = f"{called} returned {what}, not an array of the shape {shape}."
        raise RiskClassError(message, "Return shares as (draw, cohort, category).")
    return result


def _describe(values: Mapping[str, Floats], cohort: int) -> str:
    sex, age, year = (values[name][0] for name in CELL_NAMES)
    return Cells(sex.astype(np.int64), age, year).describe(cohort)
