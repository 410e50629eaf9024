"""One simulant's exposures and rates, after risk effects and scenario changes."""

from __future__ import annotations

import math
from typing import Any

from model_core.arrays import Floats, Ints
from model_core.jit import borrowing_helper, borrowing_kernel
from model_core.microsim.effects import LARGEST_LOG_RISK
from model_core.microsim.streams import mix, uniform
from model_core.microsim.tables import (
    BY_CATEGORY,
    CLIPPED_CHANGE,
    LOG_LINEAR,
    NONE,
    REDUCE,
    SCALE,
    SET,
    Moment,
    People,
    Scratch,
    Tables,
)


@borrowing_helper
def _changed(
    tables: Tables,
    scratch: Scratch,
    now: Moment,
    subject: Any,
    value: float,
    category: int,
    bounds: tuple[float, float],
) -> float:
    """The value of a target or a risk, after the scenario's changes to it."""
    for number in range(subject.first_change, subject.stop_change):
        change = tables.changes[number]
        weight = tables.progress[now.step, number]
        if change.coverage_column != NONE:
            reach = weight * tables.values[now.cell, change.coverage_column]
            weight = 1.0 if uniform(mix(change.coverage_key, now.id), 0) < reach else 0.0
        operand = tables.values[now.cell, change.column + category]
        if weight == 0 or math.isnan(operand):  # Another model's results may lack some ages.
            continue
        if change.operation == SET:
            result = operand
        elif change.operation == SCALE:
            result = value * operand
        elif change.operation == REDUCE:
            result = value * (1 - operand)
        else:
            result = value + operand
        # Exact at the end of a ramp, where an exposure may have been set to a threshold.
        value = result if weight == 1 else value + weight * (result - value)
        if value < bounds[0] or value > bounds[1]:
            scratch.out_of_range[CLIPPED_CHANGE] += 1
            value = bounds[0] if value < bounds[0] else bounds[1]
    return value


@borrowing_helper
def expose(tables: Tables, people: People, scratch: Scratch, now: Moment, row: int) -> int:
    """Note the simulant's exposures, and return what their categories add to its stratum."""
    offset = 0
    for number in range(len(tables.risks)):
        risk = tables.risks[number]
        level = people.propensities[number, now.person]
        if risk.continuous:
            level = people.exposures[number, row]
            level = _changed(tables, scratch, now, risk, level, 0, (-math.inf, math.inf))
            scratch.exposure[number] = level
        category = 0
        while category < risk.categories - 1:
            bound = tables.values[now.cell, risk.column + category]
            if not risk.continuous:
                bound = _changed(tables, scratch, now, risk, bound, category, (0.0, 1.0))
            if level < bound:
                break
            category += 1
        scratch.category[number] = category
        offset += category * risk.stride
    return offset


@borrowing_helper
def _on_curve(values: Floats, cell: int, first: int, points: int, exposure: float) -> float:
    column, last = first, first + points - 1
    while column < last and exposure >= values[cell, column + 1]:
        column += 1
    risk = values[cell, column + points]
    if column == last or exposure <= values[cell, column]:
        return risk
    along = (exposure - values[cell, column]) / (values[cell, column + 1] - values[cell, column])
    return risk + along * (values[cell, column + points + 1] - risk)


@borrowing_helper
def rate(tables: Tables, scratch: Scratch, now: Moment, column: int, target: int) -> float:
    """The simulant's own rate. Its exposures must have been noted."""
    values, subject = tables.values, tables.targets[target]
    per_year = values[now.cell, column]
    for number in range(subject.first_effect, subject.stop_effect):
        effect = tables.effects[number]
        exposure = scratch.exposure[effect.risk]
        if effect.form == BY_CATEGORY:
            per_year *= values[now.cell, effect.column + scratch.category[effect.risk]]
        elif effect.form == LOG_LINEAR:
            slope, tmrel = values[now.cell, effect.column], values[now.cell, effect.column + 1]
            log_risk = slope * (exposure - tmrel)
            per_year *= math.exp(min(log_risk, LARGEST_LOG_RISK)) if log_risk > 0 else 1.0
        else:
            per_year *= _on_curve(values, now.cell, effect.column, effect.points, exposure)
    return _changed(tables, scratch, now, subject, per_year, 0, (0.0, math.inf))


@borrowing_helper
def probability(per_year: float, step_years: float, exponential: bool) -> float:
    """A rate as a probability per step. The linear conversion can exceed 1."""
    return -math.expm1(-per_year * step_years) if exponential else per_year * step_years


@borrowing_kernel
def observe(
    tables: Tables, people: People, scratch: Scratch, cells: Ints, steps: Ints, seen: Floats
) -> None:
    """Write each risk's exposure, or else its category, as (risk, simulant).

    Here `people.exposures` has one row for each simulant.
    """
    for person in range(len(people.ids)):
        now = Moment(person, people.ids[person], cells[person], steps[person])
        expose(tables, people, scratch, now, person)
        for risk in range(len(tables.risks)):
            continuous = tables.risks[risk].continuous
            seen[risk, person] = scratch.exposure[risk] if continuous else scratch.category[risk]
