"""Turning the table of people into cohorts."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from model_core.arrays import Bools, Ints
from model_core.lifetable import Cohorts
from pipeline.base.notes import Kind, Notes
from pipeline.models.lifetable.schema import Schema
from pipeline.values import read_structure
from pipeline.values.structure import Structure
from pipeline.workflow.context import Context

_WIDEST_BAND = 10
_NEGLIGIBLE_SHARE = 1e-3
"""A share of the people too small to move a total."""


def read_cohorts(workflow: Schema, context: Context) -> tuple[Cohorts, Structure]:
    """The cohorts, and the bands that they stand for, of which none is open."""
    at, max_age = ("population", "structure"), workflow.settings.max_age
    structure = _in_whole_years(
        read_structure(workflow, context, at, workflow.settings.start_year), context.notes
    )
    table, start, notes = structure.table, structure.age_start, context.notes
    end = structure.age_end
    end = np.where(structure.is_open, np.minimum(np.maximum(max_age, start) + 1, end), end)
    for row in np.flatnonzero((start % 1 > 0) | (end % 1 > 0)):
        message, remedy = "Cohorts age a year at a time.", "Give ages in whole years."
        raise table.error(message, remedy, row=int(row))
    age = ((start + end - 1) // 2).astype(np.int64)
    if len(listed := np.unique(start)) > 3 and (end == start + 1).all() and not (start % 5).any():
        text = (
            f"Its ages ({listed[0]:g}, {listed[1]:g}, ...) look like the starts of bands, but each "
            "is read as one year of age. For bands, give 'age_start' and 'age_end'."
        )
        notes.add("warning", table.name, text)
    kept = age <= max_age
    if not structure.count[kept].any():
        message = f"Everybody in {table.name} is older than {max_age}."
        raise context.error(("settings", "max_age"), message, "Raise it.")
    is_wide = ~structure.is_open & (end - start > _WIDEST_BAND)
    _note_bands(structure, structure.is_open & kept, age, notes)
    _note_bands(structure, is_wide & kept, age, notes)
    if dropped := structure.count[~kept].sum():
        share = dropped / structure.count.sum()
        text = (
            f"Left out {dropped:,.0f} people ({share:.2%}), in cohorts older than max_age "
            f"({max_age}). Raise it to keep them."
        )
        notes.add(
            "warning" if share > _NEGLIGIBLE_SHARE else "dropped", table.name, text, round(dropped)
        )
    sexes, sex_place = np.unique(structure.sex[kept], return_inverse=True)
    ages, age_place = np.unique(age[kept], return_inverse=True)
    counts = np.zeros((len(sexes), len(ages)))
    counts[sex_place, age_place] = structure.count[kept]
    total = counts.sum()
    text = f"{total:,.0f} people in {kept.sum():,} cohorts, aged {ages[0]} to {ages[-1]}."
    notes.add("found", table.name, text, round(total))
    if (counts % 1).any() and min(abs(total / whole - 1) for whole in (1, 2, 100, 200)) < 0.01:
        text = (
            f"Its counts sum to {total:.3g} and look like shares, so totals are for that many "
            "people. Give the number of people."
        )
        notes.add("warning", table.name, text)
    bands = replace(structure, age_end=end, count=structure.count * kept)
    return Cohorts(sexes, ages, counts, workflow.settings.start_year, max_age), bands


def _in_whole_years(structure: Structure, notes: Notes) -> Structure:
    """With the bands that together make up one year of age, such as the neonatal ones, added up."""
    sex, start, end = structure.sex, structure.age_start, structure.age_end
    within_a_year = end <= np.floor(start) + 1
    joins = (start[1:] % 1 > 0) & (start[1:] == end[:-1]) & (sex[1:] == sex[:-1])
    if not (joins := joins & within_a_year[1:] & within_a_year[:-1]).any():
        return structure
    first, last = np.append(True, ~joins), np.append(~joins, True)
    text = f"The bands within age {int(start[1:][joins].min())} were added up into one cohort."
    notes.add("found", structure.table.name, text)
    count = np.add.reduceat(structure.count, np.flatnonzero(first))
    return Structure(sex[first], start[first], end[last], count, structure.table.select(first))


def _note_bands(structure: Structure, rows: Bools, ages: Ints, notes: Notes) -> None:
    """Say how many people are in open bands, or in wide ones, and what age they are given."""
    if not (people := structure.count[rows].sum()):
        return
    row, share = np.argmax(structure.count * rows), people / structure.count.sum()
    start, end = structure.age_start[row], structure.age_end[row]
    if structure.is_open[row]:
        text = (
            f"The open band from age {start:g} is taken to end at max_age, so its cohort starts "
            f"at age {ages[row]}. That sets the age of {people:,.0f} people ({share:.2%})."
        )
    else:
        text = (
            f"{people:,.0f} people ({share:.2%}) are in bands over {_WIDEST_BAND} years wide, each "
            f"one cohort: all from {start:g} to under {end:g} start at age {ages[row]}."
        )
    kind: Kind = "warning" if share > _NEGLIGIBLE_SHARE else "assumed"
    remedy = "Split such a band into bands of five years, or single ages."
    notes.add(kind, structure.table.name, f"{text} {remedy}", round(people))
