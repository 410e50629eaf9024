"""Risks: categories that people move between, and the relative risks of each category."""

from __future__ import annotations

from dataclasses import dataclass
from functools import partial
from typing import NamedTuple

import numpy as np

from model_core.arrays import Floats
from model_core.lifetable.diseases import Rate
from model_core.lifetable.input_rows import Block, side_by_side
from model_core.values import Constant, Value

NEVER, CURRENT, JUST_QUIT = range(3)
_UPTAKE, _QUIT, _CERTAIN = range(3)
"""The columns of a delayed risk's probabilities."""
_ZERO, _ONE = Constant(0), Constant(1)


class MeanRisk(NamedTuple):
    """A cohort's mean relative risk: intercept + slope times the weighted sum of some shares."""

    first_category: int
    weights: Block
    slope: Block
    intercept: Block


@dataclass(frozen=True)
class Effect:
    """A relative risk for each category."""

    targets: tuple[Rate, ...]
    relative_risks: tuple[Value, ...]

    def mean(self, categories: int) -> MeanRisk:
        return MeanRisk(0, Block(self.relative_risks, categories), Block((_ONE,)), Block((_ZERO,)))


@dataclass(frozen=True)
class FadingEffect:
    """The relative risk of a delayed risk's current users, which fades after they quit."""

    targets: tuple[Rate, ...]
    relative_risk: Value
    decay: Value | None
    """Per year since quitting. None: the excess risk ends at once."""

    def mean(self, categories: int) -> MeanRisk:
        # What is left of the excess risk seldom differs between draws, and so is kept apart.
        left, width = Block((_ONE,)), categories - CURRENT - 1
        if self.decay:
            left = Block((self.decay,), width, partial(_fading, width))
        return MeanRisk(CURRENT, left, Block((self.relative_risk,), 1, _excess), Block((_ONE,)))


def _fading(categories: int, decay: Floats) -> Floats:
    """From current users on. Those who have just quit still have all of the excess risk."""
    years_since_quitting = np.maximum(np.arange(categories) - 1, 0)
    return np.exp(-decay[..., np.newaxis] * years_since_quitting)


def _excess(relative_risk: Floats) -> Floats:
    return relative_risk[..., np.newaxis] - 1


@dataclass(frozen=True)
class Move:
    """A way out of a category. `column` is its place in the risk's block of probabilities."""

    source: int
    destination: int
    column: int


@dataclass(frozen=True)
class DelayedRisk:
    """Never, current, and former users by years since quitting, of whom the last are pooled."""

    categories: tuple[str, ...]
    prevalence: tuple[Value, ...]
    uptake: Rate
    """A yearly probability, as is `quit`."""
    quit: Rate
    mortality_rr: tuple[Value, ...]
    effects: tuple[Effect | FadingEffect, ...]

    @staticmethod
    def category_names(delay: int) -> tuple[str, ...]:
        former = range(delay + 2 if delay else 1)
        return ("never", "current", *(f"former_{years}" for years in former))

    @property
    def moves(self) -> list[Move]:
        ageing = range(JUST_QUIT, len(self.categories) - 1)
        certain = [Move(category, category + 1, _CERTAIN) for category in ageing]
        return [Move(NEVER, CURRENT, _UPTAKE), Move(CURRENT, JUST_QUIT, _QUIT), *certain]

    def shares(self, scenario: int) -> Block:
        return Block(self.prevalence, len(self.categories), _normalised)

    def probabilities(self, scenario: int) -> Block:
        parts = (self.uptake.by_scenario[scenario], self.quit.by_scenario[scenario], _ONE)
        return Block(parts, len(parts))

    def hazards(self) -> Block:
        # By the published convention, those in their last year of the delay die as never users.
        finishing = len(self.categories) - 2 if len(self.categories) > JUST_QUIT + 1 else None
        parts = (*self.prevalence, _ONE, *self.mortality_rr[CURRENT:-1], _ONE)
        return Block(parts, len(self.categories), partial(_hazards, finishing))


class Transition(NamedTuple):
    """A rate from one category to another, each given by its place."""

    source: int
    destination: int
    rate: Rate


@dataclass(frozen=True)
class CategoricalRisk:
    """Categories with rates between them. With none, shares are read afresh each year."""

    categories: tuple[str, ...]
    prevalence: tuple[Rate, ...]
    transitions: tuple[Transition, ...]
    mortality_rr: tuple[Value, ...]
    effects: tuple[Effect, ...]

    @property
    def moves(self) -> list[Move]:
        return [
            Move(transition.source, transition.destination, column)
            for column, transition in enumerate(self.transitions)
        ]

    def shares(self, scenario: int) -> Block:
        parts = tuple(share.by_scenario[scenario] for share in self.prevalence)
        return Block(parts, len(parts), _normalised)

    def probabilities(self, scenario: int) -> Block:
        rates = tuple(transition.rate.by_scenario[scenario] for transition in self.transitions)
        sources = tuple(transition.source for transition in self.transitions)
        return Block(rates, len(rates), partial(_competing, sources))

    def hazards(self) -> Block:
        parts = (*(share.baseline for share in self.prevalence), *self.mortality_rr)
        return Block(parts, len(self.categories), partial(_hazards, None))


def _normalised(*shares: Floats) -> Floats:
    stacked = side_by_side(*shares)
    return stacked / stacked.sum(axis=-1, keepdims=True)


def _hazards(exempt: int | None, *shares_then_risks: Floats) -> Floats:
    """Each category's mortality, as a multiple of the whole cohort's."""
    count = len(shares_then_risks) // 2
    mortality_rr = side_by_side(*shares_then_risks[count:])
    mean = (_normalised(*shares_then_risks[:count]) * mortality_rr).sum(axis=-1, keepdims=True)
    if exempt is not None:
        mortality_rr[..., exempt] = 1
    return mortality_rr / mean


def _competing(sources: tuple[int, ...], *rates: Floats) -> Floats:
    """The probability of each transition in a year, given the others out of its category."""
    leaving = {}
    for source in set(sources):
        total = sum(rate for rate, origin in zip(rates, sources, strict=True) if origin == source)
        total = np.maximum(total, np.finfo(float).tiny)
        leaving[source] = -np.expm1(-total) / total
    return side_by_side(
        *(rate * leaving[origin] for rate, origin in zip(rates, sources, strict=True))
    )
