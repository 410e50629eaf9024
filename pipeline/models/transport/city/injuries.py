"""The injuries file: one row per road death."""

from __future__ import annotations

from collections.abc import Callable
from dataclasses import replace
from typing import Any

import numpy as np
from numpy.typing import NDArray

from model_core.arrays import Bools, Floats, Ints
from model_core.transport.modes import NO_OTHER_VEHICLE
from model_core.values import SEXES
from pipeline.errors import InputError, Problems, counted
from pipeline.inputs.table import Table
from pipeline.models.transport.city.cells import (
    MISSING,
    OLDEST,
    Log,
    optional_numbers,
    percent,
    read_sex,
    require_filled,
    shares,
    weight_column,
    whole_years,
)
from pipeline.models.transport.city.grouping import groups
from pipeline.models.transport.city.modes import casualty_name, striker_name
from pipeline.models.transport.city.records import OUTSIDE, Burden, Injuries, Population
from pipeline.notes import Kind, Notes

_MOST_MODES = 100
_COUNT_COLUMNS = ("count", "deaths", "fatalities", "n", "number")
_MUCH_MISSING = 0.05
_MOST_DEATHS_PER_100K = 100


def read_injuries(table: Table, population: Population, notes: Notes) -> Injuries:
    """Deaths per year. Without ages, they are those of all ages: see `at_modelled_ages`."""
    table.require("cas_mode", "strike_mode")
    require_filled(table, "cas_mode")
    log = Log(table.name, notes)
    problems = Problems()
    with problems.gather():
        years = _years_covered(table, log)
    with problems.gather():
        age = optional_numbers(table, "cas_age", low=-np.inf)
    with problems.gather():
        sex = _sex(table)
    problems.raise_any()
    _warn_of_counts(table, log)
    has_age, has_sex = not np.isnan(age).all(), bool((sex != MISSING).any())
    band = population.band(whole_years(age)) if has_age else np.zeros_like(sex)
    keep = _of_modelled_ages(table, age, population, log) if has_age else np.ones(len(table), bool)
    if has_sex:
        _drop_gaps(table, keep & (sex == MISSING), "sex", log)
        keep &= sex != MISSING
    else:
        log.say("assumed", "It gives no sex, so a km is taken to be as risky for women as for men.")
    if not keep.any():
        message = f"It records no death at the ages {population.ages}."
        raise table.error(message, "Give one row per death, over more years if need be.")
    casualty_modes, casualty, strike_modes, striker = _modes(table.select(keep), log)
    shape = (len(SEXES) if has_sex else 1, len(population.labels) if has_age else 1)
    deaths = np.zeros((*shape, len(casualty_modes), len(strike_modes)))
    cell = np.ravel_multi_index((sex[keep].clip(0), band[keep], casualty, striker), deaths.shape)
    group, first = groups(cell, np.unique(years[keep], return_inverse=True)[1])
    np.add.at(deaths.reshape(-1), cell[first], np.bincount(group) / years[keep][first])
    events = np.zeros(deaths.shape[2:], dtype=np.int64)
    np.add.at(events, (casualty, striker), 1)
    injuries = Injuries(casualty_modes, strike_modes, deaths, events, has_age)
    if has_age:
        _describe(injuries, population, log)
    return injuries


def at_modelled_ages(
    injuries: Injuries, burden: Burden, population: Population, log: Log
) -> Injuries:
    """Deaths of unknown age, scaled by the share of the GBD's road deaths at the modelled ages."""
    if injuries.has_age:
        return injuries
    share = burden.road_death_share
    if share is None:
        raise InputError(
            log.source,
            f"It has no 'cas_age', and the GBD file cannot tell what share of road deaths are at "
            f"the ages {population.ages}.",
            "Add that column, or give a GBD file with numbers of Road injuries deaths at all ages.",
        )
    text = f"It gives no ages, so {percent(share)} of its deaths are taken to be at the ages "
    log.say("assumed", f"{text}{population.ages}, as among the GBD's road deaths.")
    if not burden.has_all_ages:
        text = "That share is too high, because the GBD file leaves some ages out."
        log.say("warning", f"Its deaths are scaled to the modelled ages by the GBD's share. {text}")
    injuries = replace(injuries, deaths=injuries.deaths * share)
    _describe(injuries, population, log)
    return injuries


