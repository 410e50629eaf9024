"""A scenario's keywords for the function. Each call gets its own, and may change them."""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import NDArray

from model_core.protocol import Draws

Constant = float | int | bool | str


@dataclass(frozen=True)
class Drawn:
    """The value that a parameter has in each draw."""

    name: str
    kind: type[Constant] = float


Scalar = Drawn | Constant
Arguments = Mapping[str, Scalar | dict[str, Scalar]]
"""By keyword. A dictionary holds the shares of a Dirichlet, or other parameters named `a.b`."""


def block_keywords(arguments: Arguments, draws: Draws) -> dict[str, Any]:
    """Arrays over the draws. Numbers are floats, or `np.zeros_like` would make one that rounds."""
    return {
        name: block_keywords(value, draws) if isinstance(value, dict) else _array(value, draws)
        for name, value in arguments.items()
    }


def draw_keywords(arguments: Arguments, draws: Draws) -> Iterator[dict[str, Any]]:
    """Plain Python values, for one draw after another."""
    columns = [
        draw_keywords(value, draws) if isinstance(value, dict) else _list(value, draws)
        for value in arguments.values()
    ]
    for _, *row in zip(draws.index, *columns, strict=True):
        yield dict(zip(arguments, row, strict=True))


def _array(value: Scalar, draws: Draws) -> NDArray[Any]:
    if not isinstance(value, Drawn):
        return np.full(len(draws), float(value) if type(value) is int else value)
    column = draws.values[value.name]
    if value.kind is bool:
        return np.char.lower(column) == "true" if column.dtype.kind == "U" else column != 0
    return column.copy()


def _list(value: Scalar, draws: Draws) -> list[Constant]:
    if not isinstance(value, Drawn):
        return [value] * len(draws)
    values: list[Constant] = _array(value, draws).tolist()
    return list(map(int, values)) if value.kind is int else values
