"""From a workflow to a microsimulation that is ready to sweep."""

from __future__ import annotations

import math
from collections.abc import Sequence
from dataclasses import replace
from functools import partial

import numpy as np

from model_core.exposures.categorical import SHARE_TOLERANCE
from model_core.microsim.design import Design
from model_core.microsim.grid import Clock, Grid
from model_core.microsim.model import Microsimulation
from model_core.values import SEXES
from pipeline.base.limits import MOST_VALUES_PER_DRAW
from pipeline.base.protocol import Cost, Prepared
from pipeline.models.microsim.baseline import baseline_checks
from pipeline.models.microsim.checks import check_draws
from pipeline.models.microsim.columns import Columns
from pipeline.models.microsim.diseases import read_diseases
from pipeline.models.microsim.outputs import describe_outputs, read_stratify
from pipeline.models.microsim.population import read_bands, read_clock, read_population, scope_of
from pipeline.models.microsim.review import central_values, review
from pipeline.models.microsim.risks import read_groups, read_risks
from pipeline.models.microsim.scenarios import check_effect_targets, read_scenarios
from pipeline.models.microsim.schema import Schema
from pipeline.values import ValueReader
from pipeline.workflow.context import Context

_SUMS_AT_ONCE = 2**22
_SECONDS_TO_SET_UP_A_DRAW = 3e-3
_SECONDS_PER_MACHINE_STEP = 4e-9


def prepare(workflow: Schema, context: Context) -> Prepared:
    design, columns = _read_design(workflow, context)
    model = Microsimulation(design, tuple(columns.values))
    sums = len(design.scenarios) * sum(map(math.prod, model.sum_shapes.values()))
    _check_size(model, sums, context)
    checks = baseline_checks(design, central_values(model, columns))
    model = replace(model, checked=tuple(checks))
    _note_unstated_noise(model, workflow.outputs or (), context)
    inherited, upstream_dimensions = columns.reader.finish()
    return Prepared(
        model,
        describe_outputs(model, workflow, tuple(checks.values())),
        columns.reader.parameters,
        _cost(design, sums),
        partial(check_draws, model, columns),
        inherited,
        upstream_dimensions,
        partial(review, workflow, model, columns),
    )


def _read_design(workflow: Schema, context: Context) -> tuple[Design, Columns]:
    clock, bands = read_clock(workflow, context), read_bands(workflow, context)
    scope = scope_of(workflow, clock, bands)
    columns = Columns(ValueReader(workflow, context, scope, SHARE_TOLERANCE))
    population = read_population(workflow, bands, columns)
    diseases, risks = read_diseases(workflow, columns), read_risks(workflow, columns)
    # Where a disease or a risk could not be read, its targets would seem to be unknown.
    if len(diseases) == len(workflow.diseases) and len(risks) == len(workflow.risks):
        check_effect_targets(workflow, diseases, columns)
        scenarios = read_scenarios(workflow, clock, diseases, risks, columns)
    with columns.problems.gather():
        groups = read_groups(workflow, context)
    with columns.problems.gather():
        stratify = read_stratify(workflow, context)
    columns.problems.raise_any()
    age_groups = tuple(workflow.settings.age_groups)
    design = Design(
        clock,
        _grid(clock, age_groups, columns),
        population,
        diseases,
        risks,
        groups,
        scenarios,
        workflow.settings.rate_conversion == "exponential",
        age_groups,
        stratify,
    )
    return design, columns


def _grid(clock: Clock, age_groups: tuple[float, ...], columns: Columns) -> Grid:
    """The fewest cells within which no value and no age group changes."""
    scope = columns.reader.scope
    youngest, oldest = scope.ages
    edges = set(age_groups).union(*(value.age_edges for value in columns.values))
    ages = [youngest, *sorted(edge for edge in edges if youngest < edge <= oldest)]
    by_year = any(value.by_year for value in columns.values)
    only_sex = SEXES.index(scope.sexes[0]) if len(scope.sexes) == 1 else None
    return Grid(np.array(ages), clock.calendar if by_year else clock.calendar[:1], only_sex)


def _check_size(model: Microsimulation, sums: int, context: Context) -> None:
    limit = f"past the limit of {MOST_VALUES_PER_DRAW:,}"
    if sums > MOST_VALUES_PER_DRAW:
        remedy = "Use fewer `age_groups`, `stratify` risks, years or scenarios."
        raise context.error(("settings",), f"One draw counts {sums:,} numbers, {limit}.", remedy)
    _, ages, years = shape = model.design.grid.shape
    if (inputs := math.prod(shape) * len(model.columns)) > MOST_VALUES_PER_DRAW:
        message = f"{ages:,} age bands by {years:,} years make {inputs:,} inputs a draw, {limit}."
        raise context.error(("settings",), message, "Use wider bands, the same in every table.")


def _note_unstated_noise(model: Microsimulation, outputs: Sequence[str], context: Context) -> None:
    for name in model.headlines:
        if name in outputs and f"{name}_noise" not in outputs:
            text = (
                f"The run will not say how much of {name} is simulation noise. "
                f"To be told, list {name}_noise too."
            )
            context.notes.add("dropped", "outputs", text)


def _cost(design: Design, sums: int) -> Cost:
    """Memory does not grow with the population, which is simulated a piece at a time."""
    steps = design.population.size * design.clock.steps * len(design.scenarios)
    state_machines = 1 + len(design.diseases) + len(design.risks) / 2
    seconds = _SECONDS_TO_SET_UP_A_DRAW + steps * state_machines * _SECONDS_PER_MACHINE_STEP
    return Cost(seconds, batch=min(max(_SUMS_AT_ONCE // sums, 1), 256))
