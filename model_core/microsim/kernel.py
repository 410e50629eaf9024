"""The microsimulation's kernel, which takes each simulant through its diseases to its death.

Simulants never interact, so it takes them one at a time. While a simulant's cell, exposures and
states stay the same, so do its probabilities: the kernel searches the random numbers for the next
step in which something happens, and counts the steps up to there in one go. The result is exactly
that of going step by step.
"""

from __future__ import annotations

import math

from model_core.jit import borrowing_helper, borrowing_kernel
from model_core.microsim.rates import expose, probability, rate
from model_core.microsim.streams import first_below, mix, uniform
from model_core.microsim.tables import (
    ANY_STATE,
    CERTAIN_DEATH,
    NONE,
    RESCALED_EXITS,
    Counts,
    Lives,
    Moment,
    People,
    Scratch,
    Tables,
)
from model_core.values import TIME_ROUNDING

_LONGEST_DWELL = 1e15  # Steps. More would overflow an integer.


@borrowing_helper
def _steps_of(days: float, step_days: float) -> int:
    """In which of the steps spent in a state a dwell time first allows an exit."""
    return max(1, math.ceil(min(days / step_days, _LONGEST_DWELL) - TIME_ROUNDING))


@borrowing_helper
def _read_state(tables: Tables, lives: Lives, scratch: Scratch, now: Moment, disease: int) -> None:
    """Note what the state held in a disease means for the simulant."""
    held = scratch.held[disease]
    held.state = lives.state[now.person, disease]
    state = tables.states[held.state]
    held.leaving = 0.0
    for number in range(state.first_exit, state.stop_exit):
        transition = tables.exits[number]
        if transition.target == NONE:
            held.leaving += tables.values[now.cell, transition.column]
        else:
            exit_rate = rate(tables, scratch, now, transition.column, transition.target)
            held.leaving += probability(
                exit_rate, tables.step_years, tables.diseases[disease].exponential
            )
        scratch.exit_bounds[number] = held.leaving
    held.excess = held.weight = 0.0
    if state.cause != NONE:
        held.excess = rate(tables, scratch, now, state.excess_column, state.excess_target)
        held.weight = tables.values[now.cell, state.weight_column]
    held.simulant_key = mix(state.key, now.id)
    held.due = max(now.step, lives.free_from[now.person, disease])
    held.stale = False


@borrowing_helper
def _until_a_move(scratch: Scratch, stop: int) -> int:
    """The step after the next in which some state is left, or `stop` if that comes first."""
    for disease in range(len(scratch.held)):
        held = scratch.held[disease]
        if held.due < stop:
            held.due = first_below(held.simulant_key, min(held.leaving, 1.0), held.due, stop)
            stop = min(stop, held.due + 1)
    return stop


@borrowing_helper
def _count_time(
    tables: Tables, scratch: Scratch, counts: Counts, stratum: int, steps: int
) -> float:
    """Count steps lived in the states held, and return the years lived with disability."""
    counts.person_time[stratum] += steps
    health, weights = 1.0, 0.0
    for disease in range(len(scratch.held)):
        held = scratch.held[disease]
        counts.state_person_time[stratum, held.state] += steps
        health *= 1 - held.weight
        weights += held.weight
    if weights == 0:
        return 0.0
    ylds = (1 - health) * steps * tables.step_years
    for disease in range(len(scratch.held)):
        held = scratch.held[disease]
        if held.weight > 0:
            counts.ylds[stratum, tables.states[held.state].cause] += ylds * held.weight / weights
    return ylds


@borrowing_helper
def _count_cell_time(
    tables: Tables, scratch: Scratch, counts: Counts, now: Moment, steps: int
) -> None:
    by_state = counts.cell_time[int(now.step >= tables.first_year_steps), now.cell]
    by_state[ANY_STATE] += steps
    for disease in range(len(scratch.held)):
        by_state[scratch.held[disease].state] += steps


@borrowing_helper
def _cause_of_death(tables: Tables, scratch: Scratch, other_causes: float, level: float) -> int:
    """The first cause whose cumulative rate exceeds `level`."""
    cause, cumulative = 0, other_causes
    for disease in range(len(scratch.held)):
        held = scratch.held[disease]
        if cumulative <= level and held.excess > 0:
            cause = tables.states[held.state].cause
            cumulative += held.excess
    return cause


@borrowing_helper
def _exit_taken(tables: Tables, scratch: Scratch, disease: int, step: int) -> int:
    """Which way the simulant leaves its state, in a step in which it does."""
    held = scratch.held[disease]
    state = tables.states[held.state]
    if held.leaving > 1:
        below, from_rates = 0.0, False
        for number in range(state.first_exit, state.stop_exit):
            from_rates |= (
                tables.exits[number].target != NONE and scratch.exit_bounds[number] > below
            )
            below = scratch.exit_bounds[number]
        scratch.out_of_range[RESCALED_EXITS + held.state] += from_rates
    chance, taken = uniform(held.simulant_key, step), state.first_exit
    while (
        taken < state.stop_exit - 1
        and scratch.exit_bounds[taken] / max(held.leaving, 1.0) <= chance
    ):
        taken += 1
    return taken


