"""One model of each outcome in all the parameters: main effects, their products, and a residual.

Whatever is independent of a target is noise to a regression on that target. The surrogate tells
how much of each draw that is, so that it can be taken out first.
"""

from __future__ import annotations

from collections.abc import Collection, Iterator, Sequence

import numpy as np

from model_core.arrays import Bools, Floats, Ints
from model_core.voi.design import Design
from model_core.voi.interactions import (
    MOST_LEADING,
    SMALLEST_LEADING_VARIANCE,
    Interactions,
    fit_interactions,
    most_terms,
    work_space,
)
from model_core.voi.ranks import mean_square

_CLIPPED_SWEEPS = 2
_CLIPPED_SHARE = 0.01
_ROUNDS = 6


class Surrogate:
    """The fit to standardised (outcome, draw) values."""

    def __init__(self, design: Design, outcomes: Floats) -> None:
        self.design = design
        self.outcomes = outcomes
        self.coefficients = [np.zeros((len(outcomes), len(basis))) for basis in design.bases]
        self.shrinkage = list(self.coefficients)
        self.interactions: dict[int, Interactions] = {}
        """By outcome, for those that have any."""
        self.residual = self._start()
        if most_terms(outcomes.shape[1]) == 0 or len(design.blocks) < 2:
            for _ in range(_ROUNDS):
                self._sweep(self.residual)
        else:
            self._alternate()
        self.variances = self._block_variances()
        """Of each block's main effect, as (outcome, block)."""
        self._led_by: dict[int, list[int]] = {}
        for outcome, interactions in self.interactions.items():
            interactions.variances = self.variances[outcome, interactions.blocks]
            for block in interactions.blocks.tolist():
                self._led_by.setdefault(block, []).append(outcome)

    def effect(self, parameters: Sequence[int]) -> Floats:
        """The sum of some parameters' main effects, as (outcome, draw)."""
        return self._effect(parameters, slice(None))

    def interacting(self, blocks: Collection[int]) -> Iterator[tuple[int, Interactions, Bools]]:
        """The outcomes in which any of the blocks leads, and which leading blocks those are."""
        chosen = np.zeros(len(self.design.blocks), dtype=bool)
        chosen[list(blocks)] = True
        for outcome in {outcome for block in blocks for outcome in self._led_by.get(block, ())}:
            interactions = self.interactions[outcome]
            yield outcome, interactions, chosen[interactions.blocks]

    def _start(self) -> Floats:
        """First fit the outcomes without their extremes, which would set the effects' shapes."""
        bounds = np.quantile(self.outcomes, [_CLIPPED_SHARE, 1 - _CLIPPED_SHARE], axis=1)
        clipped = np.clip(self.outcomes, *bounds[..., None])
        clipped -= clipped.mean(axis=1, keepdims=True)
        residual = clipped.copy()
        for _ in range(_CLIPPED_SWEEPS):
            self._sweep(residual)
        residual += self.outcomes - clipped
        return residual

    def _alternate(self) -> None:
        count, draws = self.outcomes.shape
        effects = np.empty((count, min(MOST_LEADING, len(self.design.blocks)), draws))
        work = work_space(draws)
        fitted = np.zeros_like(self.outcomes)
        for _ in range(_ROUNDS):
            noise = mean_square(self.residual)
            self.residual += fitted
            self.interactions = {}
            fitted[:] = 0
            for outcome, blocks, variances in self._leading(effects):
                self.interactions[outcome], fitted[outcome] = fit_interactions(
                    blocks,
                    effects[outcome, : len(blocks)],
                    variances,
                    self.residual[outcome],
                    noise[outcome],
                    work,
                )
            self.residual -= fitted
            self._sweep(self.residual)

    def _leading(self, effects: Floats) -> Iterator[tuple[int, Ints, Floats]]:
        """The outcomes with several leading blocks, those blocks, and their variances.

        Fills in their standardised effects, as (outcome, leading block, draw).
        """
        variances = self._block_variances()
        order = np.argsort(-variances, axis=1, kind="stable")[:, :MOST_LEADING]
        variances = np.take_along_axis(variances, order, axis=1)
        leads = variances >= SMALLEST_LEADING_VARIANCE
        leads &= leads[:, [1]]
        for block in np.unique(order[leads]):
            outcomes, places = np.nonzero(leads & (order == block))
            scale = variances[outcomes, places, None] ** -0.5
            effects[outcomes, places] = self._effect(self.design.blocks[block], outcomes, scale)
        for outcome in np.flatnonzero(leads[:, 0]).tolist():
            yield outcome, order[outcome, leads[outcome]], variances[outcome, leads[outcome]]

    def _sweep(self, residual: Floats) -> None:
        for panel in self.design.panels:
            panel.refit(residual, self.coefficients, self.shrinkage)

    def _effect(
        self, parameters: Sequence[int], outcomes: slice | Ints, scale: Floats | float = 1.0
    ) -> Floats:
        effects = (
            self.design.bases[parameter].expand(self.coefficients[parameter][outcomes] * scale)
            for parameter in parameters
        )
        total = next(effects)
        for effect in effects:
            total += effect
        return total

    def _block_variances(self) -> Floats:
        count, draws = self.outcomes.shape
        variances = np.empty((count, len(self.design.blocks)))
        for block, parameters in enumerate(self.design.blocks):
            if len(parameters) == 1:
                coefficients = self.coefficients[parameters[0]]
                variances[:, block] = np.vecdot(coefficients, coefficients) / draws
            else:
                variances[:, block] = mean_square(self.effect(parameters))
        return variances
