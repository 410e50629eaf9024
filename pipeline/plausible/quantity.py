"""`Quantity`: a plausible range, which warns of or refuses numbers that seem in another unit."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, field

import numpy as np
from numpy.typing import ArrayLike

from model_core.arrays import Floats
from pipeline.base.errors import InputError
from pipeline.base.notes import Notes

_CHECK_UNITS = "Check its units."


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
    least_peak: float = 0
    """For what may be tiny at some ages: a warning if no value is this far from 0, nor all 0."""
    hint: str = ""
    """The likely mistake, where it is not one of scale."""
    keys: Mapping[str, str] = field(default_factory=dict)
    """For some of `other_units`, the workflow's keys that convert from it."""
    takes_per: bool = False
    """Whether the numbers are those of a table that `per` or `times` could convert."""

    def check(
        self,
        values: ArrayLike,
        source: str,
        notes: Notes,
        subject: str = "It",
        *,
        where: Callable[[int], str] | None = None,
        place: str | None = None,
    ) -> bool:
        """Warn of the value furthest out of range, or refuse it, and say whether there was one.

        `source` is the file or key for a warning, and `place` a fuller one for an error.
        `where` describes a position among the flattened values, as in "for men aged 80".
        NaN is passed over.
        """
        numbers = np.ravel(np.asarray(values, float))
        for (low, high), adverb in ((self.possible, "never"), (self.likely, "seldom")):
            above = bool((numbers > high).any())
            if not above and not (numbers < low).any():
                continue
            worst = int(np.nanargmax(numbers) if above else np.nanargmin(numbers))
            shown = f"{float(f'{numbers[worst]:.4g}'):,.10g}"
            found = f"{subject} is {shown} {where(worst) if where else ''}".strip()
            limit = f"above {high:,.10g}" if above else f"below {low:,.10g}"
            message = f"{found}, and {self.name} is {adverb} {limit} {self.units}".strip() + "."
            remedy = f"{self._conversions(numbers)} {self.hint}".strip() or _CHECK_UNITS
            if adverb == "never":
                raise InputError(place or source, message, remedy)
            notes.add("warning", source, f"{message} {remedy}")
            return True
        if 0 < (peak := np.nanmax(np.abs(numbers), initial=0)) < self.least_peak:
            usual = f"{self.name} seldom stays within {self.least_peak:g} {self.units}".strip()
            text = f"{subject} is never further from 0 than {peak:.3g}, and {usual}."
            notes.add("warning", source, f"{text} {self._conversions(numbers) or _CHECK_UNITS}")
            return True
        return False

    def _key_to_divide_by(self, factor: float) -> str:
        key = f"per: {factor:.6g}" if factor > 1 else f"times: {1 / factor:.6g}"
        return f" `{key}` does that." if self.takes_per else ""

    def _conversions(self, numbers: Floats) -> str:
        """From each of the other units that would make every value likely."""
        least, most = np.nanmin(numbers), np.nanmax(numbers)
        return " ".join(
            f"If it is {units}, add `{self.keys[units]}`."
            if units in self.keys
            else f"If it is {units}, {'divide' if factor > 1 else 'multiply'} it by "
            f"{max(factor, 1 / factor):,.6g}.{self._key_to_divide_by(factor)}"
            for units, factor in self.other_units.items()
            if self.likely[0] <= least / factor and most / factor <= self.likely[1]
            if max(-least, most) / factor >= self.least_peak
        )