@borrowing_helper
def _move(
    tables: Tables,
    lives: Lives,
    counts: Counts,
    now: Moment,
    stratum: int,
    disease: int,
    taken: int,
) -> None:
    """Take an exit, and go on through any transient states."""
    while True:
        counts.transitions[stratum, taken] += 1
        entered = tables.exits[taken].destination
        lives.event_count[now.person, entered] += 1
        lives.event_time[now.person, entered] = now.step + 1
        state = tables.states[entered]
        if not state.transient:
            break
        chance, taken = uniform(mix(state.key, now.id), now.step), state.first_exit
        while tables.values[now.cell, tables.exits[taken].column] <= chance:
            taken += 1
    lives.state[now.person, disease] = entered
    dwell = tables.values[now.cell, state.dwell_column]
    lives.free_from[now.person, disease] = now.step + _steps_of(dwell, tables.step_days)


@borrowing_kernel
def enter(tables: Tables, people: People, lives: Lives) -> None:
    """Give each simulant its first state in each disease."""
    for person in range(len(people.ids)):
        simulant, cell, step = (
            people.ids[person],
            people.entry_cell[person],
            people.entry_step[person],
        )
        newborn = simulant >= people.size
        for number in range(len(tables.diseases)):
            disease = tables.diseases[number]
            column = disease.birth_prevalence_column if newborn else disease.prevalence_column
            chance, pick = uniform(mix(disease.initial_key, simulant), 0), 1
            while pick < disease.states and tables.values[cell, column + pick - 1] <= chance:
                pick += 1
            state = disease.first_state + (pick if pick < disease.states else 0)
            dwell = tables.values[cell, tables.states[state].dwell_column]
            served, steps = 0.0, 1
            if dwell > 0:
                served = 0.0 if newborn else uniform(mix(disease.elapsed_key, simulant), 0)
                steps = _steps_of((1 - served) * dwell, tables.step_days)
            lives.state[person, number] = state
            lives.free_from[person, number] = step + steps - 1
            lives.event_time[person, state] = step - served * dwell / tables.step_days


@borrowing_helper
def _live(
    tables: Tables,
    people: People,
    lives: Lives,
    counts: Counts,
    scratch: Scratch,
    person: int,
    start: int,
    stop: int,
) -> None:
    """Take one living simulant through the steps from `start` to `stop`, or to its death."""
    simulant = people.ids[person]
    death_key = mix(tables.death_key, simulant)
    cell, steady_until, offset, other_causes = NONE, 0, 0, 0.0
    for number in range(people.first_spell[person], people.first_spell[person + 1]):
        spell = people.spells[number]
        step, end = max(spell.start, start), min(spell.stop, stop)
        while step < end:
            now = Moment(person, simulant, spell.cell, step)
            unsettled = spell.cell != cell or step >= steady_until
            if unsettled:
                cell, steady_until = spell.cell, tables.steady_until[step]
                offset = expose(tables, people, scratch, now, spell.exposure_row)
                other_causes = rate(tables, scratch, now, tables.other_mortality_column, 0)
            hazard = other_causes
            for disease in range(len(scratch.held)):
                if unsettled or scratch.held[disease].stale:
                    _read_state(tables, lives, scratch, now, disease)
                hazard += scratch.held[disease].excess
            stratum = spell.stratum + offset
            if simulant >= people.size and step == people.entry_step[person]:
                counts.births[stratum] += 1

            until = _until_a_move(scratch, min(end, steady_until))
            dying = probability(hazard, tables.step_years, tables.exponential)
            death = first_below(death_key, min(dying, 1.0), step, until)
            lived = min(death + 1, until) - step
            lives.dalys[person] += _count_time(tables, scratch, counts, stratum, lived)
            if len(counts.cell_time):
                _count_cell_time(tables, scratch, counts, now, lived)
            if death < until:
                scratch.out_of_range[CERTAIN_DEATH] += dying > 1
                level = hazard * uniform(death_key, death) / min(dying, 1.0)
                cause = _cause_of_death(tables, scratch, other_causes, level)
                _die(tables, lives, counts, Moment(person, simulant, cell, death), stratum, cause)
                return
            for disease in range(len(scratch.held)):
                if scratch.held[disease].due < until:
                    now = Moment(person, simulant, cell, until - 1)
                    taken = _exit_taken(tables, scratch, disease, now.step)
                    _move(tables, lives, counts, now, stratum, disease, taken)
                    scratch.held[disease].stale = True
            step = until


@borrowing_helper
def _die(
    tables: Tables, lives: Lives, counts: Counts, now: Moment, stratum: int, cause: int
) -> None:
    ylls = tables.values[now.cell, tables.life_expectancy_column]
    counts.deaths[stratum, cause] += 1
    counts.ylls[stratum, cause] += ylls
    lives.dalys[now.person] += ylls
    lives.death_step[now.person] = now.step
    lives.cause_of_death[now.person] = cause


@borrowing_kernel
def advance(
    tables: Tables,
    people: People,
    lives: Lives,
    counts: Counts,
    scratch: Scratch,
    start: int,
    stop: int,
) -> None:
    """Run the steps from `start` to `stop`, changing `lives` and adding to `counts`."""
    for person in range(len(people.ids)):
        if lives.death_step[person] == NONE:
            _live(tables, people, lives, counts, scratch, person, start, stop)
