"""Reading the injuries file, which has a row per road death or per group of them."""

from __future__ import annotations

from collections.abc import Callable, Container
from dataclasses import replace
from functools import partial
from typing import Any

import numpy as np
from numpy.typing import NDArray

from model_core.arrays import Bools, Floats, Ints
from model_core.transport.modes import NO_OTHER_VEHICLE
from model_core.values import SEXES
from pipeline.base.errors import InputError, Problems, counted
from pipeline.base.notes import Notes
from pipeline.models.transport.city import roles
from pipeline.models.transport.city.ages import read_ages
from pipeline.models.transport.city.casualties import deaths_by_row
from pipeline.models.transport.city.cells import (
    MISSING,
    OLDEST,
    Log,
    kind_by_share,
    optional_numbers,
    percent,
    read_sex,
    require_filled,
    shares,
    weight_column,
    whole_years,
)
from pipeline.models.transport.city.grouping import copies, groups
from pipeline.models.transport.city.modes import casualty_name, note_seats, striker_name
from pipeline.models.transport.city.records import OUTSIDE, Burden, Injuries, Population
from pipeline.models.transport.city.remedies import require_columns, to_pick, to_read_as
from pipeline.plausible import travel
from pipeline.tables.stacked import Stacked
from pipeline.tables.table import Table

_MOST_MODES = 100


def read_injuries(
    table: Table,
    population: Population,
    notes: Notes,
    modes: Container[str] = (),
    *,
    scale: float = 1,
    all_severities: Table | None = None,
) -> Injuries:
    """Deaths per year. Without ages, they are those of all ages: see `at_modelled_ages`.

    `scale` multiplies the deaths, but not the number recorded, on which their chance depends.
    `all_severities` has the rows before the fatal ones were picked, as a year may have none.
    """
    require_columns(table, "cas_mode", "strike_mode")
    require_filled(table, "cas_mode")
    log = Log(table.name, notes, table.line_word)
    _expect_columns(table)
    if (times := copies(table)) > 1:
        text = f"All its rows are repeated {times} times over, and every copy counts as deaths."
        log.say("warning", f"{text} If it was joined to itself, keep one copy.")
    problems, count = Problems(), np.ones(len(table))
    with problems.gather():
        count = deaths_by_row(table, log)
    with problems.gather():
        years = _years_covered(table, count, all_severities, log)[count > 0] / scale
    table, count = table.select(count > 0), count[count > 0]
    with problems.gather():
        age = read_ages(table, "cas_age", population, log)
    with problems.gather():
        sex = _sex(table)
    problems.raise_any()
    if scale != 1:
        log.say("found", f"Its deaths a year are multiplied by {scale:.4g}, for `per` and `times`.")
    has_age, has_sex = not np.isnan(age).all(), bool((sex != MISSING).any())
    band = population.band(whole_years(age)) if has_age else np.zeros_like(sex)
    keep = np.ones(len(table), bool)
    if has_age:
        keep = _of_modelled_ages(table, count, age, population, log)
    if has_sex:
        _drop(table, count, keep & (sex == MISSING), keep, "with no sex", log)
        keep &= sex != MISSING
    else:
        log.say("assumed", "It gives no sex, so a km is taken to be as risky for women as for men.")
    if not keep.any():
        message = f"It records no death at the ages {population.ages}."
        raise table.error(message, "Give one row per death, over more years if need be.")
    casualty_modes, casualty, strike_modes, striker = _modes(table.select(keep), modes, log)
    shape = (len(SEXES) if has_sex else 1, len(population.labels) if has_age else 1)
    deaths = np.zeros((*shape, len(casualty_modes), len(strike_modes)))
    cell = np.ravel_multi_index((sex[keep].clip(0), band[keep], casualty, striker), deaths.shape)
    group, first = groups(cell, np.unique(years[keep], return_inverse=True)[1])
    np.add.at(deaths.reshape(-1), cell[first], np.bincount(group, count[keep]) / years[keep][first])
    events = np.zeros(deaths.shape[2:])
    np.add.at(events, (casualty, striker), count[keep])
    whole_events = np.ceil(events.round(6)).astype(np.int64)
    injuries = Injuries(casualty_modes, strike_modes, deaths, whole_events, has_age)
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


def _expect_columns(table: Table) -> None:
    roles.expect_whole_table(table)
    table.warn_if_unread(roles.AGE, to_read_as("cas_age", "To use it, add"))
    table.warn_if_unread(roles.SEX, to_read_as("cas_sex", "To use it, add"))
    table.warn_if_unread(
        roles.PLACE, to_pick("Every row counts. Pick the city's deaths, each once,")
    )


