"""Parsing a Global Burden of Disease file, as ITHIM keeps it or as GBD Results gives it."""

from __future__ import annotations

import math
import re
from dataclasses import dataclass

import numpy as np

from model_core.arrays import Floats, Ints
from model_core.values import SEXES
from pipeline.base.errors import Problems, listed
from pipeline.models.transport.city.cells import (
    BOTH_SEXES,
    LARGEST,
    MISSING,
    Log,
    optional_numbers,
    read_sex,
    require_filled,
)
from pipeline.models.transport.city.grouping import extremes, groups
from pipeline.tables.table import Table, fold

MEASURES = ("Deaths", "YLLs")
LAST_AGE = 99
"""Stands for all greater ages too, as it does in ITHIM's band '95 to 99'."""
ALL_AGES = (0, LAST_AGE)

_MOST_CELLS = 5_000_000
_MEASURE_WORDS = {"deaths": 0, "death": 0, "ylls": 1, "yll": 1}
_OTHER_NAMES = {"val": ("value",), "cause": ("cause of death or injury",)}
_METRIC_WORDS = {"number": 0, "rate": 1}
_NOT_IN_YEARS = re.compile(r"standardi[sz]ed|day|week|month|neonatal|birth")


@dataclass(frozen=True)
class Extract:
    """A file's values by measure, cause, sex and age band. NaN where it has no row."""

    causes: tuple[str, ...]
    cause_ids: tuple[int | None, ...]
    bands: list[tuple[int, int]]
    numbers: Floats
    rates: Floats
    """Per 100,000."""
    population: Floats
    """From the column of that name, on each row that has one."""

    def of_causes(self, kept: list[int]) -> Extract:
        causes = tuple(self.causes[at] for at in kept)
        ids = tuple(self.cause_ids[at] for at in kept)
        values = (array[:, kept] for array in (self.numbers, self.rates, self.population))
        return Extract(causes, ids, self.bands, *values)


def read_extract(table: Table, log: Log) -> Extract:
    names = _columns(table)
    require_filled(table, *names.values())
    table = _deaths_and_ylls(table, names, log)
    problems = Problems()
    with problems.gather():
        _check_one_population(table, log)
    with problems.gather():
        sex = read_sex(table, names["sex"], skip=BOTH_SEXES)
    with problems.gather():
        values = table.numbers(names["val"], low=0, high=LARGEST, counts=True)
    with problems.gather():
        population = optional_numbers(table, "population", counts=True)
    with problems.gather():
        causes, cause_ids, cause = _causes(table, names["cause"])
    with problems.gather():
        bands, band = _bands(table, names["age"], log)
    problems.raise_any()
    log.rows("dropped", table.lines[sex == MISSING], "Left out {} for both sexes together")
    rows = np.flatnonzero((sex != MISSING) & (band != MISSING))
    if not len(rows):
        remedy = "Download Male and Female, in five-year age bands."
        raise table.error("It has no row for one sex and one age band.", remedy)
    measure = _first_word(table, names["measure"], _MEASURE_WORDS)
    index = tuple(key[rows] for key in (_metric(table), measure, cause, sex, band))
    shape = (2, len(MEASURES), len(causes), len(SEXES), len(bands))
    if (size := math.prod(shape)) > _MOST_CELLS:
        message = f"Its causes and age bands make {size:,} cells, and the limit is {_MOST_CELLS:,}."
        raise table.error(message, "Download fewer causes, in five-year age bands.")
    cell = np.ravel_multi_index(index, shape)
    _check_repeats(table.select(rows), cell, values[rows], names["val"], log)
    numbers, rates = extremes(cell, values[rows], size)[0].reshape(shape)
    people = extremes(cell, population[rows], size)[0].reshape(shape)
    return Extract(causes, cause_ids, bands, numbers, rates, np.fmin(*people))


def _column(table: Table, name: str) -> str | None:
    spellings = (
        f"{name}_name.x",
        f"{name}_name",
        name,
        *_OTHER_NAMES.get(name, ()),
    )
    return next(filter(table.has, spellings), None)


def _columns(table: Table) -> dict[str, str]:
    found = {name: _column(table, name) for name in ("measure", "sex", "age", "cause", "val")}
    if absent := [name if name == "val" else f"{name}_name" for name in found if not found[name]]:
        message = f"There is no column {listed(repr(name) for name in absent)}."
        raise table.error(message, "Give a download from GBD Results, with names and not only ids.")
    return {name: column for name, column in found.items() if column}


def _first_word(table: Table, column: str, words: dict[str, int]) -> Ints:
    codes, texts = table.coded(column)
    first = (re.split("[^a-z]", text.lower())[0] for text in texts)
    return np.array([words.get(word, MISSING) for word in first], dtype=np.int64)[codes]


