"""The one kernel, which takes cohorts through life in every scenario, eight draws at a time."""

from __future__ import annotations

from typing import Any

from model_core.arrays import Floats, Ints
from model_core.jit import borrowing_helper, borrowing_kernel
from model_core.lane_math import decay, log
from model_core.lanes import LANES, Lanes, if_below, spread
from model_core.lifetable.plan import Plan
from model_core.lifetable.risk_kernel import update_multipliers, update_shares
from model_core.lifetable.state import State, add, get, put, read_rate
from model_core.lifetable.steps import exact_year, simplified_year
from model_core.lifetable.sums import BY_COHORT, BY_YEAR, DETAIL, Sums

_PER_COHORT, _PER_YEAR, _PER_CELL = len(BY_COHORT), len(BY_YEAR), len(DETAIL)


@borrowing_kernel
def copy_inputs(numbers: Floats, group: int, inputs: Floats, first_row: int) -> None:
    """Copy a group of (draw, row) into the (row, lane) inputs. A single draw fills all lanes."""
    step = 1 if len(numbers) > 1 else 0
    for row in range(numbers.shape[1]):
        for lane in range(LANES):
            inputs[first_row + row, lane] = numbers[(group * LANES + lane) * step, row]


@borrowing_kernel
def run_cohorts(plan: Plan, inputs: Floats, cohorts: Ints, state: State, sums: Sums) -> None:
    """Add these cohorts' lives to the sums. In the first year, no risk or disease moves."""
    for cohort in cohorts:
        stand_in = plan.stand_in[cohort]
        for scenario in range(len(stand_in)):
            put(state.alive, scenario, spread(1))
        for step in range(plan.first_cells[cohort + 1] - plan.first_cells[cohort]):
            cell = plan.first_cells[cohort] + step
            rows = plan.rows[cell]
            # In one short loop, so that the reads of the inputs wait for memory together.
            for place, rate in enumerate(plan.trended):
                trended = get(inputs, rows[rate.initial]) * get(inputs, rows[rate.growth])
                put(state.trended, place, trended)
            mortality = get(state.trended, plan.population[0].trended)
            update_shares(plan, inputs, rows, stand_in, step == 0, mortality, state)
            update_multipliers(plan, inputs, rows, len(stand_in), state)
            _acute_diseases(plan, len(stand_in), state)
            _chronic_diseases(plan, inputs, rows, stand_in, step == 0, state)
            if step <= plan.last_checked_step:
                _count_cases(plan, cohort, step, state, sums.cases)
            _main_table(plan, inputs, rows, cohort, step, mortality, state, sums)
            if len(sums.detail):
                _record_states(plan, cell, stand_in, state, sums.detail)


@borrowing_helper
def _acute_diseases(plan: Plan, scenarios: int, state: State) -> None:
    for scenario in range(scenarios):
        mortality = disability = spread(0)
        for disease in range(len(plan.acute)):
            mortality += read_rate(state, plan.acute[disease, scenario, 0])
            disability += read_rate(state, plan.acute[disease, scenario, 1])
        put(state.acute_mortality, scenario, mortality)
        put(state.disability, scenario, disability)


@borrowing_helper
def _chronic_diseases(
    plan: Plan, inputs: Floats, rows: Any, stand_in: Ints, first: bool, state: State
) -> None:
    remission = fatality = weight = spread(0)
    for scenario in range(len(stand_in)):
        put(state.disease_survival, scenario, spread(1))
    for disease in range(len(plan.chronic)):
        for scenario in range(len(stand_in)):
            if stand_in[scenario] != scenario:
                continue
            rates, row = plan.chronic[disease, scenario], disease * plan.padded_scenarios + scenario
            if scenario == 0 or plan.course_differs[disease]:
                remission = read_rate(state, rates[1])
                fatality = read_rate(state, rates[2])
                weight = read_rate(state, rates[3])
            if first:
                prevalence = mean_prevalence = get(inputs, rows[plan.prevalence[disease]])
            else:
                before = get(state.prevalence, row)
                incidence = read_rate(state, rates[0])
                if plan.simplified[disease]:
                    healthy, ill = simplified_year(before, incidence, fatality)
                else:
                    healthy, ill = exact_year(before, incidence, remission, fatality)
                alive = healthy + ill
                put(state.disease_survival, scenario, get(state.disease_survival, scenario) * alive)
                prevalence, mean_prevalence = ill / alive, (before + ill) / (1 + alive)
            put(state.prevalence, row, prevalence)
            add(state.disability, scenario, weight * mean_prevalence)


