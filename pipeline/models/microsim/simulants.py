"""Building the DataFrame of simulants that a user sees when stepping through a run."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd

from model_core.arrays import Floats, Ints
from model_core.microsim.design import Design
from model_core.microsim.risks import ContinuousRisk
from model_core.microsim.run import Run
from model_core.microsim.tables import NONE, Lives, People
from model_core.values import SEXES


def simulant_table(
    run: Run, scenario: int, people: People, lives: Lives, steps_done: int
) -> pd.DataFrame:
    """A row for each of these simulants who has entered, as the next step will find them."""
    design, clock, entry_step = run.design, run.design.clock, people.entry_step

    def age_at(step: Ints | int) -> Floats:
        return people.entry_age + clock.step_years * (step - entry_step)

    died = lives.death_step != NONE
    exited = ~died & (age_at(steps_done) >= design.population.exit_age)
    gone, newborn = died | exited, people.ids >= people.size
    first_step_gone = np.where(died, lives.death_step + 1, _end_of_stay(people))
    step_shown = np.maximum(np.where(gone, first_step_gone - 1, steps_done), entry_step)
    age = age_at(step_shown)
    table = {
        "sex": pd.Categorical.from_codes(people.sex, SEXES),
        "age": age,
        "alive": ~died,
        "exited": exited,
        "newborn": newborn,
        "entrance_time": clock.time(entry_step),
        "exit_time": np.where(gone, clock.time(first_step_gone), np.nan),
        "cause_of_death": pd.Categorical.from_codes(lives.cause_of_death, design.causes),
        **_risk_columns(run, scenario, people, age, np.minimum(step_shown, clock.steps - 1)),
        **_disease_columns(design, lives),
    }
    entered = ~newborn | (entry_step < steps_done)
    return pd.DataFrame(table, pd.Index(people.ids, name="id"))[entered]


def _end_of_stay(people: People) -> Ints:
    """The step at which each reaches the exit age, or else the end of the run."""
    has_spells = np.diff(people.first_spell) > 0
    last_spell = people.first_spell[1:] - 1
    return np.where(has_spells, people.spells["stop"][last_spell], people.entry_step)


def _risk_columns(
    run: Run, scenario: int, people: People, age: Floats, step: Ints
) -> dict[str, Any]:
    columns: dict[str, Any] = {}
    exposures = run.exposures(scenario, people, age, step)
    for number, risk in enumerate(run.design.risks):
        exposure: Any = exposures[number]
        if not isinstance(risk, ContinuousRisk):
            exposure = pd.Categorical.from_codes(exposure.astype(int), risk.labels)
        columns[f"{risk.name}_propensity"] = people.propensities[number]
        columns[f"{risk.name}_exposure"] = exposure
    return columns


def _disease_columns(design: Design, lives: Lives) -> dict[str, Any]:
    columns: dict[str, Any] = {}
    labels = [state.label for state in design.states]
    for number, disease in enumerate(design.diseases):
        states = pd.Categorical.from_codes(lives.state[:, number], labels)
        disease_labels = [state.label for state in disease.states]
        columns[f"{disease.name}_state"] = states.set_categories(disease_labels)
    for number, label in enumerate(labels):
        columns[f"{label}_event_count"] = lives.event_count[:, number]
        columns[f"{label}_event_time"] = design.clock.time(lives.event_time[:, number])
    return columns
