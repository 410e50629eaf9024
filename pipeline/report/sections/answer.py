"""The top of the page: the answer in words and numbers."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass

import numpy as np

from pipeline.layout import Label
from pipeline.report.appraisal import Appraisal
from pipeline.report.outcome import Outcome
from pipeline.report.parts import Cell, estimate_cells
from pipeline.report.words import joined, percent, quoted, share_of_draws

_MOST_CARDS = 8


@dataclass(frozen=True)
class Card:
    """One scenario's figure."""

    name: str
    colour: str
    mean: Cell
    interval: Cell | None
    scenario: Label


@dataclass(frozen=True)
class Answer:
    lead: str
    more: Sequence[str]
    caption: str
    cards: Sequence[Card]
    source: dict[str, object]


def answer(headline: Outcome, appraisal: Appraisal | None) -> Answer:
    outcome = headline.change
    lead, *more = (
        _choice(appraisal)
        if appraisal and appraisal.cost and appraisal.prices
        else _effects(outcome)
    )
    cards = []
    for own in outcome.leading(_MOST_CARDS):
        mean, *interval = estimate_cells(outcome.statistics[own], interval=outcome.varies)
        cards.append(
            Card(outcome.names[own], outcome.colour(own), mean, next(iter(interval), None), own)
        )
    against = f", against {outcome.reference}" * (outcome.is_difference and not outcome.subtracted)
    left_out = outcome.left_out(_MOST_CARDS).replace("drawn", "shown")
    caption = " ".join(f"{outcome.title}{against}. {outcome.scope} {left_out}".split())
    source: dict[str, object] = {
        "difference" if outcome.subtracted else "query": outcome.variable,
        "where": outcome.where,
    }
    return Answer(lead, more, caption, cards, source)


def _effects(outcome: Outcome) -> list[str]:
    first = outcome.ranked[0]
    name, figures = quoted(outcome.names[first]), outcome.in_words(first)
    if math.isnan(outcome.statistics[first]["mean"]):
        return [f"No draw gave a finite number for {outcome.name}."]
    if not outcome.is_difference:
        under = f" in {name}" if len(outcome.values) > 1 else ""
        return [f"The estimate of {outcome.name}{under} is {figures}."]
    if not any(outcome.values[own].any() for own in outcome.scenarios):
        return [f"No scenario differs from {outcome.reference} in {outcome.name}."]
    if outcome.subtracted:
        figures = f"a change of {figures} from {outcome.reference}"
    if outcome.comparison is None:
        most = f"{name} differs most" if len(outcome.scenarios) > 1 else f"{name} differs"
        return [f"On {outcome.name}, {most}: {figures}."]
    return _ranking(outcome, figures)


def _ranking(outcome: Outcome, figures: str) -> list[str]:
    found, first, reference = outcome.comparison, outcome.ranked[0], outcome.reference
    assert found
    place = {own: at for at, own in enumerate(outcome.values)}
    gain = {own: found.gain[place[own]] for own in outcome.scenarios}
    name, several = quoted(outcome.names[first]), len(gain) > 1
    level = [
        quoted(outcome.names[own]) for own in gain if np.isclose(gain[own], gain[first], 1e-9, 0)
    ]
    if gain[first] <= 0:
        lead = (
            f"no scenario does better than {reference}. The nearest is {name}"
            if several
            else f"{name} does worse than {reference}"
        )
    elif not several:
        lead = f"{name} does better than {reference}"
    else:
        lead = f"{joined(level)} do equally best" if len(level) > 1 else f"{name} does best"
    average = " on average" * bool(
        0 < found.probability_of_benefit[place[first]] < 1
        and gain[first] > 0
        and found.probability_of_benefit[place[first]] < 0.975
    )
    sentences = [f"On {outcome.name}, {lead}{average}: {figures}."]
    if outcome.varies:
        better = share_of_draws(found.probability_of_benefit[place[first]])
        best = f", and is the best of all in {share_of_draws(found.probability_best[place[first]])}"
        sentences.append(
            f"{name} does better than {reference} in {better}{best * (several and len(level) == 1)}."
        )
    if gain[first] > 0 and (worse := [quoted(outcome.names[own]) for own in gain if gain[own] < 0]):
        verb = "does" if len(worse) == 1 else "do"
        sentences.append(
            f"{joined(worse)} {verb} worse than {reference}{' on average' * outcome.varies}."
        )
    return sentences


def _choice(appraisal: Appraisal) -> list[str]:
    names, sentences = appraisal.effect.names, []
    for price in appraisal.prices:
        chosen = appraisal.chosen(price)
        sentence = (
            f"{appraisal.price_words(price)}, {quoted(names[chosen.option])} is the best value"
        )
        if chosen.draws > 1 and chosen.probability_wrong:
            chance = percent(chosen.probability_wrong)
            sentence += f", though the chance that another option is better is {chance}"
        sentences.append(
            sentence
            + (" in every draw." if chosen.draws > 1 and not chosen.probability_wrong else ".")
        )
        if rivals := [quoted(names[own]) for own in appraisal.rivals(price)]:
            sentences.append(f"At that price these draws cannot tell it from {joined(rivals)}.")
    return sentences
