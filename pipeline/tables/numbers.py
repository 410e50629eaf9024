"""Parsing numbers as locales write them: 1,234.5, 1.234,5, 1 234,5 and 12%."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass
from typing import Literal

import numpy as np
import pyarrow as pa
import pyarrow.compute as pc
from numpy.typing import NDArray

from model_core.arrays import Floats
from pipeline.tables.cells import SPREADSHEET_ERROR
from pipeline.tables.column import Column, only
from pipeline.tables.grid import matches, to_numpy

Mark = Literal[".", ","]
"""A decimal mark."""
Mask = NDArray[np.bool_]

_SIGN = r"[-+\x{2212}\x{2013}]?"
_SPACE = r"[ '\x{a0}\x{2009}\x{202f}\x{2019}]"
_PERCENT = f"(?:{_SPACE}?%)?"
_EITHER_WAY = rf"{_SIGN}[1-9]\d{{0,2}}[.,]\d{{3}}{_PERCENT}"


def _pattern(decimal: Mark, thousands: Mark) -> str:
    grouped = [rf"[1-9]\d{{0,2}}(?:{mark}\d{{3}})+" for mark in (f"[{thousands}]", _SPACE)]
    if thousands == ",":
        grouped.append(r"[1-9]\d?(?:,\d\d)+,\d{3}")  # Lakhs and crores.
    digits = rf"(?:\d+|{'|'.join(grouped)})(?:[{decimal}]\d*)?|[{decimal}]\d+"
    return rf"{_SIGN}(?:(?:{digits})(?:[eE][-+]?\d+)?{_PERCENT}|(?i:inf|infinity))"


@dataclass(frozen=True)
class Spelling:
    """What each distinct text of a column says about the decimal mark."""

    valid: Mask
    """A number with one mark or the other."""
    only_with: dict[Mark, Mask]
    """A number with this mark alone, such as 1,5 or 1,234.5."""
    ambiguous: Mask
    """Two different numbers, such as 1,234."""

    @classmethod
    def of(cls, column: Column) -> Spelling:
        cells = column.distinct
        point, comma = matches(cells, _pattern(".", ",")), matches(cells, _pattern(",", "."))
        only_with: dict[Mark, Mask] = {".": point & ~comma, ",": comma & ~point}
        return cls(point | comma, only_with, matches(cells, _EITHER_WAY))

    @property
    def marks(self) -> list[Mark]:
        """The decimal marks that some cell proves."""
        return [mark for mark, cells in self.only_with.items() if cells.any()]


def marks_in(columns: Iterable[Column]) -> set[Mark]:
    """The decimal marks that the columns of numbers prove."""
    marks: set[Mark] = set()
    for column in columns:
        spelling = Spelling.of(column)
        if (spelling.valid | column.gaps).all():
            marks.update(spelling.marks)
    return marks


def holds_numbers(column: Column) -> bool:
    """Whether there are numbers, and nothing else but gaps and a spreadsheet's errors."""
    if plain_values(column) is not None:
        return not column.gaps.all()
    valid = Spelling.of(column).valid
    others = column.gaps | matches(column.distinct, SPREADSHEET_ERROR)
    return bool(valid.any() and (valid | others).all())


def plain_values(column: Column) -> Floats | None:
    """The quick way, if each distinct text is a gap or is plainly a number with a point."""
    try:
        found = to_numpy(only(column.distinct, ~column.gaps).cast(pa.float64()))
    except pa.ArrowInvalid:
        return None
    # A fraction below 1, or with a fourth decimal, shows that the point is a decimal mark.
    sizes = np.abs(found[np.isfinite(found) & (np.abs(found) < 1e12)])
    proved = ((sizes > 0) & (sizes < 1)).any() or (np.abs(sizes.round(3) - sizes) > 1e-9).any()
    if np.isnan(found).any() or (not proved and matches(column.distinct, _EITHER_WAY).any()):
        return None
    values = np.full(len(column.distinct), np.nan)
    values[~column.gaps] = found
    return values


def values_with(column: Column, valid: Mask, mark: Mark, *, in_percent: bool) -> Floats:
    """The value of each distinct text that is valid, and NaN for the others."""
    cells = only(column.distinct, valid)
    for pattern, replacement in (
        (f"{_SPACE}|[{',' if mark == '.' else '.'}]|^[+]", ""),
        (r"[\x{2212}\x{2013}]", "-"),
        (",", "."),
        # Moving the point in the text makes 12.3% the very number that 0.123 is.
        ("^([^eE]*)%$", r"\1" if in_percent else r"\1e-2"),
    ):
        cells = pc.replace_substring_regex(cells, pattern, replacement)
    divisor = np.where(matches(cells, ".*%") & (not in_percent), 100, 1)
    values = np.full(len(valid), np.nan)
    values[valid] = to_numpy(pc.utf8_rtrim(cells, "%").cast(pa.float64())) / divisor
    return values


def repairs(column: Column, valid: Mask, mark: Mark) -> dict[str, Mask]:
    """The distinct texts that are not plain numbers, by what they hold."""
    thousands = rf".*\d(?:{_SPACE}|[{',' if mark == '.' else '.'}])\d.*"
    return {
        "a decimal comma": valid & matches(column.distinct, ".*,.*") & (mark == ","),
        "thousands separators": valid & matches(column.distinct, thousands),
        "a percent sign": valid & matches(column.distinct, ".*%"),
    }
