"""The layouts of published tables that need no `headers`, `column` or `per`."""

from __future__ import annotations

import re
from typing import Literal

import numpy as np

from model_core.arrays import Floats
from pipeline.base.errors import listed
from pipeline.tables import gbd
from pipeline.tables.fixes import as_keys
from pipeline.tables.reading import BySex, Sex
from pipeline.tables.roles import words_of
from pipeline.tables.table import SEX_SPELLINGS, Table, fold

Layout = Literal["gbd", "vivarium", "life table", "other"]
CATEGORY = "category"
DRAW = "draw_"
_LIFE_TABLE_COLUMNS = {"mortality_rate": "mx", "life_expectancy": "ex"}


def layout_of(table: Table) -> Layout:
    if gbd.is_download(table):
        return "gbd"
    is_keyed = table.has("age_start") and table.has("year_start")
    is_artifact = re.search(r"(?i)\.(hdf5?|h5)(#|$)", table.name) is not None
    has_numbers = has_draws(table) or table.has("value")
    if is_artifact or (is_keyed and has_numbers) or (table.has("parameter") and has_draws(table)):
        return "vivarium"
    return "life table" if table.has("mx") or "mx" in columns_by_sex(table) else "other"


def has_draws(table: Table) -> bool:
    return any(re.fullmatch(rf"{DRAW}\d+", column) for column in table.columns)


def columns_by_sex(table: Table) -> dict[str, BySex]:
    """Pairs such as PopMale and PopFemale, by the rest of their names."""
    found: dict[str, BySex] = {}
    for header in table.headers:
        words = words_of(header)
        named = [word for word in words if len(word) > 1 and word in SEX_SPELLINGS]
        if len(named) == 1:
            sex: Sex = "male" if SEX_SPELLINGS[named[0]] == "male" else "female"
            rest = "_".join(word for word in words if word != named[0])
            found.setdefault(rest, {})[sex] = header
    return {rest: dict(sorted(pair.items())) for rest, pair in found.items() if len(pair) == 2}


def usual_column(table: Table, layout: Layout, key: str, first_year: int) -> str | BySex | None:
    """The column that a table's layout gives the value at a key, if there is no doubt."""
    pairs = {} if table.has("sex") else columns_by_sex(table)
    if layout == "gbd":
        return "val"
    if layout == "life table":
        name = _LIFE_TABLE_COLUMNS.get(key, "")
        return name if table.has(name) else pairs.get(name) if name else None
    if layout == "vivarium":
        return "value" if table.has("value") else None
    if key == "structure" and table.has(str(first_year)):
        return str(first_year)
    return pairs.get("") or (pairs.get("pop") if key == "structure" else None)


def is_in_thousands(table: Table, counts: Floats) -> bool:
    """Whether these seem to be the UN's counts of people. Whole people can come in halves."""
    from_un = table.has("LocID") or table.has("country_code")
    return from_un and bool(np.mean((2 * counts) % 1 > 0) > 0.5)


def with_standard_keys(table: Table, layout: Layout) -> Table:
    """With the key columns by our names."""
    if layout == "gbd":
        return gbd.with_standard_columns(table)
    if layout == "vivarium" and table.has("parameter") and not table.has(CATEGORY):
        return table.renamed({CATEGORY: "parameter"})
    if layout == "life table" and table.has("x") and not table.has("age"):
        return table.renamed({"age": "x"})
    return table


def gbd_rows(table: Table) -> Table:
    """A download's rows for one sex and age group each, with a note of what they are about."""
    if not len(table := gbd.without_totals(table)):
        return table
    labels = {column: table.distinct(column) for column in gbd.SUBJECTS if table.has(column)}
    single = {column: found[0] for column, found in labels.items() if len(found) == 1}
    if about := listed(filter(None, single.values())):
        table.notes.add("found", table.name, f"Read as a GBD download, of {about}.")
    for column in single:
        table.count_as_read(column, f"{column}_id")
    return table


def gbd_divisor(table: Table, key: str, *, is_scaled: bool) -> float:
    """What makes a download's values per person, or people if the key is `structure`.

    With `is_scaled`, the workflow has its own `per` or `times`.
    """
    if not table.has("metric") or not len(table):
        return 1
    metric, *others = table.distinct("metric")
    wanted = "Number" if key == "structure" else "Rate"
    if key == "structure":
        fits = metric == wanted
    else:  # Counts serve if the workflow says what to divide them by.
        fits = is_scaled or metric in ("Rate", "Percent") or (metric, key) == ("Number", "term")
    if others or not fits:
        raise table.error(*_wrong_metric(table, [metric, *others], wanted), column="metric")
    if metric == "Percent":
        text = (
            "Its metric is Percent, which is a cause's share of all causes, and not of the people. "
            "For a rate or a prevalence, take the metric Rate."
        )
        table.notes.add("warning", table.name, text)
    return gbd.RATES_PER if metric == "Rate" else 1


def is_rescaled(table: Table, column: str) -> bool:
    """Whether a column of a download's rates looks like the user's work, and so is per person."""
    if column not in gbd.VALUES:
        why = f"Column '{column}' is not one of a GBD download's"
    elif not table.where and not (table.numbers("val", missing_ok=True) > 1).any():
        why = f"Column '{column}' may be per person already, as no rate is above 1"
    else:
        return False
    text = (
        f"{why}, and it is read as written. Add `per: {gbd.RATES_PER}` if it is per "
        f"{gbd.RATES_PER:,} people, or `per: 1` to say that it is not."
    )
    table.notes.add("warning", table.name, text)
    return True


def _wrong_metric(table: Table, metrics: list[str], wanted: str) -> tuple[str, str]:
    header = table.header_of("metric").partition(" + ")[0]
    message = f"These rows hold the metric {' and '.join(metrics)}, where {wanted} is needed."
    if not {*metrics} & {"Number", "Percent", "Rate"}:
        keys = as_keys(labels={header: {wanted: metrics[0]}})
        return message, f"If that is what it means, add `{keys}`."
    label = {"Number": 1, "Rate": 3}[wanted] if table.as_written().is_numeric(header) else wanted
    where = {name: labels for name, labels in table.where.items() if fold(name) != fold(header)}
    keys = as_keys(where={**where, header: label})
    return message, f"Download that metric if the file lacks it, and pick it with `{keys}`."
