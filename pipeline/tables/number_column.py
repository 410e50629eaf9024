"""Reading a column's numbers, with the decimal mark that its file shows."""

from __future__ import annotations

import numpy as np

from model_core.arrays import Floats
from pipeline.tables.ages import is_date
from pipeline.tables.cells import FAILED_SUM
from pipeline.tables.grid import ONE_COLUMN, matches
from pipeline.tables.money import Amounts
from pipeline.tables.numbers import Mark, Mask, Spelling, plain_values, repairs, values_with
from pipeline.tables.view import View

_NAMES = {".": "point", ",": "comma"}
_MONEY = "amounts of money"


def read_numbers(view: View, *, in_percent: bool, counts: bool, money: bool) -> Floats:
    """The value of each distinct text, or NaN where it means that there is none."""
    if (values := plain_values(view.column)) is not None:
        return values
    amounts = Amounts.of(view.column, money=money)
    column, currencies = amounts.column, sorted(amounts.currencies.values(), key=view.count)
    if len(currencies) > 1:
        what = f"is in another currency than {view.example(currencies[-1])}"
        raise view.error(currencies[0], what, "Convert the column to one currency.")
    spelling = Spelling.of(column)
    if (others := ~(spelling.valid | column.gaps | matches(column.distinct, FAILED_SUM))).any():
        raise view.error(others, "is not a number", _remedy(view, others))
    whole = _MONEY if currencies else "counts" if counts else None
    mark = _decimal_mark(view, spelling, whole)
    values = values_with(column, spelling.valid, mark, in_percent=in_percent)
    found = repairs(column, spelling.valid, mark)
    percent = found["a percent sign"]
    if percent.any() and not in_percent and (bare := ~percent & (np.abs(values) > 1)).any():
        what = f"has no percent sign, but {view.example(percent)} has"
        raise view.error(bare, what, "Give the sign in every cell, or write fractions, as 0.15.")
    if currencies:  # Its example shows what became of the other marks too.
        found = {"a currency sign": currencies[0]}
    found["brackets"] = amounts.bracketed
    for what, cells in found.items():
        if cells.any():
            view.note("repaired", cells, what, f"read as {values[view.first_code(cells)]:.15g}")
    return values


def _remedy(view: View, cells: Mask) -> str:
    cell = view.column.cell(view.first_row(cells))
    if is_date(cell):
        return "It is a date, which a spreadsheet may have made of a number. Type it again."
    return "Correct the cell: give the number alone, with no words or units."


def _decimal_mark(view: View, spelling: Spelling, whole: str | None) -> Mark:
    """`whole` says what the numbers are, if they are of a kind that never has three decimals."""
    if len(spelling.marks) == 2:
        rare, usual = sorted(spelling.marks, key=lambda mark: view.count(spelling.only_with[mark]))
        other = view.example(spelling.only_with[usual])
        what = f"needs a decimal {_NAMES[rare]}, but {other} needs a decimal {_NAMES[usual]}"
        raise view.error(spelling.only_with[rare], what, "Use one decimal mark in the column.")
    if spelling.marks or not spelling.ambiguous.any():
        return spelling.marks[0] if spelling.marks else "."
    return _mark_from_file(view, spelling.ambiguous, whole)


def _mark_from_file(view: View, ambiguous: Mask, whole: str | None) -> Mark:
    """For a column in which every 1,234 or 1.234 could be either number."""
    separator, elsewhere, beside = view.body.grid.separator, view.body.marks, view.body.mark_beside
    commas = (ambiguous & matches(view.column.distinct, ".*,.*")).any()
    # Where commas part the cells, or the format has true numbers, the point is the usual mark.
    usually_point = separator in (",", " ", ONE_COLUMN, "")
    thousands_suit = separator in ("," if commas else ";", "\t") or (commas and whole == _MONEY)
    mark: Mark | None = None
    if not commas and (elsewhere == {"."} or (usually_point and elsewhere != {","})):
        if not whole or separator == "":
            return "."
        mark, reason = ".", "that is usual in such a file"
    elif len(elsewhere) == 1 and (commas or not usually_point):
        (mark,) = elsewhere
        reason = f"other columns have a decimal {_NAMES[mark]}"
    elif whole and not elsewhere and thousands_suit:
        mark, reason = "." if commas else ",", f"these are {whole}"
    elif beside and not elsewhere:
        mark, reason = beside, "the table that came with this one has it"
    if mark is None:
        cell = view.column.cell(view.first_row(ambiguous))
        thousands, fraction = cell.replace(",", "").replace(".", ""), cell.replace(",", ".")
        what = f"is ambiguous: it could be {thousands} (thousands) or {fraction} (a decimal)"
        remedy = "Save the column with no thousands separators, or with other than three decimals."
        raise view.error(ambiguous, what, remedy)
    outcome = f"the {_NAMES[mark]} was taken as the decimal mark, because {reason}"
    view.note("assumed", ambiguous, "a mark that could part thousands or decimals", outcome)
    return mark
