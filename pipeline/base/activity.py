"""Which draws each thread's model is computing, so that one that hangs can be named."""

from __future__ import annotations

import threading
import time
from collections.abc import Iterator
from contextlib import contextmanager
from dataclasses import dataclass

from model_core.protocol import Draws
from pipeline.base.errors import listed


@dataclass
class _Call:
    sweep: str
    draws: Draws
    since: float
    row: int | None = None


_CALLS: dict[int, _Call] = {}


@contextmanager
def computing(sweep: str, draws: Draws) -> Iterator[None]:
    _CALLS[thread := threading.get_ident()] = _Call(sweep, draws, time.monotonic())
    try:
        yield
    finally:
        del _CALLS[thread]


def now_at_row(row: int) -> None:
    """For a model that goes through its draws one by one."""
    if call := _CALLS.get(threading.get_ident()):
        call.row, call.since = row, time.monotonic()


def stalled_calls(sweep: str, least: float, per_draw: float) -> list[tuple[str, str, float]]:
    """Calls that are past both times: each one's draws, their parameters, and its seconds."""
    found = []
    for call in list(_CALLS.values()):
        row, seconds = call.row, time.monotonic() - call.since
        draws = call.draws if row is None else call.draws.take(slice(row, row + 1))
        if call.sweep != sweep or seconds < max(least, per_draw * len(draws)):
            continue
        if len(draws) > 1:
            found.append((f"draws {draws.index[0]} to {draws.index[-1]}", "", seconds))
            continue
        values = (
            f"{name}={column[0] if column.dtype.kind == 'U' else format(column[0], '.6g')}"
            for name, column in draws.values.items()
        )
        found.append((f"draw {draws.index[0]}", listed(values), seconds))
    return found
