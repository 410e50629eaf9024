"""Parsing a Global Burden of Disease file, as ITHIM keeps it or as GBD Results gives it."""

from __future__ import annotations

import math
from dataclasses import dataclass

import numpy as np

from model_core.arrays import Floats, Ints
from model_core.values import SEXES
from pipeline.base.errors import Problems, listed
from pipeline.models.transport.city.cells import (
    LARGEST,
    MISSING,
    Log,
    optional_numbers,
    read_sex,
    require_filled,
)
from pipeline.models.transport.city.grouping import extremes, groups
from pipeline.models.transport.known_causes import english_name
from pipeline.tables import gbd
from pipeline.tables.fixes import as_keys, where_to_add
from pipeline.tables.table import Table, fold

MEASURES = ("Deaths", "YLLs")
LAST_AGE = 99
"""Stands for all greater ages too, as it does in ITHIM's band '95 to 99'."""
ALL_AGES = (0, LAST_AGE)

_MOST_CELLS = 5_000_000
_METRICS = ("Number", "Rate")
_OF_A_CELL = ("measure", "metric", "cause", "cause_id", "sex", "age", "population", *gbd.VALUES)


@dataclass(frozen=True)
class Extract:
    """A file's values by measure, cause, sex and age band. NaN where it has no row."""

    causes: tuple[str, ...]
    bands: list[tuple[int, int]]
    numbers: Floats
    rates: Floats
    """Per 100,000."""
    population: Floats
    """From the column of that name, on each row that has one."""

    def of_causes(self, kept: list[int]) -> Extract:
        causes = tuple(self.causes[at] for at in kept)
        values = (array[:, kept] for array in (self.numbers, self.rates, self.population))
        return Extract(causes, self.bands, *values)


def read_extract(table: Table, log: Log, per: float | None = None) -> Extract:
    """With `per`, the values are rates among so many people. Without YLLs, there is one measure."""
    table = gbd.with_standard_columns(table)
    require_filled(table, "sex", "age", "cause", "val")
    if per and table.has("metric") and per != gbd.RATES_PER:
        message = f"It says which rows are rates, and those are per {gbd.RATES_PER:,}."
        raise table.error(message, "Remove `per`.", column="metric")
    table, metric, measure = _deaths_and_ylls(table, log)
    problems = Problems()
    with problems.gather():
        _check_one_population(table, log)
    with problems.gather():
        sex = read_sex(table, "sex", skip=gbd.BOTH_SEXES)
    with problems.gather():
        values = table.numbers("val", low=0, high=LARGEST, counts=not per)
    with problems.gather():
        population = optional_numbers(table, "population", counts=True)
    with problems.gather():
        causes, cause = _causes(table, "cause")
    with problems.gather():
        bands, band = _bands(table, log)
    problems.raise_any()
    log.rows("dropped", table.lines[sex == MISSING], "Left out {} for both sexes together")
    rows = np.flatnonzero((sex != MISSING) & (band != MISSING))
    if not len(rows):
        remedy = "Download Male and Female, in five-year age bands."
        raise table.error("It has no row for one sex and one age band.", remedy)
    if per and not table.has("metric"):
        metric, values = metric + _METRICS.index("Rate"), values * (gbd.RATES_PER / per)
    index = tuple(key[rows] for key in (metric, measure, cause, sex, band))
    shape = (len(_METRICS), int(measure.max()) + 1, len(causes), len(SEXES), len(bands))
    if (size := math.prod(shape)) > _MOST_CELLS:
        message = f"Its causes and age bands make {size:,} cells, and the limit is {_MOST_CELLS:,}."
        raise table.error(message, "Download fewer causes, in five-year age bands.")
    cell = np.ravel_multi_index(index, shape)
    _check_repeats(table.select(rows), cell, values[rows], log)
    numbers, rates = extremes(cell, values[rows], size)[0].reshape(shape)
    people = extremes(cell, population[rows], size)[0].reshape(shape)
    return Extract(causes, bands, numbers, rates, np.fmin(*people))


def _positions(table: Table, column: str, labels: tuple[str, ...]) -> Ints:
    """Each row's position among some labels, or MISSING. With no such column, the first."""
    if not table.has(column):
        return np.zeros(len(table), dtype=np.int64)
    codes, texts = table.coded(column)
    return np.array([labels.index(text) if text in labels else MISSING for text in texts])[codes]


