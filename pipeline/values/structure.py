"""Reading the population's structure: a table of people by sex and age."""

from __future__ import annotations

from dataclasses import dataclass, replace
from itertools import pairwise

import numpy as np

from model_core.arrays import Bools, Floats, Ints
from model_core.values import SEXES
from pipeline.base.errors import listed
from pipeline.base.notes import Notes
from pipeline.plausible.health import PEOPLE
from pipeline.tables.fixes import as_keys, with_choices
from pipeline.tables.roles import Role
from pipeline.tables.table import Table, fold
from pipeline.values.coverage import warn_of_inclusive_end
from pipeline.values.finding import TableFinder
from pipeline.values.grid import EXCLUSIVE_ENDS, Keys, read_keys
from pipeline.values.layouts import columns_by_sex, is_in_thousands
from pipeline.values.suggestions import fix_for, fix_for_repeat, fix_for_sexes, suggested_headers
from pipeline.workflow.context import Context
from pipeline.workflow.document import KeyPath
from pipeline.workflow.schema import Workflow

_NO_REAL_END = 110
_ADD_AGES = "Add a column 'age', or 'age_start' and 'age_end'."
_WEIGHT = Role("a weight", "(.*_)?(weights?|wt|wgt)|multiplier|scale", matters_if_constant=True)


@dataclass(frozen=True)
class Structure:
    """The rows of a population table: female first, then by age."""

    sex: Ints
    age_start: Floats
    age_end: Floats
    """Exclusive, and infinite for an open band. A lone age covers one year."""
    count: Floats
    table: Table
    """The same rows, for messages."""

    @property
    def is_open(self) -> Bools:
        """Whether each band has no end, or one such as 150 that only stands for none."""
        return (self.age_end > _NO_REAL_END) & (self.age_end - self.age_start > 10)


def read_structure(workflow: Workflow, context: Context, at: KeyPath, first_year: int) -> Structure:
    """The table at a key. No two rows may overlap, and a sex's bands may leave no gap."""
    found = TableFinder(workflow, context, first_year).at(at, "structure")
    table, column = found.table, str(found.column)
    _require_sex_and_age(table, column)
    keys = _of_one_year(read_keys(table), first_year)
    table = replace(found, table=keys.table).scaled([column], "structure")
    for row in np.flatnonzero(keys.sexes.all(axis=1)):
        remedy = fix_for_sexes(table) or (
            "Delete it if it is a total of other rows. Otherwise, give each sex its own row."
        )
        raise table.error("This row is for both sexes.", remedy, row=int(row), column="sex")
    count = table.numbers(column, low=0, counts=True)
    if not count.any():
        raise table.error("Every count is 0.", "Give the number of people.", column=column)
    sex, start = keys.sexes.argmax(axis=1), keys.ages.start
    end = start + 1 if keys.ages.form == "lone" else keys.ages.end
    order = np.lexsort((start, sex))
    for earlier, later in pairwise(order):
        if sex[earlier] != sex[later]:
            continue
        who = f"{SEXES[sex[later]]}, age {min(start[later], end[earlier]):g}"
        if start[later] < end[earlier]:
            message = (
                f"This row repeats {table.line_word} {table.lines[earlier]}: both are for {who}."
            )
            fix = fix_for_repeat(table, int(earlier), int(later))
            remedy = (
                fix or "Keep the rows of one year and place, with no totals: ends are exclusive."
            )
            remedy += " Nothing is summed, so add up rows that are parts of one group."
            raise table.error(message, remedy, row=int(later))
        if start[later] > end[earlier] and keys.ages.form == "bands":
            remedy = "Add a row, with a count of 0 if there is nobody."
            remedy = f"{EXCLUSIVE_ENDS} {remedy}" if keys.ages.has_end_column else remedy
            raise table.error(f"There is a gap: no row is for {who}.", remedy, row=int(later))
    table.warn_if_unread(_WEIGHT, f"Multiply '{column}' by it, or delete it.")
    PEOPLE.check(count.sum(), table.name, context.notes, subject="Its total")
    _note_keys(keys, first_year, context.notes)
    if found.times is None and is_in_thousands(table, count):
        text = "The UN gives its counts in thousands, and these have decimals. Add `times: 1000`."
        context.notes.add("warning", table.name, text)
    return Structure(sex[order], start[order], end[order], count[order], table.select(order))


def _require_sex_and_age(table: Table, column: str) -> None:
    has_ages = any(map(table.has, ("age", "age_start", "age_end")))
    if not len(table) or (table.has("sex") and has_ages):
        return
    if table.has("sex") or "sex" in suggested_headers(table):
        message = "It has no ages." if table.has("sex") else "There is no column 'sex'."
        raise table.error(message, fix_for(table) or _ADD_AGES)
    if pairs := list(columns_by_sex(table).values()):
        pair = next((pair for pair in pairs if fold(column) in map(fold, pair.values())), pairs[0])
        raise table.error("There is no column 'sex'.", fix_for(table, column=pair) or "")
    remedy = "Add one, or name a file for each sex, as in `file: {female: ..., male: ...}`."
    raise table.error("There is no column 'sex'.", remedy)


def _of_one_year(keys: Keys, year: int) -> Keys:
    """Of a table that gives an age in several years, the rows of the study's first."""
    table, years = keys.table, keys.years
    cells = np.column_stack([keys.sexes, keys.ages.start])
    if len(years.edges) <= 2 or len(np.unique(cells, axis=0)) == len(table):
        return keys
    end = years.start + 1 if years.form == "lone" else years.end
    if not (rows := (years.start <= year) & (year < end)).any():
        column = "year_start" if years.has_end_column else "year"
        nearest = table.peek(column)[int(abs(years.start - year).argmin())]
        where = as_keys(where=with_choices(table.where, {table.header_of(column): [nearest]}))
        message = (
            f"It has several years, from {years.start.min():g} to {years.start.max():g}, but not "
            f"the study's first, {year}."
        )
        raise table.error(message, f"Pick one, as in `{where}`.")
    table.notes.add("found", table.name, f"Took the people of {year}, the study's first year.")
    return read_keys(table.select(rows))


def _note_keys(keys: Keys, first_year: int, notes: Notes) -> None:
    name, ages = keys.table.name, np.unique(keys.ages.start)
    warn_of_inclusive_end(keys.ages, name, notes)
    if len(ages) > 3 and np.median(np.diff(ages)) == 1 and (skipped := keys.ages.skipped()):
        text = f"It has no row for age {skipped:g}. Add one, with a count of 0 if there is nobody."
        notes.add("warning", name, text)
    if keys.years.form != "absent" and (keys.years.start != first_year).any():
        years = listed(f"{year:g}" for year in np.unique(keys.years.start))
        text = f"Its year ({years}) is not used: these are the people of the study's first year."
        notes.add("warning" if len(keys.years.edges) > 2 else "dropped", name, text)
