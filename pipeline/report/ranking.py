"""Ranked inputs as bars and as a table, whether by variance or by value to a decision."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence

from pipeline.base.layout import Layout
from pipeline.report.charts.rows import Estimate
from pipeline.report.parts import Cell, Row, Table
from pipeline.report.words import as_heading, input_name, joined, quoted, sentences
from pipeline.report.worth import Worth, Z

_MOST_BARS, _MOST_NAMED = 8, 3
_LEAST_OF_LARGEST = 0.005


def worth_bars(
    layout: Layout, worths: Sequence[Worth], colour: str, shown: Callable[[float], str]
) -> list[Estimate]:
    return [
        Estimate(
            input_name(layout, worth.target),
            worth.value,
            max(worth.value - Z * worth.error, 0),
            worth.value + Z * worth.error,
            shown(worth.value),
            colour,
            pale=worth.target not in layout.parameters,
        )
        for worth in _drawn(worths)
    ]


def bar_note(layout: Layout, columns: Iterable[Sequence[Worth]]) -> str:
    """How to read the bars, and what is in the groups among them."""
    drawn = dict.fromkeys(worth.target for worths in columns for worth in _drawn(worths))
    groups = [
        f"{quoted(as_heading(name))} is "
        f"{joined([quoted(input_name(layout, member)) for member in members])}."
        for name in drawn
        if name not in layout.parameters and len(members := layout.groups[name]) <= _MOST_NAMED
    ]
    pale = "A pale bar is a group learnt together." * (not drawn.keys() <= layout.parameters.keys())
    return sentences(f"A line spans {Z} standard errors each way.", pale, *groups[:_MOST_NAMED])


def _drawn(worths: Sequence[Worth]) -> Sequence[Worth]:
    least = _LEAST_OF_LARGEST * worths[0].value if worths else 0
    return [worth for worth in worths if worth.value > least][:_MOST_BARS] or worths[:1]


def worth_table(
    layout: Layout,
    columns: dict[str, list[Worth]],
    cell: Callable[[Worth], Cell],
    source: dict[str, object],
) -> Table:
    """Every input, ranked by its largest value in any column."""
    by_target = [{worth.target: worth for worth in worths} for worths in columns.values()]
    largest_first = sorted(
        (worth for worths in columns.values() for worth in worths), key=lambda worth: -worth.value
    )
    rows = [
        Row(
            [
                input_name(layout, target),
                *(cell(column[target]) if target in column else "-" for column in by_target),
            ],
            {"parameter": target},
        )
        for target in dict.fromkeys(worth.target for worth in largest_first)
    ]
    return Table(["Input", *columns], rows, source=source)
