"""Noticing that one id's rows are of more days, or more people, than the workflow says."""

from __future__ import annotations

import numpy as np

from model_core.arrays import Bools, Ints
from pipeline.models.transport.city import roles
from pipeline.models.transport.city.cells import Log
from pipeline.models.transport.city.grouping import groups
from pipeline.models.transport.city.records import DRIVER
from pipeline.tables.fixes import as_keys
from pipeline.tables.table import Table

_MANY = 0.2
"""Some days, and some trips, run past midnight."""
_ROWS_COMPARED = 20_000


def warn_of_several_diaries(table: Table, person: Ints, days: int, log: Log) -> None:
    """A column such as `day` is harmless, unless it varies too much among one person's rows."""
    rows = _first_rows(person, person != DRIVER)
    for header, codes, texts in roles.peek(table.select(rows), roles.DIARY):
        is_day = roles.DAY.fits(header)
        counts = _distinct_in_each(person[rows], codes, texts)
        share = (counts > (days if is_day else 1)).mean() if len(counts) else 0
        if share <= _MANY or "time" in header.lower():
            continue
        span = "single day" if days == 1 else f"{days} days"
        text = (
            f"Column '{header}' differs among the rows of {share:.0%} of people, with up to "
            f"{counts.max()} values, but all rows of one id count as one person's {span}."
        )
        if is_day:
            remedy = (
                f"If it is the day, add `days: {counts.max()}`, or as many as the diary covers."
            )
        else:
            ids = [table.header_of(header), *_headers_of(table, "participant_id")]
            remedy = f"If it tells people apart, add `{as_keys(headers={'participant_id': ids})}`."
        log.say("warning", f"{text} {remedy}")


def refuse_trips_of_several_days(table: Table, trip: Ints, kept: Bools) -> None:
    """A diary that numbers each day's trips from 1 would have its days run together."""
    rows = _first_rows(trip, kept & (np.bincount(trip)[trip] > 1))
    for header, codes, texts in roles.peek(table.select(rows), roles.DAY) if len(rows) else ():
        if (_distinct_in_each(trip[rows], codes, texts) > 1).mean() > _MANY and (
            "time" not in header.lower()
        ):
            ids = [table.header_of(header), *_headers_of(table, "trip_id")]
            message = f"One person's rows with the same trip id differ in '{header}'."
            remedy = f"To tell the days' trips apart, add `{as_keys(headers={'trip_id': ids})}`."
            raise table.error(message, remedy, column="trip_id")


def _first_rows(key: Ints, wanted: Bools) -> Ints:
    rows = np.flatnonzero(wanted)
    return rows[np.argsort(key[rows], kind="stable")][:_ROWS_COMPARED]


def _distinct_in_each(group: Ints, codes: Ints, texts: list[str]) -> Ints:
    """How many different texts each group has, gaps apart."""
    group, first = groups(group)
    given = np.array([bool(text) for text in texts], dtype=bool)[codes]
    pairs = groups(group[given], codes[given])[1]
    return np.bincount(group[given][pairs], minlength=len(first))


def _headers_of(table: Table, column: str) -> list[str]:
    return table.header_of(column).split(" + ")