def _deaths_and_ylls(table: Table, log: Log) -> tuple[Table, Ints, Ints]:
    """Those rows, with the position of each one's metric and measure."""
    measure, metric = _positions(table, "measure", MEASURES), _positions(table, "metric", _METRICS)
    if (metric == MISSING).all():
        remedy = "Download the metrics Number and Rate, with ids if their names are not in English."
        raise table.error("It has neither numbers nor rates.", remedy)
    wanted = (measure != MISSING) & (metric != MISSING)
    if not (measure[wanted] == 0).any():
        remedy = (
            "Download the measures Deaths and YLLs, with ids if their names are not in English."
        )
        raise table.error("It has no rows of Deaths.", remedy, column="measure")
    if not table.has("measure"):
        log.say("assumed", "It has no column 'measure', so every row is of deaths.")
    text = "Left out {} of percentages, or of measures other than Deaths and YLLs"
    log.rows("dropped", table.lines[~wanted], text)
    return table.select(wanted), metric[wanted], measure[wanted]


def _distinct(table: Table, column: str) -> list[str]:
    codes, texts = table.coded(column)
    written = sorted((texts[code] for code in np.unique(codes)), reverse=True)
    return sorted({fold(text): text for text in written if text}.values())


def _check_one_population(table: Table, log: Log) -> None:
    problems = Problems()
    parts = filter(table.has, ("location", "year", "population_group"))
    found = {part: _distinct(table, part) for part in parts}
    if several := {part: values for part, values in found.items() if len(values) > 1}:
        where = {**table.where, **{table.header_of(part): several[part][-1:] for part in several}}
        what = "; and ".join(
            f"more than one {part.replace('_', ' ')}: {listed(several[part])}" for part in several
        )
        remedy = f"Pick one, as in `{as_keys(where=where)}`."
        problems.add(table.error(f"It holds {what}.", remedy, column=next(iter(several))))
    if table.has("rei") and (risks := _distinct(table, "rei")):
        message = f"It holds only the burden attributed to {listed(risks)}."
        remedy = "Download the estimate 'Cause of death or injury', not 'Risk factor'."
        problems.add(table.error(message, remedy, column="rei"))
    problems.raise_any()
    if about := [*found.get("location", ()), *found.get("year", ())]:
        log.say("found", f"The city takes the rates of {', '.join(about)}.")


def _causes(table: Table, column: str) -> tuple[tuple[str, ...], Ints]:
    """The causes, in English where their ids are known, and each row's position among them."""
    causes = sorted(_distinct(table, column), key=fold)
    position = {fold(name): index for index, name in enumerate(causes)}
    codes, texts = table.coded(column)
    cause = np.array([position.get(fold(text), MISSING) for text in texts])[codes]
    if len(gaps := np.flatnonzero(cause == MISSING)):
        raise table.error("The cause is missing.", "Name it.", row=int(gaps[0]), column=column)
    ids = extremes(cause, optional_numbers(table, "cause_id"), len(causes))[0]
    cause_ids = tuple(None if np.isnan(one) else int(one) for one in ids)
    return tuple(map(english_name, causes, cause_ids)), cause


def _bands(table: Table, log: Log) -> tuple[list[tuple[int, int]], Ints]:
    """The distinct age bands, and each row's position among them."""
    first, end = gbd.age_spans(table)
    last = (end - 1).clip(max=LAST_AGE)
    known = (first <= LAST_AGE) & (first % 1 == 0) & (last % 1 == 0)
    log.rows(
        "dropped",
        table.lines[~known],
        "Left out {} that are age-standardised or not in years of age",
    )
    ends = np.stack([first[known], last[known]]).astype(np.int64)
    band = np.full(len(table), MISSING)
    band[known], examples = groups(*ends)
    return [(int(low), int(high)) for low, high in ends.T[examples]], band


def _check_repeats(table: Table, cell: Ints, values: Floats, log: Log) -> None:
    group, first = groups(cell)
    earlier = first[group]
    if len(clashes := np.flatnonzero(~np.isclose(values, values[earlier], rtol=1e-9, atol=0))):
        row = int(clashes[0])
        message = (
            f"It gives {values[row]:g}, but {table.line_word} {table.lines[earlier[row]]} gives "
            f"{values[earlier[row]]:g} for the same measure, cause, sex and age."
        )
        remedy = where_to_add(table, np.flatnonzero(cell == cell[row]), _OF_A_CELL)
        raise table.error(message, remedy or "Keep one of the two rows.", row=row, column="val")
    repeated = earlier != np.arange(len(cell))
    log.rows("dropped", table.lines[repeated], "Dropped {} repeating an earlier row")
