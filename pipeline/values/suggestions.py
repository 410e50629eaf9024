"""Working out the keys that would let a table be read as a value."""

from __future__ import annotations

import re
from typing import Any

import numpy as np

from pipeline.base.errors import InputError, listed
from pipeline.tables import gbd
from pipeline.tables.fixes import as_keys, choices_among, differences, with_choices
from pipeline.tables.table import SEX_SPELLINGS, Table, fold
from pipeline.values import layouts
from pipeline.values.headers import KEY_COLUMNS, ROLE_OF_KEY, is_filter

_AN_END = re.compile(r"(?i)end$|^end|to$|max|high|upper|last|mid|hi$|span|id$")
_NUMBERS_SHOWN = 8


def suggested_headers(table: Table) -> dict[str, str]:
    """For each of sex, age and year that a table lacks, the column that seems to hold it."""
    found: dict[str, str] = {}
    for key, role in ROLE_OF_KEY.items():
        if table.has(key) or table.has(f"{key}_start"):
            continue
        for header in filter(role.fits, table.unrepeated_headers):
            labels = [label for label in table.distinct(header)[:200] if label]
            if key == "age":
                fits = not _AN_END.search(header) and any(map(gbd.age_span, labels))
            else:
                fits = key == "sex" or all(re.fullmatch(r"\d{4}(\.0)?", one) for one in labels)
            if fits and labels:
                found.setdefault(key, header)
    return found


def number_columns(table: Table) -> list[str]:
    """Those that could hold a value: numbers that are no key and no code."""
    top = table.select(np.arange(min(len(table), 1000)))
    return [
        header
        for header in table.unrepeated_headers
        if fold(header) not in KEY_COLUMNS
        and not (is_filter(header) or re.search(r"(?i:(^|[_ ])id)$|ID$", header))
        and not any(role.fits(header) for role in ROLE_OF_KEY.values())
        and top.is_numeric(header)
    ]


def suggested_column(table: Table, year: int | None) -> dict[str, Any]:
    """`column` or `draws`, for a table that is given neither."""
    if layouts.has_draws(table):
        return {"draws": layouts.DRAW}
    if not table.has("sex") and (pairs := layouts.columns_by_sex(table)):
        return {"column": pairs.get("mx") or next(iter(pairs.values()))}
    columns = number_columns(table)
    if years := [int(header) for header in columns if re.fullmatch(r"(19|2[01])\d\d", header)]:
        return {"column": min(years, key=lambda one: abs(one - (year or max(years))))}
    usual = [header for header in columns if fold(header) in ("val", "value", "mx", "population")]
    return {"column": (usual or columns)[0]} if columns else {}


def suggested_keys(table: Table, row: int = 0) -> tuple[dict[str, Any], dict[str, list[str]]]:
    """The `where`, `headers` and `labels` that give one row to the cell of some row.

    Also the columns of labels in which that cell's rows differ. Keys that the workflow gives
    already are repeated, so that these can take their place.
    """
    headers = suggested_headers(table)
    keyed = table.renamed(headers)
    columns = [column for column in keyed.columns if column in KEY_COLUMNS]
    in_cell = keyed
    for column in columns:
        label = keyed.select(np.array([row])).distinct(column)[0]
        in_cell = in_cell.select(in_cell.rows_with(column, label.__eq__))
    choices = choices_among(in_cell, [*columns, *gbd.VALUES])
    keys: dict[str, Any] = {"where": with_choices(table.where, choices) if choices else {}}
    if headers:
        written = table.as_written()
        given = {key: table.header_of(key) for key in columns if table.has(key)}
        renamed = {key: one for key, one in given.items() if fold(one) != key and written.has(one)}
        keys["headers"] = renamed | headers
    if keyed.has("sex"):
        for key, entries in _keys_for_sexes(keyed).items():
            keys[key] = (keys.get(key) or (dict(table.where) if key == "where" else {})) | entries
    return {key: entries for key, entries in keys.items() if entries}, choices


def _keys_for_sexes(table: Table) -> dict[str, dict[str, Any]]:
    labels = table.distinct("sex")
    sexes = [label for label in labels if fold(label) in SEX_SPELLINGS]
    header = table.header_of("sex")
    has_total = any(fold(label) in gbd.BOTH_SEXES for label in labels)
    if len(sexes) > 1 and has_total and not gbd.is_download(table):
        return {"where": {header: sexes}}
    if {"1", "2"} <= {*labels}:
        where = {"where": {header: [1, 2]}} if len(labels) > 2 else {}
        return {**where, "labels": {"sex": {"male": 1, "female": 2}}}
    return {}


def fix_for(table: Table, row: int = 0, **more: Any) -> str | None:
    """The remedy that gives the keys to paste, if any would help."""
    keys, choices = suggested_keys(table, row)
    if not (keys := keys | more):
        return None
    remedy = f"Add `{as_keys(**keys)}`"
    if choices:
        remedy = (
            f"The rows differ in {differences(choices)}. {remedy}, with the labels that you want"
        )
    return f"{remedy}." + " Check in the file's codebook that 1 is male." * ("labels" in keys)


def fix_for_repeat(table: Table, first: int, second: int) -> str | None:
    """For two rows that are for one cell."""
    pair = table.select(np.array([first, second]))
    keys = [header for header in suggested_headers(table).values() if pair.distinct(header)[1:]]
    names = listed(f"'{header}'" for header in keys)
    fix = fix_for(table, second)
    return fix and f"They differ in {names}, which is not read. " * bool(keys) + fix


def fix_for_sexes(table: Table) -> str | None:
    """For a column `sex` that holds codes, or rows for both sexes beside those for each."""
    return fix_for(table) if _keys_for_sexes(table) else None


def no_column(table: Table, year: int) -> InputError:
    keyed = layouts.with_standard_keys(table, layouts.layout_of(table))
    columns = listed((f"'{header}'" for header in number_columns(keyed)), _NUMBERS_SHOWN)
    message = f"No `column` is named, and those with numbers are: {columns or 'none'}."
    remedy = fix_for(keyed, **suggested_column(keyed, year)) if len(table) else None
    return table.error(message, remedy or "Add `column`.")
