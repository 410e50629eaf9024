"""Arithmetic on values."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping
from dataclasses import dataclass
from functools import reduce

import numpy as np

from model_core.arrays import Floats
from model_core.protocol import Draws
from model_core.values.valid import Range
from model_core.values.value import Cells, Clips, Value

_ROUNDING = 1e-12
_OPERATORS: dict[str, Callable[..., Floats]] = {
    "+": np.add,
    "-": np.subtract,
    "*": np.multiply,
    "/": np.divide,
    "**": np.power,
    "negative": np.negative,
    "exp": np.exp,
    "log": np.log,
    "min": lambda *numbers: reduce(np.minimum, numbers),
    "max": lambda *numbers: reduce(np.maximum, numbers),
}


@dataclass(frozen=True)
class Step:
    """One operator or function of an expression, with what it acts on."""

    operator: str
    operands: tuple[Expression, ...]


Expression = float | str | Step
"""A number, a name, or a step."""


def names_in(expression: Expression) -> list[str]:
    """Each name once, from left to right."""
    if isinstance(expression, Step):
        return [*dict.fromkeys(name for part in expression.operands for name in names_in(part))]
    return [expression] if isinstance(expression, str) else []


def calculate(expression: Expression, numbers: Mapping[str, Floats]) -> Floats:
    """The result in floating point, which is NaN wherever any step is not a finite number."""
    if not isinstance(expression, Step):
        return np.asarray(numbers[expression] if isinstance(expression, str) else expression, float)
    operands = [calculate(operand, numbers) for operand in expression.operands]
    with np.errstate(all="ignore"):
        result = _OPERATORS[expression.operator](*operands)
    # A later step could hide the fault: NaN ** 0 is 1, and 1 / inf is 0.
    finite = reduce(np.logical_and, map(np.isfinite, (*operands, result)))
    return result if finite.all() else np.where(finite, result, np.nan)


@dataclass(frozen=True, eq=False)
class Calculated(Value):
    """An expression, cell by cell and draw by draw.

    It is NaN outside the table of a change, as its terms are, and infinite where it has no result.
    """

    expression: Expression
    terms: Mapping[str, Value]
    valid: Range
    """A result that only rounding takes past an end of this, as in 1 - 0.9 - 0.1, is that end."""

    def at(self, cells: Cells, draws: Draws, clips: Clips | None = None) -> Floats:
        numbers = {name: term.at(cells, draws, clips) for name, term in self.terms.items()}
        nowhere = cells.per_draw(np.zeros(1)) > 0
        outside = reduce(np.logical_or, map(np.isnan, numbers.values()), nowhere)
        result = calculate(self.expression, numbers)
        inside = np.clip(result, self.valid.low, self.valid.high)
        result = np.where(abs(result - inside) <= _ROUNDING, inside, result)
        return np.where(np.isnan(result) & ~outside, np.inf, result)

    def parts(self) -> Iterator[Value]:
        return iter(self.terms.values())
