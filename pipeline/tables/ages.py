"""Parsing age bands, as censuses, the Global Burden of Disease and spreadsheets write them."""

from __future__ import annotations

import math
import re
import unicodedata
from datetime import date, timedelta
from typing import NamedTuple

from pipeline.tables.cells import plain


class AgeBand(NamedTuple):
    """Completed years of age, both ends included. An open band's `last` is infinity."""

    first: float
    last: float

    def __str__(self) -> str:
        if self.last == math.inf:
            return f"{self.first:g}+"
        return f"{self.first:g}" if self.first == self.last else f"{self.first:g}-{self.last:g}"


_AGE = r"([0-9]{1,3})(?:[.,]0+)?"
_FILLER = re.compile(r"^age[ds]?|(?<![a-z])(?:years?|yrs?|y)(?![a-z])(?: old| of age)?")
_CLOSED = re.compile(rf"\[?{_AGE}(?:-+|to|_|_to_){_AGE}\]?")
_INTERVAL = re.compile(r"([\[(])([0-9]{1,3})[,;]([0-9]{1,3}|inf)([\])])")
_OPEN = re.compile(rf"{_AGE}_?(?:\+|plus|(?:and|or|&)(?:over|older|above|more|up))")
_AT_LEAST = re.compile(rf"(?:>=|\u2265){_AGE}")
_UNDER = re.compile(rf"(?:<|under|below|lessthan){_AGE}")
_SINGLE = re.compile(_AGE)

# How months begin in English, German, Dutch, French, Spanish, Portuguese and Italian.
_MONTHS = (
    "jan|ene|gen", "feb|fev", "mar|mrz|mrt", "apr|avr|abr", "may|mai|mei|mag", "jun|juin|giu",
    "jul|juil|lug", "aug|aou|ago", "sep|set", "oct|okt|out|ott", "nov", "dec|dez|dic",
)  # fmt: skip
_USUAL_BANDS = {(1, 4), (2, 4), (5, 9), (5, 14), (10, 14), (10, 19)}
_SPREADSHEET_EPOCH = date(1899, 12, 30)
_SERIAL_DAYS = range(30_000, 60_000)


def parse_age_band(label: str) -> AgeBand | None:
    """The band that a label such as 15-19, '15 to 19 years', 95+, <5 or 40 means, if any."""
    text = _FILLER.sub("", plain(label).lower().strip())
    text = re.sub(r"(?<![\d\s])\s+|\s+(?![\d\s])", "", text)  # "5 9" must not become 59.
    if found := _CLOSED.fullmatch(text):
        band = AgeBand(int(found[1]), int(found[2]))
    elif found := _INTERVAL.fullmatch(text):  # As R's cut() labels them.
        band = AgeBand(int(found[2]) + (found[1] == "("), float(found[3]) - (found[4] == ")"))
    elif found := _OPEN.fullmatch(text) or _AT_LEAST.fullmatch(text):
        band = AgeBand(int(found[1]), math.inf)
    elif found := _UNDER.fullmatch(text):
        band = AgeBand(0, int(found[1]) - 1)
    elif found := _SINGLE.fullmatch(text):
        band = AgeBand(int(found[1]), int(found[1]))
    else:
        return None
    return band if band.first <= band.last else None


def is_date(label: str) -> bool:
    """Whether a label is a date, which is what a spreadsheet makes of 5-9 or 10-14."""
    return bool(_typed_pairs(label))


def band_behind_date(label: str) -> AgeBand | None:
    """The usual band that a spreadsheet turns into this date, if there is just one."""
    bands = {(min(pair), max(pair)) for pair in _typed_pairs(label)} & _USUAL_BANDS
    return AgeBand(*bands.pop()) if len(bands) == 1 else None


def _typed_pairs(label: str) -> list[tuple[int, int]]:
    """The pairs of numbers that, typed with a dash between them, could have become this date."""
    text = unicodedata.normalize("NFKD", label).encode("ascii", "ignore").decode().lower()
    text = re.sub(r"[ t]0?0:00(:00)?$", "", text.strip())
    if re.fullmatch("[0-9]{5}", text) and int(text) in _SERIAL_DAYS:
        text = (_SPREADSHEET_EPOCH + timedelta(days=int(text))).isoformat()
    parts = re.split(r"[-/. ]+", text.rstrip("."))
    numbers = [_month(part) or (int(part) if _is_small(part) else 0) for part in parts]
    if not all(numbers):
        return []
    if len(parts) == 2 and any(map(_month, parts)):
        return [(numbers[0] % 100, numbers[1] % 100)]
    if len(parts) != 3:
        return []
    year, one, other = numbers if numbers[0] > 31 else numbers[::-1]
    if year < 10 or min(one, other) > 12 or max(one, other) > 31:
        return []
    # 10-14 can be 14 October of this year, or the first of October 2014.
    return [(one, other), *([(one * other, year % 100)] if 1 in (one, other) else [])]


def _is_small(part: str) -> bool:
    return part.isdigit() and len(part) <= 4


def _month(word: str) -> int:
    """The month that a word names, from 1; or 0."""
    named = (re.fullmatch(f"(?:{starts})[a-z]*", word) for starts in _MONTHS)
    return next((month for month, found in enumerate(named, start=1) if found), 0)
