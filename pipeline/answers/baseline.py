"""Whether a model's baseline gives back the inputs from which it was built."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from pipeline.layout import BaselineCheck
from pipeline.store.blocks import Blocks
from pipeline.store.catalogue import TALLIES
from pipeline.terminal import figure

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


def compare_baseline(blocks: Blocks) -> list[Comparison]:
    """Each of the model's checks, over the sound draws."""
    outputs = blocks.manifest.layout.outputs
    if not outputs.baseline_checks:
        return []
    totals, draws = np.zeros(len(outputs.tallies)), 0
    for _, values in blocks.read(TALLIES):
        totals, draws = totals + values.sum(axis=0), draws + len(values)
    means = dict(zip(outputs.tallies, (totals / max(draws, 1)).tolist(), strict=True))
    found = []
    for check in outputs.baseline_checks if draws else ():
        modelled, expected, variance = (means[name] for name in check.tallies)
        found.append(Comparison(check, modelled, expected, math.sqrt(variance / draws)))
    return found