def _years_covered(table: Table, log: Log) -> Floats:
    """For each row, the number of years that it is to be spread over."""
    recorded = f"{counted(len(table), 'death')} recorded"
    column = weight_column(table)
    weight = optional_numbers(table, column)
    if not np.isnan(weight).all():
        if len(bad := np.flatnonzero(~(weight >= 1 / 366))):
            message = "The weight, which is the number of years covered, is missing or under a day."
            raise table.error(message, "Give the years.", row=int(bad[0]), column=column)
        span = " to ".join(dict.fromkeys(f"{end:g}" for end in (weight.min(), weight.max())))
        text = (
            f"Its '{column}' is read as the years covered ({span}), and so divides the {recorded}."
        )
        log.say("assumed", text, len(table))
        return weight
    year = optional_numbers(table, "year")
    years, deaths = np.unique(year[~np.isnan(year)], return_counts=True)
    if not len(years):
        text = f"It has no 'year' or 'weight', so the {recorded} are taken to be one year's."
        log.say("assumed", text, len(table))
        return np.ones(len(table))
    span = " to ".join(dict.fromkeys(f"{end:.0f}" for end in years[[0, -1]]))
    log.say("found", f"{recorded} in {counted(len(years), 'year')} ({span}).", len(table))
    log.rows("assumed", table.lines[np.isnan(year)], "Counted {} with no year in those years")
    remedy = "If that is wrong, give the years covered in a 'weight' column."
    if years[-1] - years[0] + 1 > len(years):
        log.say("warning", f"The years from {span} that have no row are not counted. {remedy}")
    if deaths.min() < np.median(deaths) / 4 and np.median(deaths) >= 20:
        thin = f"{years[deaths.argmin()]:.0f} has only {counted(deaths.min(), 'death')}"
        log.say("warning", f"{thin}, but counts as a whole year. {remedy}", deaths.min())
    return np.full(len(table), float(len(years)))


def _sex(table: Table) -> Ints:
    sex = np.full(len(table), MISSING)
    for column in filter(table.has, ("cas_gender", "cas_sex")):
        if (gaps := sex == MISSING).any():
            sex[gaps] = read_sex(table.select(gaps), column)
    return sex


def _warn_of_counts(table: Table, log: Log) -> None:
    for column in filter(table.has, _COUNT_COLUMNS):
        if set(table.coded(column)[1]) - {"", "1"}:
            text = f"Each row counts as one death, whatever its '{column}' says."
            log.say("warning", f"{text} If a row stands for several, repeat it.")


def _of_modelled_ages(table: Table, age: Floats, population: Population, log: Log) -> Bools:
    years = whole_years(age)
    _drop_gaps(table, np.isnan(age), "age", log)
    impossible = table.lines[(years == MISSING) & ~np.isnan(age)]
    log.rows("dropped", impossible, f"Dropped {{}} at an age outside 0-{OLDEST}", "death")
    modelled = population.band(years) != OUTSIDE
    outside = table.lines[~modelled & (years != MISSING)]
    log.rows("dropped", outside, f"Left out {{}} outside the ages {population.ages}", "death")
    return modelled


def _drop_gaps(table: Table, gaps: Bools, what: str, log: Log) -> None:
    kind: Kind = "dropped"
    text = f"Dropped {{}} with no {what}, {percent(gaps.mean())} of all"
    if gaps.mean() > _MUCH_MISSING:
        kind, text = "warning", f"{text}; to count them, remove the column of {what}"
    log.rows(kind, table.lines[gaps], text, "death")


def _modes(table: Table, log: Log) -> tuple[tuple[str, ...], Ints, tuple[str, ...], Ints]:
    casualty = _names(table, "cas_mode", casualty_name, log)
    striker = _names(table, "strike_mode", striker_name, log)
    same = casualty == striker
    text = "Counted {} whose two modes are the same as having no other vehicle"
    log.rows("assumed", table.lines[same], text, "death")
    striker[same] = NO_OTHER_VEHICLE
    casualty_modes, strike_modes = sorted(set(casualty)), sorted({NO_OTHER_VEHICLE, *striker})
    return (
        tuple(casualty_modes),
        np.searchsorted(np.array(casualty_modes, dtype=object), casualty),
        tuple(strike_modes),
        np.searchsorted(np.array(strike_modes, dtype=object), striker),
    )


def _names(table: Table, column: str, name: Callable[[str], str], log: Log) -> NDArray[Any]:
    codes, texts = table.coded(column)
    gaps = np.array([not text for text in texts])[codes]
    log.rows("assumed", table.lines[gaps], f"Gave {{}} with no '{column}' the mode other", "death")
    names = np.array([name(text) for text in texts], dtype=object)[codes]
    if len(set(names)) > _MOST_MODES:
        message = f"It has {len(set(names)):,} different modes, and the limit is {_MOST_MODES}."
        raise table.error(message, "Group them, as car, bus, truck and so on.", column=column)
    return names


def _describe(injuries: Injuries, population: Population, log: Log) -> None:
    total = injuries.deaths.sum()
    rate = 100_000 * total / population.counts.sum()
    by_mode = shares(injuries.casualty_modes, injuries.deaths.sum(axis=(0, 1, 3)))
    text = f"{total:,.1f} road deaths per year at the ages {population.ages}"
    log.say("found", f"{text} ({rate:.1f} per 100,000): {by_mode}.")
    if rate > _MOST_DEATHS_PER_100K:
        text = f"{rate:,.0f} deaths a year per 100,000 is more than any city has. Check the years"
        log.say("warning", f"{text} covered, the population, and that every row is a death.")
