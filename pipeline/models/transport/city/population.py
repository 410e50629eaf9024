"""Reading the population file, whose age bands become the model's."""

from __future__ import annotations

import math
from collections.abc import Sequence
from itertools import pairwise

import numpy as np

from model_core.arrays import Bools, Floats, Ints
from model_core.values import SEXES
from pipeline.base.errors import Problems, listed
from pipeline.base.notes import Kind, Notes
from pipeline.models.transport.city import roles
from pipeline.models.transport.city.cells import (
    LARGEST,
    MISSING,
    OLD_AGE,
    OLDEST,
    USUAL_AGES,
    Log,
    percent,
    read_sex,
    require_filled,
)
from pipeline.models.transport.city.records import Population
from pipeline.plausible import travel
from pipeline.tables.ages import AgeBand
from pipeline.tables.fixes import where_to_add
from pipeline.tables.gbd import BOTH_SEXES
from pipeline.tables.table import Table

_ALL_AGES = ("total", "all", "all ages", "")
_BY_SEX = (
    "If each sex has its own column or file, write `column: {female: HEADER, male: HEADER}` or "
    "`file: {female: FILE, male: FILE}`."
)
_FEWEST_STARTS = 5
_FEWEST_AGES = 15
"""A survey with fewer distinct ages has them in bands, or is too small to show its limits."""


def read_population(
    table: Table, age_range: tuple[int, int], notes: Notes, age_bands: Sequence[int] | None = None
) -> Population:
    """The bands that overlap `age_range`, each kept whole, and pooled from each of `age_bands`."""
    has_ends = table.has("age_start") and table.has("age_end") and not table.has("age")
    age = "age_start" if has_ends else "age"
    require_filled(table, "sex", age, "population", otherwise=_BY_SEX)
    log = Log(table.name, notes, table.line_word)
    problems = Problems()
    with problems.gather():
        first, last = _from_ends(table, age_range) if has_ends else _from_labels(table, log)
    with problems.gather():
        sex = read_sex(table, "sex", skip=BOTH_SEXES)
    problems.raise_any()
    totals = np.isnan(first) | (sex == MISSING)
    log.rows("dropped", table.lines[totals], "Left out {} not for one sex and one age band")
    modelled = ~totals & (first <= age_range[1]) & (last >= age_range[0])
    if not modelled.any():
        message = f"No age band of one sex overlaps the ages {age_range[0]}-{age_range[1]}."
        raise table.error(message, "Add rows for those ages, or change settings.age_range.")
    roles.expect_whole_table(table)
    _note_other_ages(table.select(~totals), modelled[~totals], log)
    table = table.select(modelled)
    written = [AgeBand(*ends) for ends in zip(first[modelled], last[modelled], strict=True)]
    bands = sorted(set(written))
    _check_adjacent(table, bands, written)
    band = np.array([bands.index(row) for row in written])
    counts = _counts(table, sex[modelled], band, bands)
    if age_bands:
        bands, counts = _pooled(table, bands, counts, age_bands)
    population = Population(
        labels=tuple(map(str, bands)),
        first_age=np.array([row.first for row in bands], dtype=np.int64),
        last_age=np.array([_made_up_end(row) for row in bands], dtype=np.int64),
        counts=counts,
    )
    _describe(population, age_range, log)
    return population


def _from_labels(table: Table, log: Log) -> tuple[Floats, Floats]:
    """Each row's first and last age. Lone ages such as 0, 5 and 10 each hold until the next."""
    first, last = table.age_bands("age", skip=_ALL_AGES)
    starts = np.unique(first[first >= 0])
    if (
        (last > first).any()
        or (starts >= 5).sum() < _FEWEST_STARTS
        or (np.diff(starts[starts >= 5]) != 5).any()
    ):
        return first, last
    text = f"Each age listed ({listed(starts.astype(int), most=4)}) starts a band"
    log.say("assumed", f"{text} that holds until the next, and the last is open.")
    return first, np.append(starts, [np.inf, np.nan])[starts.searchsorted(first) + 1] - 1


