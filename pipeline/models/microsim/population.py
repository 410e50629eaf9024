"""Reading who is simulated, and for how long."""

from __future__ import annotations

import math

import numpy as np

from model_core.microsim.design import Population, Structure
from model_core.microsim.grid import ROUNDING, Clock
from model_core.values import SEXES, SHARE
from pipeline.limits import MOST_STEPS
from pipeline.models.microsim.columns import Columns
from pipeline.models.microsim.schema import Schema
from pipeline.values import Scope, read_structure
from pipeline.workflow.context import Context


def read_clock(workflow: Schema, context: Context) -> Clock:
    settings = workflow.settings
    clock = Clock(settings.start_year, settings.years, settings.step_days)
    if clock.steps > MOST_STEPS:
        message = f"This makes {clock.steps:,} steps, past the limit of {MOST_STEPS:,}."
        raise context.error(("settings", "step_days"), message, "Use longer steps or fewer years.")
    if clock.steps - clock.years / clock.step_years > ROUNDING:
        text = (
            f"The run lasts {clock.steps * clock.step_years:.4g} years, as {clock.years:g} is "
            f"not a whole number of steps of {clock.step_days:g} days."
        )
        context.notes.add("assumed", "settings.years", text)
    return clock


def read_bands(workflow: Schema, context: Context) -> Structure:
    """The bands that hold somebody."""
    spec, at = workflow.population, ("population", "structure")
    rows = read_structure(workflow, context, spec.structure, at)
    held = rows.count > 0
    for row in np.flatnonzero(held & np.isinf(rows.age_end)):
        message = f"The band from age {rows.age_start[row]:g} has no end."
        remedy = "Give it one: simulants' ages are spread evenly over each band."
        raise rows.table.error(message, remedy, row=int(row))
    bands = Structure(rows.sex[held], rows.age_start[held], rows.age_end[held], rows.count[held])
    if spec.exit_age is not None:
        _check_exit_age(bands, spec.exit_age, spec.size, context)
    return bands


def _check_exit_age(bands: Structure, exit_age: float, size: int, context: Context) -> None:
    beyond = np.clip((bands.age_end - exit_age) / (bands.age_end - bands.age_start), 0, 1)
    if (beyond == 1).all():
        message = f"Everyone in `structure` is {exit_age:g} or older, and would leave at once."
        raise context.error(("population", "exit_age"), message, "Raise it, or remove it.")
    if share := np.average(beyond, weights=bands.count):
        text = (
            f"{share:.1%} of `structure` is {exit_age:g} or older, so about {share * size:,.0f} "
            "of the initial simulants leave before the first step."
        )
        context.notes.add("dropped", "population.exit_age", text, round(share * size))


def scope_of(workflow: Schema, clock: Clock, bands: Structure) -> Scope:
    """The sexes, ages and years that simulants can have at the start of a step."""
    has_births = workflow.population.birth_rate != 0
    youngest = 0.0 if has_births else float(bands.age_start.min())
    beyond = float(bands.age_end.max()) + clock.steps * clock.step_years
    beyond = min(beyond, workflow.population.exit_age or math.inf)
    sexes = SEXES if has_births else tuple(SEXES[sex] for sex in np.unique(bands.sex))
    years = int(clock.calendar[0]), int(clock.calendar[-1])
    return Scope(years, (youngest, math.nextafter(beyond, 0)), sexes)


def read_population(workflow: Schema, bands: Structure, columns: Columns) -> Population:
    spec = workflow.population
    population = Population(
        spec.size,
        bands,
        columns.read(spec.mortality_rate, ("population", "mortality_rate")),
        columns.read(spec.life_expectancy, ("population", "life_expectancy")),
        columns.read(spec.birth_rate, ("population", "birth_rate")),
        columns.read(spec.male_birth_share, ("population", "male_birth_share"), SHARE),
        spec.exit_age or math.inf,
    )
    for column in (population.birth_rate, population.male_birth_share):
        value = columns.values[column]
        if value.by_sex or value.age_edges:
            message = "This differs by sex or age, but births follow a schedule by year alone."
            remedy = "Give a number, or a table whose only key is the year."
            columns.problems.add(columns.context.error(columns.keys[column], message, remedy))
    return population
