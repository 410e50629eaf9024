"""Reading the numbers of a table that a workflow names."""

from __future__ import annotations

import re
from pathlib import PurePosixPath
from typing import Any

import numpy as np
from pydantic import BaseModel

from model_core.arrays import Floats, Ints
from model_core.values import Lookup, Range
from pipeline.base.errors import listed
from pipeline.tables.table import Table, fold
from pipeline.values.coverage import check_coverage, reach_of_change, warn_of_endless_change
from pipeline.values.grid import Grid, Keys, lay_out, read_keys
from pipeline.values.headers import check_column, warn_of_one_sex
from pipeline.values.schema import NO_CHANGE, Inputs, TableSpec, is_change_table, is_in_percent
from pipeline.values.scope import Scope
from pipeline.workflow.context import Context
from pipeline.workflow.document import KeyPath
from pipeline.workflow.schema import Workflow

CATEGORY = "category"
LARGEST = 1e12
"""No input is near this size, and products of larger ones could overflow."""


def table_at(workflow: Workflow, context: Context, at: KeyPath) -> Table:
    """The table of the mapping at a key: its own `file`, or that of the nearest one around it."""
    written, file_at = None, at
    node: Any = workflow
    for depth, key in enumerate(at, start=1):
        node = getattr(node, str(key)) if isinstance(node, BaseModel) else node[key]
        if getattr(node, "file", None):
            written, file_at = node.file, (*at[:depth], "file")
    if written is None:
        remedy = "Add `file:` here, or to a mapping around it."
        raise context.error(at, "This table has no file.", remedy)
    if context.given(written) is not None:
        return context.table(written, file_at)
    folder = getattr(workflow, "inputs", Inputs()).folder
    context.path(folder, ("inputs", "folder"))
    written = written.replace("\\", "/")
    if not re.match(r"~|[A-Za-z]:/", written):
        written = str(PurePosixPath(folder.replace("\\", "/"), written))
    return context.table(written, file_at)


class Tables:
    """Turns columns into values. Each table's keys are checked once."""

    def __init__(self, context: Context, scope: Scope) -> None:
        self._context = context
        self._scope = scope
        self._grids: dict[tuple[Table, bool], tuple[Keys, dict[str | None, Grid]]] = {}

    def lookups(
        self, table: Table, spec: TableSpec, at: KeyPath, valid: Range
    ) -> dict[str | None, Lookup]:
        """A value for each category, or one under None if the table has no categories."""
        notes, in_percent = self._context.notes, is_in_percent(at)
        # A change's spread or trend, in the change's own table, need reach no further than it.
        is_part = at[0] == "scenarios" and at[-1] in ("sd", "log_sd", "apc")
        of_change = is_change_table(at) or (is_part and (table, True) in self._grids)
        keys, grids = self._laid_out(table, of_change)
        columns = [str(spec.column)] if spec.draws is None else self._draws(table, spec.draws)
        numbers = np.array([_column(table, column, valid, in_percent) for column in columns])
        if len(numbers) > 1 and numbers.any() and (numbers == numbers[0]).all():
            text = f"Its columns '{spec.draws}...' are all alike, so they add no uncertainty."
            notes.add("warning", table.name, text)
        if not self._context.design.is_sample:
            # The clip undoes only the rounding of the mean.
            numbers = np.clip(numbers.mean(axis=0, keepdims=True), valid.low, valid.high)
        if is_change_table(at):
            changes = (numbers != NO_CHANGE.get(str(at[3]), np.nan)).any(axis=0)
            warn_of_endless_change(keys, changes, self._scope, notes)
        values = {category: grid.lookup(numbers) for category, grid in grids.items()}
        check_column(table, columns[0], list(values.values()), at, valid, notes)
        if at[-1] != "male_birth_share":
            warn_of_one_sex(table, columns[0], self._scope.sexes, notes)
        return values

    def reach(self, table: Table) -> Lookup | None:
        """Of a change's table: 1 within its rows and NaN outside, or None if it covers all."""
        return reach_of_change(self._laid_out(table, True)[0], self._scope, self._context.notes)

    def _laid_out(self, table: Table, of_change: bool) -> tuple[Keys, dict[str | None, Grid]]:
        if (table, of_change) not in self._grids:
            keys = read_keys(table)
            grids = lay_out(keys, self._scope, _category_rows(table), of_change=of_change)
            check_coverage(keys, self._scope, self._context.notes, of_change=of_change)
            self._grids[table, of_change] = keys, grids
        return self._grids[table, of_change]

    def _draws(self, table: Table, prefix: str) -> list[str]:
        """The columns of draws that the run needs: all of them for a central run's mean."""
        context, columns = self._context, _numbered_columns(table, prefix)
        if not context.design.is_sample:
            text = f"A central run uses the mean of its {len(columns):,} columns '{prefix}...'."
            context.notes.add("assumed", table.name, text, len(columns))
            return columns
        if len(columns) < context.draws:
            message = (
                f"It has {len(columns):,} columns of draws ({columns[0]} to {columns[-1]}), "
                f"but the sweep has {context.draws:,} draws."
            )
            raise table.error(message, f"Add columns, or run with `draws={len(columns)}`.")
        text = (
            f"Draw 0 reads column '{columns[0]}', and so on. These draws widen the intervals, "
            "but have no parameter, so EVPPI does not list them."
        )
        context.notes.add("assumed", table.name, text)
        return columns[: context.draws]


