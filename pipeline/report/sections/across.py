"""The section on the labels of `across`: each one, their total, their differences and choices."""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from typing import Any

from pipeline.answers.questions import Terms
from pipeline.answers.ranking import leading_inputs, ranked
from pipeline.answers.stored import Selected
from pipeline.base.figures import figure
from pipeline.base.layout import Label
from pipeline.report.appraisal import Appraisal
from pipeline.report.outcome import SCENARIO, Outcome
from pipeline.report.parts import Cell, Exhibit, Number, Row, Section, Table
from pipeline.report.sections.breakdowns import Breakdown, breakdown_exhibit
from pipeline.report.words import in_sentence, input_name, label_names, percent, quoted, sentences
from pipeline.store.catalogue import FEWEST_EVPPI_DRAWS

_MOST_OUTCOMES, _MOST_VALUED, _MOST_NAMED = 2, 12, 3


def across_section(outcomes: Sequence[Outcome], appraisal: Appraisal | None) -> Section | None:
    first = outcomes[0]
    if (dim := first.outputs.across) is None:
        return None
    dimension = first.outputs.dimensions[dim]
    exhibits = [_choices(appraisal, dim)] if appraisal and appraisal.prices else []
    for outcome in outcomes[:_MOST_OUTCOMES]:
        exhibits += map(breakdown_exhibit, _breakdowns(outcome.change, dim))
    if not appraisal and first.uncertain.varies and _can_be_valued(first):
        exhibits.append(_drivers(first.uncertain, dim))
    noun = in_sentence(dimension.long_name)
    text = sentences(
        f"The study was run for each {noun}.",
        "These are alternatives, so they are never summed or chosen among." * (not dimension.adds),
        "An input that they share has one value in each draw. They are compared within a draw, "
        "so a difference can be clear even where two intervals overlap." * first.varies,
    )
    return Section("across", f"By {noun}", [text], exhibits)


def _breakdowns(outcome: Outcome, dim: str) -> Iterator[Breakdown]:
    first, *others = outcome.outputs.dimensions[dim].labels
    yield Breakdown(outcome, outcome.variable, dim, {}, outcome.subtracted_labels)
    if others:
        yield Breakdown(
            outcome, outcome.variable, dim, {}, outcome.subtracted_labels | {dim: first}
        )


def _can_be_valued(outcome: Outcome) -> bool:
    return bool(outcome.reader.layout.parameters) and len(outcome.draws) >= FEWEST_EVPPI_DRAWS


def _valued_labels(outcome: Outcome, dim: str) -> tuple[list[Label], str]:
    """Those whose inputs there is time to rank, and what must be admitted of the rest."""
    labels = outcome.outputs.dimensions[dim].labels
    rest = f"Inputs are ranked for the first {_MOST_VALUED} of {len(labels):,} labels."
    return list(labels[:_MOST_VALUED]), rest * (len(labels) > _MOST_VALUED)


def _leading(outcome: Outcome, rows: Any) -> str:
    """From the rows of EVPPI of one outcome or decision."""
    layout = outcome.reader.layout
    top = leading_inputs(layout, ranked(rows, "percent", "se"), _MOST_NAMED)
    return "; ".join(f"{input_name(layout, one.target)} ({one.value:.0f}%)" for one in top) or "-"


def _drivers(outcome: Outcome, dim: str) -> Exhibit:
    scenario, dimension = outcome.ranked[0], outcome.outputs.dimensions[dim]
    labels, rest = _valued_labels(outcome, dim)
    where = {**outcome.where, SCENARIO: scenario, dim: labels}
    terms = Terms(incremental=outcome.subtracted)
    table = Selected(outcome.reader, outcome.variable, dim, where).evppi(terms)
    names = label_names(dimension, capitals=True)
    rows = [
        Row([names[label], _leading(outcome, part)], {dim: label})
        for label, part in zip(labels, _parts(table, len(labels)), strict=True)
    ]
    note = sentences(
        f"{outcome.title}, in {quoted(outcome.names[scenario])}.", outcome.scope_without(dim), rest
    )
    headers = [dimension.long_name, "Leading inputs (share of the variance)"]
    return Exhibit(
        "What drives each one's uncertainty", note, table=Table(headers, rows, 2), wide=True
    )


def _parts(table: Any, count: int) -> list[Any]:
    """The equal runs of rows that belong to each outcome or decision."""
    size = len(table) // count
    return [table.iloc[start : start + size] for start in range(0, len(table), size)]


def _choices(appraisal: Appraisal, dim: str) -> Exhibit:
    effect, prices = appraisal.effect, appraisal.prices
    dimension, uncertain = effect.outputs.dimensions[dim], appraisal.varies
    names, cases = label_names(dimension, capitals=True), appraisal.by_label(dim)
    leading, rest = [], ""
    if uncertain and _can_be_valued(effect):
        labels, rest = _valued_labels(effect, dim)
        values = appraisal.selected_by(dim, labels).evppi(appraisal.terms_at_prices)
        leading = [_leading(effect, part) for part in _parts(values, len(labels) * len(prices))]
    rows = []
    for place, ((label, price), chosen) in enumerate(cases.items()):
        cells: list[Cell] = [names[label], effect.names[chosen.option]]
        cells += [leading[place] if place < len(leading) else "-"] * bool(leading)
        cells += [] if price is None else [f"{price:,.12g}"]
        cells.append(Number(figure(chosen.difference, 3), chosen.difference, "difference"))
        if uncertain:
            wrong = chosen.probability_wrong
            cells.append(Number(percent(wrong), wrong, "probability_wrong"))
            cells.append(Number(figure(chosen.evpi, 3), chosen.evpi, "evpi"))
        rows.append(Row(cells, {dim: label, "wtp": price, "option": chosen.option}))
    words = [
        dimension.long_name,
        "Best option",
        *["Most worth studying (share of the EVPI)"] * bool(leading),
    ]
    units = f" ({appraisal.units})" if appraisal.units else ""
    headers = [
        *words,
        *["Willingness to pay"] * bool(appraisal.cost),
        f"{'Net benefit' if appraisal.cost else 'Difference'} against {effect.reference}{units}",
        *["Chance that another is better", "EVPI"] * uncertain,
    ]
    note = sentences("Each row is a decision of its own.", effect.scope_without(dim), rest)
    title = f"The choice for each {in_sentence(dimension.long_name)}"
    return Exhibit(title, note, table=Table(headers, rows, len(words)), wide=True)
