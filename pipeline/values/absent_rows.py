"""The rows that a published table leaves out or empty on purpose."""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import replace

import numpy as np

from model_core.arrays import Floats
from model_core.values import SEXES
from pipeline.tables import gbd
from pipeline.tables.table import Table, fold
from pipeline.values.bands import Bands
from pipeline.values.grid import Keys
from pipeline.values.scope import Scope

_FEW_ALIVE = 90
_ALL_CAUSES = {"all_causes", "294"}


def with_rows_of_zero(keys: Keys, groups: Callable[[], gbd.Groups], scope: Scope) -> Keys:
    """GBD gives a cause no rows for a sex or for ages in which it cannot occur.

    These are added after the table's own, if the download's other rows show that they were asked
    for. `groups` gives the sexes and ages of the whole file.
    """
    table, ages, years = keys.table, keys.ages, keys.years
    causes = (table.distinct(name) for name in ("cause", "cause_id") if table.has(name))
    named = [{*map(fold, found)} for found in causes]
    if not named or any(len(found) > 1 or found & _ALL_CAUSES for found in named):
        return keys
    youngest, oldest = scope.ages
    lacking = []
    for sex in map(SEXES.index, scope.sexes):
        rows = keys.sexes[:, sex]
        start, end = ages.start[rows].min(initial=math.inf), ages.end[rows].max(initial=0)
        lacking += [(sex, 0.0, start)] * bool(start > youngest)
        lacking += [(sex, end, math.inf)] * bool(rows.any() and end <= oldest)
    if not lacking:
        return keys
    sexes, spans = groups()
    added = []
    for sex, start, end in lacking:
        if SEXES[sex] in sexes and any(start <= first and last <= end for first, last in spans):
            added.append((sex, start, end))
        elif start == 0 and (scope.strict or end == math.inf):
            remedy = (
                "Download those rows. If the cause cannot occur there, download All causes with "
                "it: that shows that they were asked for, and they are then taken as 0."
            )
            raise table.error(f"There are no rows for {_whom(ages, sex, start, end)}.", remedy)
    if not added:
        return keys
    whom = "; ".join(_whom(ages, *cell) for cell in added)
    cause = table.distinct("cause")[0]
    text = f"Took '{cause}' as 0 where it has no rows, as where it cannot occur: {whom}."
    table.notes.add("assumed", table.name, text)
    whose, starts, ends = map(np.array, zip(*added, strict=True))
    every_year = (np.full(len(added), edge) for edge in years.edges[[0, -1]])
    return Keys(
        table,
        np.vstack([keys.sexes, np.eye(len(SEXES), dtype=bool)[whose]]),
        _longer(ages, starts, ends),
        _longer(years, *every_year),
    )


def _whom(ages: Bands, sex: int, start: float, end: float) -> str:
    return SEXES[sex] + ("" if (start, end) == gbd.ALL_AGES else f", {ages.span(start, end)}")


def _longer(bands: Bands, start: Floats, end: Floats) -> Bands:
    return replace(bands, start=np.append(bands.start, start), end=np.append(bands.end, end))


def with_oldest_filled(table: Table, column: str, keys: Keys) -> Table:
    """The Human Mortality Database writes `.` at ages that nobody reached. The row before holds."""
    ages = keys.ages.start[: len(table)]
    if not (ages >= _FEW_ALIVE).any():
        return table
    if not (empty := table.rows_with(column, ".".__eq__) & (ages >= _FEW_ALIVE)).any():
        return table
    source = np.maximum.accumulate(np.where(empty, 0, np.arange(len(table))))
    if not ((ages[source] < ages) & (ages[source] >= _FEW_ALIVE))[empty].all():
        return table
    text = f"Its cells with '.', from age {ages[empty].min():g}, take the number of the age before."
    table.notes.add("assumed", table.name, text, int(empty.sum()))
    return table.select(source)
