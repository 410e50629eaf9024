"""The top of the page: the answer in words and numbers."""

from __future__ import annotations

import math
from collections.abc import Iterator, Sequence
from dataclasses import dataclass, replace

from model_core.voi.options import Comparison
from pipeline.base.layout import Label
from pipeline.report.appraisal import Appraisal
from pipeline.report.outcome import SCENARIO, Outcome, restriction
from pipeline.report.parts import Cell, estimate_cells
from pipeline.report.words import (
    in_sentence,
    joined,
    label_names,
    percent,
    quoted,
    sentences,
    share_of_draws,
    shortened,
)

_MOST_CARDS, _MOST_ALTERNATIVES, _MOST_ANSWERS = 8, 6, 4
_NEARLY_ALWAYS = 0.975


@dataclass(frozen=True)
class Card:
    """One scenario's figure."""

    name: str
    colour: str
    mean: Cell
    interval: Cell | None
    labels: dict[str, Label]
    """As the store spells them."""


@dataclass(frozen=True)
class Cards:
    caption: str
    cards: Sequence[Card]
    source: dict[str, object]


@dataclass(frozen=True)
class Answer:
    lead: str
    more: Sequence[str]
    cautions: Sequence[str]
    figures: Sequence[Cards]


def answer(
    headline: Outcome, appraisal: Appraisal | None, others: Sequence[Outcome] = ()
) -> Answer:
    """`others` are further headlines, whose figures are shown too."""
    first, dim = _one_answer(headline, appraisal, others), headline.outputs.across
    if dim is None:
        return first
    if not headline.alternative:
        return replace(first, lead=f"In total: {first.lead}")
    return _answer_for_each(headline, appraisal, dim, first)


def _answer_for_each(
    headline: Outcome, appraisal: Appraisal | None, dim: str, first: Answer
) -> Answer:
    """The labels of `across` are not summed, so each has its own answer."""
    reader, dimension = headline.reader, headline.outputs.dimensions[dim]
    answers, shown = {headline.alternative: first}, [headline]
    for label in dimension.labels[1:_MOST_ANSWERS]:
        outcome = Outcome.read(reader, headline.variable, {dim: label})
        weighed = appraisal and Appraisal.read(reader, where={dim: label})
        answers[outcome.alternative] = _one_answer(outcome, weighed, ())
        shown.append(outcome)
    said = [f"For {whose}: {one.lead}" for whose, one in answers.items()]
    if rest := len(dimension.labels) - len(answers):
        said.append(f"The other {rest:,} are below.")
    if appraisal and appraisal.cost and appraisal.prices:
        said[:0] = _choice_for_each(appraisal, dim)
    figures = [one.figures[0] for one in answers.values()]
    if len(headline.change.scenarios) == 1:
        figures = [_cards_for_each(shown, dim)]
    return Answer(said[0], said[1:], first.cautions, figures)


def _cards_for_each(outcomes: Sequence[Outcome], dim: str) -> Cards:
    """The only scenario's figure for each label, side by side."""
    first = outcomes[0].change
    scenarios, cards = first.scenarios, []
    names = label_names(first.outputs.dimensions[dim])
    for outcome in outcomes:
        label = outcome.where[dim]
        cards += [
            replace(
                card,
                name=f"{card.name}, {shortened(names[label])}",
                labels=card.labels | {dim: label},
            )
            for card in _cards(outcome.change, scenarios).cards
        ]
    where = {other: labels for other, labels in first.where.items() if other != dim}
    whole = _cards(first, scenarios, first.scope_without(dim))
    return Cards(whole.caption, cards, whole.source | {"where": where})


def _choice_for_each(appraisal: Appraisal, dim: str) -> Iterator[str]:
    noun = in_sentence(appraisal.effect.outputs.dimensions[dim].long_name)
    chosen = appraisal.by_label(dim)
    for price in appraisal.prices:
        best = dict.fromkeys(row.option for (_, at), row in chosen.items() if at == price)
        names, start = (
            [quoted(appraisal.effect.names[one]) for one in best],
            appraisal.price_words(price),
        )
        if len(names) == 1:
            average = " on average" * appraisal.varies
            yield f"{start}, {names[0]} is the best value{average} for every {noun}."
        else:
            yield f"{start}, the best value depends on the {noun}: it is {' or '.join(names)}."


def _one_answer(
    headline: Outcome, appraisal: Appraisal | None, others: Sequence[Outcome]
) -> Answer:
    if appraisal and appraisal.cost and appraisal.prices:
        lead, *more = _choice(appraisal)
        cautions = []
    else:
        lead, *more = _effects(headline.change)
        cautions = list(_reversals(headline.change))
        if (named := headline.outputs.decision) and named.cost and len(headline.values) > 1:
            why = (
                "they could not be weighed"
                if named.wtp
                else "the study names no willingness to pay"
            )
            cautions.append(f"That leaves out the costs: {why}.")
    scenarios = headline.change.leading(_MOST_CARDS)
    shown = [headline, *([appraisal.cost] if appraisal and appraisal.cost else [])]
    shown += [other for other in others if other.variable not in {one.variable for one in shown}]
    return Answer(lead, more, cautions, [_cards(outcome.change, scenarios) for outcome in shown])


