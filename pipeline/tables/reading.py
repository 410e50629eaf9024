"""Applying the keys with which a workflow says how to read a table, in their order."""

from __future__ import annotations

import re
from collections.abc import Callable, Mapping, Sequence
from dataclasses import dataclass, field
from functools import lru_cache
from typing import Literal

from pipeline.base.errors import InputError, Problems, counted, listed, nearest
from pipeline.tables.cells import MISSING
from pipeline.tables.fixes import as_keys
from pipeline.tables.stacked import Stacked
from pipeline.tables.table import SEX_SPELLINGS, Table, fold

Sex = Literal["female", "male"]
BySex = dict[Sex, str]
_LABELS_SHOWN = 30


@dataclass(frozen=True)
class Reading:
    """The keys that pick a table's rows and name its columns."""

    where: Mapping[str, Sequence[str]] = field(default_factory=dict)
    headers: Mapping[str, Sequence[str]] = field(default_factory=dict)
    labels: Mapping[str, Mapping[str, Sequence[str]]] = field(default_factory=dict)
    units: Mapping[str, str] = field(default_factory=dict)


def pick(
    whole: Callable[[str], Table],
    file: str | BySex,
    reading: Reading,
    column: str | BySex | None,
    values: str | None,
    of_label: Callable[[Table], Table] = lambda table: table,
) -> Table:
    """The table that the keys describe. `whole` reads a file, and `values` renames `column`."""

    def part(written: str, header: str | None) -> Table:
        table = of_label(apply_reading(whole(written), reading))
        table = table.renamed({values: header}) if header and values else table
        for name, unit in reading.units.items():
            _require(table, name, "units")
            table = table.in_unit(name, unit)
        return table

    if isinstance(file, str) and not isinstance(column, dict):
        return part(file, column)
    parts = []
    for sex in sorted(file if isinstance(file, dict) else column or ()):
        written = file if isinstance(file, str) else file[sex]  # type: ignore[index]
        header = column[sex] if isinstance(column, dict) else column  # type: ignore[index]
        parts.append(_of_sex(part(written, header), sex))
    return Stacked(parts)


def apply_reading(table: Table, reading: Reading) -> Table:
    """A table after `where`, `headers` and `labels`."""
    table = _with_headers(_rows_where(table, reading.where), reading.headers)
    for column, codes in reading.labels.items():
        table = _with_labels(table, column, codes)
    return table


@lru_cache(maxsize=4096)
def label_key(label: str) -> str:
    """What labels are compared by: letter case does not count, 2021.0 is 2021, and 01 is 1.

    YAML reads a code such as 01 as the number 1.
    """
    return re.sub(r"^(-?)0*(\d+)(\.0+)?$", r"\1\2", fold(label))


def _require(table: Table, header: str, key: str) -> None:
    if not table.has(header):
        close = nearest(header, table.headers)
        found = listed((f"'{name[:60]}'" for name in table.headers), _LABELS_SHOWN)
        message = f"There is no column '{header}', which `{key}` names: the header has {found}."
        raise table.error(message, f"Did you mean '{close}'?" if close else "Name one of those.")


def _rows_where(whole: Table, where: Mapping[str, Sequence[str]]) -> Table:
    if not where:
        return whole
    problems = Problems()
    for header in where:
        with problems.gather():
            _require(whole, header, "where")
    problems.raise_any()
    table, applied = whole, dict[str, Sequence[str]]()
    for header, labels in where.items():
        wanted = set(map(label_key, labels))
        kept = table.select(table.rows_with(header, lambda text: label_key(text) in wanted))  # noqa: B023
        found = (
            wanted if len(wanted) == 1 and len(kept) else {*map(label_key, kept.distinct(header))}
        )
        for label in labels:
            if label_key(label) not in found:
                raise _no_such_label(table, applied, header, label)
        table, applied[header] = kept, labels
    table.where = where
    text = f"Kept {len(table):,} of {counted(len(whole), 'row')}, by `{as_keys(where=where)}`."
    table.notes.add("found", table.name, text, len(table))
    return table


def _no_such_label(
    table: Table, applied: Mapping[str, Sequence[str]], header: str, label: str
) -> InputError:
    labels = table.distinct(header)
    among = f" among the rows with `{as_keys(where=applied)}`" if applied else ""
    shown = listed((f"'{text[:60]}'" for text in labels), _LABELS_SHOWN) or "none"
    begun = [text for text in labels if fold(text).startswith(f"{fold(label)}_")]
    close = begun[0] if len(begun) == 1 else nearest(label, labels[:10_000])
    remedy = "Give `where` one of those."
    if close and not label.isdigit():
        remedy = f"Did you mean `{as_keys(where={**applied, header: [close]})}`?"
    return table.error(f"No row has '{label}'{among}. Its labels: {shown}.", remedy, column=header)


def _with_headers(table: Table, headers: Mapping[str, Sequence[str]]) -> Table:
    if not headers:
        return table
    problems = Problems()
    for header in (header for theirs in headers.values() for header in theirs):
        with problems.gather():
            _require(table, header, "headers")
    problems.raise_any()
    # Under passing names, so that an id is made of the file's columns even if it takes one's name.
    names = {}
    for ours, theirs in headers.items():
        names[ours] = theirs[0] if len(theirs) == 1 else f"<{ours}>"
        if len(theirs) > 1:
            table = table.derived(names[ours], theirs, _joined_id)
    return table.renamed(names)


def _joined_id(*cells: str) -> str:
    """Household 1 with person 12 is not household 11 with person 2. A gap in a part is a gap."""
    if any(cell.lower() in MISSING and cell != "NA" for cell in cells):
        return ""
    parts = (re.sub(r"^(\d+)\.0+$", r"\1", cell) for cell in cells)
    return "/".join(part.replace("\\", "\\\\").replace("/", "\\/") for part in parts)


def _with_labels(table: Table, column: str, codes: Mapping[str, Sequence[str]]) -> Table:
    """A code that is given no label stays as it is written."""
    _require(table, column, "labels")
    ours = {label_key(code): label for label, theirs in codes.items() for code in theirs}
    present = set(map(label_key, table.distinct(column)))
    if absent := [
        code for theirs in codes.values() for code in theirs if label_key(code) not in present
    ]:
        text = f"Column '{table.header_of(column)}' has no {listed(absent)}, which `labels` names."
        table.notes.add("found" if present & ours.keys() else "dropped", table.name, text)
    return table.derived(column, [column], lambda cell: ours.get(label_key(cell), str(cell)))


def _of_sex(table: Table, sex: str) -> Table:
    if not table.has("sex"):
        return table.derived("sex", [], lambda: sex)
    others = table.rows_with("sex", lambda cell: SEX_SPELLINGS.get(fold(cell)) != sex)
    if others.any():
        message = f"It is named as {sex}, but this row is not."
        remedy = "The table gives each row's sex, so name one `file` and one `column` for both."
        raise table.error(message, remedy, row=int(others.argmax()), column="sex")
    return table
