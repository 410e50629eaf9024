"""Turns a design and one draw's values into the tables that drive the kernel."""

from __future__ import annotations

import math
from collections.abc import Sequence
from typing import Any

import numpy as np

from model_core.arrays import Floats
from model_core.microsim import tables
from model_core.microsim.calibration import mean_relative_risk
from model_core.microsim.design import (
    OTHER_MORTALITY,
    Change,
    Design,
    Disease,
    State,
    rate_targets,
)
from model_core.microsim.grid import run_ends
from model_core.microsim.risks import CategoricalRisk, ContinuousRisk, Effect, cumulative_shares
from model_core.microsim.streams import Streams
from model_core.microsim.tables import NONE, Records, Tables

_OPERATIONS = {"set": tables.SET, "scale": tables.SCALE, "reduce": tables.REDUCE, "add": tables.ADD}
Row = dict[str, Any]


def tabulate(design: Design, values: Floats, streams: Streams) -> list[Tables]:
    """The tables of each scenario, from one draw's values as (cell, column)."""
    builder = _Builder(design, values, streams)
    diseases = [builder.disease(disease) for disease in design.diseases]
    other_mortality = np.maximum(design.other_mortality(values), 0)
    common: Row = {
        "diseases": _records(diseases, tables.DISEASE),
        "states": _records(builder.states, tables.STATE),
        "exits": _records(builder.exits, tables.EXIT),
        "other_mortality_column": builder.calibrated(other_mortality, OTHER_MORTALITY),
        "life_expectancy_column": design.population.life_expectancy,
        "death_key": streams.key("death"),
        "exponential": design.exponential,
        "step_years": design.clock.step_years,
        "step_days": float(design.clock.step_days),
        "first_year_steps": design.clock.first_year_steps,
    }
    targets = [builder.target(name) for name in builder.targets]
    risks = [builder.risk(number) for number in range(len(design.risks))]
    scenarios = [builder.scenario(changes, targets, risks) for changes in design.scenarios.values()]
    common["effects"] = _records(builder.effects, tables.EFFECT)
    common["values"] = np.ascontiguousarray(np.concatenate(builder.columns, axis=1))
    return [Tables(**common, **scenario) for scenario in scenarios]


def _records(rows: Sequence[Row], dtype: np.dtype[Any]) -> Records:
    return np.array([tuple(row[name] for name in dtype.names or ()) for row in rows], dtype=dtype)


