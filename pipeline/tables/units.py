"""Converting a column from the unit that a workflow states to the one that its reader wants."""

from __future__ import annotations

import re
from typing import TYPE_CHECKING, Literal

import numpy as np

from model_core.arrays import Floats
from pipeline.base.errors import InputError, listed

if TYPE_CHECKING:
    from pipeline.tables.view import View

Unit = Literal["m", "km", "miles", "s", "min", "h", "MET-minutes", "MET-hours"]
_SECONDS = {"s": 1.0, "min": 60.0, "h": 3600.0}
_SIZES = (
    {"m": 1.0, "km": 1000.0, "miles": 1609.344},
    _SECONDS,
    {"MET-minutes": 1.0, "MET-hours": 60.0},
)
USUAL_UNITS = {
    unit: usual
    for sizes, usual in zip(_SIZES, ("km", "min", "MET-hours"), strict=True)
    for unit in sizes
}
_CLOCK = r"(\d{1,4}):([0-5]\d):([0-5]\d(?:\.\d+)?)"


def conversion(view: View, stated: str | None, wanted: str | None) -> tuple[float, float]:
    """What to multiply a column's numbers by, and what to divide them by."""
    if stated is None or stated == wanted:
        return 1, 1
    sizes = next((sizes for sizes in _SIZES if wanted in sizes), {})
    if wanted is None or stated not in sizes:
        remedy = (
            f"Under `units`, give one of: {listed(sizes)}." if sizes else "Take it out of `units`."
        )
        place = f"{view.body.name}, column '{view.header}'"
        raise InputError(place, f"It cannot be in {stated}.", remedy)
    return sizes[stated], sizes[wanted]


def read_clock_times(view: View, wanted: str | None) -> Floats | None:
    """Each distinct text as a length of time, if one is wanted and they are written as h:m:s."""
    from pipeline.tables.grid import matches

    if wanted not in _SECONDS or not (clock := matches(view.column.distinct, _CLOCK)).any():
        return None
    if (others := ~(clock | view.column.gaps)).any():
        what = f"is not hours, minutes and seconds, as {view.example(clock)} is"
        raise view.error(others, what, "Write every cell of the column in one way.")
    found = (re.fullmatch(_CLOCK, text) for text in view.column.distinct.to_pylist())
    seconds = [
        3600 * int(parts[1]) + 60 * int(parts[2]) + float(parts[3]) if parts else np.nan
        for parts in found
    ]
    return np.array(seconds) / _SECONDS[wanted]
