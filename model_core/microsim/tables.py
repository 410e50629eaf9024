"""The arrays that the kernel reads and writes. A field named `*_column` points into `values`."""

from __future__ import annotations

from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from model_core.arrays import Floats, Ints
from model_core.microsim.streams import Key

Records = NDArray[Any]
NONE = -1
"""In place of a position."""
SET, SCALE, REDUCE, ADD = range(4)
BY_CATEGORY, LOG_LINEAR, CURVE = range(3)
CLIPPED_CHANGE, CERTAIN_DEATH, RESCALED_EXITS = range(3)
"""Positions in `Counts.out_of_range`. The last is followed by one more for each further state."""
FIRST_YEAR, ANY_STATE = 0, -1
"""Positions along the first and the last axis of `Counts.cell_time`."""


def _record(positions: str, **others: type) -> np.dtype[Any]:
    fields = [(name, np.int64) for name in positions.split()]
    return np.dtype([*fields, *others.items()], align=True)


DISEASE = _record(
    "first_state states prevalence_column birth_prevalence_column",
    initial_key=np.uint64,
    elapsed_key=np.uint64,
    exponential=np.bool_,
)
"""Its prevalence columns are cumulative, over its states with the susceptible one last."""
STATE = _record(
    "first_exit stop_exit cause dwell_column weight_column excess_column excess_target",
    key=np.uint64,
    transient=np.bool_,
)
EXIT = _record("destination column target")
"""A rate if it has a target, else a probability: a cumulative one out of a transient state."""
TARGET = _record("first_effect stop_effect first_change stop_change")
EFFECT = _record("risk form column points")
RISK = _record("column categories stride first_change stop_change", continuous=np.bool_)
"""Its columns are the upper bounds of its categories: cumulative shares, or thresholds."""
CHANGE = _record("operation column coverage_column", coverage_key=np.uint64)
SPELL = _record("start stop cell stratum exposure_row")
"""Steps over which a simulant's cell, age group and calendar year stay the same."""
HELD = _record(
    "state due",
    simulant_key=np.uint64,
    leaving=np.float64,
    excess=np.float64,
    weight=np.float64,
    stale=np.bool_,
)
"""The state that a simulant holds in one disease. It does not leave before the step `due`."""


class Tables(NamedTuple):
    """One draw of one scenario."""

    values: Floats
    """As (cell, column). Rates have been divided by their mean relative risk."""
    diseases: Records
    states: Records
    exits: Records
    targets: Records
    """The first is the mortality from other causes."""
    effects: Records
    risks: Records
    changes: Records
    progress: Floats
    """As (step, change)."""
    steady_until: Ints
    """For each step, the next one at which some change has progressed."""
    other_mortality_column: int
    life_expectancy_column: int
    death_key: Key
    exponential: bool
    step_years: float
    step_days: float
    first_year_steps: int


class People(NamedTuple):
    """What is fixed about some simulants, and so the same in every scenario."""

    ids: Ints
    size: int
    """Those whose id is below this were there at the start."""
    sex: Ints
    entry_step: Ints
    entry_age: Floats
    entry_cell: Ints
    propensities: Floats
    """As (risk, simulant)."""
    first_spell: Ints
    """One more than there are simulants."""
    spells: Records
    exposures: Floats
    """Baseline values of the continuous risks, as (risk, a spell's exposure row)."""


class Lives(NamedTuple):
    """What has become of some simulants in one scenario. Each array's first axis is theirs."""

    state: Ints
    """By disease."""
    free_from: Ints
    """By disease, the first step in which the dwell time lets the simulant leave its state."""
    event_count: NDArray[np.int32]
    """By state."""
    event_time: Floats
    """By state, in steps from the start of the run."""
    death_step: Ints
    cause_of_death: Ints
    dalys: Floats


class Counts(NamedTuple):
    """Sums over simulants, as (stratum,) or (stratum, cause, state or exit). Time is in steps."""

    person_time: Floats
    births: Floats
    deaths: Floats
    ylls: Floats
    ylds: Floats
    state_person_time: Floats
    transitions: Floats
    out_of_range: Floats
    """How often a number had to be brought into its range. It has no stratum."""
    cell_time: Floats = np.zeros((0, 0, 0))
    """As (first year or later, cell, each state and then any). If empty, it is not counted."""


class Scratch(NamedTuple):
    """The kernel's notes on the simulant in hand."""

    held: Records
    exit_bounds: Floats
    """For the exits of the states held, cumulative probabilities."""
    exposure: Floats
    """By risk, for the continuous ones."""
    category: Ints
    """By risk."""
    out_of_range: Floats


class Moment(NamedTuple):
    """Whose rates are wanted, where and when."""

    person: int
    id: int
    cell: int
    step: int
