"""Helpers for the readers of a city's files: common columns, and notes that point at rows."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from model_core.arrays import Floats, Ints
from model_core.values import SEXES
from pipeline.base.errors import InputError, Problems, counted
from pipeline.base.notes import Kind, Notes
from pipeline.models.transport.city.remedies import (
    missing_labels,
    require_columns,
    sex_labels,
    with_remedy,
)
from pipeline.tables.table import SEX_SPELLINGS, Table, fold

MISSING = -1
OLDEST = 110
"""A greater age is taken for a mistake."""
OLD_AGE = 85
"""Few live past it, so it stands for the end of an open band."""
USUAL_AGES = (15, 69)
LARGEST = 1e12
"""No cell needs more, and sums and products of such cells stay finite."""
WARNING_SHARE = 0.05
"""The share of the rows, minutes or deaths from which a doubt about them is a warning."""
ACTIVITY = "work_ltpa_marg_met"
ACTIVITY_PARTS = ("ltpa_marg_met", "work_marg_met")
_UNKNOWN_SEX = ("unknown", "unk", "unspecified", "not_known", "not_stated", "?")


@dataclass(frozen=True)
class Log:
    """The notes of one file."""

    source: str
    notes: Notes
    line_word: str = "line"

    def say(self, kind: Kind, text: str, count: int | None = None) -> None:
        self.notes.add(kind, self.source, text, count)

    def rows(self, kind: Kind, lines: Ints, text: str, noun: str = "row", remedy: str = "") -> None:
        """If there are any such lines, note `text` with their number in place of its {}."""
        if len(lines):
            sentence = text.replace("{}", counted(len(lines), noun), 1)
            where = self.line_word if len(lines) == 1 else f"first at {self.line_word}"
            self.say(kind, f"{sentence} ({where} {lines.min()}). {remedy}".strip(), len(lines))


def kind_by_share(share: float, if_small: Kind, warning_share: float = WARNING_SHARE) -> Kind:
    return "warning" if share > warning_share else if_small


def percent(share: float) -> str:
    return "under 0.1%" if 0 < share < 0.0005 else f"{share:.1%}"


def shares(names: tuple[str, ...], amounts: Floats | Ints) -> str:
    """Each name with its share of the amounts, largest first."""
    order = [index for index in np.argsort(-amounts, kind="stable") if amounts[index] > 0]
    return ", ".join(f"{names[index]} {percent(amounts[index] / amounts.sum())}" for index in order)


def is_given(table: Table, column: str) -> bool:
    """Whether a column is there and not wholly empty."""
    top = table.select(np.arange(min(len(table), 100)))  # Nearly always enough, and far quicker.
    return table.has(column) and any(any(rows.coded(column)[1]) for rows in (top, table))


def require_filled(table: Table, *columns: str, otherwise: str = "") -> None:
    """Refuse a table with no rows, and columns that are absent or wholly empty."""
    require_columns(table, *columns, otherwise=otherwise)
    if not len(table):
        raise table.error("It has a header but no rows.", "Check that this is the right file.")
    problems = Problems()
    for column in columns:
        with problems.gather():
            if not is_given(table, column):
                raise table.error("Every cell is empty.", "Fill the column in.", column=column)
    problems.raise_any()


def weight_column(table: Table) -> str:
    return "weights" if table.has("weights") and not table.has("weight") else "weight"


def optional_numbers(
    table: Table, column: str, *, counts: bool = False, unit: str | None = None
) -> Floats:
    """A column's numbers, with NaN for a gap or if there is no such column."""
    if not table.has(column):
        return np.full(len(table), np.nan)
    try:
        return table.numbers(column, missing_ok=True, low=0, high=LARGEST, counts=counts, unit=unit)
    except InputError as error:
        problem = error.problems[0]
        if problem.message.startswith("'-") and (remedy := missing_labels(table, column)):
            raise with_remedy(error, f"{problem.remedy} {remedy}") from None
        raise


def activity_numbers(table: Table, column: str) -> Floats:
    """In marginal MET-hours a week."""
    return optional_numbers(table, column, unit="MET-hours")


def read_sex(table: Table, column: str, *, skip: tuple[str, ...] = _UNKNOWN_SEX) -> Ints:
    """Positions in SEXES; MISSING for a gap or a word in `skip`."""
    codes, texts = table.coded(column)
    given = np.array([fold(text) not in ("", *skip) for text in texts], dtype=bool)[codes]
    sex = np.full(len(table), MISSING)
    try:
        sex[given] = table.select(given).labels(column, SEX_SPELLINGS) == SEXES[1]
    except InputError as error:
        words = [text for text in texts if fold(text) not in skip]
        raise with_remedy(error, sex_labels(column, words)) from None
    return sex


def whole_years(age: Floats) -> Ints:
    """Completed years; MISSING for a gap or an impossible age."""
    return np.where((age >= 0) & (age < OLDEST + 1), np.floor(age), MISSING).astype(np.int64)


def activity_columns(table: Table) -> tuple[str, ...]:
    """The columns that add up to non-travel activity, if the table has them."""
    for columns in ((ACTIVITY,), ACTIVITY_PARTS):
        if all(is_given(table, column) for column in columns):
            return columns
    return ()
