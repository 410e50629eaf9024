"""Reading the population's structure: a table of people by sex and age."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from model_core.arrays import Bools, Floats, Ints
from model_core.values import SEXES
from pipeline.base.errors import listed
from pipeline.base.notes import Notes
from pipeline.plausible.health import PEOPLE
from pipeline.tables.roles import Role
from pipeline.tables.table import Table
from pipeline.values.coverage import warn_of_inclusive_end
from pipeline.values.grid import EXCLUSIVE_ENDS, Keys, read_keys
from pipeline.values.schema import StructureSpec
from pipeline.values.tables import table_at
from pipeline.workflow.context import Context
from pipeline.workflow.document import KeyPath
from pipeline.workflow.schema import Workflow

_NO_REAL_END = 110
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


def read_structure(
    workflow: Workflow, context: Context, spec: StructureSpec, at: KeyPath
) -> Structure:
    """The table at a key. No two rows may overlap, and a sex's bands may leave no gap."""
    table = table_at(workflow, context, at)
    table.require("sex")
    keys = read_keys(table)
    if keys.ages.form == "absent":
        raise table.error("It has no ages.", "Add a column 'age', or 'age_start' and 'age_end'.")
    for row in np.flatnonzero(keys.sexes.all(axis=1)):
        message = "This row is for both sexes."
        remedy = "Delete it if it is a total of other rows. Otherwise, give each sex its own row."
        raise table.error(message, remedy, row=int(row), column="sex")
    count = table.numbers(spec.column, low=0, counts=True)
    if not count.any():
        raise table.error("Every count is 0.", "Give the number of people.", column=spec.column)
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
            remedy = (
                "Keep the rows of one year and place, with no totals, and add up rows that are "
                "parts of one group. Ends are exclusive."
            )
            raise table.error(message, remedy, row=int(later))
        if start[later] > end[earlier] and keys.ages.form == "bands":
            remedy = "Add a row, with a count of 0 if there is nobody."
            remedy = f"{EXCLUSIVE_ENDS} {remedy}" if keys.ages.has_end_column else remedy
            raise table.error(f"There is a gap: no row is for {who}.", remedy, row=int(later))
    table.warn_if_unread(_WEIGHT, f"Multiply '{spec.column}' by it, or delete it.")
    PEOPLE.check(count.sum(), table.name, context.notes, subject="Its total")
    _note_keys(keys, context.notes)
    return Structure(sex[order], start[order], end[order], count[order], table.select(order))


def _note_keys(keys: Keys, notes: Notes) -> None:
    name, ages = keys.table.name, np.unique(keys.ages.start)
    warn_of_inclusive_end(keys.ages, name, notes)
    if len(ages) > 3 and np.median(np.diff(ages)) == 1 and (skipped := keys.ages.skipped()):
        text = f"It has no row for age {skipped:g}. Add one, with a count of 0 if there is nobody."
        notes.add("warning", name, text)
    if keys.years.form != "absent":
        years = listed(f"{year:g}" for year in np.unique(keys.years.start))
        text = f"Its year ({years}) is not used: these are the people of the study's first year."
        notes.add("warning" if len(keys.years.edges) > 2 else "dropped", name, text)
