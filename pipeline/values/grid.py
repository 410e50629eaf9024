"""Laying a table's rows on a grid of sex, age and year, with no cell repeated or left out."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from model_core.arrays import Bools, Floats, Ints
from model_core.values import SEXES, Lookup
from pipeline.base.errors import InputError
from pipeline.tables.table import SEX_SPELLINGS, Table, fold
from pipeline.values.bands import Bands, read_bands
from pipeline.values.headers import expect_keys
from pipeline.values.scope import Scope
from pipeline.values.suggestions import fix_for_repeat, fix_for_sexes

_BOTH = "both"
_WITH_BOTH = {**SEX_SPELLINGS, **dict.fromkeys((_BOTH, "all", "persons"), _BOTH)}
_KEYS = "sex, age (or age_start and age_end) and year (or year_start and year_end)"
EXCLUSIVE_ENDS = "Ends are exclusive: if yours are inclusive, as in 0 to 4, add 1 to each."
_MOST_CELLS = 20_000_000


@dataclass(frozen=True)
class Keys:
    """The key columns of a table."""

    table: Table
    sexes: Bools
    """As (row, sex): whom each row is for. One column if the table has no `sex`."""
    ages: Bands
    years: Bands

    def describe(self, sex: int, age: int, year: int, category: str | None) -> str:
        words = [SEXES[sex]] if self.sexes.shape[1] > 1 else []
        words += [
            bands.describe(band)
            for bands, band in ((self.ages, age), (self.years, year))
            if bands.form != "absent"
        ]
        words += [] if category is None else [f"category '{category}'"]
        return ", ".join(words) or "everyone"


@dataclass(frozen=True)
class Grid:
    """Which row of a table holds each cell."""

    rows: Ints
    """As (sex, age band, year band)."""
    ages: Floats
    years: Floats

    def lookup(self, numbers: Floats, *, by_whole_age: bool = False) -> Lookup:
        """The value that has these numbers, given as (draw, row).

        `by_whole_age` gives a year of age that has several bands their mean over that year.
        """
        grid, ages = numbers[:, self.rows], self.ages
        if by_whole_age and (np.isfinite(ages) & (ages != np.floor(ages))).any():
            whole = np.union1d(np.floor(ages), np.ceil(ages))
            edges = np.concatenate([[-np.inf], ages[1:], [np.inf]])
            shares = np.diff(edges.clip(whole[:, None], whole[:, None] + 1), axis=1)
            grid, ages = np.einsum("wa,dsay->dswy", shares, grid), whole
            grid = grid.clip(numbers.min(), numbers.max())  # Undoes only rounding.
        return Lookup.from_grid(grid, ages, self.years)


def read_keys(table: Table) -> Keys:
    if not len(table):
        raise table.error("It has no rows.", "Add the numbers under the column names.")
    expect_keys(table)
    sexes = np.ones((len(table), 1), dtype=bool)
    if table.has("sex"):
        known = table.rows_with("sex", lambda label: fold(label) in _WITH_BOTH)
        if not known.all() and (fix := fix_for_sexes(table)):
            row = int(known.argmin())
            message = f"'{table.peek('sex')[row]}' is not a sex."
            raise table.error(message, fix, row=row, column="sex")
        labels = table.labels("sex", _WITH_BOTH)
        sexes = np.stack([(labels == sex) | (labels == _BOTH) for sex in SEXES], axis=1)
    return Keys(table, sexes, read_bands(table, "age"), read_bands(table, "year"))


def lay_out(
    keys: Keys, scope: Scope, categories: dict[str | None, Ints], *, of_change: bool
) -> dict[str | None, Grid]:
    """A grid for each category, from the positions of its rows.

    The table of a change may leave out a sex, and each sex may have its own first and last band.
    """
    ages, years = keys.ages.edges[:-1], keys.years.edges[:-1]
    shape = (keys.sexes.shape[1], len(ages), len(years))
    if np.prod(shape) * len(categories) > _MOST_CELLS:
        message = f"Its bands cut it into {len(ages):,} ages by {len(years):,} years."
        raise keys.table.error(message, "Use the same bands in every row.")
    needed = [SEXES.index(sex) for sex in scope.sexes] if shape[0] > 1 else [0]
    spans = (*keys.ages.positions(), *keys.years.positions())
    grids = {}
    for category, rows in categories.items():
        row_of_cell = _fill(keys, shape, [span[rows] for span in spans], rows, category)
        if of_change:
            row_of_cell = _extended(row_of_cell, keys, spans)
        for sex in needed:
            _refuse_gaps(keys, row_of_cell, sex, category)
        # A sex that the study lacks is never read, but must not look like a gap.
        row_of_cell = np.where(row_of_cell < 0, row_of_cell[needed[0]], row_of_cell)
        grids[category] = Grid(row_of_cell, ages, years)
    return grids


def _fill(
    keys: Keys, shape: tuple[int, ...], spans: list[Ints], rows: Ints, category: str | None
) -> Ints:
    """The row that holds each cell, or -1."""
    first_age, after_age, first_year, after_year = spans
    years = after_year - first_year
    sizes = (after_age - first_age) * years
    if sizes.sum() > _MOST_CELLS:
        raise keys.table.error("Its bands overlap.", "Give each age and year one row.")
    owner = np.repeat(np.arange(len(rows)), sizes)
    age, year = np.divmod(np.arange(len(owner)) - (sizes.cumsum() - sizes)[owner], years[owner])
    covered, sex = np.nonzero(keys.sexes[rows[owner]])
    owner = owner[covered]
    cell = (sex, first_age[owner] + age[covered], first_year[owner] + year[covered])
    row_of_cell = np.full(shape, len(keys.sexes), dtype=np.int64)
    np.minimum.at(row_of_cell, cell, rows[owner])
    for second in np.flatnonzero(row_of_cell[cell] != rows[owner]):
        place = [int(axis[second]) for axis in cell]
        words = keys.describe(place[0], place[1], place[2], category)
        raise _repeated(keys.table, int(row_of_cell[tuple(place)]), int(rows[owner[second]]), words)
    return np.where(row_of_cell == len(keys.sexes), -1, row_of_cell)


def _extended(row_of_cell: Ints, keys: Keys, spans: tuple[Ints, ...]) -> Ints:
    """With the nearest row wherever a sex has none, so that only gaps between rows are left."""
    filled = []
    for sex in range(len(row_of_cell)):
        source = sex if keys.sexes[:, sex].any() else 1 - sex
        first_age, after_age, first_year, after_year = (
            span[keys.sexes[:, source]] for span in spans
        )
        ages = np.arange(row_of_cell.shape[1]).clip(first_age.min(), after_age.max() - 1)
        years = np.arange(row_of_cell.shape[2]).clip(first_year.min(), after_year.max() - 1)
        filled.append(row_of_cell[source][np.ix_(ages, years)])
    return np.stack(filled)


def _repeated(table: Table, first: int, second: int, words: str) -> InputError:
    message = f"This row repeats {table.line_word} {table.lines[first]}: both are for {words}."
    remedy = fix_for_repeat(table, first, second) or "Keep one of them."
    remedy += f" The only keys are {_KEYS}, with exclusive ends."
    return table.error(message, remedy, row=second)


def _refuse_gaps(keys: Keys, row_of_cell: Ints, sex: int, category: str | None) -> None:
    if (row_of_cell[sex] < 0).all():
        whom = SEXES[sex] + ("" if category is None else f" in category '{category}'")
        remedy = (
            "Add them: where nothing applies, a rate is 0 and a relative risk is 1. "
            "If the rows hold for both sexes, remove the column 'sex'."
        )
        raise keys.table.error(f"There are no rows for {whom}.", remedy)
    gaps = np.argwhere(row_of_cell[sex] < 0)
    if len(gaps):
        words = keys.describe(sex, int(gaps[0][0]), int(gaps[0][1]), category)
        more = f", nor for {len(gaps) - 1:,} more bands" if len(gaps) > 1 else ""
        remedy = "Add the missing rows."
        if keys.ages.has_end_column or keys.years.has_end_column:
            remedy = f"{EXCLUSIVE_ENDS} Otherwise, add the missing rows."
        raise keys.table.error(f"There is a gap: no row is for {words}{more}.", remedy)
