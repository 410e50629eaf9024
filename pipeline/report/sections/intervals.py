"""The sections that give each headline by scenario, and the totals of the other variables."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence

from pipeline.base.layout import Label, Outputs
from pipeline.report.charts.canvas import Chart
from pipeline.report.charts.rows import Estimate, row_panels
from pipeline.report.outcome import SCENARIO, Outcome, headlines
from pipeline.report.parts import (
    Exhibit,
    Number,
    Row,
    Section,
    Table,
    estimate_cells,
    estimate_headers,
)
from pipeline.report.words import percent, rounded, sentences

MEANS_KEY = "Means, with 95% intervals."
_MOST_DRAWN_ROWS, _MOST_DRAWN_HEADLINES, _MOST_OTHERS, _MOST_LABELS = 30, 4, 20, 6


def estimate_row(
    label: str, statistics: Mapping[str, float], colour: str, depth: int = 0
) -> Estimate:
    """A chart's row from the columns of `query`."""
    mean, low, high = statistics["mean"], statistics["q025"], statistics["q975"]
    return Estimate(label, mean, low, high, rounded(mean, low, high), colour, depth)


def interval_chart(outcome: Outcome) -> Chart:
    rows = [
        estimate_row(
            outcome.names[scenario], outcome.statistics[scenario], outcome.colour(scenario)
        )
        for scenario in outcome.leading(_MOST_DRAWN_ROWS)
    ]
    note = sentences(outcome.scope, outcome.left_out(_MOST_DRAWN_ROWS))
    return Chart(
        outcome.title, row_panels([("", rows)], outcome.axis), note, MEANS_KEY * outcome.varies
    )


def interval_table(outcome: Outcome) -> Table:
    varies = outcome.varies
    comparison = outcome.comparison if varies and outcome.is_difference else None
    rows = []
    for scenario in outcome.scenarios:
        cells = estimate_cells(outcome.statistics[scenario], interval=varies)
        if comparison:
            place = list(outcome.values).index(scenario)
            for name in ("probability_of_benefit", "probability_best"):
                share = float(getattr(comparison, name)[place])
                cells.append(Number(percent(share), share, name))
        rows.append(Row([outcome.names[scenario], *cells], {SCENARIO: scenario}))
    chances = ["Chance of benefit", "Chance of being best"] if comparison else []
    headers = ["Scenario", *estimate_headers(interval=varies), *chances]
    return Table(headers, rows, source=outcome.source)


def _exhibit(outcome: Outcome, *, drawn: bool) -> Exhibit:
    chart = interval_chart(outcome) if drawn else None
    note = chart.note if chart else outcome.scope
    if lost := outcome.lost(outcome.scenarios):
        note += f" Up to {lost:,} draws gave no finite number, and are left out."
    return Exhibit(outcome.title, note.strip(), chart, interval_table(outcome))


def intervals_section(outcomes: Sequence[Outcome]) -> Section:
    exhibits = []
    for place, outcome in enumerate(outcomes):
        exhibits += [_exhibit(view, drawn=place < _MOST_DRAWN_HEADLINES) for view in outcome.views]
    text = []
    if any(outcome.varies for outcome in outcomes):
        text.append(
            "The model was run many times, each with other plausible values of what is uncertain: "
            "one run is a draw. A dot is the mean of the draws, and its bar holds the middle 95%."
        )
    if any(outcome.comparison and outcome.change.varies for outcome in outcomes):
        text.append(
            f"The chance of benefit is the share of draws in which a scenario does better than "
            f"{outcomes[0].reference}. Scenarios are compared within each draw, so one can be "
            "reliably better than another even where their bars overlap."
        )
    return Section("results", "Results by scenario", text, exhibits)


def other_variables(outputs: Outputs) -> list[tuple[str, dict[str, Label]]]:
    """Those with one total per scenario, but for the headlines. The smallest stands for twins.

    One that is not summed over `across` comes once for each of the first labels.
    """
    featured = headlines(outputs)
    noise = {headline.noise.variable for headline in featured if headline.noise}

    def meaning(name: str) -> tuple[str, str]:
        return outputs.variables[name].long_name, outputs.variables[name].units

    by_meaning = {meaning(headline.variable): "" for headline in featured}
    for name in sorted(outputs.variables, key=lambda name: math.prod(outputs.shape(name))):
        if name not in noise and {*outputs.unsummable(name)} <= {SCENARIO, outputs.across}:
            by_meaning.setdefault(meaning(name), name)
    kept = [name for name in outputs.variables if name in by_meaning.values()][:_MOST_OTHERS]

    def restrictions(name: str) -> list[dict[str, Label]]:
        dims = outputs.unsummable(name)[1:]
        labels = ((dim, label) for dim in dims for label in outputs.dimensions[dim].labels)
        return [{dim: label} for dim, label in labels][:_MOST_LABELS] or [{}]

    return [(name, where) for name in kept for where in restrictions(name)]


def others_section(outcomes: Sequence[Outcome]) -> Section | None:
    if not outcomes:
        return None
    varies = any(outcome.varies for outcome in outcomes)

    def rows() -> Iterator[Row]:
        for outcome in outcomes:
            for place, scenario in enumerate(outcome.scenarios):
                cells = estimate_cells(outcome.statistics[scenario], interval=varies)
                title = ", for ".join(filter(None, [outcome.title, outcome.alternative]))
                labels = {"query": outcome.variable, SCENARIO: scenario, **outcome.where}
                yield Row(["" if place else title, outcome.names[scenario], *cells], labels)

    table = Table(["Outcome", "Scenario", *estimate_headers(interval=varies)], list(rows()), 2)
    text = ["Totals of the model's other outcomes. `healthsweep query` lists all, in every detail."]
    return Section("others", "Other outcomes", text, [Exhibit("", table=table)])
