"""The layout of downloads from GBD Results, with names or ids, in any language.

`with_standard_columns` comes first: the other functions take the table that it gives.
"""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Mapping
from functools import lru_cache

import numpy as np

from model_core.arrays import Bools, Floats
from pipeline.base.errors import counted, listed
from pipeline.tables.ages import parse_age_band
from pipeline.tables.table import Table, fold

RATES_PER = 100_000
VALUES = ("val", "lower", "upper")
"""The estimate and the ends of its 95% interval."""
SUBJECTS = ("measure", "metric", "cause", "rei", "location", "population_group")
"""The columns that say what a row is about, besides its sex, age and year."""
ALL_AGES = (0.0, math.inf)
BOTH_SEXES = ("both", "both_sexes", "total", "all", "persons")
Groups = tuple[set[str], set[tuple[float, float]]]
"""Sexes, and spans of age."""

_OTHER_NAMES = {
    "val": ("value",),
    "lower": ("lower bound",),
    "upper": ("upper bound",),
    "cause": ("cause of death or injury",),
    "age": ("age_group_name",),
    "rei": ("risk", "risk factor"),
}
_MEASURES = {1: "Deaths", 2: "DALYs", 3: "YLDs", 4: "YLLs", 5: "Prevalence", 6: "Incidence"}
_METRICS = {1: "Number", 2: "Percent", 3: "Rate"}
_SEXES = {1: "Male", 2: "Female", 3: "Both"}
_AGES = {
    1: "<5", 2: "0-6 days", 3: "7-27 days", 4: "28-364 days", 5: "1-4",
    **{group: f"{5 * group - 25}-{5 * group - 21}" for group in range(6, 21)},
    21: "80+", 22: "All ages", 23: "5-14", 24: "15-49", 25: "50-69", 26: "70+",
    27: "Age-standardized", 28: "<1", 30: "80-84", 31: "85-89", 32: "90-94", 33: "95-99",
    34: "2-4", 37: "20+", 39: "0-14", 41: "50-74", 42: "<28 days", 157: "25+", 158: "<20",
    159: "10-24", 160: "85+", 162: "10-19", 164: "Birth", 169: "10-54", 234: "75+", 235: "95+",
    238: "12-23 months", 388: "1-5 months", 389: "6-11 months",
}  # fmt: skip
_DAYS = 365
_NEONATAL = 28 / _DAYS
_NO_SPAN = (math.nan, math.nan)
_NAMED_SPANS = {
    "early_neonatal": (0.0, 7 / _DAYS),
    "late_neonatal": (7 / _DAYS, _NEONATAL),
    "neonatal": (0.0, _NEONATAL),
    "post_neonatal": (_NEONATAL, 1.0),
    "all_ages": ALL_AGES,
    "age_standardized": _NO_SPAN,
    "age_standardised": _NO_SPAN,
    "birth": _NO_SPAN,
    "at_birth": _NO_SPAN,
}
_YEARS_ABROAD = re.compile(r"(?i)\b(anos?|años?|ans?|anni|jahre?)\b")


def is_download(table: Table) -> bool:
    """Whether a table has the columns of a GBD download."""
    has = {part: any(_columns(table, part)) for part in ("val", "sex", "age", "measure", "metric")}
    others = has["metric"] or has["measure"]
    is_ours = table.has("val") or table.has("lower bound")  # Any table may have a `value`.
    return is_ours and has["val"] and has["sex"] and has["age"] and others


def with_standard_columns(table: Table) -> Table:
    """With `sex`, `age`, `year` and those of VALUES and SUBJECTS that it has, by those names.

    Measures (Deaths, YLLs), metrics (Number, Percent, Rate), sexes and ages are in English if the
    file has them so, or has their ids. A subject's ids stay in a column such as `cause_id`.
    """
    parts = (*SUBJECTS, "sex", "age", "year", *VALUES)
    # A download of ids alone may have them under the plain headers.
    top = table.select(np.arange(min(len(table), 100)))
    if all(table.has(part) and top.is_numeric(part) for part in ("sex", "measure")):
        plain = (part for part in (*SUBJECTS, "sex", "age") if table.has(part))
        table = table.renamed({f"{part}_id": part for part in plain if not table.has(f"{part}_id")})
    for part in parts:
        name, code = _columns(table, part)
        if part in _IN_ENGLISH and (name or code):
            sources = [column for column in (name, code) if column]
            english = _translator(*_IN_ENGLISH[part], has_name=bool(name))
            table = table.derived(part, sources, english)
            table = table.without(source for source in sources if source != part)
        elif name or code:
            table = table.renamed({part: name or code or part}, keep=not name)
    return table


def _columns(table: Table, part: str) -> tuple[str | None, str | None]:
    """The column of names, and that of ids."""
    names = [f"{part}_name.x", f"{part}_name", part, *_OTHER_NAMES.get(part, ())]
    if table.has(part) and fold(table.header_of(part)) != part:  # The workflow has named it.
        names.insert(0, part)
    ids = (f"{part}_id", f"{part}_group_id")
    return next(filter(table.has, names), None), next(filter(table.has, ids), None)


