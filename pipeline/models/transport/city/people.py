"""Reading a travel survey's people, and matching the rows of a scenario's file to them."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from model_core.arrays import Bools, Floats, Ints
from pipeline.base.errors import Problems, counted, listed
from pipeline.models.transport.city import roles
from pipeline.models.transport.city.ages import read_ages
from pipeline.models.transport.city.cells import (
    ACTIVITY,
    MISSING,
    OLDEST,
    Log,
    activity_columns,
    activity_numbers,
    is_given,
    kind_by_share,
    optional_numbers,
    read_sex,
    weight_column,
    whole_years,
)
from pipeline.models.transport.city.grouping import extremes, groups
from pipeline.models.transport.city.ids import DRIVER_ID, read_ids
from pipeline.models.transport.city.records import DRIVER, OUTSIDE, People, Population
from pipeline.models.transport.city.remedies import to_read_as
from pipeline.tables.table import Table

_MANY_PEOPLE = 0.2
"""Real surveys lack the age of a tenth of their people."""
_MOST_AGE_CODES = 21


@dataclass(frozen=True)
class Travellers:
    """Whose each row of a trips file is. Drivers come first, then people in their own order."""

    of_row: Ints
    """A position in the arrays below, or MISSING for a row that is left out."""
    person: Ints
    stratum: Ints

    @property
    def person_of_row(self) -> Ints:
        """DRIVER also for a row that is left out."""
        return np.append(self.person, DRIVER)[self.of_row]


@dataclass(frozen=True)
class _Identities:
    """Each row's id, as a position in `ids`, and its age and sex."""

    ids: list[str]
    id: Ints
    age: Floats
    sex: Ints
    driver: Bools


def read_people(
    table: Table, population: Population, log: Log, *, zero_is_driver: bool = True
) -> tuple[People, Travellers]:
    """The people of the modelled ages. One id with two ages or sexes is two people."""
    rows = _identities(table, population, zero_is_driver, log)
    age = whole_years(rows.age)
    keep = _modelled(table, rows, population, log)
    weight = _weights(table, rows, keep, log)
    keep &= weight != 0
    stratum = population.stratum(rows.sex, age)
    kept = np.flatnonzero(keep)
    of_row = np.full(len(table), MISSING)
    of_row[kept], first = groups(*(key[kept] for key in (~rows.driver, stratum, rows.id, age)))
    first = kept[first]
    drivers = int(rows.driver[first].sum())
    person = np.maximum(np.arange(len(first)) - drivers, DRIVER)
    travellers = Travellers(of_row, person, stratum[first])
    first = first[drivers:]
    _note_shared_ids(rows, first, log)
    remedy = to_read_as(ACTIVITY, "If it is all activity but travel, add")
    table.warn_if_unread(roles.ACTIVITY_PART, remedy)
    problems = Problems()
    with problems.gather():
        weights = _per_person(table, weight_column(table), weight, travellers)
    with problems.gather():
        parts = [
            _per_person(table, column, activity_numbers(table, column), travellers)
            for column in activity_columns(table)
        ]
    problems.raise_any()
    ids = np.array(rows.ids, dtype=object)
    people = People(
        ids=tuple(ids[rows.id[first]]),
        age=age[first],
        sex=rows.sex[first],
        stratum=stratum[first],
        weight=weights,
        background_pa=np.sum(parts, axis=0) if parts else None,
        left_out=frozenset(ids[rows.id[~keep & (rows.id != MISSING)]]),
        zero_is_driver=zero_is_driver,
    )
    return people, travellers


def match_people(
    table: Table, people: People, population: Population, log: Log
) -> tuple[Travellers, Bools]:
    """Whose the rows of a scenario's file are, and which of the baseline's people have none."""
    rows = _identities(table, population, people.zero_is_driver, log)
    age = whole_years(rows.age)
    person = _baseline_person(table, rows, people)
    stratum = np.where(rows.sex == MISSING, OUTSIDE, population.stratum(rows.sex, age))
    driving = np.flatnonzero(rows.driver & (stratum != OUTSIDE))
    driver, first = groups(stratum[driving], age[driving])
    of_row = np.where(person == MISSING, MISSING, person + len(first))
    of_row[driving] = driver
    log.rows(
        "dropped", table.lines[of_row == MISSING], "Left out {} of people who are not modelled"
    )
    _compare_people(table, rows, person, people, log)
    absent = np.bincount(person[person != MISSING], minlength=len(people)) == 0
    travellers = Travellers(
        of_row,
        person=np.concatenate([np.full(len(first), DRIVER), np.arange(len(people))]),
        stratum=np.concatenate([stratum[driving[first]], people.stratum]),
    )
    return travellers, absent


