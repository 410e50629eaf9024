"""Laying a table's rows on a grid of sex, age and year, with no cell repeated or left out."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from model_core.arrays import Bools, Floats, Ints
from model_core.values import SEXES, Lookup
from pipeline.errors import InputError, listed
from pipeline.inputs.table import SEX_SPELLINGS, Table
from pipeline.notes import Notes
from pipeline.values.bands import Bands, read_bands
from pipeline.values.scope import Scope

_BOTH = "both"
_WITH_BOTH = {**SEX_SPELLINGS, **dict.fromkeys((_BOTH, "all", "persons"), _BOTH)}
_KEYS = "sex, age (or age_start and age_end) and year (or year_start and year_end)"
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

    def lookup(self, numbers: Floats) -> Lookup:
        """The value that has these numbers, given as (draw, row)."""
        return Lookup.from_grid(numbers[:, self.rows], self.ages, self.years)


def read_keys(table: Table) -> Keys:
    if not len(table):
        raise table.error("It has no rows.", "Add the numbers under the column names.")
    sexes = np.ones((len(table), 1), dtype=bool)
    if table.has("sex"):
        labels = table.labels("sex", _WITH_BOTH)
        sexes = np.stack([(labels == sex) | (labels == _BOTH) for sex in SEXES], axis=1)
    return Keys(table, sexes, read_bands(table, "age"), read_bands(table, "year"))


def lay_out(keys: Keys, scope: Scope, categories: dict[str | None, Ints]) -> dict[str | None, Grid]:
    """A grid for each category, from the positions of its rows."""
    ages, years = keys.ages.edges[:-1], keys.years.edges[:-1]
    shape = (keys.sexes.shape[1], len(ages), len(years))
    if np.prod(shape) * len(categories) > _MOST_CELLS:
        message = f"Its bands cut it into {len(ages):,} ages by {len(years):,} years."
        raise keys.table.error(message, "Use the same bands in every row.")
    needed = [SEXES.index(sex) for sex in scope.sexes] if shape[0] > 1 else [0]
    spans = (*keys.ages.positions(), *keys.years.positions())
    grids = {}
    for category, rows in categories.items():
        held = _fill(keys, shape, [span[rows] for span in spans], rows, category)
        for sex in needed:
            _refuse_gaps(keys, held, sex, category)
        # A sex that the study lacks is never read, but must not look like a gap.
        held = np.where(held < 0, held[needed[0]], held)
        grids[category] = Grid(held, ages, years)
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
    entry, sex = np.nonzero(keys.sexes[rows[owner]])
    owner = owner[entry]
    cell = (sex, first_age[owner] + age[entry], first_year[owner] + year[entry])
    held = np.full(shape, len(keys.table), dtype=np.int64)
    np.minimum.at(held, cell, rows[owner])
    for second in np.flatnonzero(held[cell] != rows[owner]):
        place = [int(axis[second]) for axis in cell]
        words = keys.describe(place[0], place[1], place[2], category)
        raise _repeated(keys.table, int(held[tuple(place)]), int(rows[owner[second]]), words)
    return np.where(held == len(keys.table), -1, held)


def _repeated(table: Table, first: int, second: int, words: str) -> InputError:
    message = f"This row repeats line {table.lines[first]}: both are for {words}."
    remedy = f"Keep one of them. The only keys are {_KEYS}, with exclusive ends."
    return table.error(message, remedy, row=second)


def _refuse_gaps(keys: Keys, held: Ints, sex: int, category: str | None) -> None:
    if (held[sex] < 0).all():
        whom = SEXES[sex] + ("" if category is None else f" in category '{category}'")
        remedy = "Add them, with 0 where nothing applies, or remove the column 'sex'."
        raise keys.table.error(f"There are no rows for {whom}.", remedy)
    gaps = np.argwhere(held[sex] < 0)
    if len(gaps):
        words = keys.describe(sex, int(gaps[0][0]), int(gaps[0][1]), category)
        more = f", nor for {len(gaps) - 1:,} more bands" if len(gaps) > 1 else ""
        remedy = "Add the missing rows."
        if "bands" in (keys.ages.form, keys.years.form):
            remedy += " Ends are exclusive, so each band starts where the one before it ends."
        raise keys.table.error(f"There is a gap: no row is for {words}{more}.", remedy)


def check_coverage(keys: Keys, scope: Scope, notes: Notes) -> None:
    """Refuse or note where a table's rows must stand in for ages or years that it lacks."""
    name = keys.table.name
    for bands, (first, last) in ((keys.ages, scope.ages), (keys.years, scope.years)):
        key, start = bands.key, bands.start.min()
        if (skipped := bands.skipped()) is not None:
            message = f"There is a gap: no row is for {key} {skipped:g}."
            if scope.strict:
                remedy = f"Add the row, or give bands as {key}_start and {key}_end."
                raise keys.table.error(message, remedy)
            notes.add("warning", name, f"{message} The row before it holds.")
        elif bands.form == "lone" and (np.diff(np.unique(bands.start)) > 1).any():
            shown = listed((f"{number:g}" for number in np.unique(bands.start)), most=4)
            notes.add("assumed", name, f"Each {key} listed ({shown}) holds until the next.")
        if start > first:
            message = f"It starts at {key} {start:g}, but the study starts at {key} {first:g}."
            if scope.strict:
                raise keys.table.error(message, f"Add rows from {key} {first:g} on.")
            notes.add("assumed", name, f"{message} Its first {key} holds before that.")
        if bands.covered_to <= last and not (bands.form == "bands" and last == np.inf):
            words = bands.describe(len(bands.edges) - 2)
            notes.add("assumed", name, f"Its last rows, for {words}, hold for all later {key}s.")
    if scope.whole_ages:
        _warn_of_part_years(keys, scope, notes)


def _warn_of_part_years(keys: Keys, scope: Scope, notes: Notes) -> None:
    """A rate for the first week of life, read at age 0, would stand for the whole first year."""
    (youngest, oldest), starts = scope.ages, keys.ages.start
    starts = starts[(starts > youngest) & (starts < oldest + 1)]
    if len(within := starts[starts % 1 > 0]):
        text = (
            f"A band starts at age {within.min():g}, but tables are read at whole ages: the row "
            f"for age {int(within.min())} holds for that whole year. Give bands of whole years."
        )
        notes.add("warning", keys.table.name, text)
