"""Joining a survey's table of trips to its table of people."""

from __future__ import annotations

from dataclasses import replace

import numpy as np

from model_core.arrays import Bools, Ints
from pipeline.base.errors import counted, listed
from pipeline.models.transport.city import roles
from pipeline.models.transport.city.cells import (
    MISSING,
    Log,
    is_given,
    kind_by_share,
    percent,
    weight_column,
)
from pipeline.models.transport.city.grouping import groups, repeats
from pipeline.models.transport.city.ids import read_ids
from pipeline.models.transport.city.people import Travellers
from pipeline.models.transport.city.remedies import HOUSEHOLD
from pipeline.tables.fixes import as_keys, where_to_add
from pipeline.tables.table import Table

_ID = "participant_id"
_MOST_UNLISTED = 0.5


def one_row_each(people: Table, log: Log) -> Table:
    """A table of people without any exact repeats. Two different rows with one id are refused."""
    person = read_ids(people, _ID)[0]
    repeated = repeats(people, person)
    log.rows("dropped", people.lines[repeated], "Dropped {} repeating an earlier row")
    people, person = people.select(~repeated), person[~repeated]
    shared = np.flatnonzero((person != MISSING) & (np.bincount(person + 1)[person + 1] > 1))
    if len(shared):
        rows = shared[person[shared] == person[shared[0]]]
        message = (
            f"It has the id of {people.line_word} {people.lines[rows[0]]}, but a table of people "
            "has one row for each."
        )
        raise people.error(message, _to_part(people, person, rows), row=int(rows[1]), column=_ID)
    roles.expect_whole_table(people)
    return people


def _to_part(people: Table, person: Ints, rows: Ints) -> str:
    """The remedy for some rows that share an id."""
    for header, codes, _ in roles.peek(people, HOUSEHOLD):
        if len(groups(person, codes)[1]) == len(people):
            ids = [header, *people.header_of(_ID).split(" + ")]
            return f"Make the id of two columns, in both tables: `{as_keys(headers={_ID: ids})}`."
    return where_to_add(people, rows, (_ID, "age", "sex", weight_column(people))) or (
        "Under `headers`, list the columns that together make an id."
    )


def travellers_of(
    trips: Table, people: Table, is_picked: bool, listed_as: Travellers, log: Log
) -> Travellers:
    """Whose each row of trips is, given who each row of people is."""
    person, ids = read_ids(people, _ID)
    traveller = dict(
        zip(
            (ids[at] for at in person[person >= 0]),
            listed_as.of_row[person >= 0].tolist(),
            strict=True,
        )
    )
    owner, names = read_ids(trips, _ID)
    if len(nameless := np.flatnonzero(owner == MISSING)):
        message = f"The id is missing on {counted(len(nameless), 'row')}."
        raise trips.error(
            message, "Give each row its person's id.", row=int(nameless[0]), column=_ID
        )
    of_row = np.array([traveller.get(name, MISSING) for name in names], dtype=np.int64)[owner]
    unlisted = np.array([name not in traveller for name in names], dtype=bool)[owner]
    if unlisted.any():
        strangers = [names[at] for at in np.unique(owner[unlisted])]
        _note_unlisted(trips, people, is_picked, unlisted, strangers, log)
    text = "Left out {} of people who are not modelled"
    log.rows("dropped", trips.lines[(of_row == MISSING) & ~unlisted], text)
    if only_trips := {
        key: labels for key, labels in trips.where.items() if key not in people.where
    }:
        text = f"`{as_keys(where=only_trips)}` picks among the trips, but not among the people."
        log.say("assumed", f"{text} Anyone left with no trip stays at home.")
    if is_given(trips, weight_column(trips)) and not people.has(weight_column(people)):
        text = f"Its weights are not used: they are read from the table of people, {people.name}."
        log.say("warning", f"{text} Name that table's with `headers: {{weight: HEADER}}`.")
    return replace(listed_as, of_row=of_row)


def _note_unlisted(
    trips: Table, people: Table, is_picked: bool, rows: Bools, ids: list[str], log: Log
) -> None:
    share, examples = rows.mean(), listed(ids, most=3)
    theirs = listed(people.distinct(_ID)[:3])
    remedy = f"Check that both tables hold the same ids: its own begin with {theirs}."
    if share == 1 or (share > _MOST_UNLISTED and not is_picked):
        message = (
            f"{people.name} does not list the people of {percent(share)} of its rows: {examples}."
        )
        raise trips.error(message, remedy, row=int(rows.argmax()), column=_ID)
    if is_picked:
        text = "Left out {} of people who are not among those picked"
        log.rows("dropped", trips.lines[rows], text)
    else:
        text = f"Dropped {{}} of people whom {people.name} does not list ({examples})"
        log.rows(kind_by_share(share, "dropped", 0.01), trips.lines[rows], text, remedy=remedy)