def _translator(
    by_id: Mapping[int, str], recognise: Callable[[str], str | None], *, has_name: bool
) -> Callable[..., str]:
    def english(*cells: str) -> str:
        name, code = (cells[0], "".join(cells[1:])) if has_name else ("", cells[0])
        number = re.fullmatch(r"(\d{1,9})(\.0+)?", code)
        known = by_id.get(int(number[1])) if number else None
        # An id must not pass for an age in years.
        return recognise(name) or known or name or (f"id {code}" if code else "")

    return english


def _by_first_word(labels: Mapping[int, str]) -> Callable[[str], str | None]:
    """For a name such as 'YLLs (Years of Life Lost)'."""
    words = {label.lower().removesuffix("s"): label for label in labels.values()}
    return lambda name: words.get(re.split("[^a-z]", name.lower())[0].removesuffix("s"))


@lru_cache(maxsize=1024)
def age_span(label: str) -> tuple[float, float] | None:
    """An age group's start and exclusive end in years: NaN for one that is no span of ages."""
    if named := _NAMED_SPANS.get(fold(label.replace("-", " "))):
        return named
    text, short = re.subn(r"(?i)\s*\b(days?|months?)\s*$", "", label)
    if (band := parse_age_band(_YEARS_ABROAD.sub("", text))) is None:
        return None
    if not short:
        return float(band.first), band.last + 1.0
    if "day" in label.lower():
        return band.first / _DAYS, (band.last + 1) / _DAYS
    # The first month is the four weeks of the neonatal groups.
    start, end = (_NEONATAL if month == 1 else month / 12 for month in (band.first, band.last + 1))
    return start, end


_IN_ENGLISH: dict[str, tuple[Mapping[int, str], Callable[[str], str | None]]] = {
    "measure": (_MEASURES, _by_first_word(_MEASURES)),
    "metric": (_METRICS, _by_first_word(_METRICS)),
    "sex": (_SEXES, _by_first_word(_SEXES)),
    "age": (_AGES, lambda name: name if age_span(name) else None),
}


def age_spans(table: Table) -> tuple[Floats, Floats]:
    """Each row's first age and exclusive end, in years.

    `All ages` is from 0 to infinity. An age-standardised row, or one for birth, has NaN.
    """
    codes, labels = table.coded("age")
    spans = [age_span(label) for label in labels]
    if None in spans:
        dated = table.select(np.isin(codes, [at for at, span in enumerate(spans) if not span]))
        # Such as 5-9 once a spreadsheet has made a date of it. Anything else is refused here.
        bands = zip(dated.text("age"), *dated.age_bands("age"), strict=True)
        repaired = {label: (first, last + 1) for label, first, last in bands}
        spans = [span or repaired[label] for label, span in zip(labels, spans, strict=True)]
    start, end = np.array(spans, dtype=float).reshape(-1, 2)[codes].T
    return start, end


def groups_in(download: Table) -> Groups:
    """The sexes and the spans of age that a file, as it is written, has any rows for."""
    labels = []
    for part in ("sex", "age"):
        column = next(filter(None, _columns(download, part)), part)
        examples = download.select(download.first_rows(column)) if download.has(column) else None
        labels.append(with_standard_columns(examples).distinct(part) if examples else [])
    return set(map(fold, labels[0])), set(filter(None, map(age_span, labels[1])))


def is_both_sexes(table: Table) -> Bools:
    return table.rows_with("sex", lambda label: fold(label) in BOTH_SEXES)


def without_totals(table: Table) -> Table:
    """Less the rows that add up other rows, with a note.

    Those are for both sexes beside each sex, and for ages that narrower groups are given for.
    """
    both = is_both_sexes(table)
    if not both.all():
        table = _leave_out(table, both, "sex")
    start, end = age_spans(table)
    _, firsts, codes = np.unique(table.coded("age")[0], return_index=True, return_inverse=True)
    spans = list(zip(start[firsts].tolist(), end[firsts].tolist(), strict=True))
    if not (kept := _finest({span for span in spans if span[0] >= 0})):
        return table
    return _leave_out(table, np.array([span not in kept for span in spans])[codes], "age")


def _finest(spans: set[tuple[float, float]]) -> set[tuple[float, float]]:
    """The groups that cover the most ages without overlap, and of those the most groups."""
    if len(spans) > 1:
        spans = spans - {ALL_AGES}
    best: list[tuple[float, int, list[tuple[float, float]]]] = [(0, 0, [])]
    for start, end in sorted(spans, key=lambda span: span[::-1]):
        years, count, chain = max(one for one in best if not one[2] or one[2][-1][1] <= start)
        best.append((round(years + min(end, 125) - start, 6), count + 1, [*chain, (start, end)]))
    return set(max(best)[2])


def _leave_out(table: Table, rows: Bools, column: str) -> Table:
    if count := int(rows.sum()):
        labels = listed((f"'{label}'" for label in table.select(rows).distinct(column)), 8)
        text = f"Left out the rows for {labels}, which add up or overlap other rows"
        table.notes.add("dropped", table.name, f"{text}: {counted(count, 'row')}.", count)
    return table.select(~rows)
