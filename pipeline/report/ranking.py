"""Ranked inputs as bars and as a table, whether by variance or by value to a decision."""

from __future__ import annotations

from collections.abc import Callable, Iterable, Sequence

from model_core.summaries import Z_95_ROUNDED
from pipeline.answers.ranking import InputEvppi
from pipeline.base.layout import Layout
from pipeline.report.charts.rows import Estimate
from pipeline.report.parts import Cell, Row, Table
from pipeline.report.words import as_words, input_name, joined, quoted, sentences

_MOST_BARS, _MOST_NAMED = 8, 3
_LEAST_OF_LARGEST = 0.005


def ranking_bars(
    layout: Layout, evppis: Sequence[InputEvppi], colour: str, shown: Callable[[float], str]
) -> list[Estimate]:
    return [
        Estimate(
            input_name(layout, evppi.target),
            evppi.value,
            max(evppi.value - Z_95_ROUNDED * evppi.error, 0),
            evppi.value + Z_95_ROUNDED * evppi.error,
            shown(evppi.value),
            colour,
            pale=evppi.target not in layout.parameters,
        )
        for evppi in _drawn(evppis)
    ]


def bar_note(layout: Layout, columns: Iterable[Sequence[InputEvppi]]) -> str:
    """How to read the bars, and what is in the groups among them."""
    drawn = dict.fromkeys(evppi.target for evppis in columns for evppi in _drawn(evppis))
    groups = [
        f"{quoted(as_words(name))} is "
        f"{joined([quoted(input_name(layout, member)) for member in members])}."
        for name in drawn
        if name not in layout.parameters and len(members := layout.groups[name]) <= _MOST_NAMED
    ]
    pale = "A pale bar is a group learnt together." * (not drawn.keys() <= layout.parameters.keys())
    lines = f"A line spans {Z_95_ROUNDED} standard errors each way."
    return sentences(lines, pale, *groups[:_MOST_NAMED])


def _drawn(evppis: Sequence[InputEvppi]) -> Sequence[InputEvppi]:
    least = _LEAST_OF_LARGEST * evppis[0].value if evppis else 0
    return [evppi for evppi in evppis if evppi.value > least][:_MOST_BARS] or evppis[:1]


def ranking_table(
    layout: Layout,
    columns: dict[str, list[InputEvppi]],
    cell: Callable[[InputEvppi], Cell],
    source: dict[str, object],
) -> Table:
    """Every input, ranked by its largest value in any column."""
    by_target = [{evppi.target: evppi for evppi in evppis} for evppis in columns.values()]
    largest_first = sorted(
        (evppi for evppis in columns.values() for evppi in evppis), key=lambda evppi: -evppi.value
    )
    rows = [
        Row(
            [
                input_name(layout, target),
                *(cell(column[target]) if target in column else "-" for column in by_target),
            ],
            {"parameter": target},
        )
        for target in dict.fromkeys(evppi.target for evppi in largest_first)
    ]
    return Table(["Input", *columns], rows, source=source)
