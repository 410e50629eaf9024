"""Which of a function's inputs move nothing. This runs in a process that can be lost."""

from __future__ import annotations

import time
from collections.abc import Iterator
from dataclasses import dataclass, replace
from typing import Any, Literal

import numpy as np
from numpy.typing import NDArray

from model_core.arrays import Floats
from model_core.protocol import Draws
from pipeline.user_code.calls.errors import ModelError
from pipeline.user_code.calls.model import CustomModel

_MOST_SECONDS = 2.0

Change = tuple[CustomModel, Draws]


@dataclass(frozen=True)
class Input:
    """A parameter, a key of a scenario or a column of a table."""

    kind: Literal["parameter", "scenario", "table"]
    name: str
    within: str = ""
    """The scenario, or the table's keyword."""


def idle_inputs(model: CustomModel, draws: Draws) -> list[Input]:
    """Those that no trial change makes any outcome feel, as far as there is time to try."""
    deadline = time.perf_counter() + _MOST_SECONDS
    unchanged: dict[int, dict[str, Floats] | None] = {}

    def moves(change: Change, row: int) -> bool:
        rows = slice(row, row + 1)
        if row not in unchanged:
            unchanged[row] = _outcomes(model, draws.take(rows))
        before, after = unchanged[row], _outcomes(change[0], change[1].take(rows))
        if before is None or after is None or time.perf_counter() > deadline:
            return True
        return not all(np.array_equal(before[name], after[name], equal_nan=True) for name in before)

    idle = []
    for tried, changes in _changes(model, draws):
        if time.perf_counter() > deadline:
            break
        if changes and not any(moves(one, row) for row in range(len(draws)) for one in changes):
            idle.append(tried)
    return idle


def _outcomes(model: CustomModel, draws: Draws) -> dict[str, Floats] | None:
    try:
        return model.evaluate(None, draws)
    except ModelError:
        return None


def _changes(model: CustomModel, draws: Draws) -> Iterator[tuple[Input, list[Change]]]:
    calls = model.calls
    for name, values in draws.values.items():
        others = (replace(draws, values={**draws.values, name: new}) for new in _nearby(values))
        yield Input("parameter", name), [(model, other) for other in others]
    baseline = next(iter(calls.scenarios.values()))
    for scenario, arguments in calls.scenarios.items():
        for name in (name for name in arguments if arguments[name] != baseline.get(name)):
            undone = {key: value for key, value in arguments.items() if key != name}
            undone |= {name: baseline[name]} if name in baseline else {}
            changed = replace(calls, scenarios={**calls.scenarios, scenario: undone})
            yield Input("scenario", name, scenario), [(replace(model, calls=changed), draws)]
    for keyword, table in calls.tables.items():
        for name in table if table.columns.nlevels == 1 and table.columns.is_unique else ():
            frames = (_with_column(table, name, new) for new in _other_columns(table[name]))
            every = (replace(calls, tables={**calls.tables, keyword: frame}) for frame in frames)
            yield Input("table", name, keyword), [(replace(model, calls=c), draws) for c in every]


def _nearby(values: NDArray[Any]) -> list[NDArray[Any]]:
    """Values that the function can be expected to take. A fixed word or 0 has none."""
    levels = np.unique(values)
    if len(levels) > 1:
        return [np.full_like(values, level) for level in (levels[0], levels[-1])]
    if values.dtype.kind != "f" or not levels[0]:
        return []
    return [values + 1, values - 1] if levels[0].is_integer() else [0.9 * values, 1.1 * values]


def _other_columns(column: Any) -> list[Any]:
    """Unevenly changed, since a weight that is scaled throughout may come to the same."""
    values = column.to_numpy()
    steps = 1 + np.arange(len(values)) % 2
    if values.dtype.kind == "b":
        return [~values]
    if values.dtype.kind == "i":
        return [values[::-1], values + steps, values - steps]
    if values.dtype.kind == "f":
        return [values[::-1], values * (1 - steps / 10) + steps / 100]
    return [values[::-1], [f"{text} {row}" for row, text in enumerate(values)]]


def _with_column(table: Any, name: str, values: Any) -> Any:
    changed = table.copy()
    changed[name] = values
    return changed
