"""Checking in each draw that shares sum to 1, and that values stay in range."""

from __future__ import annotations

from collections.abc import Callable, Sequence

import numpy as np

from model_core.arrays import Bools, Floats
from model_core.protocol import Draws
from model_core.values import Cells, Range, Value
from model_core.values.arithmetic import Calculated
from pipeline.base.errors import Problems
from pipeline.values.scope import Scope
from pipeline.values.tables import LARGEST
from pipeline.workflow.context import Context
from pipeline.workflow.document import KeyPath

_VALUES_AT_ONCE = 2**20
_ROUNDING = 1e-12
"""Three times 0.333333 is within a millionth of 1, though not quite in floating point."""


class Checks:
    """Tests what does not vary at once, and keeps the rest for the draws."""

    def __init__(self, context: Context, scope: Scope) -> None:
        self._context = context
        self._scope = scope
        self._waiting: list[Callable[[Draws], None]] = []

    def sum_to_one(self, shares: Sequence[Value], at: KeyPath, tolerance: float) -> None:
        remedy = "Make them sum to 1; for uncertain shares, use a `dirichlet` parameter."
        allowed = tolerance + _ROUNDING
        self._add(shares, at, lambda total: abs(total - 1) > allowed, "The shares sum to", remedy)

    def in_range(self, value: Value, valid: Range, at: KeyPath) -> None:
        remedy = f"It must be {valid}: a lognormal uncertainty keeps it so."
        self._add([value], at, valid.excludes, "It is", remedy)

    def calculated(self, value: Calculated, at: KeyPath, central: Draws) -> None:
        """Refuse arithmetic with no result, or one out of range, before a model meets it."""
        valid, cells = value.valid, self._scope.cells([value])

        def is_bad(result: Floats) -> Bools:
            return valid.excludes(result) | (abs(result) > LARGEST)

        def check(draws: Draws) -> None:
            if found := _first_bad([value], cells, draws, is_bad):
                raise self._context.error(at, *_bad_result(*found, valid))

        check(central)
        if value.by_draw:
            self._waiting.append(check)

    def run(self, draws: Draws) -> None:
        problems = Problems()
        for check in self._waiting:
            with problems.gather():
                check(draws)
        problems.raise_any()

    def _add(
        self,
        terms: Sequence[Value],
        at: KeyPath,
        is_bad: Callable[[Floats], Bools],
        subject: str,
        remedy: str,
    ) -> None:
        cells, by_draw = self._scope.cells(terms), any(term.by_draw for term in terms)

        def check(draws: Draws) -> None:
            if found := _first_bad(terms, cells, draws, is_bad):
                raise self._context.error(at, f"{subject} {found[0]:.7g}{found[1]}.", remedy)

        if by_draw:
            self._waiting.append(check)
        else:
            check(Draws(np.zeros(1, dtype=np.int64), {}))


def _first_bad(
    terms: Sequence[Value], cells: Cells, draws: Draws, is_bad: Callable[[Floats], Bools]
) -> tuple[float, str] | None:
    """The first sum of some values that is bad, and its cell and draw in words."""
    size = max(_VALUES_AT_ONCE // cells.shape[0], 1)
    by_draw = draws.design.is_sample and any(term.by_draw for term in terms)
    for start in range(0, len(draws), size):
        batch = draws.take(slice(start, start + size))
        total = np.zeros((len(batch), *cells.shape))
        reached = np.zeros(total.shape, dtype=bool)
        for term in terms:  # A change is NaN outside its table.
            numbers = term.at(cells, batch)
            total += np.nan_to_num(numbers, posinf=np.inf, neginf=-np.inf)
            reached |= ~np.isnan(numbers)
        for draw, cell in np.argwhere(is_bad(total) & reached):
            where = f" for {cells.describe(cell)}" if cells.shape[0] > 1 else ""
            return float(total[draw, cell]), where + f" in draw {batch.index[draw]}" * by_draw
    return None


def _bad_result(number: float, where: str, valid: Range) -> tuple[str, str]:
    """What is wrong with the result of some arithmetic, and the remedy."""
    if np.isinf(number):
        return f"This arithmetic has no finite result{where}.", (
            "Look for a division by 0, a log of 0 or less, a root of a negative number or a huge "
            "power. `max(x, 1e-9)` keeps a term above 0."
        )
    message = f"This arithmetic gives {number:.7g}{where}."
    if abs(number) > LARGEST:
        return message, "That is far too large: check its units."
    return message, f"It must be {valid}: correct it, or bound it with `min` or `max`."