def _metric(table: Table) -> Ints:
    column = _column(table, "metric")
    return _first_word(table, column, _METRIC_WORDS) if column else np.zeros(len(table), np.int64)


def _deaths_and_ylls(table: Table, names: dict[str, str], log: Log) -> Table:
    measure = _first_word(table, names["measure"], _MEASURE_WORDS)
    metric = _metric(table)
    if (metric == MISSING).all():
        raise table.error(
            "It has neither numbers nor rates.", "Download the metrics Number and Rate."
        )
    wanted = (measure != MISSING) & (metric != MISSING)
    if absent := [name for at, name in enumerate(MEASURES) if not (measure[wanted] == at).any()]:
        message = f"It has no rows of {' or '.join(absent)}."
        remedy = "Download the measures Deaths and YLLs, with their names in English."
        raise table.error(message, remedy, column=names["measure"])
    text = "Left out {} of percentages, or of measures other than Deaths and YLLs"
    log.rows("dropped", table.lines[~wanted], text)
    return table.select(wanted)


def _distinct(table: Table, column: str) -> list[str]:
    codes, texts = table.coded(column)
    written = sorted((texts[code] for code in np.unique(codes)), reverse=True)
    return sorted({fold(text): text for text in written if text}.values())


def _check_one_population(table: Table, log: Log) -> None:
    problems = Problems()
    about = []
    for name in ("location", "year", "population_group"):
        column = _column(table, name) or f"{name}_id"
        values = _distinct(table, column) if table.has(column) else []
        about += values if name != "population_group" else []
        if len(values) > 1:
            message = f"It holds more than one {name.replace('_', ' ')}: {listed(values)}."
            problems.add(table.error(message, "Keep the rows of one.", column=column))
    risk = _column(table, "rei") or _column(table, "risk")
    if risk and (risks := _distinct(table, risk)):
        message = f"It holds only the burden attributed to {listed(risks)}."
        remedy = "Download the estimate 'Cause of death or injury', not 'Risk factor'."
        problems.add(table.error(message, remedy, column=risk))
    problems.raise_any()
    if about:
        log.say("found", f"The city takes the rates of {', '.join(about)}.")


def _causes(table: Table, column: str) -> tuple[tuple[str, ...], tuple[int | None, ...], Ints]:
    causes = sorted(_distinct(table, column), key=fold)
    position = {fold(name): index for index, name in enumerate(causes)}
    codes, texts = table.coded(column)
    cause = np.array([position.get(fold(text), MISSING) for text in texts])[codes]
    if len(gaps := np.flatnonzero(cause == MISSING)):
        raise table.error("The cause is missing.", "Name it.", row=int(gaps[0]), column=column)
    ids = extremes(cause, optional_numbers(table, "cause_id"), len(causes))[0]
    return tuple(causes), tuple(None if np.isnan(one) else int(one) for one in ids), cause


def _bands(table: Table, column: str, log: Log) -> tuple[list[tuple[int, int]], Ints]:
    """The distinct age bands, and each row's position among them."""
    labels = _distinct(table, column)
    skipped = [label for label in labels if _NOT_IN_YEARS.search(label.lower())]
    first, last = table.age_bands(column, skip=("All ages", *skipped))
    codes, texts = table.coded(column)
    for label, (low, high) in (("all_ages", ALL_AGES), ("12-23_months", (1, 1))):
        rows = np.array([fold(text) == label for text in texts])[codes]
        first, last = np.where(rows, low, first), np.where(rows, high, last)
    known = ~np.isnan(first) & (first <= LAST_AGE)
    log.rows(
        "dropped",
        table.lines[~known],
        "Left out {} that are age-standardised or not in years of age",
    )
    ends = np.stack([first[known], last[known].clip(max=LAST_AGE)]).astype(np.int64)
    band = np.full(len(table), MISSING)
    band[known], examples = groups(*ends)
    return [(int(low), int(high)) for low, high in ends.T[examples]], band


def _check_repeats(table: Table, cell: Ints, values: Floats, column: str, log: Log) -> None:
    group, first = groups(cell)
    earlier = first[group]
    if len(clashes := np.flatnonzero(~np.isclose(values, values[earlier], rtol=1e-9, atol=0))):
        row = int(clashes[0])
        message = (
            f"It gives {values[row]:g}, but {table.line_word} {table.lines[earlier[row]]} gives "
            f"{values[earlier[row]]:g} for the same measure, cause, sex and age."
        )
        raise table.error(message, "Keep one of the two rows.", row=row, column=column)
    repeated = earlier != np.arange(len(cell))
    log.rows("dropped", table.lines[repeated], "Dropped {} repeating an earlier row")
