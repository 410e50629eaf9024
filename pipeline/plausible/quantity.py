"""Judging numbers that are valid, but are likely or certain to be in another unit."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from pipeline.errors import InputError
from pipeline.notes import Notes


@dataclass(frozen=True)
class Quantity:
    """Something that users give, with the values that it can have in our units."""

    name: str
    """As a sentence names it, such as "a death rate"."""
    units: str
    likely: tuple[float, float]
    """Values outside this get a warning."""
    possible: tuple[float, float] = (-math.inf, math.inf)
    """Values outside this are refused."""
    other_units: Mapping[str, float] = field(default_factory=dict)
    """Units that are given by mistake, each with how many times larger it makes the number."""

    def check(
        self,
        values: ArrayLike,
        source: str,
        notes: Notes,
        *,
        where: Callable[[int], str] | None = None,
        place: str | None = None,
        subject: str = "It",
    ) -> None:
        """Warn of the value that is furthest out of range, or refuse it. NaN is passed over.

        `source` is the file or key for a warning, and `place` a fuller one for an error.
        `where` describes a position among the flattened values, as in "for men aged 80".
        """
        numbers = np.ravel(np.asarray(values, float))
        for (low, high), adverb in ((self.possible, "never"), (self.likely, "seldom")):
            above = bool((numbers > high).any())
            if not above and not (numbers < low).any():
                continue
            worst = int(np.nanargmax(numbers) if above else np.nanargmin(numbers))
            found = f"{subject} is {numbers[worst]:,.6g} {where(worst) if where else ''}".strip()
            limit = f"above {high:,g}" if above else f"below {low:,g}"
            message = f"{found}, and {self.name} is {adverb} {limit} {self.units}".strip() + "."
            if adverb == "never":
                raise InputError(place or source, message, self._remedy(numbers))
            notes.add("warning", source, f"{message} {self._remedy(numbers)}")
            return

    def _remedy(self, numbers: np.ndarray) -> str:
        least, most = np.nanmin(numbers), np.nanmax(numbers)
        fitting = [
            f"If it is {units}, {'divide' if factor > 1 else 'multiply'} it by "
            f"{max(factor, 1 / factor):,.6g}."
            for units, factor in self.other_units.items()
            if self.likely[0] <= least / factor and most / factor <= self.likely[1]
        ]
        return " ".join(fitting) or "Check its units."
