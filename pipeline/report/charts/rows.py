"""Panels of labelled rows: an estimate as a dot or a bar, with its interval."""

from __future__ import annotations

import math
from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from matplotlib.axes import Axes
from matplotlib.ticker import MaxNLocator

from pipeline.report.charts.canvas import GREY, INK, WIDTH, Panel
from pipeline.report.charts.lettering import LINE, Ticks, width_of, wrapped

_WIDEST_LABEL, _INDENT, _PAD = 146.0, 8.0, 8.0
_MOST_TICKS = 6


@dataclass(frozen=True)
class Estimate:
    """A row. One with no value is a heading."""

    label: str
    value: float | None = None
    low: float = math.nan
    high: float = math.nan
    text: str = ""
    colour: str = INK
    depth: int = 0
    pale: bool = False


def span(values: Iterable[float], *, zero: bool = True) -> tuple[float, float]:
    """Limits for an axis that must hold these."""
    finite = [value for value in values if math.isfinite(value)] + [0.0] * zero
    low, high = min(finite, default=0), max(finite, default=0)
    margin = 0.05 * (high - low) if high - low > 1e-9 * abs(high) else 0.05 * abs(high) or 1
    return low - margin, high + margin


def row_panels(
    groups: Sequence[tuple[str, Sequence[Estimate]]], x_label: str, *, bars: bool = False
) -> list[Panel]:
    """A panel for each titled group of rows, all on one scale."""
    estimates = [row for _, rows in groups for row in rows if row.value is not None]
    limits = span(end for row in estimates for end in (row.value or 0, row.low, row.high))
    labelled = (row for _, rows in groups for row in rows)
    widths = (width_of(row.label[:80], row.value is None) + _INDENT * row.depth for row in labelled)
    left = min(max(widths, default=0) + 1, _WIDEST_LABEL) + _PAD
    right = max((width_of(row.text) for row in estimates), default=0) + _PAD + 4
    limits = (0, limits[1]) if bars else limits
    return [_panel(title, rows, x_label, limits, (left, right), bars) for title, rows in groups]


def _panel(
    title: str,
    rows: Sequence[Estimate],
    x_label: str,
    limits: tuple[float, float],
    margins: tuple[float, float],
    bars: bool,
) -> Panel:
    left, right = margins
    labels = [
        wrapped(row.label, WIDTH, 1, bold=True)
        if row.value is None
        else wrapped(row.label, left - _PAD - _INDENT * row.depth, 3)
        for row in rows
    ]
    spacing = 10 if len(rows) <= 6 else 4
    heights = np.array([max(len(lines), 1) * (LINE - 1) + spacing for lines in labels], float)
    middles, height = heights.cumsum() - heights / 2, max(heights.sum(), LINE)

    def draw(axes: Axes) -> None:
        axes.set(xlim=limits, ylim=(height, 0), yticks=[])
        axes.yaxis.set_visible(False)
        widest = max(
            map(width_of, Ticks().format_ticks([float(f"{limit:.2g}") for limit in limits]))
        )
        ticks = min(max(int((WIDTH - left - right) / (widest + _PAD)), 2), _MOST_TICKS)
        axes.xaxis.set_major_locator(MaxNLocator(ticks, steps=[1, 2, 2.5, 5, 10]))
        axes.xaxis.set_major_formatter(Ticks())
        axes.grid(axis="x")
        axes.axvline(0, color=GREY, linewidth=0.8)
        for row, lines, middle in zip(rows, labels, middles, strict=True):
            _label(axes, row, lines, middle, margins)
            if row.value is not None and math.isfinite(row.value):
                (_bar if bars else _dot)(axes, row, row.value, middle)

    return Panel(draw, height, left, right, title, x_label)


def _label(
    axes: Axes, row: Estimate, lines: list[str], middle: float, margins: tuple[float, float]
) -> None:
    def write(text: str, side: int, shift: float, down: float) -> None:
        axes.annotate(
            text,
            (side, down + 3),
            (shift, 0),
            xycoords=("axes fraction", "data"),
            textcoords="offset points",
            annotation_clip=False,
            ha=("left", "right")[side],
            weight="bold" if row.value is None else "normal",
        )

    for place, line in enumerate(lines):
        down = middle + (LINE - 1) * (place - (len(lines) - 1) / 2)
        write(line, 0, _INDENT * row.depth - margins[0], down)
    write(row.text, 1, margins[1] - 1, middle)


def _dot(axes: Axes, row: Estimate, value: float, middle: float) -> None:
    ends = [row.low, row.high], [middle, middle]
    axes.plot(*ends, color=row.colour, linewidth=4, alpha=0.4, solid_capstyle="butt")
    axes.plot(value, middle, "o", color=row.colour, markersize=5)


def _bar(axes: Axes, row: Estimate, value: float, middle: float) -> None:
    axes.barh(middle, value, 9, color=row.colour, alpha=0.4 if row.pale else 0.85, linewidth=0)
    axes.plot([row.low, row.high], [middle, middle], color=INK, linewidth=1)
