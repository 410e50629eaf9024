"""Finding the rows and the column that a value names, and the scale of their numbers."""

from __future__ import annotations

import re
from dataclasses import dataclass
from pathlib import PurePosixPath
from typing import Any

from pipeline.base.errors import nearest
from pipeline.tables.fixes import as_keys
from pipeline.tables.reading import BySex, Reading
from pipeline.tables.table import Table, fold
from pipeline.values import layouts
from pipeline.values.headers import accept_constant_filters
from pipeline.values.inheritance import MERGED_KEYS, InheritedKeys, keys_at
from pipeline.values.schema import Inputs
from pipeline.values.suggestions import no_column
from pipeline.workflow.context import Context
from pipeline.workflow.document import KeyPath, dotted
from pipeline.workflow.schema import Workflow

_YEAR_COLUMNS = ("year", "year_start", "year_end")


@dataclass(frozen=True)
class ValueTable:
    """The rows of a value, with its key columns by our names."""

    table: Table
    layout: layouts.Layout
    column: str | None
    draws: str | None
    """In place of `column`: what the columns of draws start with."""
    times: float | None
    per: float | None
    whole: Table
    """Every row of the file, as it is written."""

    @property
    def description(self) -> str:
        """The column, the file and the rows, which tell this value's numbers from another's."""
        rows = f" (`{as_keys(where=self.table.where)}`)" if self.table.where else ""
        return f"'{self.column or self.draws}' in {self.table.name}{rows}"

    def scaled(self, columns: list[str], key: str) -> Table:
        """The table with some columns in our units, for the value at a key."""
        table, times, per = self.table, self.times or 1, self.per
        if self.layout == "gbd":
            usual = layouts.gbd_divisor(table, key, is_scaled=bool(per or self.times))
            if (
                per is None
                and usual > 1
                and self.column
                and layouts.is_rescaled(table, self.column)
            ):
                usual = 1
            if per is None and usual > 1 and times <= 1e-3:
                message = f"Its rates are divided by {usual:,} already, as a GBD download's are."
                raise table.error(message, "Remove `times`, or give `per: 1` with it.")
            per = per or usual
        steps = [f"multiplied by {times:,.12g}"] * (times != 1)
        steps += [f"divided by {per:,.12g}"] if per and per != 1 else []
        if not steps:
            return table
        name = f"{self.draws}..." if self.draws else columns[0]
        table.notes.add("found", table.name, f"Column '{name}' is {' and '.join(steps)}.")
        return table.scaled(columns, times=times, per=per or 1)


