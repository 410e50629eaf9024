"""The population file, whose age bands are the model's."""

from __future__ import annotations

import math
from itertools import pairwise

import numpy as np

from model_core.arrays import Floats, Ints
from model_core.values import SEXES
from pipeline.errors import Problems, listed
from pipeline.inputs.ages import AgeBand
from pipeline.inputs.table import Table
from pipeline.models.transport.city.cells import (
    BOTH_SEXES,
    LARGEST,
    MISSING,
    OLDEST,
    Log,
    read_sex,
    require_filled,
)
from pipeline.models.transport.city.records import Population
from pipeline.notes import Notes

_ALL_AGES = ("total", "all", "all ages", "")
_FEW_PEOPLE = 5_000


def read_population(table: Table, age_range: tuple[int, int], notes: Notes) -> Population:
    """The bands that overlap `age_range`, each kept whole."""
    require_filled(table, "sex", "age", "population")
    log = Log(table.name, notes)
    problems = Problems()
    with problems.gather():
        first, last = table.age_bands("age", skip=_ALL_AGES)
    with problems.gather():
        sex = read_sex(table, "sex", skip=BOTH_SEXES)
    problems.raise_any()
    totals = np.isnan(first) | (sex == MISSING)
    log.rows("dropped", table.lines[totals], "Left out {} not for one sex and one age band")
    modelled = ~totals & (first <= age_range[1]) & (last >= age_range[0])
    if not modelled.any():
        message = f"No age band of one sex overlaps the ages {age_range[0]}-{age_range[1]}."
        raise table.error(message, "Add rows for those ages, or change settings.age_range.")
    table = table.select(modelled)
    written = [AgeBand(*ends) for ends in zip(first[modelled], last[modelled], strict=True)]
    bands = sorted(set(written))
    _check_adjacent(table, bands, written)
    band = np.array([bands.index(row) for row in written])
    population = Population(
        labels=tuple(map(str, bands)),
        first_age=np.array([row.first for row in bands], dtype=np.int64),
        last_age=np.array([_made_up_end(row) for row in bands], dtype=np.int64),
        counts=_counts(table, sex[modelled], band, bands),
    )
    _describe(population, age_range, log)
    return population


def _made_up_end(band: AgeBand) -> float:
    return max(OLDEST, band.first) if band.last == math.inf else band.last


def _check_adjacent(table: Table, bands: list[AgeBand], written: list[AgeBand]) -> None:
    problems = Problems()
    for younger, older in pairwise(bands):
        if older.first <= younger.last:
            message = f"The age band {older} overlaps {younger}."
            remedy = "Give both sexes the same bands, with each age in one, as in 15-19 and 20-24."
        elif older.first > younger.last + 1:
            gap = AgeBand(younger.last + 1, older.first - 1)
            message = f"There is no band for the ages {gap}, between {younger} and {older}."
            remedy = "Add it, or narrow settings.age_range."
        else:
            continue
        problems.add(table.error(message, remedy, row=written.index(older), column="age"))
    problems.raise_any()


def _counts(table: Table, sex: Ints, band: Ints, bands: list[AgeBand]) -> Floats:
    people = table.numbers("population", low=0, high=LARGEST, counts=True)
    counts = np.zeros((len(SEXES), len(bands)))
    counts[sex, band] = people
    problems = Problems()
    for index, name in enumerate(SEXES):
        rows_in_band = np.bincount(band[sex == index], minlength=len(bands))
        if absent := [bands[at] for at in np.flatnonzero(rows_in_band == 0)]:
            message = f"There is no row for {name} {listed(absent)}."
            problems.add(table.error(message, "Give both sexes the same age bands."))
        for at in np.flatnonzero(rows_in_band > 1)[:3]:
            earlier, row = np.flatnonzero((sex == index) & (band == at))[:2]
            message = f"It repeats {name} {bands[at]} from line {table.lines[earlier]}."
            problems.add(table.error(message, "Keep one row per sex and age band.", row=int(row)))
    problems.raise_any()
    if not counts.any():
        raise table.error("Every modelled band is empty.", "Give the number of people in each.")
    return counts


def _describe(population: Population, age_range: tuple[int, int], log: Log) -> None:
    total = population.counts.sum()
    bands = listed(population.labels, most=20)
    log.say("found", f"{total:,.0f} people aged {population.ages}, in the bands {bands}.", total)
    if total < _FEW_PEOPLE:
        text = f"Its total is only {total:,.4g}. It must count people, not thousands or shares."
        log.say("warning", text)
    asked = age_range[0], min(age_range[1], OLDEST)
    if (population.first_age[0], min(population.last_age[-1], OLDEST)) != asked:
        log.say(
            "assumed",
            f"The ages modelled are {population.ages}, not {age_range[0]}-{age_range[1]}, "
            "because the file's bands are kept whole.",
        )