@borrowing_helper
def _count_cases(plan: Plan, cohort: int, step: int, state: State, cases: Floats) -> None:
    alive = get(state.alive, 0) * plan.counts[cohort]
    for check in range(len(plan.checks)):
        if plan.checks[check, 1] == step:
            disease = plan.checks[check, 0]
            ill = alive * get(state.prevalence, disease * plan.padded_scenarios)
            add(cases, 2 * check, ill)
            add(cases, 2 * check + 1, (alive - ill) * read_rate(state, plan.chronic[disease, 0, 0]))


@borrowing_helper
def _changed(inputs: Floats, rows: Any, line: Any, rate: Lanes) -> Lanes:
    return get(inputs, rows[line.slope]) * rate + get(inputs, rows[line.intercept])


@borrowing_helper
def _main_rates(
    plan: Plan, inputs: Floats, rows: Any, scenario: int, mortality: Lanes, state: State, sums: Sums
) -> tuple[Lanes, Lanes]:
    """All-cause mortality and disability, with the diseases' differences and the changes."""
    disability = read_rate(state, plan.population[1])
    if scenario == 0:
        return mortality, disability
    chronic = log(get(state.disease_survival, 0) / get(state.disease_survival, scenario))
    acute = get(state.acute_mortality, scenario) - get(state.acute_mortality, 0)
    disability += get(state.disability, scenario) - get(state.disability, 0)
    mortality = _changed(
        inputs, rows, plan.population_lines[scenario, 0], mortality + chronic + acute
    )
    disability = _changed(inputs, rows, plan.population_lines[scenario, 1], disability)
    add(sums.clipped, 0, if_below(mortality, 0, 1, 0))
    add(sums.clipped, 1, if_below(disability, 0, 1, if_below(1, disability, 1, 0)))
    disability = if_below(disability, 0, 0, if_below(1, disability, 1, disability))
    return if_below(mortality, 0, 0, mortality), disability


@borrowing_helper
def _main_table(
    plan: Plan,
    inputs: Floats,
    rows: Any,
    cohort: int,
    step: int,
    mortality: Lanes,
    state: State,
    sums: Sums,
) -> None:
    scenarios, count = plan.stand_in.shape[1], plan.counts[cohort]
    year = plan.sexes[cohort] * len(plan.discount) + step
    baseline_halys = baseline_deaths = spread(0)
    for scenario in range(scenarios):
        effective_scenario = plan.stand_in[cohort, scenario]
        hazard, disability = _main_rates(
            plan, inputs, rows, effective_scenario, mortality, state, sums
        )
        survive, die = decay(hazard)
        alive = get(state.alive, scenario)
        put(state.alive, scenario, alive * survive)
        deaths, years = alive * die, alive * (1 - die * 0.5)
        halys = years * (1 - disability)
        if scenario == 0:
            baseline_halys, baseline_deaths = halys, deaths
        row = (cohort * scenarios + scenario) * _PER_COHORT
        add(sums.by_cohort, row, years)
        add(sums.by_cohort, row + 1, halys)
        add(sums.by_cohort, row + 2, halys * plan.discount[step])
        row = (year * scenarios + scenario) * _PER_YEAR
        add(sums.by_year, row, years * count)
        add(sums.by_year, row + 1, halys * count)
        add(sums.by_year, row + 2, deaths * count)
        add(sums.by_year, row + 3, (halys - baseline_halys) * count)
        add(sums.by_year, row + 4, (baseline_deaths - deaths) * count)
        if len(sums.detail):
            row = ((plan.first_cells[cohort] + step) * scenarios + scenario) * sums.detail.shape[2]
            put(sums.detail, row, years * count)
            put(sums.detail, row + 1, halys * count)
            put(sums.detail, row + 2, deaths * count)


@borrowing_helper
def _record_states(plan: Plan, cell: int, stand_in: Ints, state: State, detail: Floats) -> None:
    diseases, stride, columns = len(plan.chronic), plan.padded_scenarios, detail.shape[2]
    for scenario in range(len(stand_in)):
        row, effective_scenario = (
            (cell * len(stand_in) + scenario) * columns + _PER_CELL,
            stand_in[scenario],
        )
        for disease in range(diseases):
            put(detail, row + disease, get(state.prevalence, disease * stride + effective_scenario))
        for category in range(columns - _PER_CELL - diseases):
            put(
                detail,
                row + diseases + category,
                get(state.shares, category * stride + effective_scenario),
            )
