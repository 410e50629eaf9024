"""Stepping through one draw of one scenario, with the kernel that a sweep runs."""

from __future__ import annotations

import math
from collections.abc import Mapping
from os import PathLike
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from model_core.arrays import Ints
from model_core.microsim.grid import ROUNDING
from model_core.microsim.model import Microsimulation
from model_core.microsim.risks import ContinuousRisk
from model_core.microsim.run import count_shapes, outcomes
from model_core.microsim.tables import NONE, Counts, Lives, People
from model_core.values import SEXES
from pipeline.errors import InputError, suggest
from pipeline.layout import BASELINE
from pipeline.models.microsim.outputs import describe
from pipeline.models.microsim.schema import Schema
from pipeline.notes import Note
from pipeline.study import load_study


class Simulation:
    """One draw of one scenario of a `microsim` workflow, to advance and to look at.

    It holds the same simulants as that draw of a sweep, all in memory. `draws`, `seed`, `central`
    and `overrides` change the workflow as they do for `run`. Bad input raises InputError.
    """

    def __init__(
        self,
        workflow: str | PathLike[str],
        *,
        scenario: str = BASELINE,
        draw: int = 0,
        draws: int | None = None,
        seed: int | None = None,
        central: bool = False,
        overrides: Mapping[str, Any] | None = None,
    ) -> None:
        study = load_study(workflow, draws=draws, seed=seed, central=central, overrides=overrides)
        model = study.prepared.model
        if not (isinstance(model, Microsimulation) and isinstance(study.workflow, Schema)):
            message = f"The model '{study.workflow.model}' has no simulants to step through."
            raise study.context.error(("model",), message, "Use a `microsim` workflow.")
        scenarios = list(model.design.scenarios)
        if scenario not in scenarios:
            message = f"There is no scenario '{scenario}'."
            raise InputError("scenario", message, suggest(str(scenario), scenarios))
        if draw not in range(study.count):
            message = f"There is no draw {draw!r}: they count from 0 to {study.count - 1:,}."
            raise InputError("draw", message, "Choose one of those, or pass a larger `draws`.")
        chosen = study.draws(int(draw), int(draw) + 1)
        self.scenario, self.draw = scenario, int(draw)
        self.parameters: dict[str, float] = {name: float(chosen[name][0]) for name in chosen.values}
        """The draw's parameter values."""
        self.notes: list[Note] = list(study.notes)
        """What was found, assumed or dropped in reading the workflow."""
        self.steps = model.design.clock.steps
        """How many steps the whole run has."""
        self._done, self._scenario = 0, scenarios.index(scenario)
        self._design, self._outputs = model.design, describe(model, study.workflow)
        self._run = model.run(chosen)
        self._pieces = [(people, self._run.enter(people)) for people in self._run.pieces()]
        self._counts = {name: np.zeros(shape) for name, shape in count_shapes(self._design).items()}

    def __repr__(self) -> str:
        progress = f"{self._done} of {self.steps} steps done"
        return (
            f"<Simulation of '{self.scenario}', draw {self.draw}: {progress}, at {self.time:.3f}>"
        )

    @property
    def steps_done(self) -> int:
        return self._done

    @property
    def finished(self) -> bool:
        return self._done == self.steps

    @property
    def time(self) -> float:
        """When the next step starts, in calendar years."""
        return float(self._time(self._done))

    def step(self, steps: int = 1) -> None:
        """Advance by some steps."""
        left = self.steps - self._done
        if steps not in range(left + 1):
            message = f"{steps!r} steps cannot be taken: the run has {left} left."
            raise InputError("steps", message, "Take fewer, or start a new Simulation.")
        span = range(self._done, self._done + int(steps))
        for people, lives in self._pieces:
            self._run.advance(self._scenario, people, lives, Counts(**self._counts), span)
        self._done = span.stop

    def run(self, until: float | None = None) -> None:
        """Advance to the end; or until a time in calendar years, such as 2027.5, is reached."""
        if until is None:
            return self.step(self.steps - self._done)
        step_years = self._design.clock.step_years
        if not self.time - step_years < until <= self._time(self.steps) + ROUNDING:
            span = f"from {self.time:g} to {self._time(self.steps):g}"
            raise InputError("until", f"{until} is not still to come.", f"Give a time {span}.")
        return self.step(max(math.ceil((until - self.time - ROUNDING) / step_years), 0))

    def simulants(self) -> pd.DataFrame:
        """A row for everyone who has entered so far, by id, as the next step will find them.

        Those who have died or exited keep the age and exposures of their last step.
        """
        return pd.concat([self._table(people, lives) for people, lives in self._pieces])

    def outcomes(self) -> xr.Dataset:
        """What has been counted so far, under the names that a store uses."""
        counts = {name: own[None, None].copy() for name, own in self._counts.items()}
        declared = self._outputs.variables
        variables = {
            name: (own.dims, array[0, 0], {"long_name": own.long_name, "units": own.units})
            for name, array in outcomes(self._design, counts).items()
            if (own := declared.get(name))
        }
        dimensions = self._outputs.dimensions.items()
        labels = {name: list(own.labels) for name, own in dimensions if name != "scenario"}
        return xr.Dataset(variables, labels)

    def _time(self, steps: Any) -> Any:
        return self._design.clock.start_year + steps * self._design.clock.step_years

    def _table(self, people: People, lives: Lives) -> pd.DataFrame:
        design, entry = self._design, people.entry_step
        # Whoever lives on is in a spell until the run or their own stay ends.
        has_spells = np.diff(people.first_spell) > 0
        stay_ends = np.where(has_spells, people.spells["stop"][people.first_spell[1:] - 1], entry)
        died = lives.death_step != NONE
        age_now = people.entry_age + design.clock.step_years * (self._done - entry)
        exited = ~died & (age_now >= design.population.exit_age)
        left = np.where(died, lives.death_step + 1, stay_ends)
        step = np.maximum(np.where(died | exited, left - 1, self._done), entry)
        age = people.entry_age + design.clock.step_years * (step - entry)
        table = {
            "sex": pd.Categorical.from_codes(people.sex, SEXES),
            "age": age,
            "alive": ~died,
            "exited": exited,
            "newborn": people.ids >= people.size,
            "entrance_time": self._time(entry),
            "exit_time": np.where(died | exited, self._time(left), np.nan),
            "cause_of_death": pd.Categorical.from_codes(lives.cause_of_death, design.causes),
            **self._risk_columns(people, age, np.minimum(step, self.steps - 1)),
            **self._disease_columns(lives),
        }
        entered = (people.ids < people.size) | (entry < self._done)
        return pd.DataFrame(table, pd.Index(people.ids, name="id"))[entered]

    def _risk_columns(self, people: People, age: Any, step: Ints) -> dict[str, Any]:
        columns: dict[str, Any] = {}
        exposures = self._run.exposures(self._scenario, people, age, step)
        for number, risk in enumerate(self._design.risks):
            exposure: Any = exposures[number]
            if not isinstance(risk, ContinuousRisk):
                exposure = pd.Categorical.from_codes(exposure.astype(int), risk.labels)
            columns[f"{risk.name}_propensity"] = people.propensities[number]
            columns[f"{risk.name}_exposure"] = exposure
        return columns

    def _disease_columns(self, lives: Lives) -> dict[str, Any]:
        columns: dict[str, Any] = {}
        labels = [state.label for state in self._design.states]
        for number, disease in enumerate(self._design.diseases):
            held = pd.Categorical.from_codes(lives.state[:, number], labels)
            columns[f"{disease.name}_state"] = held.set_categories(
                [s.label for s in disease.states]
            )
        for number, label in enumerate(labels):
            columns[f"{label}_event_count"] = lives.event_count[:, number]
            columns[f"{label}_event_time"] = self._time(lives.event_time[:, number])
        return columns
