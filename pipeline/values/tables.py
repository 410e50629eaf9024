"""Reading the numbers of a table that a workflow names."""

from __future__ import annotations

import re
from pathlib import PurePosixPath
from typing import Any

import numpy as np
from pydantic import BaseModel

from model_core.arrays import Floats, Ints
from model_core.values import Lookup, Range
from pipeline.errors import listed
from pipeline.inputs.table import Table, fold
from pipeline.values.grid import Grid, check_coverage, lay_out, read_keys
from pipeline.values.schema import Inputs, TableSpec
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
        self._grids: dict[Table, dict[str | None, Grid]] = {}

    def lookups(
        self, table: Table, spec: TableSpec, valid: Range, *, in_percent: bool
    ) -> dict[str | None, Lookup]:
        """A value for each category, or one under None if the table has no categories."""
        if table not in self._grids:
            keys = read_keys(table)
            grids = lay_out(keys, self._scope, _category_rows(table))
            check_coverage(keys, self._scope, self._context.notes)
            self._grids[table] = grids
        columns = [str(spec.column)] if spec.draws is None else self._draws(table, spec.draws)
        numbers = np.array([_column(table, column, valid, in_percent) for column in columns])
        if self._context.central:
            # The clip undoes only the rounding of the mean.
            numbers = np.clip(numbers.mean(axis=0, keepdims=True), valid.low, valid.high)
        return {category: grid.lookup(numbers) for category, grid in self._grids[table].items()}

    def _draws(self, table: Table, prefix: str) -> list[str]:
        """The columns of draws that the run needs: all of them for a central run's mean."""
        context, columns = self._context, _numbered_columns(table, prefix)
        if context.central:
            text = f"A central run uses the mean of its {len(columns):,} columns '{prefix}...'."
            context.notes.add("assumed", table.name, text, len(columns))
            return columns
        if len(columns) < context.draws:
            message = (
                f"It has {len(columns):,} columns of draws ({columns[0]} to {columns[-1]}), "
                f"but the sweep has {context.draws:,} draws."
            )
            raise table.error(message, f"Add columns, or run with --draws {len(columns)}.")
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


def _column(table: Table, column: str, valid: Range, in_percent: bool) -> Floats:
    numbers = table.numbers(column, low=valid.low, high=valid.high, in_percent=in_percent)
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