def _from_ends(table: Table, age_range: tuple[int, int]) -> tuple[Floats, Floats]:
    """The same from `age_start` and an exclusive `age_end`, as a life table's people are given."""
    start = table.numbers("age_start", low=0)
    end = np.nan_to_num(table.numbers("age_end", missing_ok=True, low=0), nan=np.inf)
    is_whole = (start == np.floor(start)) & (end == np.floor(end)) & (end > start)
    for row in np.flatnonzero(~is_whole & (end >= age_range[0]) & (start <= age_range[1])):
        message = f"The band from {start[row]:g} to under {end[row]:g} is not of whole years."
        remedy = "age_end is exclusive. Narrow settings.age_range, or give whole years."
        raise table.error(message, remedy, row=int(row), column="age_end")
    return start, end - 1


def _pooled(
    table: Table, bands: list[AgeBand], counts: Floats, first_ages: Sequence[int]
) -> tuple[list[AgeBand], Floats]:
    firsts = [int(band.first) for band in bands]
    if others := [age for age in first_ages if age not in firsts]:
        message = f"settings.age_bands has {listed(others)}, at which no modelled band starts."
        raise table.error(message, f"Choose among {listed(firsts, most=30)}.", column="age")
    starts = sorted({0, *map(firsts.index, first_ages)})
    pooled = [
        AgeBand(bands[start].first, bands[end - 1].last)
        for start, end in pairwise([*starts, len(bands)])
    ]
    return pooled, np.add.reduceat(counts, starts, axis=1)


def _made_up_end(band: AgeBand) -> float:
    return max(OLDEST, band.first) if band.last == math.inf else band.last


def _check_adjacent(table: Table, bands: list[AgeBand], written: list[AgeBand]) -> None:
    problems = Problems()
    for younger, older in pairwise(bands):
        if older.first <= younger.last:
            message = f"The age band {older} overlaps {younger}."
            remedy = "Both sexes need the same bands, with each age in one: pick them with `where`."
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
            earlier, row = (rows := np.flatnonzero((sex == index) & (band == at)))[:2]
            message = (
                f"It repeats {name} {bands[at]} from {table.line_word} {table.lines[earlier]}."
            )
            if remedy := where_to_add(
                table, rows, ("sex", "age", "age_start", "age_end", "population")
            ):
                raise table.error(message, remedy, row=int(row))
            remedy = "Keep one row per sex and age band: add up areas, and choose one year."
            problems.add(table.error(message, remedy, row=int(row)))
    problems.raise_any()
    if not counts.any():
        raise table.error("Every modelled band is empty.", "Give the number of people in each.")
    return counts


def _describe(population: Population, age_range: tuple[int, int], log: Log) -> None:
    total = population.counts.sum()
    bands = listed(population.labels, most=20)
    log.say("found", f"{total:,.0f} people aged {population.ages}, in the bands {bands}.", total)
    travel.POPULATION.check(total, log.source, log.notes, "Its total")
    first, last = population.first_age[0], population.last_age[-1]
    modelled = f"The ages modelled are {population.ages}, not {age_range[0]}-{age_range[1]}"
    if first > age_range[0] or last < min(age_range[1], OLD_AGE):
        kind: Kind = "assumed" if age_range == USUAL_AGES else "warning"
        log.say(kind, f"{modelled}, because it has no band for the rest of settings.age_range.")
    elif (first, min(last, OLDEST)) != (age_range[0], min(age_range[1], OLDEST)):
        log.say("assumed", f"{modelled}, because the file's bands are kept whole.")


def _note_other_ages(table: Table, modelled: Bools, log: Log) -> None:
    # Rows that are not modelled may hold anything.
    if modelled.all() or not table.is_numeric("population"):
        return
    people = np.nan_to_num(table.numbers("population", missing_ok=True, counts=True))
    if (others := people[~modelled].sum()) > 0:
        text = f"Left out {others:,.0f} people outside settings.age_range"
        share = percent(others / abs(people).sum())
        log.say("assumed", f"{text}, {share} of all. Their health is in no result.", others)


def note_unasked_ages(age: Ints, population: Population, kind: Kind, log: Log) -> None:
    """Say where a survey stops well short of the youngest or the oldest band's end."""
    if len(np.unique(age)) < _FEWEST_AGES:
        return
    last_age = np.minimum(population.last_age, OLD_AGE)
    for band, unasked in ((0, age.min() - population.first_age[0]), (-1, last_age[-1] - age.max())):
        years = last_age[band] - population.first_age[band] + 1
        if max(5, years / 4) <= unasked < years:
            text = (
                f"Its people are aged {age.min()} to {age.max()}, but stand for the whole band "
                f"{population.labels[band]}. To model only the ages surveyed, split that band in "
                "the population file, and narrow settings.age_range."
            )
            log.say(kind, text)
