"""Inputs that vary by sex, age, year and draw, and the changes that scenarios make to them."""

from model_core.values.changes import Change, Changed, Limited, Operation, PriceLevel, PriceRise
from model_core.values.lookup import Lookup
from model_core.values.trend import Growth, Trended
from model_core.values.uncertainty import (
    BetaCells,
    IntervalSpread,
    LognormalCells,
    NormalCells,
    Uncertain,
)
from model_core.values.valid import ANY, NON_NEGATIVE, POSITIVE, SHARE, Clipped, Range
from model_core.values.value import (
    SEXES,
    TIME_ROUNDING,
    Cells,
    Clips,
    Constant,
    Named,
    Total,
    Value,
    distinct_cells,
)

__all__ = [
    "ANY",
    "NON_NEGATIVE",
    "POSITIVE",
    "SEXES",
    "SHARE",
    "TIME_ROUNDING",
    "BetaCells",
    "Cells",
    "Change",
    "Changed",
    "Clipped",
    "Clips",
    "Constant",
    "Growth",
    "IntervalSpread",
    "Limited",
    "LognormalCells",
    "Lookup",
    "Named",
    "NormalCells",
    "Operation",
    "PriceLevel",
    "PriceRise",
    "Range",
    "Total",
    "Trended",
    "Uncertain",
    "Value",
    "distinct_cells",
]
