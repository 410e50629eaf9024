"""Reading the numbers of a table that a workflow names."""

from __future__ import annotations

import re
from functools import cache, partial

import numpy as np

from model_core.arrays import Floats, Ints
from model_core.values import Lookup, Range
from pipeline.base.errors import listed
from pipeline.tables import gbd
from pipeline.tables.table import Table, fold
from pipeline.values.absent_rows import with_oldest_filled, with_rows_of_zero
from pipeline.values.coverage import check_coverage, reach_of_change, warn_of_endless_change
from pipeline.values.draw_scores import DrawScores
from pipeline.values.finding import ValueTable
from pipeline.values.grid import Grid, Keys, lay_out, read_keys
from pipeline.values.headers import check_column, warn_of_one_sex
from pipeline.values.layouts import CATEGORY
from pipeline.values.schema import NO_CHANGE, is_change_table, is_in_percent
from pipeline.values.scope import Scope
from pipeline.workflow.context import Context
from pipeline.workflow.document import KeyPath, dotted

LARGEST = 1e12
"""No input is near this size, and products of larger ones could overflow."""


class Tables:
    """Turns columns into values. Each table's keys are checked once."""

    def __init__(self, context: Context, scope: Scope) -> None:
        self._context = context
        self._scope = scope
        self._grids: dict[tuple[Table, bool], tuple[Keys, dict[str | None, Grid]]] = {}
        self._groups_in = cache(gbd.groups_in)
        self.draw_scores = DrawScores(scope, context.notes)
        self._first_draws: tuple[str, list[int]] | None = None

    def lookups(self, found: ValueTable, at: KeyPath, valid: Range) -> dict[str | None, Lookup]:
        """A value for each category, or one under None if the table has no categories."""
        notes, in_percent = self._context.notes, is_in_percent(at)
        # A change's spread or trend, in the change's own table, need reach no further than it.
        is_part = at[0] == "scenarios" and at[-1] in ("sd", "log_sd", "apc", "lower", "upper")
        of_change = is_change_table(at) or (is_part and (found.table, True) in self._grids)
        keys, grids = self._laid_out(found, of_change)
        columns = [str(found.column)] if found.draws is None else self._draws(found, found.draws)
        table = found.scaled(columns, str(at[-1]))
        if found.column and found.layout in ("life table", "other"):
            table = with_oldest_filled(table, found.column, keys)
        numbers = np.array([_column(table, column, valid, in_percent) for column in columns])
        if absent := len(keys.sexes) - len(table):
            if valid.excludes(np.zeros(1)).any():
                message = f"Its cause has no rows for some people, and this must be {valid}."
                raise table.error(message, "Use it in arithmetic, as in `max(name, 1e-9)`.")
            numbers = np.pad(numbers, ((0, 0), (0, absent)))
        if len(numbers) > 1 and numbers.any() and (numbers == numbers[0]).all():
            text = f"Its columns '{found.draws}...' are all alike, so they add no uncertainty."
            notes.add("warning", table.name, text)
        if found.draws is not None and self._context.design.is_sample:
            every = _numbered_columns(table, found.draws, gaps_ok=found.layout == "vivarium")
            later = every[len(columns) :]
            read = partial(
                _column, found.scaled(every, str(at[-1])), valid=valid, in_percent=in_percent
            )
            self.draw_scores.add(dotted(at), numbers, later, read, grids.values())
        if not self._context.design.is_sample:
            # The clip undoes only the rounding of the mean.
            numbers = np.clip(numbers.mean(axis=0, keepdims=True), valid.low, valid.high)
        if is_change_table(at):
            changes = (numbers != NO_CHANGE.get(str(at[3]), np.nan)).any(axis=0)
            warn_of_endless_change(keys, changes, self._scope, notes)
        values = {
            category: grid.lookup(numbers, by_whole_age=self._is_averaged(found))
            for category, grid in grids.items()
        }
        is_scaled = bool(found.per or found.times)
        check_column(table, columns[0], [*values.values()], at, valid, is_scaled=is_scaled)
        if at[-1] != "male_birth_share":
            warn_of_one_sex(table, columns[0], self._scope.sexes, notes)
        return values

    def reach(self, found: ValueTable) -> Lookup | None:
        """Of a change's table: 1 within its rows and NaN outside, or None if it covers all."""
        return reach_of_change(self._laid_out(found, True)[0], self._scope, self._context.notes)

    def _is_averaged(self, found: ValueTable) -> bool:
        """These sources split the first year of life, which a life table takes whole."""
        return self._scope.whole_ages and found.layout in ("gbd", "vivarium")

    def _laid_out(self, found: ValueTable, of_change: bool) -> tuple[Keys, dict[str | None, Grid]]:
        table, scope = found.table, self._scope
        if (table, of_change) not in self._grids:
            keys, categories = read_keys(table), _category_rows(table)
            if found.layout == "gbd" and None in categories and not of_change:
                keys = with_rows_of_zero(keys, partial(self._groups_in, found.whole), scope)
                categories = {None: np.arange(len(keys.sexes))}
            grids = lay_out(keys, scope, categories, of_change=of_change)
            check_coverage(keys, scope, of_change=of_change, is_averaged=self._is_averaged(found))
            self._grids[table, of_change] = keys, grids
        return self._grids[table, of_change]

    def _draws(self, found: ValueTable, prefix: str) -> list[str]:
        """The columns of draws that the run needs: all of them for a central run's mean."""
        context, table = self._context, found.table
        columns = _numbered_columns(table, prefix, gaps_ok=found.layout == "vivarium")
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
            f"Draw 0 reads column '{columns[0]}', and so on up to '{columns[context.draws - 1]}'."
        )
        context.notes.add("assumed", table.name, text)
        if found.layout == "vivarium":
            self._warn_if_unpaired(table, columns[: context.draws])
        return columns[: context.draws]

    def _warn_if_unpaired(self, table: Table, columns: list[str]) -> None:
        """Columns of one number come from one draw of their source, and should stay together."""
        numbers = [int(re.sub(r".*\D", "", column)) for column in columns]
        self._first_draws = name, first = self._first_draws or (table.name, numbers)
        for draw, (ours, theirs) in enumerate(zip(numbers, first, strict=True)):
            if ours != theirs:
                text = (
                    f"Draw {draw} reads its column '{columns[draw]}', but column {theirs} of "
                    f"{name}. If they have one source, give both the same columns of draws."
                )
                self._context.notes.add("warning", table.name, text)
                return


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


