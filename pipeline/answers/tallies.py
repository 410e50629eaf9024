"""Adds up a model's tallies over the draws, to warn of clipped values and check the baseline."""

from __future__ import annotations

import math
from collections.abc import Iterable, Iterator
from dataclasses import dataclass

import numpy as np

from model_core.arrays import Floats
from pipeline.base.figures import figure
from pipeline.base.layout import BaselineCheck, Outputs
from pipeline.base.notes import Note
from pipeline.store.blocks import Blocks
from pipeline.store.catalogue import TALLIES

_STANDARD_ERRORS = 4
"""A study has dozens of checks, and chance alone should fail none."""


@dataclass(frozen=True)
class Comparison:
    """One check, with its means over the draws."""

    check: BaselineCheck
    modelled: float
    expected: float
    noise: float
    """The standard error that simulation gives the difference."""

    @property
    def gap(self) -> float:
        """As a share of what is expected."""
        difference = self.modelled - self.expected
        return difference / self.expected if self.expected else math.inf if difference else 0.0

    @property
    def allowed(self) -> float:
        return self.check.tolerance * abs(self.expected) + _STANDARD_ERRORS * self.noise

    @property
    def agrees(self) -> bool:
        return abs(self.modelled - self.expected) <= self.allowed

    @property
    def warning(self) -> str:
        size = f" ({self.gap:+.0%})" if math.isfinite(self.gap) else ""
        return (
            f"{self.check.long_name}: the baseline gives {figure(self.modelled, 3)}, and its "
            f"inputs {figure(self.expected, 3)}{size}. {self.check.advice}"
        )


class Tallies:
    """Totals over the draws, from blocks of (draw, tally)."""

    def __init__(self, outputs: Outputs, blocks: Iterable[Floats]) -> None:
        self._outputs, self.draws = outputs, 0
        self._hits, self._total, self._most = np.zeros((3, len(outputs.tallies)))
        for values in blocks:
            self.draws += len(values)
            self._hits += (values != 0).sum(axis=0)
            self._total += values.sum(axis=0)
            self._most = np.maximum(self._most, values.max(axis=0, initial=0))

    @classmethod
    def stored(cls, blocks: Blocks) -> Tallies:
        outputs = blocks.manifest.layout.outputs
        return cls(
            outputs, (values for _, values in blocks.read(TALLIES)) if outputs.tallies else ()
        )

    def comparisons(self) -> Iterator[Comparison]:
        totals = dict(zip(self._outputs.tallies, self._total.tolist(), strict=True))
        for check in self._outputs.baseline_checks if self.draws else ():
            modelled, expected, variance = (totals[name] / self.draws for name in check.tallies)
            yield Comparison(check, modelled, expected, math.sqrt(variance / self.draws))

    def warnings(self) -> Iterator[Note]:
        for place, warning in enumerate(self._outputs.tallies.values()):
            if warning and (hits := int(self._hits[place])):
                total = self._total[place]
                figures = {"total": total, "mean": total / self.draws, "most": self._most[place]}
                plain = {
                    key: int(value) if value.is_integer() else value
                    for key, value in figures.items()
                }
                yield Note("warning", "the draws", warning.format(draws=hits, **plain), hits)
        for comparison in self.comparisons():
            if not comparison.agrees:
                yield Note("warning", "the baseline", comparison.warning)
