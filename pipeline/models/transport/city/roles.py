"""Recognising unread columns whose names suggest that they would change the result."""

from __future__ import annotations

from collections.abc import Iterator

from model_core.arrays import Ints
from pipeline.models.transport.city.remedies import to_pick
from pipeline.tables.roles import Role
from pipeline.tables.table import Table, fold


def any_word(words: str) -> str:
    """The pattern of a name that holds one of these words."""
    return f"(.*_)?({words})(_.*)?"


_WEIGHTS = (
    r"[^_]*(weights?|wts?|wgts?|wght|gewicht)\d*|wt[^_]*|w\d?|expansion|expwt|exp_?fac[^_]*|f_?exp"
    "|factor|fator|peso|poids|ponder[^_]*|sample_rate"
)
WEIGHT = Role("a survey weight", f"(?!.*(body|kg|trip|stage)){any_word(_WEIGHTS)}")
TRIP_COUNT = Role(
    "a weight or a count of trips",
    f"(trip|stage)_?({_WEIGHTS})(_.*)?|count|n|{any_word('freq|frequency|per_week|times')}"
    "|days(_.*)?|trips|jjxsc",
)
FILTER = Role(
    "a filter",
    any_word(
        "(in)?valid|included?|excluded?|(in)?completed?|in_scope|eligible|keep|drop|usable"
        "|outlier|duplicate|filter|flag|cancell?ed"
    ),
)
SCENARIO = Role("a key", any_word("scenario|scen|alternative"))
_DAYS = "[^_]*day|day_?(id|no|num)|date"
DAY = Role("a day", any_word(_DAYS))
DIARY = Role(
    "a key", any_word(f"{_DAYS}|wave|year|week|household|houseid|hh|hhid|hhno|hid|city|survey")
)
TRIP_KEY = Role("the trip of each stage", "(trip|journey|jour|tdtrp)_?(id|no|nr|num|number|seq)?")
DISTANCE = Role("a distance", any_word("dist|distance|length|kms?|miles?|metres|meters"))
DURATION = Role("a duration", any_word("duration|minutes|mins|(travel|trav|trip)_?time"))
UNIT = Role("a unit", any_word("units?|scale|multiplier"), matters_if_constant=True)
ACTIVITY_PART = Role("physical activity", any_word("m?mets?|ltpa"), matters_if_constant=True)
AGE = Role("the casualty's age", any_word("age"))
SEX = Role("the casualty's sex", any_word("sex|gender"))
YEAR = Role("the year", any_word("year|yr|date|datetime|period|ano|anio"))
YEARS_COVERED = Role("the years covered", any_word("years|yrs"), matters_if_constant=True)
PLACE = Role("a key", "(city|region|country|state|source|dataset)(_name|_id|_code)?")

_OUR_UNITS = {"", "km", "kilometres", "kilometers", "min", "mins", "minutes", "1", "number"}
_OUR_UNITS |= {"people", "persons", "person", "count"}


def expect_whole_table(table: Table) -> None:
    """Warn of what would have any reader take only some rows, or scale them."""
    table.warn_if_unread(FILTER, to_pick("Every row counts. Pick those that should,"))
    table.warn_if_unread(SCENARIO, to_pick("Every row counts. Pick one scenario's,"))
    if any({*map(str.lower, texts)} - _OUR_UNITS for _, _, texts in peek(table, UNIT)):
        table.warn_if_unread(
            UNIT, "State the unit with `units` or `times`, and pick it with `where`."
        )


def peek(table: Table, role: Role) -> Iterator[tuple[str, Ints, list[str]]]:
    """The header, codes and texts of each column with a role. They do not count as read."""
    wanted = {fold(header): header for header in table.headers if role.fits(header)}
    if wanted:
        for name, codes, texts in table.every_column():
            if name in wanted:
                yield wanted[name], codes, texts