def _cards(outcome: Outcome, scenarios: Sequence[Label], scope: str | None = None) -> Cards:
    cards = []
    for scenario in scenarios:
        mean, interval = estimate_cells(outcome.statistics[scenario], interval=True)
        shown = interval if outcome.varies_in(scenario) else None
        cards.append(
            Card(
                shortened(outcome.names[scenario]),
                outcome.colour(scenario),
                mean,
                shown,
                {SCENARIO: scenario},
            )
        )
    against = f", against {outcome.reference}" * (outcome.is_difference and not outcome.subtracted)
    left_out = f"These are {len(cards)} of {len(outcome.scenarios):,} scenarios."
    left_out *= len(cards) < len(outcome.scenarios)
    harm = any(outcome.statistics[scenario]["mean"] < 0 for scenario in scenarios)
    harm = harm and outcome.is_difference and outcome.about.better == "higher"
    sign = "A negative figure is a harm." * harm
    caption = sentences(
        f"{outcome.title}{against}.", outcome.scope if scope is None else scope, sign, left_out
    )
    return Cards(caption, cards, outcome.source)


def _effects(outcome: Outcome) -> list[str]:
    first = outcome.ranked[0]
    name, figures = quoted(outcome.names[first]), outcome.in_words(first)
    if math.isnan(outcome.statistics[first]["mean"]):
        return [f"No draw gave a finite number for {outcome.name}."]
    if not outcome.is_difference:
        subject = "" if outcome.counted_as else f" of {outcome.name}"
        subject += f" in {name}" if len(outcome.values) > 1 else ""
        return [f"The estimate{subject} is {figures}."]
    if not any(outcome.values[scenario].any() for scenario in outcome.scenarios):
        return [f"No scenario differs from {outcome.reference} in {outcome.name}."]
    if outcome.subtracted:
        figures = f"a change of {figures}"
    ending = f", with {figures}." if outcome.counted_as else f" on {outcome.name}: {figures}."
    if outcome.comparison is None:
        most = " most" * (len(outcome.scenarios) > 1)
        return [f"{name} differs{most} from {outcome.reference}{ending}"]
    return [_standing(outcome, outcome.comparison) + ending, *_chances(outcome, outcome.comparison)]


def _gains(outcome: Outcome, comparison: Comparison) -> dict[Label, float]:
    gains = dict(zip(outcome.values, comparison.gain.tolist(), strict=True))
    return {scenario: gains[scenario] for scenario in outcome.scenarios}


def _standing(outcome: Outcome, comparison: Comparison) -> str:
    """How the scenario with the best mean stands, claiming no more than the draws bear out."""
    gains, first = _gains(outcome, comparison), outcome.ranked[0]
    name = quoted(outcome.names[first])
    leader = list(outcome.values).index(first if gains[first] > 0 else outcome.outputs.reference)
    average = " on average" * bool(
        comparison.probability_best[leader] < _NEARLY_ALWAYS and outcome.varies
    )
    if gains[first] <= 0:
        if len(gains) == 1:
            return f"{name} does no better than {outcome.reference}{average}"
        return f"No scenario does better than {outcome.reference}{average}. {name} comes nearest"
    if len(gains) == 1:
        return f"{name} does better than {outcome.reference}{average}"
    level = [
        quoted(outcome.names[scenario])
        for scenario in gains
        if math.isclose(gains[scenario], gains[first])
    ]
    return f"{joined(level)} do equally well" if len(level) > 1 else f"{name} does best{average}"


def _chances(outcome: Outcome, comparison: Comparison) -> Iterator[str]:
    gains, first, reference = _gains(outcome, comparison), outcome.ranked[0], outcome.reference
    if outcome.varies:
        place = list(outcome.values).index(first)
        better, best = comparison.probability_of_benefit[place], comparison.probability_best[place]
        sentence = f"{quoted(outcome.names[first])} does better than {reference}"
        if len(gains) > 1 and best == 1:
            yield f"{sentence} and every other scenario in every draw."
        elif len(gains) > 1:
            yield f"{sentence} in {share_of_draws(better)}."
            yield f"Its chance of being the best of all is {percent(best)}."
        else:
            yield f"It is the better of the two in {share_of_draws(better)}."
    if gains[first] > 0 and (
        worse := [quoted(outcome.names[scenario]) for scenario in gains if gains[scenario] < 0]
    ):
        verb = "does" if len(worse) == 1 else "do"
        yield f"{joined(worse)} {verb} worse than {reference}{' on average' * outcome.varies}."


def _reversals(outcome: Outcome) -> Iterator[str]:
    """A warning where another way of counting, such as another level, turns the answer round."""
    first, outputs = outcome.ranked[0], outcome.outputs
    for dim in outcome.where if outcome.is_difference else ():
        dimension = outputs.dimensions[dim]
        if dimension.adds or len(dimension.labels) > _MOST_ALTERNATIVES:
            continue
        for label in dimension.labels:
            other = Outcome.read(outcome.reader, outcome.variable, {**outcome.where, dim: label})
            low, high = sorted(view.statistics[first]["mean"] for view in (other.change, outcome))
            if low < 0 < high:
                yield (
                    f"Counted another way ({restriction(outputs, {dim: label})}), the result of "
                    f"{quoted(outcome.names[first])} changes sign: {other.change.in_words(first)}."
                )
                break


def _choice(appraisal: Appraisal) -> Iterator[str]:
    names = appraisal.effect.names
    for price in appraisal.prices:
        chosen = appraisal.chosen(price)
        sentence = (
            f"{appraisal.price_words(price)}, {quoted(names[chosen.option])} is the best value"
        )
        if not appraisal.varies:
            yield f"{sentence}."
        elif not chosen.probability_wrong:
            yield f"{sentence} in every draw."
        else:
            chance = percent(chosen.probability_wrong)
            doubt = f"the chance that another option is better is {chance}"
            yield f"{sentence} on average, but {doubt}."
        if rivals := [quoted(names[option]) for option in appraisal.rivals(price)["option"]]:
            yield f"At that price it is too close to call against {joined(rivals)}."
