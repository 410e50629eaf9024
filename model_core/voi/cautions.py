"""Warnings about estimates that should not be taken at face value."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from model_core.arrays import Floats, Ints
from model_core.voi.checks import DRAWS_PER_COLUMN, FEWEST_DRAWS, MOST_LABELS
from model_core.voi.groups import MOST_PRODUCTS, most_products

DRAWS_FOR_RELIABLE_ERRORS = 256
_LARGEST_CHANCE_CORRELATION = 0.5
_DRAWS_PER_INPUT = 4
_NAMES_SHOWN = 3
_LARGEST_SQUARED = 1e150
_DOMINANT_SHARE = 0.3
_DOMINANT_SQUARE = 20
"""In a short sample one draw always holds much of the variance, so it must also be this far out."""


class Cautions:
    """Gathers sentences, each once. Outcomes are given by position."""

    def __init__(self, outcome_names: Sequence[str]) -> None:
        self._names = outcome_names
        self.sentences: list[str] = []

    def check_draws(self, left: Ints, draws: int, what: str) -> None:
        """`left` counts each outcome's finite draws, and `what` is the thing that may not be."""
        if (gaps := np.flatnonzero(left < draws)).size:
            bound = "up to " if np.ptp(left[gaps]) else ""
            self._add(
                f"{what} is missing or infinite in {bound}{draws - left.min():,} of {draws:,} "
                f"draws of {self._listed(gaps)}. Those draws are left out, which can bias the "
                "answer, since failures are rarely random."
            )
        if (lost := np.flatnonzero(left < FEWEST_DRAWS)).size:
            self._add(
                f"Fewer than {FEWEST_DRAWS} draws of {self._listed(lost)} are left, "
                "which is too few for EVPPI."
            )
        few = left[(left >= FEWEST_DRAWS) & (left < DRAWS_FOR_RELIABLE_ERRORS)]
        if few.size:
            self._add(
                f"With only {few.min()} draws the standard errors of EVPPI are too small. "
                f"Use at least {DRAWS_FOR_RELIABLE_ERRORS}."
            )

    def check_parameters(self, count: int, draws: int) -> None:
        if count > draws:
            self._add(
                "There are more parameters than draws, so some will show a small EVPPI by chance."
            )

    def check_chance_correlations(self, names: Sequence[str], trends: Floats, blocks: Ints) -> None:
        """`trends` has a centred row of length 1 for each parameter, and `blocks` its block.

        With few draws for their number, some of Sobol's dimensions are nearly copies of others.
        """
        alike = np.abs(np.triu(trends @ trends.T, 1)) * (blocks[:, None] != blocks)
        if pairs := int((alike > _LARGEST_CHANCE_CORRELATION).sum()):
            one, other = np.unravel_index(alike.argmax(), alike.shape)
            others = f", as do {pairs - 1:,} other pairs" if pairs > 1 else ""
            enough = max(1 << (_DRAWS_PER_INPUT * len(names)).bit_length(), 2 * trends.shape[1])
            self._add(
                f"Do not rely on the ranking of inputs. '{names[one]}' and '{names[other]}' are "
                f"independent, but move together in these draws{others}, so one may be credited "
                f"with another's effect, and intervals may be off. Use at least {enough:,} draws."
            )

    def check_group(self, name: str, members: int, draws: int) -> None:
        if members > most_products(draws):
            self._add(
                f"Group '{name}' has more members than the draws can resolve (each needs "
                f"{DRAWS_PER_COLUMN} draws, up to {MOST_PRODUCTS} members), so its EVPPI may be "
                "too low."
            )

    def check_tails(self, outcomes: Ints, standard: Floats) -> None:
        """`standard` holds those outcomes as (outcome, draw), with mean 0 and variance 1."""
        extreme = np.maximum(standard.max(axis=1), -standard.min(axis=1)) ** 2
        dominated = extreme > max(_DOMINANT_SHARE * standard.shape[1], _DOMINANT_SQUARE)
        if dominated.any():
            self._add(
                f"A single draw holds over {_DOMINANT_SHARE:.0%} of the variance of "
                f"{self._listed(outcomes[dominated])}, so EVPPI may be off by far more than its "
                "standard error. Check that draw, and use more draws."
            )

    def check_size(self, outcomes: Ints, spread: Floats) -> None:
        if (extreme := (spread > _LARGEST_SQUARED) | (spread < 1 / _LARGEST_SQUARED)).any():
            self._add(
                f"The variance of {self._listed(outcomes[extreme])} is too large or too small to "
                "hold as a number, so `evppi` may be infinite or 0. The percents are not affected. "
                "Check the model, or change the units."
            )

    def too_many_labels(self, name: str) -> None:
        self._add(
            f"'{name}' takes more labels than the draws can tell apart (each needs "
            f"{DRAWS_PER_COLUMN} draws, up to {MOST_LABELS:,} labels), so no EVPPI is given for it "
            "or for a group that holds it."
        )

    def _listed(self, outcomes: Ints) -> str:
        names = list(dict.fromkeys(self._names[outcome] for outcome in outcomes))
        rest = len(names) - _NAMES_SHOWN
        return ", ".join(names[:_NAMES_SHOWN]) + (f" and {rest:,} more" if rest > 0 else "")

    def _add(self, sentence: str) -> None:
        if sentence not in self.sentences:
            self.sentences.append(sentence)
