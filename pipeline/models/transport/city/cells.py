"""What the five readers share: columns of sex, age and activity, and notes that point at rows."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from model_core.arrays import Bools, Floats, Ints
from pipeline.errors import Problems
from pipeline.inputs import table as tables
from pipeline.inputs.table import Table
from pipeline.models.transport.city.records import SEXES
from pipeline.notes import Kind, Notes

MISSING = -1
OLDEST = 110
"""A greater age is taken for a mistake."""
BOTH_SEXES = ("both", "both sexes", "total", "all", "persons")
ACTIVITY = "work_ltpa_marg_met"
_ACTIVITY_PARTS = ("ltpa_marg_met", "work_marg_met")
_UNKNOWN_SEX = ("unknown", "unk", "unspecified", "not known", "not stated", "?")
_ROW_NUMBERS = ("x", "x1", "x.1", "...1")


@dataclass(frozen=True)
class Log:
    """The notes of one file."""

    source: str
    notes: Notes

    def say(self, kind: Kind, text: str, count: int | None = None) -> None:
        self.notes.add(kind, self.source, text, count)

    def rows(self, kind: Kind, lines: Ints, text: str, noun: str = "row") -> None:
        """If there are any such lines, note `text` with their number in place of its {}."""
        if len(lines):
            sentence = text.replace("{}", counted(len(lines), noun), 1)
            where = "line" if len(lines) == 1 else "first at line"
            self.say(kind, f"{sentence} ({where} {lines.min()}).", len(lines))


def counted(count: int, noun: str) -> str:
    return (
        f"1 {noun}" if count == 1 else f"{count:,} {'people' if noun == 'person' else noun + 's'}"
    )


def percent(share: float) -> str:
    return "under 0.1%" if 0 < share < 0.0005 else f"{share:.1%}"


def shares(names: tuple[str, ...], amounts: Floats) -> str:
    """Each name with its share of the amounts, largest first."""
    order = [index for index in np.argsort(-amounts, kind="stable") if amounts[index] > 0]
    return ", ".join(f"{names[index]} {percent(amounts[index] / amounts.sum())}" for index in order)


def require(table: Table, *columns: str) -> None:
    problems = Problems()
    for column in columns:
        with problems.gather():
            table.require(column)
    problems.raise_any()


def optional_numbers(table: Table, column: str, low: float = 0) -> Floats:
    """A column's numbers, with NaN for a gap or if there is no such column."""
    if not table.has(column):
        return np.full(len(table), np.nan)
    return table.numbers(column, missing_ok=True, low=low)


def read_sex(table: Table, column: str, *, skip: tuple[str, ...] = _UNKNOWN_SEX) -> Ints:
    """Positions in SEXES; MISSING for a gap or a word in `skip`."""
    codes, texts = table.coded(column)
    present, rows = np.unique(codes, return_index=True)
    known = {**tables.SEXES, **dict.fromkeys(skip, "")}
    rows, present = np.sort(rows), present[np.argsort(rows)]
    labels = table.select(rows).labels(column, known, missing_ok=True)
    sexes = np.full(len(texts), MISSING)
    sexes[present] = [SEXES.index(label) if label else MISSING for label in labels]
    return sexes[codes]


def whole_years(age: Floats) -> Ints:
    """Completed years; MISSING for a gap or an impossible age."""
    return np.where((age >= 0) & (age < OLDEST + 1), np.floor(age), MISSING).astype(np.int64)


def activity_columns(table: Table) -> tuple[str, ...]:
    """The columns that add up to non-travel activity, if the table has them."""
    for columns in ((ACTIVITY,), _ACTIVITY_PARTS):
        if all(table.has(column) and any(table.coded(column)[1]) for column in columns):
            return columns
    return ()


def groups(*keys: Ints | Floats) -> tuple[Ints, Ints]:
    """Each row's group of equal keys, and each group's first row. The first key sorts first."""
    order = np.lexsort(keys[::-1])
    starts = np.zeros(len(order), dtype=bool)
    starts[:1] = True
    for key in keys:
        ordered = key[order]
        starts[1:] |= ordered[1:] != ordered[:-1]
    group = np.empty(len(order), dtype=np.int64)
    group[order] = np.cumsum(starts) - 1
    return group, order[starts]


def extremes(group: Ints, values: Floats, count: int) -> tuple[Floats, Floats]:
    """The least and the greatest value of each group, or NaN if it has none."""
    least, greatest = np.full((2, count), np.nan)
    np.fmin.at(least, group, values)
    np.fmax.at(greatest, group, values)
    return least, greatest


def repeats(table: Table, key: Ints) -> Bools:
    """The rows that repeat an earlier row's key and every cell. A MISSING key never repeats."""
    repeated = np.zeros(len(table), dtype=bool)
    shared = np.flatnonzero((key != MISSING) & (np.bincount(key + 1)[key + 1] > 1))
    if len(shared):
        rows = table.select(shared)
        cells = [_folded(rows, column) for column in table.columns if column not in _ROW_NUMBERS]
        repeated[shared] = True
        repeated[shared[groups(key[shared], *cells)[1]]] = False
    return repeated


def _folded(table: Table, column: str) -> Ints:
    codes, texts = table.coded(column)
    seen: dict[str, int] = {}
    return np.array([seen.setdefault(text.casefold(), len(seen)) for text in texts])[codes]
