"""The array types of the core, checks of the arrays that users give, and a safe division."""

import math
import sys
import warnings
from itertools import combinations
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

Floats = NDArray[np.float64]
Ints = NDArray[np.int64]
Bools = NDArray[np.bool_]


def ratio(numerator: Floats, denominator: Floats, otherwise: float) -> Floats:
    """A quotient, or `otherwise` where the denominator is 0."""
    shape = np.broadcast_shapes(numerator.shape, denominator.shape)
    return np.divide(numerator, denominator, out=np.full(shape, otherwise), where=denominator != 0)


def checked(name: str, values: ArrayLike, low: float, high: float = sys.float_info.max) -> Floats:
    """An argument as an array, once it is known to lie from `low` to `high`, with no NaN."""
    try:
        array = np.asarray(values, dtype=np.float64)
    except (TypeError, ValueError) as error:
        raise ValueError(f"`{name}` must be a number or an array of numbers: {error}") from None
    if array.size and not (array.min() >= low and array.max() <= high):
        wrong = array[~((array >= low) & (array <= high))][0]
        wanted = f"from {low:g} to {high:g}" if high < sys.float_info.max else f"{low:g} or more"
        finite = "finite and " * (math.isinf(wrong) and high == sys.float_info.max)
        raise ValueError(f"`{name}` must be {finite}{wanted}, not {wrong:.12g}.")
    return array


def axis_labels(*arguments: Any) -> list[Any]:
    """The labels along each axis of those arguments that are pandas's or a DataArray."""
    return [
        axis
        for argument in arguments
        for axis in (
            map(argument.get_index, argument.dims)
            if hasattr(argument, "get_index")
            else getattr(argument, "axes", ())
        )
    ]


def require_same_order(axes: list[Any], *, only_warn: bool = False) -> None:
    """We pair values by position, where a user of pandas expects them to be paired by label.

    Functions of the first release `only_warn`, since a program may rightly rely on the positions.
    """
    for one, other in combinations(axes, 2):
        if len(one) == len(other) and not one.equals(other) and set(one) == set(other):
            message = (
                "These have the same labels in different orders, but values are paired by "
                "position. Put them in one order, as with `reindex`."
            )
            if not only_warn:
                raise ValueError(message)
            return warnings.warn(message, stacklevel=3)