def has_categories(table: Table) -> bool:
    """One category that the workflow picked, or one Vivarium `parameter`, is a plain value."""
    if not table.has(CATEGORY):
        return False
    header = fold(table.header_of(CATEGORY))
    is_picked = header == "parameter" or header in map(fold, table.where)
    return not (is_picked and len(table.distinct(CATEGORY)) == 1)


def unit_of_share(largest: float, valid: Range, *, in_table: bool = False) -> str:
    """The likely unit of a share that is above 1, as a sentence to follow a remedy."""
    if valid.high != 1 or largest <= 1:
        return ""
    per = next((per for per in (100, 1_000) if largest <= per), 100_000)
    remedy = f" If it is {'in percent' if per == 100 else f'per {per:,}'}, divide it by {per:,}."
    return remedy + f" `per: {per}` does that." * in_table


def _column(table: Table, column: str, valid: Range, in_percent: bool) -> Floats:
    numbers = table.numbers(column, low=valid.low, in_percent=in_percent)
    for row in np.flatnonzero(numbers > valid.high):
        remedy = f"It must be {valid}.{unit_of_share(numbers.max(), valid, in_table=True)}"
        raise table.error(f"{numbers[row]:g} is out of range.", remedy, row=int(row), column=column)
    for row in np.flatnonzero(valid.excludes(numbers)):
        message = f"{numbers[row]:g} is not {valid}."
        raise table.error(message, "Correct the cell.", row=int(row), column=column)
    for row in np.flatnonzero(abs(numbers) > LARGEST):
        message = f"{numbers[row]:g} is far too large."
        raise table.error(message, "Check its units.", row=int(row), column=column)
    return numbers


def _numbered_columns(table: Table, prefix: str, *, gaps_ok: bool) -> list[str]:
    pattern = re.compile(re.escape(prefix.strip()) + r"([0-9]{1,9})", re.IGNORECASE)
    matches = (pattern.fullmatch(header) for header in table.headers)
    numbered = {int(match[1]): match[0] for match in matches if match}
    if not numbered:
        remedy = f"Give `draws` the text before the number. Its columns: {listed(table.headers)}."
        raise table.error(f"There is no column '{prefix}0'.", remedy)
    first = min(*numbered, 1)
    for number in () if gaps_ok else range(first, first + len(numbered)):
        if number not in numbered:
            message = f"There is no column '{prefix}{number}', though later draws have one."
            raise table.error(message, "Number the columns without gaps.")
    return [numbered[number] for number in sorted(numbered)]
