"""Trying a user's function before a sweep. These run in a process that can be lost."""

from __future__ import annotations

import time
from dataclasses import dataclass

import numpy as np

from model_core.arrays import Floats
from model_core.protocol import Arrays, Draws
from pipeline.user_code.calls.errors import ModelError, OutcomeError
from pipeline.user_code.calls.model import Calls, CustomModel
from pipeline.user_code.calls.outcomes import Shapes

_QUICK_SECONDS = 0.5
_ROUNDING = 1e-6
"""Of an outcome's largest value. Single precision, summed in another order, stays within it."""


@dataclass(frozen=True)
class Trial:
    """What some draws gave."""

    model: CustomModel
    outcomes: dict[str, Floats]
    seconds: float
    unrepeatable: list[str]
    """The outcomes that a second call changed."""


def discover(calls: Calls, draws: Draws) -> Trial | ModelError:
    """Learn the outcomes' shapes from one draw's baseline, and hold every scenario to them."""
    baseline, count = next(iter(calls.scenarios)), calls.count(draws)
    try:
        _, outcomes = next(calls.outcomes(baseline, draws))
        shapes = Shapes.of(outcomes, count)
        first = dict(zip(shapes.dims, map(np.asarray, shapes.read(outcomes, count)), strict=True))
    except OutcomeError as error:
        return calls.unstorable(baseline, error)
    except ModelError as error:
        return error
    trial = attempt(CustomModel(calls, shapes), draws)
    if isinstance(trial, Trial) and not trial.unrepeatable:
        second = {name: values[:, 0] for name, values in trial.outcomes.items()}
        trial.unrepeatable.extend(differing(first, second))
    return trial


def attempt(model: CustomModel, draws: Draws) -> Trial | ModelError:
    """Evaluate some draws: twice, if that takes little time."""
    runs: list[dict[str, Floats]] = []
    seconds: list[float] = []
    while len(runs) < 2 and sum(seconds) < _QUICK_SECONDS:
        start = time.perf_counter()
        try:
            runs.append(model.evaluate(None, draws))
        except ModelError as error:
            return error
        seconds.append(time.perf_counter() - start)
    return Trial(model, runs[0], min(seconds), differing(runs[0], runs[-1]))


def differing(one: Arrays, other: Arrays) -> list[str]:
    """The outcomes that differ by more than rounding."""

    def agree(values: Floats, others: Floats) -> bool:
        largest = np.abs(others[np.isfinite(others)]).max(initial=0)
        return np.allclose(values, others, rtol=0, atol=_ROUNDING * largest, equal_nan=True)

    return [name for name in one if not agree(one[name], other[name])]
