"""Checking that a table's rows cover the study's sexes, ages and years."""

from __future__ import annotations

import numpy as np

from model_core.arrays import Bools
from model_core.values import SEXES, Lookup
from pipeline.base.errors import listed
from pipeline.base.notes import Kind, Notes
from pipeline.values.bands import Bands
from pipeline.values.grid import Keys
from pipeline.values.scope import Scope

_OLD_AGE = 85
"""Published tables seldom go much past this age, so that their last row has to serve."""
_LONG_AGO = 50
"""Years before the study, by when a table's years are unlikely to be calendar years."""


def check_coverage(keys: Keys, scope: Scope, *, of_change: bool, is_averaged: bool) -> None:
    """Refuse or note where a table's rows must stand in for ages or years that it lacks."""
    name, notes = keys.table.name, keys.table.notes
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
        if of_change:
            warn_of_inclusive_end(bands, name, notes)
            continue
        if key == "year" and len(bands.edges) == 2 and start > first:
            text = f"Its only rows, for {bands.describe(0)}, hold for every year of the study."
            _add(notes, name, text, "Give calendar years." if start > last + _LONG_AGO else None)
            continue
        if start > first:
            message = f"It starts at {key} {start:g}, but the study starts at {key} {first:g}."
            remedy = f"Add rows from {key} {first:g} on."
            if scope.strict:
                raise keys.table.error(message, remedy)
            text = f"{message} Its first {key} holds before that."
            _add(notes, name, text, remedy if start >= first + 1 else None)
        if bands.covered_to <= last and not (bands.form == "bands" and last == np.inf):
            words = bands.describe(len(bands.edges) - 2)
            text = f"Its last rows, for {words}, hold for all later {key}s."
            _add(notes, name, text, _remedy_for_early_end(bands, first, last))
    if scope.whole_ages:
        _note_part_years(keys, scope, notes, is_averaged=is_averaged)


def _add(notes: Notes, name: str, text: str, remedy: str | None) -> None:
    kind: Kind = "warning" if remedy else "assumed"
    notes.add(kind, name, f"{text} {remedy or ''}".strip())


def _remedy_for_early_end(bands: Bands, first: float, last: float) -> str | None:
    """None if the last rows can be expected to serve."""
    end = bands.covered_to
    if bands.key == "year":
        return "Give calendar years." if end < first - _LONG_AGO else None
    steps = np.diff(np.unique(bands.start))
    # The last of a few lone ages is meant to be open, and so is the last of a run into old age.
    is_short_run = len(steps) > 2 and steps.max() <= 10 and end <= _OLD_AGE - 10
    stops = is_short_run if bands.form == "lone" else end <= _OLD_AGE
    if stops and last > end + min(5, end / 5):
        return f"Add rows up to age {last:.0f}, or if they do hold, make the last band open."
    return None


def warn_of_inclusive_end(bands: Bands, name: str, notes: Notes) -> None:
    """Among several bands, an end such as 64 for 40-64 leaves a gap. In a lone band it does not."""
    for start, end in zip(bands.start, bands.end, strict=True) if bands.has_end_column else ():
        if start % 5 == 0 and end < np.inf and end % 5 == 4 and not 90 < end < 1000:
            text = (
                f"{bands.key}_end is exclusive, so the band from {start:g} leaves out {end:g}. "
                f"To include it, write {end + 1:g}."
            )
            if not (bands.start == end).any():
                notes.add("warning", name, text)


def reach_of_change(keys: Keys, scope: Scope, notes: Notes) -> Lookup | None:
    """1 within the sexes, ages and years of a change's table and NaN elsewhere, if anywhere."""
    edges = (keys.ages.edges, keys.years.edges)
    ages, years = (np.union1d(-np.inf, key_edges[key_edges < np.inf]) for key_edges in edges)
    inside = np.full((keys.sexes.shape[1], len(ages), len(years)), np.nan)
    covered = []
    for sex, rows in enumerate(keys.sexes.T):
        if not rows.any():
            continue
        words = [SEXES[sex]] if len(inside) > 1 else []
        within = []
        for bands, starts in ((keys.ages, ages), (keys.years, years)):
            start, end = bands.start[rows].min(), bands.end[rows].max()
            within.append((starts >= start) & (starts < end))
            words += [] if bands.form == "absent" else [bands.span(start, end)]
        inside[sex][np.ix_(*within)] = 1
        covered.append(", ".join(words))
    reach = Lookup(inside.reshape(1, -1), np.arange(inside.size).reshape(inside.shape), ages, years)
    if not np.isnan(reach.numbers[0, next(reach.keys(scope.cells([reach])))]).any():
        return None
    text = f"A change does nothing outside this table's rows: {'; '.join(covered)}."
    notes.add("assumed", keys.table.name, text)
    return reach


def warn_of_endless_change(keys: Keys, changes: Bools, scope: Scope, notes: Notes) -> None:
    """A last lone age or year has no end. `changes` says of each row whether it changes a thing."""
    for bands, last in (
        (keys.ages, min(scope.ages[1], _OLD_AGE - 1)),
        (keys.years, scope.years[1]),
    ):
        key, start = bands.key, bands.start.max()
        if bands.form == "lone" and start + 1 <= last and changes[bands.start == start].any():
            text = (
                f"The change in its last row, for {key} {start:g}, goes on for all later {key}s. "
                f"Give {key}_start and {key}_end: an end stops it, and an empty end lets it go on."
            )
            notes.add("warning", keys.table.name, text)


def _note_part_years(keys: Keys, scope: Scope, notes: Notes, *, is_averaged: bool) -> None:
    """A rate for the first week of life, read at age 0, would stand for the whole first year."""
    (youngest, oldest), starts = scope.ages, keys.ages.start
    starts = starts[(starts > youngest) & (starts < oldest + 1)]
    if len(within := starts[starts % 1 > 0]) and is_averaged:
        text = (
            f"Age {int(within.min())} has several bands, and takes their mean, weighted by the "
            "part of the year that each lasts."
        )
        notes.add("assumed", keys.table.name, text)
    elif len(within):
        text = (
            f"A band starts at age {within.min():g}, but tables are read at whole ages: the row "
            f"for age {int(within.min())} holds for that whole year. Give bands of whole years."
        )
        notes.add("warning", keys.table.name, text)
