"""Reading the ids of people and trips, which may be numbers or text."""

from __future__ import annotations

import re
from decimal import Decimal

import numpy as np

from model_core.arrays import Ints
from pipeline.models.transport.city.cells import MISSING
from pipeline.tables.table import Table

DRIVER_ID = "0"

# As text, because 1.1 and 1.10 can be the first and the tenth person of a household.
_WHOLE = re.compile(r"([0-9]+)[.,]00?")
_EXPONENT = re.compile(r"[1-9](\.[0-9]+)?[eE]\+[0-9]{2}")


def read_ids(table: Table, column: str) -> tuple[Ints, list[str]]:
    """Each row's position (or MISSING) among the distinct ids, whole numbers in numeric order."""
    if not table.has(column):
        return np.full(len(table), MISSING), []
    codes, texts = table.coded(column)
    if "".join(texts).isdigit():
        # The usual case, in which the texts, being sorted, need only be put in order of length.
        order = np.argsort(np.fromiter(map(len, texts), np.int64, len(texts)), kind="stable")
        gap = int(not texts[0])
        return np.argsort(order)[codes] - gap, [texts[index] for index in order[gap:].tolist()]
    plain = [_plain(text) for text in texts]
    ids = sorted(filter(None, dict.fromkeys(plain)))
    ids.sort(key=str.casefold)
    ids.sort(key=len)
    position = dict(zip(ids, range(len(ids)), strict=True))
    position[""] = MISSING
    return np.fromiter(map(position.__getitem__, plain), np.int64, len(plain))[codes], ids


def _plain(text: str) -> str:
    """12 for pandas' 12.0, and 100000 for R's 1e+05."""
    if whole := _WHOLE.fullmatch(text):
        return whole[1]
    return f"{Decimal(text):f}" if _EXPONENT.fullmatch(text) else text
