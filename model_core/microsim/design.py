"""What a microsimulation is made of: people, diseases, risks and scenarios.

Every number that may differ between cells or draws is a `Column` of one table, as (cell, column).
Rates are per person-year, and durations are in days.
"""

from __future__ import annotations

import math
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Literal

import numpy as np

from model_core.arrays import Floats, Ints
from model_core.correlation import Copula
from model_core.microsim.grid import Clock, Grid
from model_core.microsim.risks import Risk
from model_core.values import Operation

Column = int
ZERO, ONE = 0, 1
"""The columns that hold these numbers. What a workflow leaves out is `ZERO`."""
StateKind = Literal["susceptible", "recovered", "disease", "transient"]
OTHER_CAUSES = "other_causes"
OTHER_MORTALITY = f"{OTHER_CAUSES}.mortality_rate"
_WHOLE_BIRTH = 1e-6  # A running total this near to a whole number has reached it.


@dataclass(frozen=True)
class Structure:
    """The bands from which initial simulants are drawn: female ones first, then by age."""

    sex: Ints
    age_start: Floats
    age_end: Floats
    count: Floats


@dataclass(frozen=True)
class Population:
    size: int
    structure: Structure
    mortality_rate: Column
    life_expectancy: Column
    birth_rate: Column
    """Births per year per initial simulant. Like the next, it may differ by year alone."""
    male_birth_share: Column
    exit_age: float = math.inf


@dataclass(frozen=True)
class State:
    label: str
    kind: StateKind
    prevalence: Column
    birth_prevalence: Column
    dwell_time: Column
    disability_weight: Column
    excess_mortality_rate: Column

    @property
    def has_dwell_time(self) -> bool:
        return self.dwell_time != ZERO

    @property
    def mortality_target(self) -> str:
        return f"{self.label}.excess_mortality_rate"


@dataclass(frozen=True)
class Transition:
    """A way out of a state. `rest` is what the other exits of a transient state leave."""

    source: str
    destination: str
    kind: Literal["rate", "proportion", "dwell", "rest"]
    column: Column
    """Its rate, or its probability per step."""
    target: str | None = None
    """The name by which risks and scenarios reach a rate."""

    @property
    def label(self) -> str:
        return f"{self.source}_to_{self.destination}"


@dataclass(frozen=True)
class Disease:
    """A state machine. The susceptible state is the first."""

    name: str
    states: tuple[State, ...]
    transitions: tuple[Transition, ...]
    exponential: bool = False
    cause_specific_mortality_rate: Column | None = None

    def exits(self, state: State) -> list[Transition]:
        return [transition for transition in self.transitions if transition.source == state.label]

    def mortality(self, values: Floats) -> Floats:
        """The part of all-cause mortality that is this disease's, in each cell."""
        if self.cause_specific_mortality_rate is not None:
            return values[..., self.cause_specific_mortality_rate]
        parts = [
            values[..., state.prevalence] * values[..., state.excess_mortality_rate]
            for state in self.states
        ]
        return np.sum(parts, axis=0)


@dataclass(frozen=True)
class Change:
    """What a scenario does to one rate or exposure."""

    target: str
    operation: Operation
    columns: tuple[Column, ...]
    """The operation's value; or, for a polytomous risk, the new share of each category."""
    progress: Floats
    """How far the change has come at each step, from 0 to 1."""
    coverage: Column | None = None
    name: str = ""
    """Changes with the same name cover the same people."""

    def applied(self, before: Floats, operand: Floats) -> Floats:
        """A value after the whole change, not clipped. An operand of NaN changes nothing."""
        after = {
            "set": operand,
            "scale": before * operand,
            "reduce": before * (1 - operand),
            "add": before + operand,
        }
        return np.where(np.isnan(operand), before, after[self.operation])


@dataclass(frozen=True)
class RiskGroup:
    """Risks whose propensities are correlated, by position."""

    members: tuple[int, ...]
    copula: Copula


@dataclass(frozen=True)
class Design:
    """A whole microsimulation, apart from the table of values that a draw gives it."""

    clock: Clock
    grid: Grid
    """It has an edge at each of `age_groups` that a simulant can reach, and none from exit age."""
    population: Population
    diseases: tuple[Disease, ...] = ()
    risks: tuple[Risk, ...] = ()
    groups: tuple[RiskGroup, ...] = ()
    scenarios: Mapping[str, tuple[Change, ...]] = field(default_factory=dict)
    """The baseline is the first."""
    exponential: bool = False
    """Whether the hazard of death becomes a probability as 1 - exp(-hazard x step)."""
    age_groups: tuple[float, ...] = (0.0,)
    stratify: tuple[int, ...] = ()
    """The risks whose categories split the outputs, by position."""

    @property
    def states(self) -> list[State]:
        return [state for disease in self.diseases for state in disease.states]

    @property
    def transitions(self) -> list[Transition]:
        """Grouped by the state that they leave."""
        return [
            transition
            for disease in self.diseases
            for state in disease.states
            for transition in disease.exits(state)
        ]

    @property
    def causes(self) -> list[str]:
        return [OTHER_CAUSES, *(state.label for state in self.states if state.kind == "disease")]

    @property
    def strata(self) -> tuple[int, ...]:
        """The shape of the outputs' sex, age, year and risks."""
        categories = (len(self.risks[risk].labels) for risk in self.stratify)
        return self.grid.shape[0], len(self.age_groups), len(self.clock.calendar), *categories

    @property
    def changes(self) -> list[Change]:
        """Those of every scenario."""
        return [change for changes in self.scenarios.values() for change in changes]

    @property
    def initial_simulants(self) -> Floats:
        """How many are expected to start in each cell."""
        bands, edges = self.population.structure, self.grid.ages
        edges = np.append(edges, self.population.exit_age)
        start, end = bands.age_start[:, None], bands.age_end[:, None]
        within = np.diff(np.clip((edges - start) / (end - start), 0, 1))
        people = np.zeros(self.grid.shape)
        np.add.at(people[..., 0], bands.sex, within * bands.count[:, None])
        return people.ravel() * self.population.size / bands.count.sum()

    def other_mortality(self, values: Floats) -> Floats:
        """All-cause mortality less that of the diseases, in each cell."""
        modelled = sum(disease.mortality(values) for disease in self.diseases)
        return values[..., self.population.mortality_rate] - modelled

    def by_step(self, values: Floats, column: Column) -> Floats:
        """A value that differs by year alone, at each step."""
        youngest = np.zeros(1, dtype=np.int64)
        return values[..., self.grid.cells(youngest, np.zeros(1), self.clock.step_calendar), column]

    def births(self, values: Floats) -> Floats:
        """How many have been born by the end of each step."""
        rate = self.by_step(values, self.population.birth_rate)
        expected = np.cumsum(self.population.size * rate * self.clock.step_years, axis=-1)
        return np.floor(expected + _WHOLE_BIRTH)


def rate_targets(diseases: tuple[Disease, ...]) -> list[str]:
    """The names of the rates that risks and scenarios can act on, each once."""
    names = [OTHER_MORTALITY]
    for disease in diseases:
        names += [transition.target for transition in disease.transitions if transition.target]
        names += [state.mortality_target for state in disease.states if state.kind == "disease"]
    return list(dict.fromkeys(names))
