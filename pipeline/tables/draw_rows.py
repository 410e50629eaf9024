"""Spotting summary rows, such as a mean, and columns of weights in a table with a row per draw."""

from __future__ import annotations

import re
from collections.abc import Iterable, Sequence

import numpy as np

from model_core.arrays import Bools, Floats
from model_core.summaries import summarise
from pipeline.base.errors import counted, listed
from pipeline.base.notes import Notes
from pipeline.tables.roles import Role
from pipeline.tables.table import Table

DRAW_WEIGHT = Role(
    "a weight of the draws",
    r"((importance|sample|sampling|posterior|particle|smc|abc|is|log|norm\w*|draw|row)_?)*"
    r"(weights?|wts?|wgts?)|w|lw|log_?w|freq|frequency",
)
RESAMPLE = (
    "Every row counts equally here. If it is a weight, resample the rows in proportion to it and "
    "remove it; if it is not, rename it."
)

_STATISTIC = re.compile(
    r"(?i)(mean|average|avg|median|s\.?[de]\.?|std|st(andard|d)?\.? ?(dev|err)\w*\.?|var|variance"
    r"|min|minimum|max|maximum|count|n|[lu]c[il]|(lower|upper)\b.*|.*(percentile|quantile).*"
    r"|[qp][\d.]+|[\d.,]+ ?%.*|deterministic|base[ _]?case)( .*)?:?"
)
_MOST_SUMMARY_ROWS = 20
_FEWEST_DRAWS = 8
_MOST_SHEET_ROWS = 100_100
"""A longer table was not summarised by hand, and would be slow to search."""
_COLUMNS_TRIED = 8
_TRIED = ("mean", "sd", "sum", "median", "min", "max", "q025", "q975", "draws")
_CLOSE = 0.01
"""Of a standard deviation. One or two columns come that close by chance, so need a tenth of it."""


def without_labelled_summaries(table: Table, notes: Notes) -> Table:
    """The table less the rows at its ends that are labelled `Mean`, `SD` and so on."""
    names = table.row_names
    labels = [] if names is None else [names.tolist()]
    labels += [table.peek(header) for header in table.headers[:1] if len(table) <= _MOST_SHEET_ROWS]
    summary, remark = labelled_summaries(labels, len(table))
    if not summary.any():
        return table
    notes.add("dropped", table.name, remark, int(summary.sum()))
    return table.select(~summary)


def labelled_summaries(columns: Iterable[Sequence[str]], rows: int) -> tuple[Bools, str]:
    """The rows that some column of labels sets apart from the draws, and a remark on them."""
    for labels in columns if rows > _FEWEST_DRAWS else ():
        if (summary := _set_apart(labels)).any():
            names = listed(f"'{labels[row][:30]}'" for row in np.flatnonzero(summary).tolist())
            count = counted(int(summary.sum()), "row")
            return summary, f"Skipped {count} whose labels are not those of draws: {names}."
    return np.zeros(rows, dtype=bool), ""


def _set_apart(labels: Sequence[str]) -> Bools:
    """Among draws that are numbered or bare, any other label; among named ones, a statistic."""
    numbered = np.array([label.removesuffix(".0").isdecimal() for label in labels])
    bare = np.array([not label for label in labels])
    if 2 * bare.sum() > len(labels):
        return _at_the_ends(~bare)
    if 2 * numbered.sum() > len(labels):
        numbers = np.array(labels, dtype=object)[numbered].astype(float)
        # Otherwise these are values, and a word among them is a slip.
        counts = len(set(numbers)) == len(numbers) > np.ptp(numbers) / 2
        apart = _at_the_ends(~numbered) & counts
        return apart & bool((apart & ~bare).any())
    ends = {*range(len(labels))[:_MOST_SUMMARY_ROWS], *range(len(labels))[-_MOST_SUMMARY_ROWS:]}
    statistic = np.zeros(len(labels), dtype=bool)
    statistic[[row for row in ends if _STATISTIC.fullmatch(labels[row])]] = True
    return _at_the_ends(statistic) & (len(set(labels)) == len(labels))


def _at_the_ends(rows: Bools) -> Bools:
    """The runs at the top and the bottom, if they are short and there is no other."""
    ends = np.logical_and.accumulate(rows) | np.logical_and.accumulate(rows[::-1])[::-1]
    return ends & bool(ends.sum() == rows.sum() <= min(_MOST_SUMMARY_ROWS, len(rows) // 2))


def unlabelled_summaries(columns: Sequence[Floats]) -> tuple[int, str]:
    """How many rows are draws, if the last ones hold the others' mean and sd, or their sum."""
    values = np.array(columns[:_COLUMNS_TRIED], dtype=float)
    values[np.isinf(values)] = np.nan
    rows = values.shape[-1]
    first = max(rows - _MOST_SUMMARY_ROWS, 2 * _FEWEST_DRAWS)
    for draws in range(first, rows if rows <= _MOST_SHEET_ROWS else 0):
        if found := _statistics_in(values[:, :draws], values[:, draws:]):
            what = f"the {found} of the {draws:,} rows above"
            return draws, f"Skipped {counted(rows - draws, 'row')} at the end, with {what}."
    return rows, ""


def _statistics_in(above: Floats, last: Floats) -> str:
    """Those with which the last rows start, if chance cannot explain them."""
    known = summarise(above)
    if not (varies := known["sd"] > 0).any():
        return ""
    known |= {"sum": known["mean"] * known["draws"]}
    known |= {"min": np.fmin.reduce(above, axis=1), "max": np.fmax.reduce(above, axis=1)}
    close = known["sd"] * (_CLOSE if varies.sum() > 2 else _CLOSE / 10)
    found: set[str] = set()
    for row in last.T:
        names = {name for name in _TRIED if (abs(row - known[name]) <= close)[varies].all()}
        if not names:
            break
        found |= names
    for telling in (["mean", "sd"], ["mean", "min", "max"]):
        if found.issuperset(telling):
            return f"{', '.join(telling[:-1])} and {telling[-1]}"
    far_out = (np.abs(known["sum"] - known["mean"]) > 5 * known["sd"]).any()
    return "sum" if "sum" in found and far_out else ""
