"""The table of people by sex and age."""

from __future__ import annotations

from dataclasses import dataclass
from itertools import pairwise

import numpy as np

from model_core.arrays import Floats, Ints
from model_core.values import SEXES
from pipeline.inputs.table import Table
from pipeline.values.grid import read_keys
from pipeline.values.schema import StructureSpec
from pipeline.values.tables import table_at
from pipeline.workflow.context import Context
from pipeline.workflow.document import KeyPath
from pipeline.workflow.schema import Workflow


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
    def sexes(self) -> tuple[str, ...]:
        return tuple(SEXES[sex] for sex in np.unique(self.sex))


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
        message, remedy = "This row is for both sexes.", "Give each sex its own row."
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
            message = f"This row repeats line {table.lines[earlier]}: both are for {who}."
            raise table.error(message, "Keep one of them. Ends are exclusive.", row=int(later))
        if start[later] > end[earlier] and keys.ages.form == "bands":
            remedy = "Add a row, with a count of 0 if there is nobody. Ends are exclusive."
            raise table.error(f"There is a gap: no row is for {who}.", remedy, row=int(later))
    return Structure(sex[order], start[order], end[order], count[order], table.select(order))