def _compare_people(
    table: Table, rows: _Identities, person: Ints, people: People, log: Log
) -> None:
    """A scenario changes only trips, so what else its file says of people has no effect."""
    described = {
        "age": (np.floor(rows.age), people.age),
        "sex": (np.where(rows.sex == MISSING, np.nan, rows.sex), people.sex),
        "weight": (optional_numbers(table, weight_column(table)), people.weight),
    }
    if (parts := activity_columns(table)) and people.background_pa is not None:
        activity = np.sum([activity_numbers(table, part) for part in parts], axis=0)
        described["activity"] = activity, people.background_pa
    for what, (given, baseline) in described.items():
        differs = (person != MISSING) & (abs(given - baseline[person]) > 1e-4 * baseline[person])
        text = f"Kept the baseline's {what} on {{}} where this file gives another"
        remedy = "A scenario changes only trips. Check that its ids are the baseline's."
        log.rows("warning", table.lines[differs], text, remedy=remedy)


def _baseline_person(table: Table, rows: _Identities, people: People) -> Ints:
    """Each row's position among the people, or MISSING for a driver or one who is not modelled."""
    position = {name: index for index, name in enumerate(rows.ids)}
    id_of_person = np.array([position.get(name, len(position)) for name in people.ids])
    people_with_id = np.bincount(id_of_person, minlength=len(position) + 1)[rows.id]
    left_out = np.array([name in people.left_out for name in rows.ids] + [True])[rows.id]
    of_people = (id_of_person, people.age, people.sex)
    of_rows = (rows.id, whole_years(rows.age), rows.sex)
    group, first = groups(*map(np.concatenate, zip(of_people, of_rows, strict=True)))
    person = np.where(first < len(people), first, MISSING)[group[len(people) :]]
    # An id that only one person has is enough, whatever age and sex this file gives.
    by_id = np.full(len(position) + 1, MISSING)
    by_id[id_of_person] = np.arange(len(people))
    person = np.where((people_with_id == 1) & ~left_out, by_id[rows.id], person)
    # Without age and sex, a row could as well be a modelled namesake's, and must not just vanish.
    left_out &= (table.has("age") and table.has("sex")) | (people_with_id == 0)
    if len(unmatched := np.flatnonzero((person == MISSING) & ~left_out & ~rows.driver)):
        names = listed((rows.ids[index] for index in np.unique(rows.id[unmatched])), most=5)
        message = f"The baseline has nobody with the id, age and sex of {names}."
        remedy = "A scenario changes trips, not people: give the baseline's ids, ages and sexes."
        raise table.error(message, remedy, row=int(unmatched[0]), column="participant_id")
    return person


def _identities(
    table: Table, population: Population, zero_is_driver: bool, log: Log
) -> _Identities:
    id, ids = read_ids(table, "participant_id")
    age, sex = np.full(len(table), np.nan), np.full(len(table), MISSING)
    problems = Problems()
    with problems.gather():
        age = read_ages(table, "age", population, log)
    with problems.gather():
        sex = read_sex(table, "sex") if table.has("sex") else sex
    # With no age or sex to go by, any row without an id may be a modelled person's.
    somebody = ~np.isnan(age) | (sex != MISSING) | (not (table.has("age") and table.has("sex")))
    if len(nameless := np.flatnonzero((id == MISSING) & somebody)):
        message = f"The id is missing on {counted(len(nameless), 'row')}."
        remedy = "Give each row its person's id."
        problems.add(table.error(message, remedy, row=int(nameless[0]), column="participant_id"))
    problems.raise_any()
    has_drivers = zero_is_driver and DRIVER_ID in ids
    driver = id == ids.index(DRIVER_ID) if has_drivers else np.zeros(len(id), dtype=bool)
    youngest, oldest = extremes(id + 1, age, len(ids) + 1)
    lowest, highest = extremes(id + 1, np.where(sex == MISSING, np.nan, sex), len(ids) + 1)
    one_person = ((youngest == oldest) & (lowest == highest))[id + 1] & ~driver
    gaps = one_person & (np.isnan(age) | (sex == MISSING))
    log.rows("repaired", table.lines[gaps], "Gave {} the age and sex on the id's other rows")
    age = np.where(gaps, oldest[id + 1], age)
    sex = np.where(gaps, highest[id + 1], sex).astype(np.int64)
    return _Identities(ids, id, age, sex, driver)


