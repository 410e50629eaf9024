"""How a workflow names a travel survey, whose people may be in a table of their own."""

from __future__ import annotations

from collections.abc import Sequence
from typing import Annotated, Any, Literal, NamedTuple

from pydantic import Field

from pipeline.base.errors import suggest
from pipeline.base.limits import MOST_DIARY_DAYS
from pipeline.models.transport.city.cells import ACTIVITY, ACTIVITY_PARTS
from pipeline.tables.reading import Reading
from pipeline.tables.table import Table, fold
from pipeline.workflow.context import Context
from pipeline.workflow.document import KeyPath, dotted
from pipeline.workflow.section import TableName, Whole
from pipeline.workflow.table_keys import MAPPING, TEXT, TEXT_OR_MAPPING, NamedTable, TableSource

_ID = "participant_id"
_OF_TRIPS = (
    _ID,
    *(
        f"{of}_{what}"
        for of in ("trip", "stage")
        for what in ("id", "mode", "duration", "distance")
    ),
)
_OF_PEOPLE = ("age", "sex", "weight", "weights", ACTIVITY, *ACTIVITY_PARTS)
Others = Literal["stay_home", "unchanged"]


class SurveyTable(NamedTable):
    """A table of trips, with how to read it."""

    people: TableSource | None = None
    """A table with a row for each person: id, age, sex and any weight. It inherits these keys."""
    days: Annotated[Whole, Field(ge=1, le=MOST_DIARY_DAYS)] | None = None
    """How many days the diary covers. By default 1, or in a scenario as many as the survey's."""


class ScenarioTable(SurveyTable):
    """A scenario's table of trips, with how to read it."""

    others: Others | None = None
    """Whether the people who have no row stay at home, as by default, or keep their trips."""


SurveySource = Annotated[
    Annotated[TableName, TEXT] | Annotated[SurveyTable, MAPPING], TEXT_OR_MAPPING
]
ScenarioSource = Annotated[
    Annotated[TableName, TEXT] | Annotated[ScenarioTable, MAPPING], TEXT_OR_MAPPING
]


class Survey(NamedTuple):
    """The tables of a survey, and what the workflow says of them."""

    trips: Table
    people: Table | None = None
    days: int | None = None
    others: Others | None = None
    picks_people: bool = False
    """Whether `where`, or the label of `across`, takes only some rows of the table of people."""


def open_survey(context: Context, source: SurveySource, at: KeyPath) -> Survey:
    """The tables that a workflow names at a key."""
    if isinstance(source, str):
        return Survey(context.table(source, at))
    warn_of_unknown_columns(context, source, at, (*_OF_TRIPS, *_OF_PEOPLE))
    warn_of_unknown_columns(context, source.people, (*at, "people"), (_ID, *_OF_PEOPLE))
    people, picks_people, others = None, False, getattr(source, "others", None)
    if source.people is not None:
        source, people_source = _shared_out(context, source, source.people, at)
        people = context.table(people_source, (*at, "people"))
        picks_people = bool(people.where or (context.label and context.label.divides(people)))
    return Survey(context.table(source, at), people, source.days, others, picks_people)


def warn_of_unknown_columns(
    context: Context, source: TableSource | None, at: KeyPath, known: Sequence[str]
) -> None:
    """A misspelt `weight` under `headers` would leave a survey unweighted."""
    if source is None or isinstance(source, str):
        return
    dimension = [fold(context.label.dimension)] if context.label else []
    for key in ("headers", "labels", "units"):
        for name in getattr(source, key) or ():
            if fold(name) not in (*known, *dimension):
                text = f"The model reads no column '{name}' here. {suggest(name, known)}"
                context.notes.add("warning", dotted((*at, key, name)), text)


def _shared_out(
    context: Context, trips: SurveyTable, named: TableSource, at: KeyPath
) -> tuple[SurveyTable, NamedTable]:
    """Both tables' keys, once each entry of the outer mapping has gone to those that it fits."""
    people = NamedTable(file=named) if isinstance(named, str) else named
    trips_file = context.picked_rows(trips.file, Reading(), (*at, "file"))
    people_file = context.picked_rows(people.file, Reading(), (*at, "people"))
    headers = {fold(ours): theirs for ours, theirs in (trips.headers or {}).items()}
    people_headers = {fold(ours): theirs for ours, theirs in (people.headers or {}).items()}

    def owners(key: str, name: str) -> tuple[bool, bool]:
        """Whether an entry is for the trips, and whether it is for the people."""
        if key == "where":
            return trips_file.has(name) or not people_file.has(name), people_file.has(name)
        columns = headers.get(fold(name), [name])
        if fold(name) == _ID:
            return True, _ID not in people_headers and all(map(people_file.has, columns))
        if fold(name) not in _OF_PEOPLE:
            return True, False
        in_trips = all(map(trips_file.has, columns))
        in_people = all(map(people_file.has, people_headers.get(fold(name), columns)))
        return in_trips and not in_people, in_people or not in_trips

    of_trips: dict[str, Any] = {}
    of_people: dict[str, Any] = {}
    for key in ("where", "headers", "labels", "units"):
        outer, inner = getattr(trips, key) or {}, getattr(people, key) or {}
        replaced = set(map(fold, inner))
        of_trips[key] = {name: entry for name, entry in outer.items() if owners(key, name)[0]}
        of_people[key] = inner | {
            name: entry
            for name, entry in outer.items()
            if owners(key, name)[1] and fold(name) not in replaced
        }
    return trips.model_copy(update=of_trips), people.model_copy(update=of_people)
