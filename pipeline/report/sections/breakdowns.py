"""The section that divides a headline by cause, age, year or any other dimension."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass, field
from functools import cached_property
from typing import Any

import numpy as np

from pipeline.answers.queries import ABOVE_ZERO, query_statistics
from pipeline.answers.selection import Reference, other_labels, select, subtracted_labels
from pipeline.base.errors import InputError, keyword, suggest
from pipeline.base.layout import Dimension, Label, Outputs
from pipeline.report.charts.canvas import INK, Chart, Panel
from pipeline.report.charts.lines import Series, band_panels
from pipeline.report.charts.rows import Estimate, row_panels
from pipeline.report.outcome import (
    SCENARIO,
    Outcome,
    featured,
    restriction,
    spelt_out,
    subtraction,
    variable_title,
)
from pipeline.report.parts import (
    Exhibit,
    Number,
    Row,
    Section,
    Table,
    estimate_cells,
    estimate_headers,
)
from pipeline.report.sections.intervals import MEANS_KEY, estimate_row
from pipeline.report.words import (
    as_words,
    in_sentence,
    label_names,
    percent,
    plain,
    quoted,
)

_MOST_DRAWN_ROWS, _ROWS_IN_ONE_PANEL, _FEWEST_FOR_A_LINE = 28, 20, 5
_MOST_BREAKDOWNS, _MOST_NESTED_ROWS = 8, 12
_TOTAL = "Total"
_PARENT = "parent"
"""The tag by which a dimension says that one label is part of another."""
Key = tuple[Label, ...]


def source_of(outputs: Outputs, variable: str, dim: str) -> str | None:
    """The variable that divides this one by `dim`: itself, or its nearest namesake that can."""
    if dim in outputs.dims(variable):
        return variable
    about, words = outputs.variables[variable], set(variable.split("_"))

    def similarity(name: str) -> tuple[int, int]:
        return len(words & set(name.split("_"))), -math.prod(outputs.shape(name))

    alike = [
        name
        for name, other in outputs.variables.items()
        if dim in other.dims and (other.units, other.better) == (about.units, about.better)
    ]
    return max((name for name in alike if similarity(name)[0]), key=similarity, default=None)


def _parents(dimension: Dimension) -> dict[Label, Label]:
    pairs = zip(dimension.labels, dimension.tags.get(_PARENT, ()), strict=False)
    return {label: parent for label, parent in pairs if parent in dimension.labels}


def _lineage(label: Label, parents: dict[Label, Label]) -> list[Label]:
    line = [label]
    while line[0] in parents and parents[line[0]] not in line:
        line.insert(0, parents[line[0]])
    return line


@dataclass(frozen=True)
class Breakdown:
    """`variable` by `dim`, for the scenarios of an outcome."""

    outcome: Outcome
    variable: str
    dim: str
    asked: dict[str, Any]
    """Restrictions beyond those that keep the rows few."""
    reference: dict[str, Label] = field(default_factory=dict)
    """By dimension, the label that is subtracted within each draw."""

    @property
    def dimension(self) -> Dimension:
        return self.outcome.outputs.dimensions[self.dim]

    @cached_property
    def where(self) -> dict[str, Any]:
        """Any other dimension that cannot be summed keeps its outermost labels, or else one."""
        outputs = self.outcome.outputs
        where = featured(outputs, self.variable)
        where.pop(self.dim, None)
        for dim in where:
            dimension = outputs.dimensions[dim]
            if parents := _parents(dimension):
                where[dim] = [label for label in dimension.labels if label not in parents] or where[
                    dim
                ]
        for dim in self.reference.keys() - {SCENARIO}:
            others = other_labels(outputs, dim, self.reference[dim])
            where[dim] = others if dim == self.dim else others[0]
        return spelt_out(outputs, self.variable, where | self.asked)

    @cached_property
    def dims(self) -> list[str]:
        """Those that tell the rows apart."""
        apart = (*self.outcome.outputs.unsummable(self.variable), *self.reference)
        several = [dim for dim in apart if np.size(self.where.get(dim, ())) > 1]
        return list(dict.fromkeys([self.dim, *several]))

    @cached_property
    def statistics(self) -> dict[Label, dict[Key, dict[Any, Any]]]:
        """By scenario and labels, the columns of `query`."""
        selection = select(
            self.outcome.outputs,
            self.variable,
            [SCENARIO, *self.dims],
            self.where,
            reference=self.reference,
        )
        by_scenario: dict[Label, dict[Key, dict[Any, Any]]] = {}
        for (scenario, *key), row in query_statistics(self.outcome.reader, selection).rows():
            by_scenario.setdefault(scenario, {})[tuple(key)] = row
        return by_scenario

    @cached_property
    def totals(self) -> dict[Label, dict[Any, Any]]:
        """By scenario, the sum over the labels of `across`, if those are the rows and they add."""
        outputs = self.outcome.outputs
        apart = (*outputs.unsummable(self.variable), *self.reference)
        if self.dims != [outputs.across] or self.dim in apart:
            return {}
        selection = select(outputs, self.variable, SCENARIO, self.where, reference=self.reference)
        rows = query_statistics(self.outcome.reader, selection).rows()
        return {labels[0]: row for labels, row in rows}

    @cached_property
    def sizes(self) -> dict[Key, float]:
        """For each row, in the order of the dimension's hierarchy, how far from 0 it reaches."""
        place = {label: at for at, label in enumerate(self.dimension.labels)}
        parents, statistics = _parents(self.dimension), self.statistics
        keys = sorted(
            statistics[self.outcome.scenarios[0]],
            key=lambda key: [place[label] for label in _lineage(key[0], parents)],
        )
        ends = [
            [
                statistics[scenario][key][name]
                for scenario in self.outcome.scenarios
                for name in ("mean", "q025", "q975")
            ]
            for key in keys
        ]
        return dict(zip(keys, np.nan_to_num(np.abs(ends), nan=1e-300).max(axis=1), strict=True))

    @cached_property
    def drawn(self) -> list[Key]:
        """Pairs of labels that are 0 throughout go, and then the smallest if there are too many."""
        keys = [key for key, size in self.sizes.items() if size]
        # A label with nothing but zeros keeps one row, since that is a finding too.
        first = {key[0]: key for key in reversed(self.sizes)}
        kept = {*keys, *(first[label] for label in first.keys() - {key[0] for key in keys})}
        keys = [key for key in self.sizes if key in kept]
        if self.is_line:
            return sorted(keys)
        parents = _parents(self.dimension)
        by_size = sorted(keys, key=lambda key: (key[0] in parents, -self.sizes[key]))
        largest = set(by_size[: _MOST_NESTED_ROWS if parents else _MOST_DRAWN_ROWS])
        return [key for key in keys if key in largest]

    @property
    def is_line(self) -> bool:
        labels = self.dimension.labels
        numbered = all(isinstance(label, int) for label in labels) and not self.dimension.meanings
        return numbered and len(self.dims) == 1 and len(self.sizes) >= _FEWEST_FOR_A_LINE

    @cached_property
    def names(self) -> dict[Key, str]:
        outputs = self.outcome.outputs
        named = [
            label_names(outputs.dimensions[dim], capitals=dim == outputs.across)
            for dim in self.dims
        ]

        def name(key: Key) -> str:
            first, *others = (names[label] for names, label in zip(named, key, strict=True))
            return ": ".join(
                [first, *(in_sentence(other) for other in others if other.lower() != first.lower())]
            )

        return {key: name(key) for key in self.sizes}

    def note(self) -> str:
        outputs, sentences = self.outcome.outputs, []
        sentences.append(f"{variable_title(outputs.variables[self.variable])}.")
        if fixed := {dim: labels for dim, labels in self.where.items() if dim not in self.dims}:
            sentences.append(f"{restriction(outputs, fixed)}.")
        if outputs.across and outputs.across not in (*self.where, *self.dims):
            sentences.append(
                f"Summed over {in_sentence(outputs.dimensions[outputs.across].long_name)}."
            )
        if self.reference:
            sentences.append(subtraction(outputs, self.reference))
        if _parents(self.dimension):
            sentences.append(
                "These overlap: a row is part of the one it is indented under. Do not add them."
            )
        elif not self.dimension.adds:
            sentences.append("These overlap or are alternatives. Do not add them.")
        elif self.variable != self.outcome.variable:
            sentences.append("This is a measure of its own, and need not add up to the headline.")
        elif self.dim in outputs.unsummable(self.variable):
            sentences.append("These values do not add up to a total.")
        if any(self.sizes[key] for key in self.sizes.keys() - self.drawn):
            sentences.append(f"Of {len(self.sizes):,} rows, the main {len(self.drawn)} are drawn.")
        return " ".join([*sentences, self.outcome.left_out()]).strip()

    def chart(self) -> Chart:
        long_name = self.dimension.long_name
        title = f"By {in_sentence(as_words(long_name))}"
        about = self.outcome.outputs.variables[self.variable]
        if self.dim in self.reference:
            name = label_names(self.dimension, capitals=True)[self.reference[self.dim]]
            title = f"Differences from {quoted(name)}"
        if self.dim == self.outcome.outputs.across:
            title += f": {self.outcome.name}"
        same = about.long_name.startswith(self.outcome.about.long_name)
        units = self.outcome.axis if same else self.outcome.units
        panels = self._lines(plain(long_name), units) if self.is_line else self._rows(units)
        return Chart(title, panels, self.note(), MEANS_KEY * (len(self.outcome.draws) > 1))

    def _lines(self, x_label: str, units: str) -> list[Panel]:
        lines = []
        for scenario in self.outcome.leading():
            rows = [self.statistics[scenario][key] for key in self.drawn]
            mean, low, high = (
                np.array([row[name] for row in rows]) for name in ("mean", "q025", "q975")
            )
            name, colour = self.outcome.names[scenario], self.outcome.colour(scenario)
            lines.append(Series(name, colour, np.array(self.drawn, float)[:, 0], mean, (low, high)))
        return band_panels(lines, x_label, units, shared=True)

    def _rows(self, units: str) -> list[Panel]:
        outcome, scenarios = self.outcome, self.outcome.leading()
        together = 1 < len(scenarios) <= _ROWS_IN_ONE_PANEL // (len(self.drawn) + 1)
        shown = {key[0] for key in self.drawn}
        parents = _parents(self.dimension)

        def rows(scenario: Label) -> list[Estimate]:
            return [
                estimate_row(
                    self.names[key],
                    self.statistics[scenario][key],
                    outcome.colour(scenario),
                    together + len(shown.intersection(_lineage(key[0], parents))) - 1,
                )
                for key in self.drawn
            ] + [estimate_row(_TOTAL, total, INK, together) for total in self._total_of(scenario)]

        groups = [(outcome.names[scenario], rows(scenario)) for scenario in scenarios]
        if together:
            groups = [("", [row for name, members in groups for row in (Estimate(name), *members)])]
        return row_panels(groups, units)

    def _total_of(self, scenario: Label) -> list[dict[Any, Any]]:
        return [self.totals[scenario]] if self.totals else []

    def table(self) -> Table:
        outcome, varies = self.outcome, len(self.outcome.draws) > 1
        has_shares = varies and bool(self.reference)

        def row(name: str, key: Key, statistics: dict[Any, Any]) -> Row:
            cells = [outcome.names[key[0]], name, *estimate_cells(statistics, interval=varies)]
            if has_shares:
                share = statistics[ABOVE_ZERO]
                cells.append(Number(percent(share), share, ABOVE_ZERO))
            labels = dict(zip([SCENARIO, *self.dims], key, strict=False))
            return Row(cells, labels, marked=len(key) == 1)

        rows = []
        for scenario in outcome.scenarios:
            by_key = self.statistics[scenario]
            rows += [row(name, (scenario, *key), by_key[key]) for key, name in self.names.items()]
            rows += [row(_TOTAL, (scenario,), total) for total in self._total_of(scenario)]
        headers = ["Scenario", plain(self.dimension.long_name), *estimate_headers(interval=varies)]
        source = {"query": self.variable, "where": self.where}
        source |= {"reference": self.reference} if self.reference else {}
        return Table(headers + ["Draws above 0"] * has_shares, rows, 2, source)


