"""Panels with two numeric axes: bands, curves and clouds of draws."""

from __future__ import annotations

from collections.abc import Callable, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from matplotlib.axes import Axes
from matplotlib.lines import Line2D
from matplotlib.ticker import MaxNLocator, PercentFormatter, StrMethodFormatter

from model_core.arrays import Floats
from pipeline.report.charts.canvas import GREY, INK, WIDTH, Panel
from pipeline.report.charts.lettering import LINE, Ticks, wrapped
from pipeline.report.charts.rows import span

MOST_POINTS = 1024
_HEIGHT, _LEFT, _RIGHT = 125.0, 46.0, 16.0
_STEPS = [1, 2, 5, 10]
_DASHES = ("-", "--", "-.", ":")


@dataclass(frozen=True)
class Series:
    """Points, or a line that may have a band about it."""

    name: str
    colour: str
    x: Floats
    y: Floats
    band: tuple[Floats, Floats] | None = None

    def extent(self) -> list[float]:
        values = np.concatenate([self.y, *(self.band or ())])
        finite = values[np.isfinite(values)]
        return [finite.min(), finite.max()] if finite.size else []


def _panel(
    marks: Callable[[Axes], None],
    title: str,
    x_label: str,
    y_label: str,
    keys: Sequence[Line2D] = (),
) -> Panel:
    def draw(axes: Axes) -> None:
        for axis in (axes.xaxis, axes.yaxis):
            axis.set_major_locator(MaxNLocator(5, steps=_STEPS))
            axis.set_major_formatter(Ticks())
        axes.grid(axis="y")
        marks(axes)
        if keys:
            below = (20 + LINE * len(panel.x_label_lines())) / height
            place: dict[str, Any] = {
                "loc": "upper left",
                "bbox_to_anchor": (0, -below),
                "borderaxespad": 0,
            }
            labels = [str(key.get_label()) for key in keys]
            axes.legend(keys, labels, frameon=False, borderpad=0.2, labelspacing=0.45, **place)

    height = _HEIGHT * (1.3 if keys else 1)
    panel = Panel(draw, height, _LEFT, _RIGHT, title, x_label, y_label, len(keys))
    return panel


def _legend_entry(series: Series, **style: object) -> Line2D:
    label = "".join(wrapped(series.name, WIDTH - _LEFT - 30, 1))
    key = Line2D([], [], color=series.colour, label=label)
    key.set(**style)
    return key


def band_panels(
    lines: Sequence[Series], x_label: str, y_label: str, *, shared: bool
) -> list[Panel]:
    """A panel for each line. Shared ones are over years or ages, on one scale that includes 0."""
    limits = span(end for series in lines for end in series.extent())

    def panel(series: Series) -> Panel:
        def marks(axes: Axes) -> None:
            if series.band:
                axes.fill_between(series.x, *series.band, color=series.colour, alpha=0.2, lw=0)
            axes.plot(series.x, series.y, color=series.colour, linewidth=1.6)
            axes.set_ylim(limits if shared else span(series.extent(), zero=False))
            axes.margins(x=0)
            if shared:
                axes.axhline(0, color=GREY, linewidth=0.8)
                axes.xaxis.set_major_locator(MaxNLocator(6, steps=_STEPS, integer=True))
                axes.xaxis.set_major_formatter(StrMethodFormatter("{x:.0f}"))

        return _panel(marks, series.name, x_label, y_label)

    return [panel(series) for series in lines]


def curve_panel(
    curves: Sequence[Series],
    title: str,
    x_label: str,
    y_label: str,
    marked: Sequence[float],
    *,
    shares: bool,
) -> Panel:
    """Lines from 0 up, with a rule at each `marked` place. Dashes tell them apart in print."""
    dashes = [_DASHES[place % len(_DASHES)] for place in range(len(curves))]

    def marks(axes: Axes) -> None:
        for place in marked:
            axes.axvline(place, color=GREY, linewidth=0.8, linestyle=":")
        for curve, dash in zip(curves, dashes, strict=True):
            axes.plot(curve.x, curve.y, dash, color=curve.colour, linewidth=1.6, clip_on=False)
        axes.margins(x=0)
        axes.set_ylim(
            0, 1 if shares else span(end for curve in curves for end in curve.extent())[1]
        )
        if shares:
            axes.yaxis.set_major_formatter(PercentFormatter(1, 0))

    keys = [
        _legend_entry(curve, linestyle=dash) for curve, dash in zip(curves, dashes, strict=True)
    ]
    return _panel(marks, title, x_label, y_label, keys if shares else ())


def _points(axes: Axes, cloud: Series, count: int = MOST_POINTS) -> None:
    x, y = cloud.x[:count], cloud.y[:count]
    axes.plot(x, y, "o", color=cloud.colour, markersize=2.6, markeredgewidth=0, alpha=0.35)


def scatter_panel(
    cloud: Series, trend: Series, x_label: str, y_label: str, levels: Sequence[str] = ()
) -> Panel:
    """Draws with their trend. `levels` name the whole numbers along the axis."""

    def marks(axes: Axes) -> None:
        _points(axes, cloud)
        style = "D" if levels else "-"
        axes.plot(trend.x, trend.y, style, color=INK, linewidth=1.6, markersize=4)
        if levels:
            step = -(-len(levels) // 6)
            room = (WIDTH - _LEFT - _RIGHT) / len(levels[::step]) - 4
            names = ["".join(wrapped(level, room, 1)) for level in levels[::step]]
            axes.set_xticks(range(0, len(levels), step), names)
            axes.set_xlim(-0.5, len(levels) - 0.5)

    return _panel(marks, cloud.name, x_label, y_label)


def plane_panel(
    clouds: Sequence[Series], x_label: str, y_label: str, slopes: Sequence[float]
) -> Panel:
    """Clouds about an origin, with their means, and a line through the origin for each slope."""

    def marks(axes: Axes) -> None:
        for cloud in clouds:
            _points(axes, cloud, MOST_POINTS // (1 if len(clouds) < 3 else 4))
        for cloud in clouds:
            mean = cloud.x.mean(), cloud.y.mean()
            axes.plot(*mean, "D", color=cloud.colour, markersize=6, markeredgecolor="white")
        axes.axhline(0, color=GREY, linewidth=0.8)
        axes.axvline(0, color=GREY, linewidth=0.8)
        ends = np.array(axes.get_xlim())
        axes.set(xlim=ends, ylim=axes.get_ylim())
        for slope in slopes:
            axes.plot(ends, slope * ends, ":", color=INK, linewidth=0.8)

    keys = [_legend_entry(cloud, marker="D", markersize=5, linestyle="") for cloud in clouds]
    return _panel(marks, "", x_label, y_label, keys)
