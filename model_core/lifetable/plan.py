"""Turns a study into the tables of indices that tell the kernel where to find each input."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import astuple, dataclass
from typing import Any, NamedTuple

import numpy as np
from numpy.typing import NDArray

from model_core.arrays import Bools, Floats, Ints
from model_core.lifetable.custom_risk import CustomRisk
from model_core.lifetable.diseases import AcuteDisease, ChronicDisease, Rate
from model_core.lifetable.input_rows import PlacedBlock, Slots
from model_core.lifetable.study import Risk, Study
from model_core.values import Constant, Trended, Value
from model_core.values.changes import chain_line

Records = NDArray[Any]
SCENARIOS_AT_ONCE = 4
"""Mean relative risks are found for this many scenarios in one pass over the categories."""


def _record(fields: str) -> np.dtype[Any]:
    # Unsigned, so that the kernel need not test for indices that count from the end.
    return np.dtype([(name, np.uint32) for name in fields.split()])


_TRENDED = _record("initial growth")
"""Two slots, whose product is a rate before any risk acts on it."""
_RATE = _record("trended multiplier")
"""One of those and a row of the risks' multipliers, whose product is the rate."""
_LINE = _record("slope intercept")
_RISK = _record("first_category categories first_move moves hazards")
_RISK_IN_SCENARIO = _record("shares probabilities")
_MOVE = _record("source destination column")
_EFFECT = _record("first_category categories weights slope intercept target")
"""A mean relative risk is a line in the weighted sum of some categories' shares."""
_ONE = Constant(1)


class Plan(NamedTuple):
    """What to read for each part of the life table."""

    rows: NDArray[np.uint32]
    """The first row of the inputs for each (cell, slot)."""
    first_cells: Ints
    counts: Floats
    sexes: Ints
    """Each cohort's place along the results' sex axis."""
    stand_in: Ints
    """As (cohort, scenario): the scenario itself, or the baseline if it changes nothing."""
    padded_scenarios: int
    discount: Floats
    trended: Records
    """Each is read once a year, for all the scenarios that share it."""
    population: Records
    """The mortality and the disability rate."""
    population_lines: Records
    """Their changes, as (scenario, rate)."""
    chronic: Records
    """As (disease, scenario, rate), in the order of `ChronicDisease.rates`."""
    prevalence: Ints
    simplified: Bools
    course_differs: Bools
    """Whether any of a disease's rates but its incidence can differ between scenarios."""
    checks: Ints
    """As (check, 2): a chronic disease, and the step in which its cases are counted."""
    last_checked_step: int
    acute: Records
    risks: Records
    risk_slots: Records
    """As (risk, scenario)."""
    moves: Records
    effects: Records
    targets: int
    """How many rates risks act on, and one more that stands for all the others."""


@dataclass(frozen=True)
class Planned:
    """A plan, and how to fill the input rows that it reads."""

    plan: Plan
    placed_blocks: list[PlacedBlock]
    custom: list[tuple[CustomRisk, list[int]]]
    """Each risk of the user's, with the first row of its shares in each scenario."""
    row_count: int


def make_plan(study: Study) -> Planned:
    return _Planner(study).planned()


