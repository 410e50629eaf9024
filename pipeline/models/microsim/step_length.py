"""Warnings for rates that are too fast for the step, since a stay lasts at least one step."""

from __future__ import annotations

import math

import numpy as np

from model_core.microsim.model import Microsimulation
from pipeline.models.microsim.columns import Columns
from pipeline.workflow.document import dotted

# By whether the conversion is exponential, which at this rate makes a stay 10% too long.
_MOST_PER_STEP = {False: 1.0, True: 0.2}
_ROUNDING = 1e-9


def warn_of_fast_rates(model: Microsimulation, columns: Columns) -> None:
    """Judge each transition's highest rate at central values, before any risk or scenario."""
    clock = model.design.clock
    with np.errstate(all="ignore"):  # a value that is not finite is refused with its draw
        highest = model.values(columns.reader.central_draw())[0].max(axis=0)
    for disease in model.design.diseases:
        most = _MOST_PER_STEP[disease.exponential]
        for way in disease.transitions:
            rate = float(highest[way.column])
            per_step = rate * clock.step_years
            if way.kind != "rate" or not most + _ROUNDING < per_step < math.inf:
                continue
            chance = -math.expm1(-per_step) if disease.exponential else 1
            text = (
                f"A rate of {rate:,.4g} a year is too fast for steps of {clock.step_days:g} days. "
                f"It acts as {chance / clock.step_years:,.3g} a year, so the wait to leave "
                f"'{way.source}' is {per_step / chance:,.3g} times as long as it should be. Set "
                f"settings.step_days to {_rounded_down(clock.step_days * most / per_step):g} "
                "or less."
            )
            columns.context.notes.add("warning", dotted(columns.keys[way.column]), text)


def _rounded_down(days: float) -> float:
    """To two digits."""
    unit = 10.0 ** (math.floor(math.log10(days)) - 1)
    return math.floor(days / unit) * unit
