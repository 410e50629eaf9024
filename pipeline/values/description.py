"""What a table holds, in words, and the keys that would read it as a value."""

from __future__ import annotations

import re
from collections.abc import Iterator
from contextlib import suppress
from itertools import groupby
from typing import Any

import numpy as np

from pipeline.base.errors import InputError, counted, listed
from pipeline.tables.table import Table, fold
from pipeline.values import layouts
from pipeline.values.bands import Key, read_bands
from pipeline.values.headers import KEY_COLUMNS, is_filter
from pipeline.values.suggestions import suggested_column, suggested_headers, suggested_keys

_LAYOUT_NAMES = {
    "gbd": "a download from GBD Results",
    "vivarium": "a Vivarium table",
    "life table": "a life table",
}
_LABELS_SHOWN = 25
_FEW_NUMBERS = 6
_SHORTEST_RUN = 6
_ROWS_SAMPLED = 1000


def size_and_layout(table: Table) -> str:
    layout = _LAYOUT_NAMES.get(layouts.layout_of(table))
    size = f"{counted(len(table), 'row')} and {counted(len(table.headers), 'column')}"
    return f"{size}, laid out as {layout}." if layout else f"{size}."


def described_columns(table: Table) -> Iterator[tuple[str, str]]:
    """Each column's header and contents. A run such as draw_0, draw_1, ... is one entry."""
    for stem, run in groupby(table.headers, lambda header: re.sub(r"\d+$", "#", header)):
        headers = list(run)
        if len(headers) >= _SHORTEST_RUN:
            headers.sort(key=lambda header: int(header[len(stem) - 1 :]))
            first = f"'{headers[0]}' has {_contents(table, headers[0])}"
            yield f"{headers[0]} to {headers[-1]}", f"{len(headers):,} columns, of which {first}"
        else:
            yield from ((header, _contents(table, header)) for header in headers)


def _contents(table: Table, header: str) -> str:
    try:
        top = table.select(np.arange(min(len(table), _ROWS_SAMPLED)))
        if top.is_numeric(header) and table.is_numeric(header):
            return _numbers(table, header)
        labels = table.distinct(header)
    except InputError as error:
        return error.problems[0].message
    if not any(labels):
        return "nothing"
    shown = (f"'{label[:60]}'" if "," in label or not label else label[:60] for label in labels)
    return f"{counted(len(labels), 'label')}: {listed(shown, _LABELS_SHOWN)}"


def _numbers(table: Table, header: str) -> str:
    numbers = table.numbers(header, missing_ok=True, infinite_ok=True)
    distinct = np.unique(numbers[~np.isnan(numbers)])
    shown = [_shown(number) for number in distinct[:_FEW_NUMBERS]]
    words = ", ".join(shown)
    if len(distinct) > _FEW_NUMBERS:
        words = f"numbers from {shown[0]} to {_shown(distinct[-1])}"
    gaps = int(np.isnan(numbers).sum())
    return f"{words}; {gaps:,} empty" if gaps else words


def _shown(number: float) -> str:
    return (
        f"{number + 0:.12g}" if abs(number) >= 1e6 and number.is_integer() else f"{number + 0:.7g}"
    )


def _keyed(table: Table) -> Table:
    keyed = layouts.with_standard_keys(table, layouts.layout_of(table))
    return keyed.renamed(suggested_headers(keyed))


def has_keys(table: Table) -> bool:
    """Whether its rows are for sexes, ages, years or categories, or it has just one."""
    return len(table) == 1 or not KEY_COLUMNS.isdisjoint(_keyed(table).columns)


def spans(table: Table) -> Iterator[str]:
    """The ages and the years that its rows cover, where it has those."""
    keyed = _keyed(table)
    key: Key
    for key in ("age", "year"):
        with suppress(InputError):
            column = key if keyed.has(key) else f"{key}_start"
            rows = keyed.select(keyed.first_rows(column))
            if key == "age" and layouts.layout_of(table) == "gbd":
                rows = rows.select(rows.rows_with(key, lambda age: "standardi" not in age))
            bands = read_bands(rows, key)
            yield f"{key.capitalize()}s: {_span(bands.start.min(), bands.covered_to)}."


def _span(start: float, end: float) -> str:
    if end in (np.inf, start + 1):
        return f"{start:g}" + " and over" * (end == np.inf)
    return f"{start:g} to under {end:g}" if start % 1 or end % 1 else f"{start:g} to {end - 1:g}"


def keys_to_read(table: Table) -> dict[str, Any]:
    """Those that a value needs beside its `file`."""
    layout = layouts.layout_of(table)
    keyed = layouts.with_standard_keys(table, layout)
    keys = suggested_keys(keyed)[0]
    if keyed.has(layouts.CATEGORY) and layout == "vivarium":
        header = keyed.header_of(layouts.CATEGORY)
        if not any(re.fullmatch(r"cat\d+", label) for label in table.distinct(header)):
            keys = {**keys, "where": {**keys.get("where", {}), header: table.distinct(header)[0]}}
    if "where" not in keys and layout not in ("gbd", "vivarium"):
        # A filter that holds one label is named, so that no warning asks about it.
        filters = (header for header in table.unrepeated_headers if is_filter(header))
        where = {header: table.distinct(header) for header in filters if not keyed.has("category")}
        if where := {header: labels for header, labels in where.items() if len(labels) == 1}:
            keys = {"where": where, **keys}
    if layout != "gbd":
        keys |= suggested_column(keyed, None)
    column = keys.get("column", "")
    first = str(next(iter(column.values())) if isinstance(column, dict) else column)
    if table.has(first) and re.fullmatch(r"pop.*|\d{4}", fold(first)):
        with suppress(InputError):
            counts = table.numbers(first, missing_ok=True)
            keys |= {"times": 1000} if layouts.is_in_thousands(table, counts) else {}
    return keys


def lacks_sex(table: Table, keys: dict[str, Any]) -> bool:
    """Whether it has ages but no sexes, even when read with some keys."""
    keyed = _keyed(table)
    return keyed.has("age") and not (keyed.has("sex") or isinstance(keys.get("column"), dict))