def breakdown_of(
    outcome: Outcome, dim: str, asked: dict[str, Any], reference: Reference = None
) -> Breakdown:
    """Raises InputError if nothing divides the outcome by `dim`."""
    outputs = outcome.outputs
    dims = (other for other in outputs.dimensions if other != SCENARIO)
    sources = {
        other: name for other in dims if (name := source_of(outputs, outcome.variable, other))
    }
    if dim not in sources:
        remedy = suggest(dim, sources) if sources else "Name another variable."
        raise InputError(keyword("by", dim), f"'{outcome.variable}' is not divided by it.", remedy)
    return Breakdown(
        outcome,
        sources[dim],
        dim,
        asked,
        subtracted_labels(outputs, sources[dim], reference=reference),
    )


def breakdowns(outcomes: Sequence[Outcome]) -> list[Breakdown]:
    """Each dimension divides the first outcome that it can. Small ones come last, side by side."""
    outputs, by_dim = outcomes[0].outputs, dict[str, Breakdown]()
    for outcome in outcomes:
        for dim, dimension in outputs.dimensions.items():
            variable = source_of(outputs, outcome.variable, dim)
            # A sum over places whose bands differ has no breakdown by band.
            is_left_out = dim in (SCENARIO, outputs.across) or (
                dimension.bands_differ and not outcome.alternative
            )
            if variable and not is_left_out and len(dimension.labels) > 1:
                by_dim.setdefault(dim, Breakdown(outcome, variable, dim, {}))
    kept = list(by_dim.values())[:_MOST_BREAKDOWNS]
    return sorted(kept, key=lambda breakdown: len(breakdown.dimension.labels) < _FEWEST_FOR_A_LINE)


def breakdown_exhibit(breakdown: Breakdown) -> Exhibit:
    chart = breakdown.chart()
    return Exhibit(chart.title, chart.note, chart, breakdown.table(), "The figures")


def breakdowns_section(exhibits: Sequence[Exhibit], *, uncertain: bool) -> Section | None:
    text = "The panels under one heading share a scale."
    text += " Each part has a 95% interval of its own, and intervals never add." * uncertain
    return Section("breakdowns", "Breakdowns", [text], exhibits) if exhibits else None
