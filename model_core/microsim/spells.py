"""Cuts each simulant's life into spells, within which its age band and year stay the same.

Ageing is certain, so the spells are known before the simulation runs.
"""

from __future__ import annotations

import math
from typing import NamedTuple

import numpy as np

from model_core.arrays import Floats, Ints
from model_core.jit import borrowing_helper, borrowing_kernel
from model_core.microsim.design import Design
from model_core.microsim.grid import band_of, run_ends
from model_core.microsim.tables import NONE, Records


class Calendar(NamedTuple):
    """How age bands and steps map to cells and strata."""

    band_end: Floats
    """The last band ends at the exit age."""
    cell: Ints
    """As (sex, age band, year)."""
    stratum: Ints
    """As (sex, age band, year), for the first category of each risk."""
    year: Ints
    """By step."""
    year_end: Ints
    """By step, the first step of the next year."""
    step_years: float


def calendar_of(design: Design) -> Calendar:
    grid, clock = design.grid, design.clock
    sex, band, year = np.indices((*grid.shape[:2], len(clock.calendar)))
    age = grid.ages[band]
    group = band_of(np.array(design.age_groups), age)
    strata = np.asarray(np.ravel_multi_index((sex, group, year), design.strata[:3]))
    return Calendar(
        band_end=np.append(grid.ages[1:], design.population.exit_age),
        cell=grid.cells(sex, age, clock.calendar[year]),
        stratum=strata * math.prod(design.strata[3:]),
        year=np.searchsorted(clock.calendar, clock.step_calendar),
        year_end=run_ends(clock.step_calendar),
        step_years=clock.step_years,
    )


def most_spells(design: Design) -> int:
    """The most that one simulant can have."""
    edges, clock = design.grid.ages, design.clock
    reached = np.searchsorted(edges, edges + (clock.steps + 1) * clock.step_years, side="right")
    crossed = int((reached - np.arange(len(edges))).max())
    return min(clock.steps, len(clock.calendar) + crossed)


@borrowing_helper
def _steps_to_reach(edge: float, entry_age: float, step_years: float, most: int) -> int:
    """The fewest steps after entry at which the age is at least `edge`, up to `most`."""
    if entry_age + step_years * most < edge:
        return most
    # The division may round either way, so start short of it.
    steps = max(0, int((edge - entry_age) / step_years) - 1)
    while entry_age + step_years * steps < edge:
        steps += 1
    return steps


@borrowing_kernel
def find_spells(
    calendar: Calendar,
    sex: Ints,
    entry_step: Ints,
    entry_age: Floats,
    entry_band: Ints,
    distribution: Ints,
    first_spell: Ints,
    spells: Records,
    rows: Ints,
) -> int:
    """Fill in the last three, and return how many of the rows were needed.

    A simulant needs new exposures whenever it reaches a cell with another `distribution`. `rows`
    gets the simulant and the cell for each, as (2, row).
    """
    steps, found, row = len(calendar.year), 0, 0
    for person in range(len(sex)):
        first_step, known = entry_step[person], NONE
        step = first_step
        for band in range(entry_band[person], len(calendar.band_end)):
            edge = calendar.band_end[band]
            end = first_step + _steps_to_reach(
                edge, entry_age[person], calendar.step_years, steps - first_step
            )
            while step < end:
                spell, place = spells[found], (sex[person], band, calendar.year[step])
                spell.start, spell.stop = step, min(end, calendar.year_end[step])
                spell.cell, spell.stratum = calendar.cell[place], calendar.stratum[place]
                if distribution[spell.cell] != known:
                    known = distribution[spell.cell]
                    rows[0, row], rows[1, row] = person, spell.cell
                    row += 1
                spell.exposure_row = row - 1
                step = spell.stop
                found += 1
            if step == steps:
                break
        first_spell[person + 1] = found
    return row