class TableFinder:
    """Follows a workflow's keys to its tables. Values that name the same rows share a table."""

    def __init__(self, workflow: Workflow, context: Context, first_year: int) -> None:
        self._workflow, self._context, self._first_year = workflow, context, first_year
        self._standard: dict[Table, Table] = {}

    def at(self, at: KeyPath, served_key: str) -> ValueTable:
        """The table of the mapping at a key. `served_key` says what it is, as `mortality_rate`."""
        context = self._context
        spec, keys = keys_at(self._workflow, at)
        if "file" not in keys.single:
            remedy = "Add `file:` here, or to a mapping around it."
            raise context.error(at, "This table has no file.", remedy)
        written, file_at = keys.single["file"].value, (*keys.single["file"].at, "file")
        file: Any = (
            {sex: self._path(one) for sex, one in written.items()}
            if isinstance(written, dict)
            else self._path(written)
        )
        whole = context.whole_table(
            next(iter(file.values())) if isinstance(file, dict) else file, file_at
        )
        reading = _reading(keys, whole)
        table = context.picked_rows(file, reading, file_at)
        layout = layouts.layout_of(table)
        column, draws = self._numbers(spec, table, layout, served_key)
        if isinstance(column, dict):
            if isinstance(file, dict) and file.keys() != column.keys():
                message = "`file` and `column` are for different sexes."
                raise context.error((*at, "column"), message, "Give both the same ones.")
            name = " and ".join(dict.fromkeys(column.values()))
            table, column = context.picked_rows(file, reading, file_at, column, name), name
        if table not in self._standard:
            self._standard[table] = _standardised(table, layout)
        if column and layout == "gbd" and not self._standard[table].has(column):
            column = _standard_name(self._standard[table], column)
        times, per = (
            keys.single[key].value if key in keys.single else None for key in ("times", "per")
        )
        return ValueTable(self._standard[table], layout, column, draws, times, per, whole)

    def _path(self, written: str) -> str:
        if self._context.given(written) is not None:
            return written
        folder = getattr(self._workflow, "inputs", Inputs()).folder
        self._context.path(folder, ("inputs", "folder"))
        written = written.replace("\\", "/")
        is_whole = re.match(r"~|[A-Za-z]:/", written)
        return written if is_whole else str(PurePosixPath(folder.replace("\\", "/"), written))

    def _numbers(
        self, spec: Any, table: Table, layout: layouts.Layout, key: str
    ) -> tuple[str | BySex | None, str | None]:
        """The column, or else what the columns of draws start with."""
        column, draws = spec.column, getattr(spec, "draws", None)
        if isinstance(column, str) and not table.has(column) and not table.has("sex"):
            return layouts.columns_by_sex(table).get(fold(column), column), None
        if column is not None or draws is not None:
            return column, draws
        if (column := layouts.usual_column(table, layout, key, self._first_year)) is not None:
            named = " and ".join(column.values()) if isinstance(column, dict) else column
            if layout not in ("gbd", "vivarium"):
                table.notes.add("assumed", table.name, f"Took {key} from '{named}'.")
            return column, None
        if layouts.has_draws(table) and key != "structure":
            return None, layouts.DRAW
        raise no_column(table, self._first_year)


def _reading(keys: InheritedKeys, whole: Table) -> Reading:
    """An entry from further out than the file holds only if the file has its column."""
    kept: dict[str, dict[str, Any]] = {key: {} for key in MERGED_KEYS}
    entries = sorted(keys.entries.items(), key=lambda entry: MERGED_KEYS.index(entry[0][0]))
    for (key, _), ((name, given), at) in entries:
        renamed = set(map(fold, kept["headers"] if key == "labels" else ()))
        needed = given if key == "headers" else [name]
        absent = [
            column for column in needed if not whole.has(column) and fold(column) not in renamed
        ]
        if absent and len(at) < len(keys.single["file"].at):
            _note_passed_over(whole, absent[0], (*at, key))
        else:
            kept[key][name] = given
    return Reading(**kept)


def _standard_name(table: Table, header: str) -> str:
    """Such as `val` for `Value`."""
    return next(
        (name for name in table.headers if fold(table.header_of(name)) == fold(header)), header
    )


def _note_passed_over(table: Table, column: str, at: KeyPath) -> None:
    text = f"It has no column '{column}', so that entry of {dotted(at)} does not apply to it."
    if close := nearest(column, table.headers):
        text += f" Did you mean '{close}'? If not, give this table `{at[-1]}: {{}}` of its own."
    table.notes.add("warning" if close else "assumed", table.name, text)


def _standardised(table: Table, layout: layouts.Layout) -> Table:
    table = layouts.with_standard_keys(table, layout)
    if layout == "gbd":
        table = layouts.gbd_rows(table)
    if table.where or layout == "vivarium":
        accept_constant_filters(table)
    years = [column for column in _YEAR_COLUMNS if table.has(column)]
    is_picked = any(fold(table.header_of(column)) in map(fold, table.where) for column in years)
    if is_picked and len(labels := table.distinct(years[0])) == 1:
        text = f"Its rows for {labels[0]} stand for every year of the study."
        table.notes.add("found", table.name, text)
        return table.without(years)
    return table