def _years_covered(table: Table, count: Floats, all_severities: Table | None, log: Log) -> Floats:
    """For each row, the number of years that it is to be spread over."""
    recorded = f"{counted(total := round(count.sum()), 'death')} recorded"
    column = weight_column(table)
    weight, year = optional_numbers(table, column), np.full(len(table), np.nan)
    # Beside a weight, a year is not needed, and may be a span such as 2015-2019.
    if np.isnan(weight).all() or (table.has("year") and table.is_numeric("year")):
        year = optional_numbers(table, "year")
    dated = ~np.isnan(year)
    years = np.unique(year[dated])
    if all_severities is not None and dated.any():
        every_year = optional_numbers(all_severities, "year")
        years = np.unique(every_year[~np.isnan(every_year)])
    if not np.isnan(weight).all():
        if len(bad := np.flatnonzero(~(weight >= 1 / 366))):
            message = "The weight, which is the number of years covered, is missing or under a day."
            raise table.error(message, "Give the years.", row=int(bad[0]), column=column)
        span = " to ".join(dict.fromkeys(f"{end:g}" for end in (weight.min(), weight.max())))
        text = (
            f"Its '{column}' is read as the years covered ({span}), and so divides the {recorded}."
        )
        # Some years may be partial, but only the first and the last.
        if weight.min() <= len(years) - 2 or np.ptp(weight):
            text += f" If it is a number of deaths, add `headers: {{count: {column}}}`."
            text += f" Without it, the {len(years)} years in 'year' are used." * (len(years) > 1)
            log.say("warning", text, total)
        else:
            log.say("assumed", text, total)
        return weight
    if not len(years):
        text = f"It has no 'year' or 'weight', so the {recorded} are taken to be one year's."
        log.say("assumed", text, total)
        table.warn_if_unread(
            roles.YEAR,
            to_read_as("year", "All deaths count as one year's. Give the years as `per`, or add"),
        )
        table.warn_if_unread(
            roles.YEARS_COVERED, to_read_as("weight", "To divide the deaths by it, add")
        )
        return np.ones(len(table))
    span = " to ".join(dict.fromkeys(f"{end:.0f}" for end in years[[0, -1]]))
    log.say("found", f"{recorded} in {counted(len(years), 'year')} ({span}).", total)
    log.rows("assumed", table.lines[~dated], "Counted {} with no year in those years")
    remedy = "If that is wrong, pick whole years with `where`, or scale the deaths with `times`."
    if years[-1] - years[0] + 1 > len(years):
        log.say("warning", f"The years from {span} that have no row are not counted. {remedy}")
    deaths = np.bincount(years.searchsorted(year[dated]), count[dated], len(years))
    for at in range(len(years) if len(years) > 1 else 0):
        usual = np.median(np.delete(deaths, at))
        # Records begin and end in mid-year. In between, only a far larger gap is a sign.
        share = 0.67 if at in (0, len(years) - 1) else 0.25
        if deaths[at] < min(share * usual, usual - 3 * np.sqrt(usual + deaths[at])):
            thin = f"{years[at]:.0f} has only {counted(round(deaths[at]), 'death')}"
            text = f"{thin}, against {usual:,.0f} in others, but counts as a whole year. {remedy}"
            log.say("warning", text, round(deaths[at]))
            break
    return np.full(len(table), float(len(years)))


def _sex(table: Table) -> Ints:
    sex = np.full(len(table), MISSING)
    by_sex = ("sex",) if isinstance(table, Stacked) else ()  # A `column` or a `file` for each.
    for column in filter(table.has, ("cas_gender", "cas_sex", *by_sex)):
        if (gaps := sex == MISSING).any():
            sex[gaps] = read_sex(table.select(gaps), column)
    return sex


def _of_modelled_ages(
    table: Table, count: Floats, age: Floats, population: Population, log: Log
) -> Bools:
    years = whole_years(age)
    _drop(table, count, np.isnan(age), np.ones(len(age), bool), "with no age", log)
    impossible = (years == MISSING) & ~np.isnan(age)
    _drop(table, count, impossible, ~np.isnan(age), f"at an age outside 0-{OLDEST}", log)
    modelled = population.band(years) != OUTSIDE
    outside = table.lines[~modelled & (years != MISSING)]
    text = f"Left out {{}} outside the ages {population.ages}"
    log.rows("dropped", outside, text, _noun(count))
    return modelled


def _noun(count: Floats) -> str:
    return "death" if (count == 1).all() else "row"


def _drop(table: Table, count: Floats, rows: Bools, among: Bools, why: str, log: Log) -> None:
    share = count[rows].sum() / count.sum()
    kind, text = kind_by_share(share, "dropped"), f"Dropped {{}} {why}, {percent(share)} of all"
    remedy = ""
    if kind == "warning" and (others := count[among & ~rows].sum()):
        factor = count[among].sum() / others
        remedy = f"To count them as being like the others, add `times: {factor:.4g}`."
    log.rows(kind, table.lines[rows], text, _noun(count), remedy)


def _modes(
    table: Table, known: Container[str], log: Log
) -> tuple[tuple[str, ...], Ints, tuple[str, ...], Ints]:
    casualty = _names(table, "cas_mode", partial(casualty_name, known=known), log)
    striker = _names(table, "strike_mode", partial(striker_name, known=known), log)
    note_seats({*table.text("cas_mode"), *table.text("strike_mode")}, known, log)
    same = casualty == striker
    text = "Counted {} whose two modes are the same as having no other vehicle"
    log.rows("assumed", table.lines[same], text)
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
    log.rows("assumed", table.lines[gaps], f"Gave {{}} with no '{column}' the mode other")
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
    subject = "The rate of road deaths"
    travel.ROAD_DEATH_RATE.check(rate, log.source, log.notes, subject)