def _category_rows(table: Table) -> dict[str | None, Ints]:
    if not table.has(CATEGORY):
        return {None: np.arange(len(table))}
    codes, labels = table.coded(CATEGORY)
    rows: dict[str | None, Ints] = {}
    spelling: dict[str, str] = {}
    for code in codes[np.sort(np.unique(codes, return_index=True)[1])]:
        found = np.flatnonzero(codes == code)
        if not labels[code]:
            remedy = "Give each row a category."
            raise table.error("The cell is empty.", remedy, row=int(found[0]), column=CATEGORY)
        label = spelling.setdefault(fold(labels[code]), labels[code])
        rows[label] = np.union1d(rows[label], found) if label in rows else found
    return rows


def unit_of_share(largest: float, valid: Range) -> str:
    """The likely unit of a share that is above 1, as a sentence to follow a remedy."""
    if valid.high != 1 or largest <= 1:
        return ""
    per = next((per for per in (100, 1_000) if largest <= per), 100_000)
    return f" If it is {'in percent' if per == 100 else f'per {per:,}'}, divide it by {per:,}."


def _column(table: Table, column: str, valid: Range, in_percent: bool) -> Floats:
    numbers = table.numbers(column, low=valid.low, in_percent=in_percent)
    for row in np.flatnonzero(numbers > valid.high):
        remedy = f"It must be {valid}.{unit_of_share(numbers.max(), valid)}"
        raise table.error(f"{numbers[row]:g} is out of range.", remedy, row=int(row), column=column)
    for row in np.flatnonzero(valid.excludes(numbers)):
        message = f"{numbers[row]:g} is not {valid}."
        raise table.error(message, "Correct the cell.", row=int(row), column=column)
    for row in np.flatnonzero(abs(numbers) > LARGEST):
        message = f"{numbers[row]:g} is far too large."
        raise table.error(message, "Check its units.", row=int(row), column=column)
    return numbers


def _numbered_columns(table: Table, prefix: str) -> list[str]:
    pattern = re.compile(re.escape(prefix.strip()) + r"([0-9]{1,9})", re.IGNORECASE)
    matches = (pattern.fullmatch(header) for header in table.headers)
    numbered = {int(match[1]): match[0] for match in matches if match}
    if not numbered:
        remedy = f"Give `draws` the text before the number. Its columns: {listed(table.headers)}."
        raise table.error(f"There is no column '{prefix}0'.", remedy)
    first = min(*numbered, 1)
    for number in range(first, first + len(numbered)):
        if number not in numbered:
            message = f"There is no column '{prefix}{number}', though later draws have one."
            raise table.error(message, "Number the columns without gaps.")
    return [numbered[number] for number in sorted(numbered)]
