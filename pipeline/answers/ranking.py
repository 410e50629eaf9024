"""Inputs ranked by their EVPPI, and the one rule for which of them are worth studying.

The terminal and the report both use it, so that they name the same inputs.
"""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

from pipeline.answers.selection import among_totals
from pipeline.base.layout import Label, Layout

if TYPE_CHECKING:
    import pandas as pd

    from pipeline.store.reader import StoreReader

SMALLEST_TO_STUDY = 5
"""In percent, of the EVPI or of the variance."""


@dataclass(frozen=True)
class InputEvppi:
    """The EVPPI of a parameter or a group, with its standard error."""

    target: str
    value: float
    error: float
    to_study: bool


def is_worth_studying(percent: Any, se: Any) -> Any:
    """Whether an EVPPI is large enough, and clear of 0. It takes numbers or columns."""
    return (percent > 2 * se) & (percent >= SMALLEST_TO_STUDY)


def none_worth_studying(whole: str) -> str:
    """`whole` is what the percents are of."""
    return f"No input alone clearly accounts for {SMALLEST_TO_STUDY}% of {whole}."


def ranked(table: Mapping[str, Any] | pd.DataFrame, value: str, error: str) -> list[InputEvppi]:
    """From the rows of one outcome: the largest first, without those that have no estimate."""
    to_study = is_worth_studying(table["percent"], table["se"])
    evppis = map(InputEvppi, table["parameter"], table[value], table[error], to_study)
    return sorted(
        (evppi for evppi in evppis if math.isfinite(evppi.value)), key=lambda evppi: -evppi.value
    )


def stored_shares(reader: StoreReader, variable: str, at: Mapping[str, Label]) -> list[InputEvppi]:
    """The percent of variance that a run stored, at a label of each dimension that does not add."""
    cell = among_totals(reader.layout.outputs, variable, at)
    columns = {name: values[:, *cell] for name, values in reader.stored_evppi[variable].items()}
    layout, targets = reader.layout, reader.blocks.catalogue.targets
    shares = ranked({"parameter": targets, **columns}, "percent", "se")
    if (dim := layout.outputs.across) is None or dim not in at:
        return shares
    unrelated, groups = layout.unrelated_to([at[dim]]), layout.groups
    return [one for one in shares if not unrelated.issuperset(groups.get(one.target, [one.target]))]


def leading_inputs(layout: Layout, evppis: Sequence[InputEvppi], most: int) -> list[InputEvppi]:
    """The first few that are worth studying and share no parameter."""
    leading, covered = list[InputEvppi](), set[str]()
    for evppi in evppis:
        members = layout.groups.get(evppi.target, [evppi.target])
        if evppi.to_study and covered.isdisjoint(members):
            leading.append(evppi)
            covered.update(members)
    return leading[:most]
