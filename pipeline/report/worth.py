"""The inputs in the order of their EVPPI."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING

from pipeline.answers.verdict import is_worth_studying
from pipeline.base.layout import Layout

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

Z = 1.96
"""Standard errors to each side of a 95% interval."""


@dataclass(frozen=True)
class Worth:
    """The EVPPI of a parameter or a group, with its standard error."""

    target: str
    value: float
    error: float
    to_study: bool


def ranked(table: pd.DataFrame, value: str, error: str) -> list[Worth]:
    """From the rows of one outcome: the largest first, without those that have no estimate."""
    to_study = is_worth_studying(table["percent"], table["se"])
    worths = map(Worth, table["parameter"], table[value], table[error], to_study)
    return sorted(
        (worth for worth in worths if math.isfinite(worth.value)), key=lambda worth: -worth.value
    )


def stored_shares(cell: xr.Dataset) -> list[Worth]:
    """The percent of variance, from one outcome of `Results.stored_evppi`."""
    return ranked(cell.reset_coords(drop=True).to_dataframe().reset_index(), "percent", "se")


def distinct(layout: Layout, worths: Sequence[Worth], most: int) -> list[Worth]:
    """The first few that are worth studying and share no parameter."""
    leading, covered = list[Worth](), set[str]()
    for worth in worths:
        members = layout.groups.get(worth.target, [worth.target])
        if worth.to_study and covered.isdisjoint(members):
            leading.append(worth)
            covered.update(members)
    return leading[:most]
