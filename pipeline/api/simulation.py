"""Stepping through one draw of one scenario, with the kernel that a sweep runs."""

from __future__ import annotations

import math
from collections.abc import Mapping
from typing import Any

import numpy as np
import pandas as pd
import xarray as xr

from model_core.microsim.counts import count_shapes, outcomes
from model_core.microsim.model import Microsimulation
from model_core.microsim.tables import Counts
from model_core.values import TIME_ROUNDING
from pipeline.answers.tallies import Tallies
from pipeline.base.errors import InputError, suggest
from pipeline.base.layout import BASELINE
from pipeline.base.notes import Note
from pipeline.base.public import public
from pipeline.base.terminal import print_warnings
from pipeline.models.microsim.schema import Schema
from pipeline.models.microsim.simulants import simulant_table
from pipeline.study.loading import load_study
from pipeline.study.reading import WorkflowSource


@public
class Simulation:
    """One draw of one scenario of a `microsim` study, to advance step by step and to look at.

    It holds the same simulants as that draw of a sweep, all in memory. It shows the warnings of a
    run: those of the inputs at once, and the rest when it finishes.

    Parameters
    ----------
    workflow
        The study: a dict, or the path of a workflow file. Its `model` must be `microsim`.
    scenario
        The name of the scenario to follow.
    draw
        Which draw to follow, counting from 0.
    draws
        How many draws the study has, in place of its own number.
    seed
        The random seed, in place of the study's.
    central
        Whether to put every parameter at its central value.
    overrides
        Values for dotted keys of the study, as in `{"population.size": 1000}`.

    Attributes
    ----------
    scenario : str
        The scenario that is followed.
    draw : int
        The draw that is followed.
    parameters : dict
        The draw's parameter values, by name.
    steps : int
        How many steps the whole run has.
    notes : list
        What was found, assumed, repaired, dropped or warned of. Finishing adds the draw's warnings.

    Raises
    ------
    InputError
        For bad input, or if the study has no such scenario or draw.

    Examples
    --------
    >>> simulation = hs.Simulation(hs.example("microsim"), draw=3)
    >>> simulation.step(12)
    >>> simulation
    <Simulation of 'baseline', draw 3: 12 of 48 steps done, at 2026.000>
    """

    def __init__(
        self,
        workflow: WorkflowSource,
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
        if study.layout.outputs.across:
            remedy = "Add `overrides={'across': None}`, with the keys that one label changes."
            raise study.context.error(("across",), "A simulation follows one population.", remedy)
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
        """What was found, assumed, dropped or warned of. Finishing adds the draw's warnings."""
        self.steps = model.design.clock.steps
        """How many steps the whole run has."""
        self._done, self._scenario = 0, scenarios.index(scenario)
        self._design, self._outputs = model.design, study.prepared.outputs
        self._study, self._chosen = study, chosen
        print_warnings(self.notes)
        self._run = model.run(chosen)
        self._pieces = [(people, self._run.enter(people)) for people in self._run.pieces()]
        self._counts = {name: np.zeros(shape) for name, shape in count_shapes(self._design).items()}

    def __repr__(self) -> str:
        progress = f"{self._done} of {self.steps} steps done"
        return (
            f"<Simulation of '{self.scenario}', draw {self.draw}: {progress}, at {self.time:.3f}>"
        )

    def _closing_warnings(self) -> list[Note]:
        """Those that a run ends with. They concern every scenario, so the whole draw is run."""
        found = self._study.evaluate(self._chosen)
        row = np.column_stack([found[name] for name in self._outputs.tallies])
        return list(Tallies(self._outputs, [row]).warnings())

    @property
    def steps_done(self) -> int:
        """How many steps have been taken, of the run's `steps`."""
        return self._done

    @property
    def finished(self) -> bool:
        """Whether every step has been taken."""
        return self._done == self.steps

    @property
    def time(self) -> float:
        """When the next step starts, in calendar years."""
        return float(self._design.clock.time(self._done))

    def step(self, steps: int = 1) -> None:
        """Advance by some steps.

        Parameters
        ----------
        steps
            How many to take. More than are left is an `InputError`.

        Examples
        --------
        >>> simulation = hs.Simulation(hs.example("microsim"))
        >>> simulation.step(6)
        >>> simulation.steps_done, simulation.time, simulation.finished
        (6, 2025.5, False)
        """
        left = self.steps - self._done
        if steps not in range(left + 1):
            message = f"{steps!r} steps cannot be taken: the run has {left} left."
            raise InputError("steps", message, "Take fewer, or start a new Simulation.")
        span = range(self._done, self._done + int(steps))
        for people, lives in self._pieces:
            self._run.advance(self._scenario, people, lives, Counts(**self._counts), span)
        self._done = span.stop
        if span and self.finished:
            self.notes += (closing := self._closing_warnings())
            print_warnings(closing)

    def run(self, until: float | None = None) -> None:
        """Advance to the end, or until a time is reached.

        Parameters
        ----------
        until
            A time in calendar years, such as 2027.5. If it falls within a step, the whole of that
            step is taken. By default it is the end of the run.

        Examples
        --------
        >>> simulation = hs.Simulation(hs.example("microsim"))
        >>> simulation.run(until=2027.5)
        >>> simulation.steps_done, simulation.steps
        (30, 48)
        """
        if until is None:
            return self.step(self.steps - self._done)
        step_years = self._design.clock.step_years
        end = float(self._design.clock.time(self.steps))
        if not self.time - step_years < until <= end + TIME_ROUNDING:
            span = f"from {self.time:g} to {end:g}"
            raise InputError("until", f"{until} is not still to come.", f"Give a time {span}.")
        return self.step(max(math.ceil((until - self.time - TIME_ROUNDING) / step_years), 0))

    def simulants(self) -> pd.DataFrame:
        """Everyone who has entered so far, as the next step will find them.

        Those who have died or exited keep the age and exposures of their last step.

        Returns
        -------
        pandas.DataFrame
            One row for each simulant, by `id`. The first columns are `sex`, `age`, `alive`,
            `exited`, `newborn`, `entrance_time`, `exit_time` and `cause_of_death`. Each risk adds
            `NAME_propensity` and `NAME_exposure`, each disease adds `NAME_state`, and each state
            adds `NAME_event_count` and `NAME_event_time`.

        Examples
        --------
        >>> simulation = hs.Simulation(hs.example("microsim"))
        >>> people = simulation.simulants()
        >>> len(people), people["wasting_state"].cat.categories.tolist()
        (5000, ['susceptible_to_wasting', 'wasting'])
        """
        return pd.concat(
            simulant_table(self._run, self._scenario, people, lives, self._done)
            for people, lives in self._pieces
        )

    def outcomes(self) -> xr.Dataset:
        """What has been counted so far, under the names that a store uses.

        Returns
        -------
        xarray.Dataset
            The outcomes of this draw and scenario, such as `deaths` and `person_time`. It has none
            that compare scenarios, such as the deaths averted.

        Examples
        --------
        >>> simulation = hs.Simulation(hs.example("microsim"))
        >>> simulation.run(until=2026)
        >>> years_lived = simulation.outcomes()["person_time"]
        >>> round(float(years_lived.sum()), -3)
        5000.0
        """
        counts = {name: count[None, None].copy() for name, count in self._counts.items()}
        declared = self._outputs.variables
        variables = {
            name: (
                variable.dims,
                array[0, 0],
                {"long_name": variable.long_name, "units": variable.units},
            )
            for name, array in outcomes(self._design, counts).items()
            if (variable := declared.get(name))
        }
        dimensions = self._outputs.dimensions.items()
        labels = {
            name: list(dimension.labels) for name, dimension in dimensions if name != "scenario"
        }
        return xr.Dataset(variables, labels)
