"""Turning the table of people into cohorts."""

from __future__ import annotations

import numpy as np

from model_core.lifetable import Cohorts
from pipeline.models.lifetable.schema import Schema
from pipeline.values import read_structure
from pipeline.workflow.context import Context


def read_cohorts(workflow: Schema, context: Context) -> Cohorts:
    at, max_age = ("population", "structure"), workflow.settings.max_age
    structure = read_structure(workflow, context, workflow.population.structure, at)
    table, start, notes = structure.table, structure.age_start, context.notes
    is_open = np.isinf(structure.age_end)
    end = np.where(is_open, np.maximum(max_age, start) + 1, structure.age_end)
    for row in np.flatnonzero((start % 1 > 0) | (end % 1 > 0)):
        message, remedy = "Cohorts age a year at a time.", "Give ages in whole years."
        raise table.error(message, remedy, row=int(row))
    age = ((start + end - 1) // 2).astype(np.int64)
    if is_open.any():
        text = (
            f"The open band from age {start[is_open][0]:g} is taken to end at max_age, so its "
            f"cohort starts at age {age[is_open][0]}. Give it an end if its people are younger."
        )
        notes.add("assumed", table.name, text)
    kept = age <= max_age
    if not structure.count[kept].any():
        message = f"Everybody in {table.name} is older than {max_age}."
        raise context.error(("settings", "max_age"), message, "Raise it.")
    if dropped := structure.count[~kept].sum():
        text = f"Left out {dropped:,.0f} people, in cohorts older than max_age ({max_age})."
        notes.add("dropped", table.name, text, round(dropped))
    sexes, sex_place = np.unique(structure.sex[kept], return_inverse=True)
    ages, age_place = np.unique(age[kept], return_inverse=True)
    counts = np.zeros((len(sexes), len(ages)))
    counts[sex_place, age_place] = structure.count[kept]
    text = f"{counts.sum():,.0f} people in {kept.sum():,} cohorts, aged {ages[0]} to {ages[-1]}."
    notes.add("found", table.name, text, round(counts.sum()))
    return Cohorts(sexes, ages, counts, workflow.settings.start_year, max_age)
