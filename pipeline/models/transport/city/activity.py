"""Reading the physical activity survey, whose answers are matched to the travel survey's people."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from model_core.arrays import Floats, Ints
from model_core.values import SEXES
from pipeline.base.errors import Problems, counted
from pipeline.base.notes import Notes
from pipeline.models.transport.city import roles
from pipeline.models.transport.city.ages import read_ages
from pipeline.models.transport.city.cells import (
    ACTIVITY,
    MISSING,
    Log,
    activity_columns,
    activity_numbers,
    kind_by_share,
    percent,
    read_sex,
    require_filled,
    whole_years,
)
from pipeline.models.transport.city.grouping import repeats
from pipeline.models.transport.city.ids import read_ids
from pipeline.models.transport.city.population import note_unasked_ages
from pipeline.models.transport.city.records import OUTSIDE, Donors, Population
from pipeline.plausible import travel
from pipeline.tables.fixes import as_keys
from pipeline.tables.table import Table

_MANY_GAPS = 0.2


def read_activity(
    table: Table, population: Population, age_bands: Sequence[int] | None, notes: Notes
) -> Donors:
    """Each stratum's donors. `age_bands` are lower bounds that replace the population's."""
    log = Log(table.name, notes, table.line_word)
    sex, age, activity = _answers(table, population, log)
    check_activity(activity, log)
    note_unasked_ages(age, population, "assumed", log)
    roles.expect_whole_table(table)
    remedy = "Each answer counts once. To weight them, repeat rows in proportion, with no id."
    table.warn_if_unread(roles.WEIGHT, remedy)
    bounds = population.first_age if age_bands is None else np.array(age_bands)
    band = np.searchsorted(bounds, age, side="right") - 1
    if too_young := int((band < 0).sum()):
        text = f"Left out {counted(too_young, 'answer')} below settings.pa_age_bands."
        log.say("dropped", text, too_young)
    pools = []
    for index, name in enumerate(SEXES):
        filled = np.unique(band[(sex == index) & (band >= 0)])
        if not len(filled):
            message = f"There is no usable row for a {name} aged {population.ages}."
            raise table.error(message, "Give a survey that covers both sexes at those ages.")
        for wanted in range(len(bounds)):
            nearest = filled[np.argmin(abs(filled - wanted))]
            pools.append(np.sort(activity[(sex == index) & (band == nearest)]))
            if nearest != wanted:
                stratum = population.describe(index * len(bounds) + wanted)
                borrowed = counted(len(pools[-1]), "answer")
                text = f"It has no {stratum}, who borrow the {borrowed} of the band "
                log.say("warning", f"{text}{population.labels[nearest]}.", len(pools[-1]))
    log.say(
        "found",
        f"{counted(len(age), 'person')} aged {population.ages}; {percent((activity == 0).mean())} "
        f"have no activity outside travel, and the mean is {activity.mean():.1f} mMET-h/week.",
        len(age),
    )
    zero_share = np.array([(pool == 0).mean() for pool in pools])
    return Donors(zero_share, tuple(pool[pool > 0] for pool in pools))


def check_activity(activity: Floats, log: Log) -> None:
    if activity.any():
        median, subject = float(np.median(activity[activity > 0])), "The median of those active"
        travel.ACTIVITY.check(median, log.source, log.notes, subject)


def _answers(table: Table, population: Population, log: Log) -> tuple[Ints, Ints, Floats]:
    """The sex, age and activity of each respondent of the modelled ages."""
    columns = activity_columns(table) or (ACTIVITY,)
    require_filled(table, "sex", "age", *columns)
    problems = Problems()
    with problems.gather():
        sex = read_sex(table, "sex")
    with problems.gather():
        age = whole_years(read_ages(table, "age", population, log))
    with problems.gather():
        activity = np.sum([activity_numbers(table, name) for name in columns], axis=0)
    problems.raise_any()
    keep = np.ones(len(table), dtype=bool)
    if column := next(filter(table.has, ("id", "participant_id")), None):
        keep = ~repeats(table, read_ids(table, column)[0])
        log.rows("dropped", table.lines[~keep], "Dropped {} repeating an id and all its values")
    unknown = keep & ((sex == MISSING) | (age == MISSING))
    log.rows("dropped", table.lines[unknown], "Dropped {} with no sex or no possible age")
    outside = keep & ~unknown & (population.band(age) == OUTSIDE)
    log.rows("dropped", table.lines[outside], f"Left out {{}} outside the ages {population.ages}")
    keep &= ~unknown & ~outside
    gaps = table.lines[keep & np.isnan(activity)]
    kind = kind_by_share(len(gaps) / max(keep.sum(), 1), "dropped", _MANY_GAPS)
    zeros = {name: {"0": ["", "NA"]} for name in columns}
    remedy = f"If a gap means none, add `{as_keys(labels=zeros)}`." * (kind == "warning")
    log.rows(kind, gaps, "Dropped {} with no activity given", remedy=remedy)
    keep &= ~np.isnan(activity)
    return sex[keep], age[keep], activity[keep]
