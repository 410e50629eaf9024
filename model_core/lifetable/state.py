"""The life table kernel's working arrays, and access to their rows of eight draws."""

from __future__ import annotations

from typing import Any, NamedTuple

from model_core import lanes
from model_core.arrays import Floats
from model_core.jit import borrowing_helper
from model_core.lanes import LANES, Lanes, load, store
from model_core.lifetable.plan import Plan


class State(NamedTuple):
    """One cohort in one year. Where there are two axes, the scenario is the second."""

    trended: Floats
    shares: Floats
    """By category of each risk in turn."""
    survival: Floats
    """Of each category over the year."""
    flows: Floats
    weighted: Floats
    multipliers: Floats
    """One minus the impact fraction, by target."""
    prevalence: Floats
    disease_survival: Floats
    """The product over chronic diseases of the share who do not die of each."""
    acute_mortality: Floats
    disability: Floats
    """The sum over diseases."""
    alive: Floats

    @classmethod
    def for_plan(cls, plan: Plan) -> State:
        scenarios, categories = plan.padded_scenarios, int(plan.risks["categories"].sum())
        rows = dict.fromkeys(cls._fields, scenarios) | {
            "trended": len(plan.trended),
            "shares": categories * scenarios,
            "survival": categories,
            "flows": len(plan.moves),
            "multipliers": plan.targets * scenarios,
            "prevalence": len(plan.chronic) * scenarios,
        }
        return cls(**{name: lanes.zeros(count) for name, count in rows.items()})


@borrowing_helper
def get(array: Floats, row: int) -> Lanes:
    return load(array, row * LANES)


@borrowing_helper
def put(array: Floats, row: int, value: Lanes) -> None:
    store(array, row * LANES, value)


@borrowing_helper
def add(array: Floats, row: int, value: Lanes) -> None:
    store(array, row * LANES, load(array, row * LANES) + value)


@borrowing_helper
def read_rate(state: State, rate: Any) -> Lanes:
    """A rate after its trend and the effects of risks."""
    return get(state.trended, rate.trended) * get(state.multipliers, rate.multiplier)