class _Planner:
    def __init__(self, study: Study) -> None:
        self.study = study
        self.cells = study.cohorts.cells()
        self.first_years = study.cohorts.first_cells[:-1]
        self.slots = Slots(self.cells)
        self.padded = -(-study.scenarios // SCENARIOS_AT_ONCE) * SCENARIOS_AT_ONCE
        self.trended: dict[tuple[int, int], int] = {}
        self.custom: list[tuple[CustomRisk, list[int]]] = []
        effects = [effect for risk in study.risks.values() for effect in risk.effects]
        targets = dict.fromkeys(rate for effect in effects for rate in effect.targets)
        self.targets = {rate: place for place, rate in enumerate(targets, start=1)}

    def planned(self) -> Planned:
        study, cohorts, population = self.study, self.study.cohorts, self.study.population
        chronic = [disease for disease in study.chronic if study.detail or study.reaches(disease)]
        acute = [disease for disease in study.acute if study.reaches(disease)]
        main_rates = (population.mortality_rate, population.disability_rate)
        lines = [
            [tuple(map(self.slots.value, chain_line(changes))) for changes in both]
            for both in zip(
                population.mortality_changes, population.disability_changes, strict=True
            )
        ]
        prevalence = [self.slots.value(disease.prevalence, self.first_years) for disease in chronic]
        tables: dict[str, Any] = {
            "population": np.array([(self._trended(rate), 0) for rate in main_rates], _RATE),
            "population_lines": np.array(lines, _LINE),
            "chronic": self._diseases(chronic, rates=4),
            "acute": self._diseases(acute, rates=2),
            **self._risks(),
        }
        checks = study.checks.places(chronic) if study.checks else np.zeros((0, 2), np.int64)
        plan = Plan(
            checks=checks,
            last_checked_step=int(checks[:, 1].max(initial=-1)),
            rows=self.slots.table(),
            trended=np.array(list(self.trended), _TRENDED),
            first_cells=cohorts.first_cells,
            counts=cohorts.counts.ravel().astype(float),
            sexes=np.arange(len(cohorts)) // len(cohorts.ages),
            stand_in=self._stand_ins(),
            padded_scenarios=self.padded,
            discount=(1.0 + study.discount_rate) ** -np.arange(cohorts.horizon, dtype=float),
            prevalence=np.array(prevalence, dtype=np.int64),
            simplified=np.array([disease.simplified for disease in chronic], dtype=bool),
            course_differs=np.array(
                [self._course_differs(disease) for disease in chronic], dtype=bool
            ),
            targets=len(self.targets) + 1,
            **tables,
        )
        return Planned(plan, self.slots.placed_blocks, self.custom, self.slots.row_count)

    def _course_differs(self, disease: ChronicDisease) -> bool:
        return any(rate.is_changed or rate in self.targets for rate in disease.rates[1:])

    def _trended(self, value: Value) -> int:
        """Apart, a table and its trend have few distinct cells; together, one per cohort-year."""
        pair = (value.initial, value.growth) if isinstance(value, Trended) else (value, _ONE)
        slots = self.slots.value(pair[0]), self.slots.value(pair[1])
        return self.trended.setdefault(slots, len(self.trended))

    def _rate(self, rate: Rate, scenario: int) -> tuple[int, int]:
        multiplier = self.targets.get(rate, 0) * self.padded + scenario
        return self._trended(rate.by_scenario[scenario]), multiplier

    def _diseases(self, diseases: Sequence[ChronicDisease | AcuteDisease], rates: int) -> Records:
        scenarios = self.study.scenarios
        records = [
            self._rate(rate, scenario)
            for disease in diseases
            for scenario in range(scenarios)
            for rate in disease.rates
        ]
        return np.array(records, _RATE).reshape(len(diseases), scenarios, rates)

    def _risks(self) -> dict[str, Records]:
        risks, slots, first = [], [], 0
        moves: list[tuple[int, ...]] = []
        effects: list[tuple[int, ...]] = []
        for risk in self.study.risks.values():
            count = len(risk.categories)
            risk_moves = [] if isinstance(risk, CustomRisk) else risk.moves
            hazards = self.slots.add(risk.hazards()) if risk_moves else 0  # type: ignore[union-attr]
            risks.append((first, count, len(moves), len(risk_moves), hazards))
            slots += self._risk_slots(risk)
            moves += map(astuple, risk_moves)
            for effect in risk.effects:
                mean = effect.mean(count)
                read = (first + mean.first_category, mean.weights.width)
                blocks = [
                    self.slots.add(block) for block in (mean.weights, mean.slope, mean.intercept)
                ]
                effects += [(*read, *blocks, self.targets[rate]) for rate in effect.targets]
            first += count
        return {
            "risks": np.array(risks, _RISK),
            "risk_slots": np.array(slots, _RISK_IN_SCENARIO).reshape(-1, self.study.scenarios),
            "moves": np.array(moves, _MOVE),
            "effects": np.array(effects, _EFFECT),
        }

    def _risk_slots(self, risk: Risk) -> list[tuple[int, int]]:
        scenarios, add = range(self.study.scenarios), self.slots.add
        if isinstance(risk, CustomRisk):
            reserved = {
                scenario: self.slots.reserve(len(risk.categories)) for scenario in risk.scenarios
            }
            self.custom.append((risk, [first_row for _, first_row in reserved.values()]))
            return [(reserved.get(scenario, reserved[0])[0], 0) for scenario in scenarios]
        if not risk.moves:
            return [(add(risk.shares(scenario)), 0) for scenario in scenarios]
        initial = add(risk.shares(0), self.first_years)
        return [(initial, add(risk.probabilities(scenario))) for scenario in scenarios]

    def _stand_ins(self) -> Ints:
        stand_in = np.zeros((len(self.first_years), self.study.scenarios), dtype=np.int64)
        for scenario, changes in enumerate(self.study.changes):
            for change in changes:
                reached = np.maximum.reduceat(change.cell_weight(self.cells), self.first_years) > 0
                stand_in[reached, scenario] = scenario
        return stand_in