def _modelled(table: Table, rows: _Identities, population: Population, log: Log) -> Bools:
    age = whole_years(rows.age)
    unknown = np.isnan(rows.age) | (rows.sex == MISSING)
    impossible = ~unknown & (age == MISSING)
    outside = ~unknown & ~impossible & (population.band(age) == OUTSIDE)
    keep = ~(unknown | impossible | outside)

    def lines(mask: Bools) -> Ints:
        return table.lines[mask][groups(rows.id[mask], age[mask], rows.sex[mask])[1]]

    text = f"Dropped {{}} with no age or no sex, on {counted(int(unknown.sum()), 'row')}"
    kind = kind_by_share((unknown | impossible).mean(), "dropped", _MANY_PEOPLE)
    log.rows(kind, lines(unknown), text, "person")
    log.rows(kind, lines(impossible), f"Dropped {{}} aged outside 0-{OLDEST}", "person")
    text = f"Left out {{}} outside the ages {population.ages}"
    log.rows("dropped", lines(outside), text, "person")
    log.rows("repaired", lines(keep & (age != rows.age)), "Rounded down the age of {}", "person")
    if age.max() <= _MOST_AGE_CODES < population.last_age[-1] / 2:
        text = f"Nobody is aged over {age.max()}. If its ages are the codes of bands, give them"
        log.say("warning", f"{text} as in `labels: {{age: {{30-39: CODE, 40-49: CODE}}}}`.")
    text = "Took {} with the id 0 for drivers outside the survey, whose health is not modelled"
    log.rows("assumed", table.lines[keep & rows.driver], text)
    return keep


def _weights(table: Table, rows: _Identities, keep: Bools, log: Log) -> Floats:
    column = weight_column(table)
    if not is_given(table, column):
        remedy = to_read_as("weight", "Everybody counts once. To weight people by it, add")
        table.warn_if_unread(roles.WEIGHT, remedy)
        return np.ones(len(table))
    weight = np.where(rows.driver, 1, optional_numbers(table, column))
    person = groups(rows.id, whole_years(rows.age), rows.sex)[0]
    weightless = keep & (extremes(person, weight, len(table))[1][person] == 0)
    log.rows("dropped", table.lines[weightless], "Dropped {} of people with a weight of 0")
    # A 0 on only some of a person's rows must stay in, to be refused as a second weight.
    return np.where(weightless, 0, np.where(weight == 0, np.finfo(float).tiny, weight))


def _per_person(table: Table, column: str, values: Floats, travellers: Travellers) -> Floats:
    """A column that describes people, so that all of a person's rows must agree on it."""
    person = travellers.person_of_row
    rows = np.flatnonzero(person != DRIVER)
    least, greatest = extremes(person[rows], values[rows], int((travellers.person != DRIVER).sum()))
    for bad, what, remedy in (
        (
            np.isnan(least),
            "no value",
            "Everyone needs one, also those who stayed at home. `where` can leave people out.",
        ),
        (greatest > least * (1 + 1e-6), "several values", "Give a person's rows the same value."),
    ):
        if bad.any():
            message = f"It has {what} for {counted(int(bad.sum()), 'person')}."
            raise table.error(message, remedy, row=int(rows[bad[person[rows]]][0]), column=column)
    return greatest


def _note_shared_ids(rows: _Identities, first: Ints, log: Log) -> None:
    shared = first[np.bincount(rows.id[first])[rows.id[first]] > 1]
    ids = np.unique(rows.id[shared])
    if len(ids):
        log.say(
            "repaired",
            f"Split {counted(len(ids), 'id')} with more than one age or sex into {len(shared):,} "
            f"people (such as {rows.ids[ids[0]]}).",
            len(ids),
        )
