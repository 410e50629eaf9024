"""Recognising missing values and spreadsheet errors in cells, and normalising their text."""

from __future__ import annotations

import unicodedata
from functools import lru_cache

MISSING = ("", "na", "n/a", "nan", "null", "<na>")
"""In lower case."""
NOT_AVAILABLE = r"#(?:N/A|NV|N/D|N/B)"
"""A spreadsheet's missing value, in English, German, the Romance languages and Dutch."""
SPREADSHEET_ERROR = r"#\S{2,20}[!?]|#{3,}"
FAILED_SUM = r"#(?:DIV/0|NUM)!"
"""A spreadsheet's infinity and its not-a-number."""
UNCALCULATED = "#FORMULA!"
"""Stands for a formula whose value a workbook does not hold."""
UNREADABLE = "#NESTED!"
"""Stands for a Parquet value that is neither text nor a number."""
DURATION = "#DURATION!"
"""Stands for a length of time, whose stored number is in a unit that the user never chose."""

_TYPED = {
    **dict.fromkeys(map(ord, "\u2010\u2011\u2012\u2013\u2014\u2212"), "-"),
    **dict.fromkeys(map(ord, "\u2018\u2019"), "'"),
    **dict.fromkeys(map(ord, "\u00a0\u2007\u2009\u202f"), " "),
    **{wide: chr(wide - 0xFEE0) for wide in range(0xFF01, 0xFF5F)},  # Full-width letters.
}


def plain(text: str) -> str:
    """Text with accents composed, and the dashes, apostrophes and spaces of a keyboard."""
    return text if text.isascii() else unicodedata.normalize("NFC", text).translate(_TYPED)


@lru_cache(maxsize=4096)
def fold(label: str) -> str:
    """A label without regard to letter case, or to spaces against underscores."""
    return "_".join(plain(label).lower().replace("_", " ").split())


def describe_error(cell: str) -> tuple[str, str]:
    """What is wrong with a cell that matches SPREADSHEET_ERROR, and the remedy."""
    if cell == UNCALCULATED:
        message = "The cell holds a formula that was never calculated."
        return message, "Open the workbook in a spreadsheet program, and save it."
    if cell == DURATION:
        remedy = "Give a number in the column's unit, as `.dt.total_seconds() / 60` for minutes."
        return "The cell holds a duration (a timedelta), and not a number.", remedy
    if cell == UNREADABLE:
        return "The cell holds a list, a record or bytes.", "Store a number or a text in it."
    return f"'{cell}' is a spreadsheet error.", "Correct its formula, and save the file again."
