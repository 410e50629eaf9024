"""The section that ranks the inputs by EVPPI, and plots the outcome against the leading ones."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from pipeline.answers.questions import Terms
from pipeline.answers.ranking import (
    InputEvppi,
    leading_inputs,
    none_worth_studying,
    ranked,
    stored_shares,
)
from pipeline.answers.stored import Selected
from pipeline.base.errors import InputError
from pipeline.base.layout import Label, Layout
from pipeline.report.charts.canvas import Chart, Panel
from pipeline.report.charts.lines import MOST_POINTS, Series, scatter_panel
from pipeline.report.charts.rows import row_panels
from pipeline.report.outcome import SCENARIO, Outcome
from pipeline.report.parts import Cell, Exhibit, Number, Section
from pipeline.report.ranking import bar_note, ranking_bars, ranking_table
from pipeline.report.words import input_name, joined, plain, quoted, sentences
from pipeline.store.catalogue import FEWEST_EVPPI_DRAWS

_MOST_SCATTERS, _MOST_NAMED = 4, 3
_LEAST_PERCENT = 0.5
_BINS, _DRAWS_PER_BIN = 16, 16


def variance_shares(outcome: Outcome) -> dict[Label, list[InputEvppi]]:
    """For each leading scenario that varies, the percent of variance that each input explains."""
    reader, scenarios = (
        outcome.reader,
        [scenario for scenario in outcome.leading() if outcome.varies_in(scenario)],
    )
    if not scenarios:
        message = f"'{outcome.variable}' is the same in every draw, so no input drives it."
        raise InputError(reader.store, message, "Run a sweep with uncertain parameters.")
    whole = reader.status == "complete" and len(outcome.draws) == reader.requested
    stored = whole and outcome.variable in reader.stored_evppi
    # A run stores the EVPPI of each label that cannot be summed, and of the total of the rest.
    totalled = outcome.where.keys() <= set(outcome.outputs.unsummable(outcome.variable))
    if stored and totalled and not outcome.subtracted_labels:
        return {
            scenario: stored_shares(reader, outcome.variable, {**outcome.where, SCENARIO: scenario})
            for scenario in scenarios
        }
    where = {**outcome.where, SCENARIO: scenarios}
    table = Selected(reader, outcome.variable, SCENARIO, where).evppi(
        Terms(reference=outcome.subtracted_labels or None)
    )
    return {
        scenario: ranked(table[table[SCENARIO] == scenario], "percent", "se")
        for scenario in scenarios
    }


def shares_chart(outcome: Outcome, shares: dict[Label, list[InputEvppi]]) -> Chart:
    layout = outcome.reader.layout
    groups = [
        (
            outcome.names[scenario],
            ranking_bars(layout, evppis, outcome.colour(scenario), "{:.1f}%".format),
        )
        for scenario, evppis in shares.items()
    ]
    note = sentences(
        f"{outcome.title}.", outcome.scope, bar_note(layout, shares.values()), outcome.left_out()
    )
    panels = row_panels(groups, "% of the variance", bars=True)
    return Chart("Inputs ranked by the variance they explain (EVPPI)", panels, note)


def _share_cell(evppi: InputEvppi) -> Cell:
    value, error = evppi.value, evppi.error
    return Number(f"{value:.1f}", value, "percent"), " (", Number(f"{error:.1f}", error, "se"), ")"


def scatter_chart(outcome: Outcome, scenario: Label, parameters: Sequence[str]) -> Chart:
    panels = [_scatter(outcome, scenario, name) for name in parameters]
    points = (
        "a draw" if len(outcome.draws) <= MOST_POINTS else f"one of the first {MOST_POINTS:,} draws"
    )
    note = sentences(
        f"{outcome.title}.", outcome.scope, f"A point is {points}; the dark marks follow the mean."
    )
    title = f"The result of {quoted(outcome.names[scenario])} against single inputs"
    return Chart(title, panels, note)


def top_parameters(layout: Layout, evppis: Sequence[InputEvppi]) -> list[str]:
    single = [evppi for evppi in evppis if evppi.target in layout.parameters]
    matter = [evppi for evppi in single if evppi.value >= _LEAST_PERCENT] or single[:1]
    return [evppi.target for evppi in matter[:_MOST_SCATTERS]]


def _scatter(outcome: Outcome, scenario: Label, name: str) -> Panel:
    layout = outcome.reader.layout
    about, x = layout.parameters[name], outcome.reader.parameter_column(name)[outcome.draws]
    finite = np.isfinite(x) & np.isfinite(outcome.values[scenario])
    x, y = x[finite], outcome.values[scenario][finite]
    levels, bins = np.unique(x, return_inverse=True)
    if not about.labels and len(levels) > (count := min(_BINS, max(len(x) // _DRAWS_PER_BIN, 2))):
        bins = bins * count // len(levels)
    mean_x, mean_y = (np.bincount(bins, values) / np.bincount(bins) for values in (x, y))
    colour = outcome.colour(scenario)
    cloud = Series(input_name(layout, name), colour, x, y)
    x_label = plain(f"{name} ({about.units})" if about.units else name)
    labels = [plain(label) for label in about.labels]
    return scatter_panel(cloud, Series("", colour, mean_x, mean_y), x_label, outcome.axis, labels)


def lead_scenario(outcome: Outcome, shares: dict[Label, list[InputEvppi]]) -> Label:
    return next(scenario for scenario in outcome.ranked if scenario in shares)


def drivers_section(headline: Outcome) -> Section | None:
    outcome, title = headline.uncertain, "What drives the uncertainty"
    layout = outcome.reader.layout
    if not layout.parameters or not outcome.varies:
        return None
    if len(outcome.draws) < FEWEST_EVPPI_DRAWS:
        return Section(
            "drivers", title, [f"Ranking the inputs takes at least {FEWEST_EVPPI_DRAWS} draws."]
        )
    shares = variance_shares(outcome)
    chart, scenario = shares_chart(outcome, shares), lead_scenario(outcome, shares)
    source: dict[str, object] = {
        "evppi": outcome.variable,
        "where": outcome.where,
        "scenarios": list(shares),
        "incremental": outcome.subtracted,
    }
    table = ranking_table(
        layout,
        {outcome.names[scenario]: evppis for scenario, evppis in shares.items()},
        _share_cell,
        source,
    )
    exhibits = [
        Exhibit(chart.title, chart.note, chart, table, "Every input: percent (standard error)")
    ]
    if parameters := top_parameters(layout, shares[scenario]):
        scatter = scatter_chart(outcome, scenario, parameters)
        exhibits.append(Exhibit(scatter.title, scatter.note, scatter))
    text = [
        "If one input were known exactly, how much of the variance of the result would go? That "
        "share is its expected value of partial perfect information (EVPPI), and shows where "
        "better data would narrow the interval most. Inputs can act together, so shares need not "
        "sum to 100%."
    ]
    return Section("drivers", title, text, exhibits, _finding(outcome, scenario, shares[scenario]))


def _finding(outcome: Outcome, scenario: Label, evppis: Sequence[InputEvppi]) -> str:
    layout = outcome.reader.layout
    top = leading_inputs(layout, evppis, _MOST_NAMED)
    about = (
        f"the result of {quoted(outcome.names[scenario])}"
        if len(outcome.values) > 1
        else "the result"
    )
    about += f" on {outcome.name}" * (len(outcome.outputs.headlines) > 1)
    about += f", against {outcome.reference}," * outcome.subtracted
    if not top:
        return none_worth_studying(f"the variance of {about.removesuffix(',')}")
    named = [f"{quoted(input_name(layout, evppi.target))} ({evppi.value:.0f}%)" for evppi in top]
    named[0] = f"{named[0].removesuffix(')')} of the variance)"
    return f"The uncertainty in {about} comes most from {joined(named)}."
