"""The style of every chart, and the layout of its panels in a matplotlib figure."""

from __future__ import annotations

import io
from collections.abc import Callable, Iterator, Sequence
from contextlib import contextmanager, nullcontext
from dataclasses import dataclass
from typing import Any

import matplotlib.style
from matplotlib.axes import Axes
from matplotlib.backend_bases import RendererBase
from matplotlib.figure import Figure

from pipeline.report.charts.lettering import FONT, LINE, SIZE, wrapped

PALETTE = ("#0b6aa8", "#c8560a", "#0a8563", "#a8468a", "#9a7400", "#5a4fb0", "#2b9cc4", "#b3323f")
"""Neighbours differ to people with the common kinds of colour blindness."""
INK, GREY, FAINT = "#1d2733", "#66717e", "#e3e7eb"
WIDTH = 324.0
"""Of a panel, in points: two fit a sheet of paper, and one a phone."""
_COLUMNS, _GAP, _POINTS_PER_INCH = 2, 14.0, 72
_TICKS = 18.0
_STYLE = {
    "font.family": FONT,
    "font.size": SIZE,
    "text.color": INK,
    "text.parse_math": False,
    "axes.edgecolor": GREY,
    "axes.linewidth": 0.6,
    "axes.axisbelow": True,
    "axes.facecolor": "none",
    **{f"axes.spines.{side}": False for side in ("top", "right", "left")},
    "grid.color": FAINT,
    "grid.linewidth": 0.6,
    **{
        f"{axis}tick.{key}": value
        for axis in "xy"
        for key, value in [("color", GREY), ("labelsize", 8)]
    },
    "xtick.major.size": 2.5,
    "ytick.major.size": 0,
    "svg.fonttype": "none",
    "svg.hashsalt": "healthsweep",
    "pdf.fonttype": 42,
    "savefig.dpi": 300,
}


@contextmanager
def styled() -> Iterator[None]:
    """Ours alone: a user's own settings could, for one, send labels through TeX."""
    is_set = matplotlib.rcParams["svg.hashsalt"] == _STYLE["svg.hashsalt"]
    with nullcontext() if is_set else matplotlib.style.context(["default", _STYLE]):
        yield


class ChartFigure(Figure):
    """A matplotlib figure that keeps its style when saved, and shows in a notebook."""

    def draw(self, renderer: RendererBase) -> None:
        with styled():
            super().draw(renderer)

    def savefig(self, *arguments: Any, **options: Any) -> None:
        with styled():
            super().savefig(*arguments, **options)

    def _repr_png_(self) -> tuple[bytes, dict[str, int]]:
        image = io.BytesIO()
        self.savefig(image, format="png", dpi=192)
        return image.getvalue(), {"width": round(self.get_figwidth() * 96)}


@dataclass(frozen=True)
class Panel:
    """One pair of axes. Lengths are in points."""

    draw: Callable[[Axes], None]
    height: float
    """Of the plotting area."""
    left: float
    right: float
    title: str = ""
    x_label: str = ""
    """What the horizontal axis measures."""
    y_label: str = ""
    legend_lines: int = 0

    def headings(self) -> list[tuple[str, bool]]:
        """The lines above the axes, and whether each is bold."""
        title = [(line, True) for line in wrapped(self.title, WIDTH, 2, bold=True)]
        return title + [(line, False) for line in wrapped(self.y_label, WIDTH, 2)]

    def x_label_lines(self) -> list[str]:
        return wrapped(self.x_label, WIDTH - self.left, 2)

    @property
    def top(self) -> float:
        return LINE * len(self.headings()) + 8

    @property
    def total_height(self) -> float:
        lines = len(self.x_label_lines()) + 1.25 * self.legend_lines
        return self.top + self.height + _TICKS + LINE * lines + 4


@dataclass(frozen=True)
class Chart:
    title: str
    panels: Sequence[Panel]
    note: str = ""
    """What must go wherever the chart goes, such as that its rows overlap."""
    key: str = ""
    """How to read it, where no page about it says so."""

    def figure(self) -> ChartFigure:
        """Every panel, under the title and the note."""
        rows = [self.panels[at : at + _COLUMNS] for at in range(0, len(self.panels), _COLUMNS)]
        width = _GAP + (WIDTH + _GAP) * (len(rows[0]) if rows else 1)
        title = wrapped(self.title, width - 2 * _GAP, 3, bold=True)
        note = wrapped(f"{self.note} {self.key}".strip(), width - 2 * _GAP, 12)
        heights = [max(panel.total_height for panel in row) + _GAP for row in rows]
        top = 2 * _GAP + LINE * (len(title) + len(note))
        with styled():
            layout = _FigureLayout(width, top + sum(heights))
            for place, line in enumerate([*title, *note]):
                layout.write(_GAP, _GAP + LINE * place, line, bold=place < len(title))
            for number, row in enumerate(rows):
                for column, panel in enumerate(row):
                    layout.add(panel, _GAP + column * (WIDTH + _GAP), top + sum(heights[:number]))
        return layout.figure


def panel_figure(panel: Panel) -> ChartFigure:
    with styled():
        layout = _FigureLayout(WIDTH, panel.total_height)
        layout.add(panel, 0, 0)
    return layout.figure


class _FigureLayout:
    """Places things by points from the top left, so that panels line up with no layout engine."""

    def __init__(self, width: float, height: float) -> None:
        self._width, self._height = width, height
        self.figure = ChartFigure((width / _POINTS_PER_INCH, height / _POINTS_PER_INCH))

    def write(
        self, left: float, top: float, line: str, *, bold: bool = False, align: str = "left"
    ) -> None:
        place = left / self._width, 1 - (top + SIZE) / self._height
        style = {"weight": "bold", "color": INK} if bold else {"color": GREY}
        self.figure.text(*place, line, fontdict=style, ha=align)

    def add(self, panel: Panel, left: float, top: float) -> None:
        for place, (line, bold) in enumerate(panel.headings()):
            self.write(left, top + LINE * place, line, bold=bold)
        left, bottom = left + panel.left, top + panel.top + panel.height
        middle = left + (WIDTH - panel.left) / 2
        for place, line in enumerate(panel.x_label_lines()):
            self.write(middle, bottom + _TICKS + LINE * place, line, align="center")
        width = (WIDTH - panel.left - panel.right) / self._width
        area = left / self._width, 1 - bottom / self._height, width, panel.height / self._height
        panel.draw(self.figure.add_axes(area))