class _Builder:
    """Gathers rows, and the derived columns to which they point."""

    def __init__(self, design: Design, values: Floats, streams: Streams) -> None:
        self.design, self.values, self.streams = design, values, streams
        self.columns = [values]
        self.targets = {name: number for number, name in enumerate(rate_targets(design.diseases))}
        self.states: list[Row] = []
        self.exits: list[Row] = []
        self.effects: list[Row] = []
        self._width = values.shape[1]
        self._state_numbers = {state.label: number for number, state in enumerate(design.states)}
        self._causes = {cause: number for number, cause in enumerate(design.causes)}
        self._means = {
            name: mean_relative_risk(name, design.risks, design.groups, values)
            for name in self.targets
        }

    def add(self, columns: Floats) -> int:
        """Append columns, as (cell, column), and give the position of the first."""
        self.columns.append(columns)
        self._width += columns.shape[1]
        return self._width - columns.shape[1]

    def calibrated(self, rate: Floats, target: str) -> int:
        return self.add((rate / self._means[target])[:, None])

    def disease(self, disease: Disease) -> Row:
        first_state = len(self.states)
        self.states += [self._state(disease, state) for state in disease.states]
        at_start = self.values[:, [state.prevalence for state in disease.states[1:]]]
        at_birth = self.values[:, [state.birth_prevalence for state in disease.states[1:]]]
        return {
            "first_state": first_state,
            "states": len(disease.states),
            "prevalence_column": self.add(at_start.cumsum(axis=1)),
            "birth_prevalence_column": self.add(at_birth.cumsum(axis=1)),
            "initial_key": self.streams.key(f"initial.{disease.name}"),
            "elapsed_key": self.streams.key(f"elapsed.{disease.name}"),
            "exponential": disease.exponential,
        }

    def _state(self, disease: Disease, state: State) -> Row:
        first_exit = len(self.exits)
        self._add_exits(disease, state)
        excess = self.values[:, state.excess_mortality_rate]
        target, is_cause = state.mortality_target, state.kind == "disease"
        return {
            "first_exit": first_exit,
            "stop_exit": len(self.exits),
            "cause": self._causes[state.label] if is_cause else NONE,
            "dwell_column": state.dwell_time,
            "weight_column": state.disability_weight,
            "excess_column": self.calibrated(excess, target) if is_cause else NONE,
            "excess_target": self.targets[target] if is_cause else NONE,
            "key": self.streams.key(f"transition.{state.label}"),
            "transient": state.kind == "transient",
        }

    def _add_exits(self, disease: Disease, state: State) -> None:
        transitions = disease.exits(state)
        columns = [transition.column for transition in transitions]
        if state.kind == "transient":
            shares = self.values[:, columns]
            rest = np.maximum(1 - shares.sum(axis=1, keepdims=True), 0)
            shares = np.where(
                [transition.kind == "rest" for transition in transitions], rest, shares
            )
            first = self.add(cumulative_shares(shares))
            columns = list(range(first, first + len(transitions)))
        for transition, column in zip(transitions, columns, strict=True):
            row = {"destination": self._state_numbers[transition.destination]}
            if transition.target:
                calibrated = self.calibrated(self.values[:, column], transition.target)
                self.exits.append(
                    row | {"column": calibrated, "target": self.targets[transition.target]}
                )
            else:
                self.exits.append(row | {"column": column, "target": NONE})

    def target(self, name: str) -> Row:
        first_effect = len(self.effects)
        for number, risk in enumerate(self.design.risks):
            self.effects += [
                self._effect(number, effect) for effect in risk.effects if effect.target == name
            ]
        return {"name": name, "first_effect": first_effect, "stop_effect": len(self.effects)}

    def _effect(self, number: int, effect: Effect) -> Row:
        risk, numbers = self.design.risks[number], self.values[:, effect.columns]
        if isinstance(risk, CategoricalRisk):
            form, numbers = tables.BY_CATEGORY, risk.relative_risks(effect, self.values)
        elif effect.form == "log_linear":
            relative_risk, tmrel, per = numbers.T
            form, numbers = tables.LOG_LINEAR, np.column_stack([np.log(relative_risk) / per, tmrel])
        else:
            form = tables.CURVE
        points = len(effect.columns) // 2
        return {"risk": number, "form": form, "column": self.add(numbers), "points": points}

    def risk(self, number: int) -> Row:
        design, risk = self.design, self.design.risks[number]
        if isinstance(risk, ContinuousRisk):
            bounds = np.tile(np.array(risk.thresholds, dtype=float), (len(self.values), 1))
        else:
            bounds = cumulative_shares(risk.exposure(self.values).shares)
        stride = 0
        if number in design.stratify:
            later = design.stratify[design.stratify.index(number) + 1 :]
            stride = math.prod(len(design.risks[other].labels) for other in later)
        return {
            "name": f"{risk.name}.exposure",
            "column": self.add(bounds),
            "categories": len(risk.labels),
            "stride": stride,
            "continuous": isinstance(risk, ContinuousRisk),
        }

    def scenario(self, changes: Sequence[Change], targets: list[Row], risks: list[Row]) -> Row:
        """The tables that differ between scenarios. Changes are grouped by what they act on."""
        ordered: list[Change] = []
        subjects = []
        for subject in targets + risks:
            first_change = len(ordered)
            ordered += [change for change in changes if change.target == subject["name"]]
            subjects.append(subject | {"first_change": first_change, "stop_change": len(ordered)})
        progress = np.empty((self.design.clock.steps, len(ordered)))
        for number, change in enumerate(ordered):
            progress[:, number] = change.progress
        return {
            "targets": _records(subjects[: len(targets)], tables.TARGET),
            "risks": _records(subjects[len(targets) :], tables.RISK),
            "changes": _records([self._change(change) for change in ordered], tables.CHANGE),
            "progress": progress,
            "steady_until": run_ends(progress),
        }

    def _change(self, change: Change) -> Row:
        column = change.columns[0]
        if len(change.columns) > 1:
            # A blend of shares has the same blend of cumulative shares.
            column = self.add(cumulative_shares(self.values[:, change.columns]))
        return {
            "operation": _OPERATIONS[change.operation],
            "column": column,
            "coverage_column": NONE if change.coverage is None else change.coverage,
            "coverage_key": self.streams.key(f"coverage.{change.name or change.target}"),
        }
