"""One year of the risks: people move between categories, and so the diseases' rates change."""

from __future__ import annotations

import math
from typing import Any

from model_core.arrays import Floats, Ints
from model_core.jit import borrowing_helper
from model_core.lane_math import decay
from model_core.lanes import Lanes, if_below, spread
from model_core.lifetable.plan import SCENARIOS_AT_ONCE, Plan
from model_core.lifetable.state import State, add, get, put

_NO_RISK = 1e-12
"""What rounding may leave of a mean relative risk of 0, where it is found as a difference."""


@borrowing_helper
def update_shares(
    plan: Plan,
    inputs: Floats,
    rows: Any,
    stand_in: Ints,
    first: bool,
    mortality: Lanes,
    state: State,
) -> None:
    stride = plan.padded_scenarios
    for place in range(len(plan.risks)):
        risk = plan.risks[place]
        moving = risk.moves > 0 and not first
        for category in range(risk.categories if moving else 0):
            survival, _ = decay(mortality * get(inputs, rows[risk.hazards] + category))
            put(state.survival, category, survival)
        for scenario in range(len(stand_in)):
            if stand_in[scenario] != scenario:
                continue
            slots, first_share = (
                plan.risk_slots[place, scenario],
                risk.first_category * stride + scenario,
            )
            if moving:
                _remove_deaths(risk.categories, first_share, stride, state.shares, state.survival)
                moves = plan.moves[risk.first_move : risk.first_move + risk.moves]
                _move(
                    moves,
                    inputs,
                    rows[slots.probabilities],
                    first_share,
                    stride,
                    state.shares,
                    state.flows,
                )
                continue
            for category in range(risk.categories):
                put(
                    state.shares,
                    first_share + category * stride,
                    get(inputs, rows[slots.shares] + category),
                )


@borrowing_helper
def _remove_deaths(
    categories: int, first_share: int, stride: int, shares: Floats, survival: Floats
) -> None:
    """The shares among those who survive the year. Moving keeps their total."""
    total = spread(0)
    for category in range(categories):
        total += get(shares, first_share + category * stride) * get(survival, category)
    scale = 1 / total
    for category in range(categories):
        row = first_share + category * stride
        put(shares, row, get(shares, row) * get(survival, category) * scale)


@borrowing_helper
def _move(
    moves: Any,
    inputs: Floats,
    first_row: int,
    first_share: int,
    stride: int,
    shares: Floats,
    flows: Floats,
) -> None:
    """All moves at once, so that nobody makes two in a year."""
    for place in range(len(moves)):
        move = moves[place]
        share = get(shares, first_share + move.source * stride)
        put(flows, place, share * get(inputs, first_row + move.column))
    for place in range(len(moves)):
        add(shares, first_share + moves[place].source * stride, 0 - get(flows, place))
    for place in range(len(moves)):
        add(shares, first_share + moves[place].destination * stride, get(flows, place))


@borrowing_helper
def update_multipliers(plan: Plan, inputs: Floats, rows: Any, scenarios: int, state: State) -> None:
    """Each scenario's mean relative risk over the baseline's, multiplied over a rate's risks."""
    stride = plan.padded_scenarios
    for row in range(plan.targets * stride):
        put(state.multipliers, row, spread(1))
    for place in range(len(plan.effects)):
        effect = plan.effects[place]
        for scenario in range(0, scenarios, SCENARIOS_AT_ONCE):
            first_row = rows[effect.weights]
            _weighted_sums(
                effect, inputs, first_row, scenario, stride, state.shares, state.weighted
            )
        slope, intercept = get(inputs, rows[effect.slope]), get(inputs, rows[effect.intercept])
        baseline = get(state.weighted, 0)
        mean = intercept + slope * baseline
        per_change = if_below(_NO_RISK * intercept, mean, slope / mean, math.nan)
        for scenario in range(1, scenarios):
            change = get(state.weighted, scenario) - baseline
            # With no risk in the baseline, a scenario can only be the same, or have no answer.
            ratio = 1 + if_below(0, change * change, change * per_change, change)
            row = effect.target * stride + scenario
            put(state.multipliers, row, get(state.multipliers, row) * ratio)


@borrowing_helper
def _weighted_sums(
    effect: Any,
    inputs: Floats,
    first_row: int,
    first: int,
    stride: int,
    shares: Floats,
    out: Floats,
) -> None:
    one = two = three = four = spread(0)
    for category in range(effect.categories):
        weight = get(inputs, first_row + category)
        row = (effect.first_category + category) * stride + first
        one += get(shares, row) * weight
        two += get(shares, row + 1) * weight
        three += get(shares, row + 2) * weight
        four += get(shares, row + 3) * weight
    put(out, first, one)
    put(out, first + 1, two)
    put(out, first + 2, three)
    put(out, first + 3, four)
