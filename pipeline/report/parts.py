"""The sections, exhibits and tables of a page, as plain text. Only the templates make markup."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, field
from typing import TYPE_CHECKING, Any

from model_core.voi.checks import ROUNDING
from pipeline.report.words import rounded

if TYPE_CHECKING:
    from pipeline.report.charts.canvas import Chart

MOST_ROWS = 500


@dataclass(frozen=True)
class Number:
    """A figure as shown, with every digit kept beside it."""

    text: str
    value: float
    name: str
    """The column of `query` or `evppi` that holds it."""


Cell = str | Number | tuple[str | Number, ...]


@dataclass(frozen=True)
class Row:
    cells: Sequence[Cell]
    labels: Mapping[str, Any] = field(default_factory=dict)
    """As the store spells them, so that a figure can be traced."""
    marked: bool = False


@dataclass(frozen=True)
class Table:
    headers: Sequence[str]
    rows: Sequence[Row]
    text_columns: int = 1
    """How many columns of words come before the numbers."""
    source: Mapping[str, Any] = field(default_factory=dict)
    """The question that gives its figures, such as {"query": variable, "by": ..., "where": ...}."""


@dataclass(frozen=True)
class Exhibit:
    """A chart, a table or both, under one heading."""

    title: str
    note: str = ""
    chart: Chart | None = None
    table: Table | None = None
    folded: str = ""
    """If given, the table or the listing is hidden behind these words."""
    items: Sequence[str] = ()
    listing: str = ""
    wide: bool = False
    """Whether a table needs the page's whole width."""


@dataclass(frozen=True)
class Section:
    key: str
    title: str
    text: Sequence[str] = ()
    exhibits: Sequence[Exhibit] = ()
    finding: str = ""
    """What the top of the page says of it."""


def estimate_cells(statistics: Mapping[Any, Any], *, interval: bool) -> list[Cell]:
    """The mean, and the 95% interval if there is to be one."""
    ends = statistics["q025"], statistics["q975"]
    mean, low, high = (
        Number(rounded(statistics[name], *ends), float(statistics[name]), name)
        for name in ("mean", "q025", "q975")
    )
    if not interval:
        return [mean]
    return [mean, (low, " to ", high) if statistics["sd"] > ROUNDING * abs(mean.value) else "-"]


def estimate_headers(*, interval: bool) -> list[str]:
    return ["Mean", "95% interval"] if interval else ["Value"]
