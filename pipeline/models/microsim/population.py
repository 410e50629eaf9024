"""Reading the microsimulation's clock, and its population's ages, births and deaths."""

from __future__ import annotations

import math

import numpy as np

from model_core.arrays import Floats, Ints
from model_core.microsim.design import Population, Structure
from model_core.microsim.grid import Clock
from model_core.values import SEXES, SHARE
from pipeline.base.limits import MOST_STEPS
from pipeline.base.notes import Notes
from pipeline.models.microsim.columns import Columns
from pipeline.models.microsim.schema import Schema
from pipeline.plausible.health import DEATH_RATE, LIFE_EXPECTANCY
from pipeline.plausible.simulation import birth_rate
from pipeline.values import Scope, read_structure
from pipeline.workflow.context import Context

_RARE_AGE, _WIDEST_LAST_BAND = 100, 15
_NEGLIGIBLE_SHARE = 0.002
_OLD_AGE, _OLDEST, _LEAST_OPEN_WIDTH = 75, 105, 5
"""An open band is taken to end halfway to `_OLDEST`. From below `_OLD_AGE`, that is a guess."""


def read_clock(workflow: Schema, context: Context) -> Clock:
    settings = workflow.settings
    clock = Clock(settings.start_year, settings.years, settings.step_days)
    if clock.steps > MOST_STEPS:
        message = f"This makes {clock.steps:,} steps, past the limit of {MOST_STEPS:,}."
        raise context.error(("settings", "step_days"), message, "Use longer steps or fewer years.")
    return clock


def read_bands(workflow: Schema, context: Context) -> Structure:
    """The bands that hold somebody."""
    spec, at = workflow.population, ("population", "structure")
    rows = read_structure(workflow, context, at, workflow.settings.start_year)
    occupied = rows.count > 0
    age_end = _ends_without_gaps(rows.sex, rows.age_start, rows.age_end)
    if (age_end != rows.age_end).any():
        text = (
            "Each age is taken as the start of a band that lasts until the next, and the last "
            f"band ends at {age_end.max():g}. If that is wrong, give 'age_start' and 'age_end'."
        )
        context.notes.add("assumed", rows.table.name, text)
    age_end = _closed(rows.age_start, age_end, rows.count, rows.table.name, context.notes)
    bands = Structure(
        rows.sex[occupied], rows.age_start[occupied], age_end[occupied], rows.count[occupied]
    )
    _warn_of_wide_last_band(bands, spec.size, spec.exit_age, rows.table.name, context.notes)
    if spec.exit_age is not None:
        _check_exit_age(bands, spec.exit_age, spec.size, context)
    return bands


def _closed(start: Floats, end: Floats, count: Floats, source: str, notes: Notes) -> Floats:
    """An open band ends about as far above its likely mean age as it starts below it."""
    is_open = np.isinf(end) & (count > 0)
    closed = np.where(is_open, start + np.maximum((_OLDEST - start) / 2, _LEAST_OPEN_WIDTH), end)
    if is_open.any():
        row, share = int(np.argmax(count * is_open)), count[is_open].sum() / count.sum()
        text = (
            f"The open band from age {start[row]:g} is taken to end at {closed[row]:g}, and its "
            f"simulants' ages are spread evenly over it. That sets the ages of {share:.1%} of "
            "them. To choose another end, give 'age_start' and 'age_end'."
        )
        is_young = start[is_open].min() < _OLD_AGE and share >= _NEGLIGIBLE_SHARE
        notes.add("warning" if is_young else "assumed", source, text)
    return closed


def _ends_without_gaps(sex: Ints, age_start: Floats, age_end: Floats) -> Floats:
    """Lone ages, such as 0, 5, 10, hold until the next. The last is as wide as the one before."""
    age_end = age_end.copy()
    for rows in (np.flatnonzero(sex == code) for code in np.unique(sex)):
        starts = age_start[rows]
        if (age_end[rows[:-1]] < starts[1:]).any():
            age_end[rows] = np.append(starts[1:], 2 * starts[-1] - starts[-2])
    return age_end


def _warn_of_wide_last_band(
    bands: Structure, size: int, exit_age: float | None, source: str, notes: Notes
) -> None:
    """An end such as 125 only stands for none, and would make most of the band far too old."""
    wide = (bands.age_end >= _RARE_AGE) & (bands.age_end - bands.age_start > _WIDEST_LAST_BAND)
    wide &= bands.age_start < (exit_age or math.inf)
    if (share := np.average(wide, weights=bands.count)) >= _NEGLIGIBLE_SHARE:
        start, end = bands.age_start[wide].min(), bands.age_end[wide].max()
        text = (
            f"About {share * size:,.0f} simulants ({share:.1%}) are spread evenly from age "
            f"{start:g} to {end:g}, so their mean age is {(start + end) / 2:g}. If they are "
            "younger, split the band, or end it as far above their mean age as it starts below."
        )
        notes.add("warning", source, text, round(share * size))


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
    present = {SEXES[sex] for sex in bands.sex}
    if has_births:
        share = workflow.population.male_birth_share
        present |= {"female"} if share == 0 else {"male"} if share == 1 else set(SEXES)
    sexes = tuple(sex for sex in SEXES if sex in present)
    years = int(clock.calendar[0]), int(clock.calendar[-1])
    return Scope(years, (youngest, math.nextafter(beyond, 0)), sexes)


def read_population(workflow: Schema, bands: Structure, columns: Columns) -> Population:
    spec = workflow.population
    births = birth_rate(float(bands.age_end.max()))
    population = Population(
        spec.size,
        bands,
        columns.read(spec.mortality_rate, ("population", "mortality_rate"), quantity=DEATH_RATE),
        columns.read(
            spec.life_expectancy, ("population", "life_expectancy"), quantity=LIFE_EXPECTANCY
        ),
        columns.read(spec.birth_rate, ("population", "birth_rate"), quantity=births),
        columns.read(spec.male_birth_share, ("population", "male_birth_share"), SHARE),
        spec.exit_age or math.inf,
    )
    for column in (population.birth_rate, population.male_birth_share):
        value = columns.values[column]
        if value.by_sex or value.age_edges:
            message = "This differs by sex or age, but births follow a schedule by year alone."
            remedy = (
                "Give a number, or a table whose only key is the year. A birth rate is all births "
                "a year over all the people of `structure`, and not a rate per woman."
            )
            columns.problems.add(columns.context.error(columns.keys[column], message, remedy))
    return population
