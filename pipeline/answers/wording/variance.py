"""What drives the uncertainty of each outcome, in words."""

from __future__ import annotations

from collections.abc import Iterator

import numpy as np
import pandas as pd

from model_core.summaries import summarise
from pipeline.answers.questions import Inputs, Outcomes
from pipeline.answers.wording.figures import amount, amounts, with_units
from pipeline.answers.wording.ranking import (
    ALL_FIGURES,
    MOST_IN_FULL,
    Passage,
    case_cells,
    footnotes,
    leaders,
    ranking,
    split,
    worth_studying,
)
from pipeline.base.errors import listed


def describe_variance(inputs: Inputs, outcomes: Outcomes, table: pd.DataFrame) -> Iterator[Passage]:
    """`table` is the outcomes' EVPPI."""
    varying = {}
    constant: list[str] = []
    unknown: list[str] = []
    for place, rows in enumerate(split(table, len(outcomes.names))):
        if rows["percent"].notna().any():
            varying[place] = rows
        else:
            (constant if (rows["evppi"] == 0).all() else unknown).append(outcomes.names[place])
    if len(varying) > MOST_IN_FULL:
        yield from _overview(inputs, outcomes, varying)
    else:
        for place, rows in varying.items():
            yield from _in_full(inputs, outcomes, place, rows)
    if constant:
        yield f"The same in every draw, so with nothing to learn: {listed(constant, 3)}."
    if unknown:
        yield f"No estimate could be made for {listed(unknown, 3)}."
    yield from footnotes(inputs, table, in_full=len(varying) <= MOST_IN_FULL)


def _overview(
    inputs: Inputs, outcomes: Outcomes, varying: dict[int, pd.DataFrame]
) -> Iterator[Passage]:
    labelled = any(outcomes.cases)
    what = outcomes.names[0].partition("[")[0] if labelled else "each outcome"
    yield f"The inputs that explain most of the variance of {what}:"
    yield pd.DataFrame(
        {
            **(case_cells(outcomes.cases[place]) or {"outcome": outcomes.names[place]}),
            "leading inputs": leaders(inputs, rows, 3),
        }
        for place, rows in varying.items()
    )
    narrow = f" Narrow it to {MOST_IN_FULL} rows with `where=` to see each in full." * labelled
    yield ALL_FIGURES + narrow


def _in_full(
    inputs: Inputs, outcomes: Outcomes, place: int, rows: pd.DataFrame
) -> Iterator[Passage]:
    values = outcomes.values[:, place]
    values = values[np.isfinite(values)]
    spread = float(summarise(values[None])["sd"][0])
    mean = with_units(amount(values.mean(), spread), outcomes.units)
    yield (
        f"{outcomes.names[place]} has mean {mean} and standard deviation {amount(spread)} over "
        f"{len(values):,} draws. {worth_studying(inputs, rows, 'its variance')}"
    )
    cells = {
        "% of variance": amounts(rows["percent"], 10),
        "standard error": amounts(rows["se"], 10),
        "sd left if known": amounts(spread * np.sqrt(1 - rows["percent"] / 100), spread),
    }
    yield from ranking(inputs, rows, cells)
