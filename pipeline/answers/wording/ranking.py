"""Which inputs matter, from the EVPPI rows of one outcome or decision."""

from __future__ import annotations

import math
from collections.abc import Iterator, Mapping, Sequence
from typing import TypeAlias

import pandas as pd

from pipeline.answers.questions import Case, Inputs
from pipeline.answers.verdict import SMALLEST_TO_STUDY, is_worth_studying, none_worth_studying
from pipeline.answers.wording.figures import amount, joined
from pipeline.base.errors import listed

Passage: TypeAlias = str | pd.DataFrame
"""A paragraph, or a table whose cells are ready to print."""

MOST_IN_FULL = 3
"""With more outcomes or decisions than this, each gets one row."""
ALL_FIGURES = "`format='csv'` gives every figure."
_MOST_ROWS = 15
_SMALLEST_SHOWN = 0.05
_MOST_TO_STUDY = 3


def split(table: pd.DataFrame, count: int) -> list[pd.DataFrame]:
    """The equal runs of rows that belong to each outcome or decision."""
    size = len(table) // count
    return [table.iloc[start : start + size] for start in range(0, len(table), size)]


def case_cells(case: Case) -> dict[str, str]:
    return {
        dim: f"{label:,.12g}" if isinstance(label, float) else str(label)
        for dim, label in case.items()
    }


def worth_studying(inputs: Inputs, rows: pd.DataFrame, whole: str) -> str:
    """`whole` is what the percents are of."""
    clear = _to_study(rows)
    grouped = clear["parameter"].isin(inputs.groups)
    sentences = []
    if singles := _with_percents(clear[~grouped][:_MOST_TO_STUDY]):
        sentences.append(f"Most worth studying, by share of {whole}: {joined(singles)}.")
    else:
        sentences.append(none_worth_studying(whole))
        sentences += _too_uncertain(rows[~rows["parameter"].isin(inputs.groups)])
    if groups := _with_percents(clear[grouped][:1]):
        sentences.append(f"The leading group is {groups[0]}.")
    return " ".join(sentences)


def _too_uncertain(rows: pd.DataFrame) -> list[str]:
    """Why the largest of these estimates, none of them clear, is not named as worth studying."""
    largest = rows[rows["percent"] >= SMALLEST_TO_STUDY].nlargest(1, "percent")
    return [
        f"The estimate for {name} is {percent:.0f}%, but its standard error is too large to tell "
        "it from 0: more draws are needed."
        for name, percent in zip(largest["parameter"], largest["percent"], strict=True)
    ]


def leaders(inputs: Inputs, rows: pd.DataFrame, count: int) -> str:
    clear = _to_study(rows)
    single = clear[~clear["parameter"].isin(inputs.groups)]
    return ", ".join(_with_percents(single[:count])) or "none"


def ranking(
    inputs: Inputs, rows: pd.DataFrame, cells: Mapping[str, Sequence[str]]
) -> Iterator[Passage]:
    """The leading targets with these cells, and a word on those that are left out."""
    names = [f"{name} (group)" if name in inputs.groups else name for name in rows["parameter"]]
    table = pd.DataFrame({"input": names, **cells}, index=rows.index)
    percent = rows["percent"].dropna().sort_values(ascending=False, kind="stable")
    shown = percent[percent >= _SMALLEST_SHOWN][:_MOST_ROWS]
    if len(shown):
        yield table.loc[shown.index]
    if len(shown) and (rest := len(percent) - len(shown)):
        largest = max(math.ceil(10 * percent.iloc[len(shown)]), 1) / 10
        others = "The other input is" if rest == 1 else f"The other {rest:,} are each"
        yield f"{others} worth {amount(largest, 10)}% or less."


def footnotes(inputs: Inputs, table: pd.DataFrame, *, in_full: bool) -> Iterator[Passage]:
    """The members of the groups that were shown, and the dependence that was detected."""
    shown = set(table["parameter"][table["percent"] >= _SMALLEST_SHOWN]) if in_full else set()
    lines = [
        f"Group {name}: {listed(members, 6)}."
        for name, members in inputs.groups.items()
        if name in shown
    ]
    declared = [set(block) for block in inputs.blocks]
    detected = [
        block for block in table.attrs["dependent"] if not any(map(set(block).issubset, declared))
    ]
    lines += [f"Treated as dependent on each other: {listed(block, 6)}." for block in detected]
    if lines:
        yield "\n".join(lines)


def _to_study(rows: pd.DataFrame) -> pd.DataFrame:
    """The largest first."""
    clear = rows[is_worth_studying(rows["percent"], rows["se"])]
    return clear.sort_values("percent", ascending=False, kind="stable")


def _with_percents(rows: pd.DataFrame) -> list[str]:
    pairs = zip(rows["parameter"], rows["percent"], strict=True)
    return [f"{name} ({percent:.0f}%)" for name, percent in pairs]
