"""The keys that would let a city's file be read, guessed from its headers and its codes."""

from __future__ import annotations

import re
from collections.abc import Sequence
from typing import Any

from pipeline.base.errors import InputError, listed, nearest
from pipeline.tables.fixes import as_keys
from pipeline.tables.reading import label_key
from pipeline.tables.roles import Remedy, Role
from pipeline.tables.table import SEX_SPELLINGS, Table, fold

_AGE = ("((r|p|person|cas|casualty)_)?age(_of_casualty)?|edad|idade|alter", "(.*_)?age(_.*|gr.*)?")
_SEX = ("((r|p|person|cas|casualty)_)?(sex|gender)(_of_casualty)?|sexo", "(.*_)?(sex|gender)(_.*)?")
_HEADERS = {
    "participant_id": (
        "(person|pers|individual|indiv|participant|respondent|agent)(_?(id|no|number))?|pid",
        "(.*_)?(person|individual)_?id|id",
    ),
    "age": _AGE,
    "cas_age": _AGE,
    "sex": _SEX,
    "cas_sex": _SEX,
    "trip_mode": ("(main_?)?mode|trptrans", "main_?mode_b04id", "(.*_)?(main)?mode(_.*)?"),
    "trip_duration": (
        "(trip_)?(duration|minutes|(total|travel|trav)_?time)(_min.*)?|trvlcmin",
        "(.*_)?(duration|minutes|mins|(travel|trav|trip|stage)_?time)(_.*)?",
    ),
    "trip_distance": (
        "((trip|travell?ed)_)?(distance|dist|length)(_(km|m|miles))?|trpmiles|trip_dis_inc_sw",
        "(.*_)?(dist|distance|length|km|miles)(_.*)?",
    ),
    "population": ("pop|people|persons|residents|count|val|value|n",),
    "work_ltpa_marg_met": ("(.*_)?(m?mets?|activity|ltpa)(_.*)?",),
    "cas_mode": ("(cas|casualty|victim)_(mode|type|vehicle)|road_user(_type)?|mode",),
    "strike_mode": ("(strik(e|er|ing)|other|opponent|counterpart)(_(mode|vehicle|party))?",),
    "cause": ("disease|condition|cause_of_death|causa",),
    "val": ("deaths|count|number|n",),
}
"""For each of our columns, the patterns of other people's headers, the likeliest first."""
HOUSEHOLD = Role("a household", "(house(hold)?|hh?)(_?(id|no|number))?")
_VALUES = ("population", "val")
_YEAR = re.compile(r"(19|20)\d\d")
_NEGATIVE = re.compile(r"-([1-9]|10|9+)(\.0+)?")
NINES = re.compile(r"9{3,}(\.(0+|9+))?")


def likely_header(table: Table, column: str) -> str | None:
    """The header that most likely holds one of our columns."""
    headers = [header for header in table.headers if fold(header) not in _HEADERS]
    headers += ["val"] * (column == "population" and table.has("val"))
    for pattern in _HEADERS.get(column, ()):
        if found := next(filter(Role(column, pattern).fits, headers), None):
            return found
    close = nearest(column, headers)
    return close if close and len({*fold(close)} ^ {*column}) <= 1 else None


def require_columns(table: Table, *columns: str, otherwise: str = "") -> None:
    """One error for all the columns that are absent. `otherwise` is for those with no likeness."""
    if absent := [column for column in columns if not table.has(column)]:
        names = listed(f"'{column}'" for column in absent)
        raise absent_columns(table, absent, f"There is no column {names}", otherwise)


def absent_columns(
    table: Table, absent: Sequence[str], message: str, otherwise: str = ""
) -> InputError:
    """The error for some absent columns, with the keys that name their likeliest headers."""
    keys = _keys_for(table, absent)
    named = {*keys.get("headers", ()), *(_VALUES if "column" in keys else ())}
    named |= {"sex"} if isinstance(keys.get("column"), dict) else set()
    remedies = [f"If these are right, add `{as_keys(**keys)}` beside its `file`."] if keys else []
    if {"trip_duration", "trip_distance"} & named:
        remedies.append("Anything but minutes and km needs `units`.")
    if lacking := [column for column in absent if column not in named]:
        example = as_keys(headers=dict.fromkeys(lacking, "HEADER"))
        remedies.append(f"Name any column that holds {listed(lacking)} with `{example}`.")
        remedies.append(otherwise)
    found = listed(f"'{header[:60]}'" for header in table.headers) or "no names"
    return table.error(f"{message}: the header has {found}.", " ".join(remedies).strip())


def _keys_for(table: Table, absent: Sequence[str]) -> dict[str, Any]:
    guesses = {ours: theirs for ours in absent if (theirs := likely_header(table, ours))}
    headers: dict[str, Any] = {ours: guesses[ours] for ours in guesses if ours not in _VALUES}
    keys: dict[str, Any] = {"headers": headers} if headers else {}
    if "population" in absent and not (table.has("sex") or "sex" in headers):
        from pipeline.values.layouts import columns_by_sex  # Only an error needs that package.

        if pairs := columns_by_sex(table):
            return keys | {"column": pairs.get("pop") or next(iter(pairs.values()))}
    if "population" in absent and (years := list(filter(_YEAR.fullmatch, table.headers))):
        keys["column"] = max(years)
    for ours in guesses.keys() & _VALUES:
        keys["column"] = guesses[ours]
    household = next(filter(HOUSEHOLD.fits, table.headers), None)
    if household and (person := headers.get("participant_id")):
        # Where people are numbered within each household, there are fewer ids than households.
        is_part = len(table.distinct(person)) < len(table.distinct(household))
        headers["participant_id"] = [household, person] if is_part else person
    if re.search("(?i)mile|TripDisIncSW", headers.get("trip_distance", "")):
        keys["units"] = {"trip_distance": "miles"}
    return keys


def to_read_as(column: str, lead: str) -> Remedy:
    """For an unread column that may be one of ours. `lead` ends where the keys are to follow."""
    return lambda header, _: f"{lead} `{as_keys(headers={column: header})}`."


def to_pick(lead: str) -> Remedy:
    """For an unread column that may say which rows count."""
    return lambda header, label: f"{lead} as in `{as_keys(where={header: label})}`."


def with_remedy(error: InputError, remedy: str) -> InputError:
    problem = error.problems[0]
    return InputError(problem.place, problem.message, remedy)


def sex_labels(column: str, texts: Sequence[str]) -> str:
    """The remedy for a column with these texts, of which some are no sex."""
    codes = [text for text in texts if text and fold(text) not in SEX_SPELLINGS]
    labels: dict[str, Any] = {"male": "CODE", "female": "CODE", "unknown": "CODE"}
    usual = {code: {"1": "male", "2": "female"}.get(label_key(code)) for code in codes}
    known = {SEX_SPELLINGS.get(fold(text)) or usual.get(text) for text in texts} - {None}
    if len(known) < 2:
        keys = as_keys(labels={column: labels})
        return f"Say what its codes ({listed(codes)}) mean, with `{keys}`."
    labels = {}
    for code, sex in usual.items():
        close = nearest(code, ("female", "male"))
        labels.setdefault(sex or close or "unknown", []).append(code)
    return f"If its codebook agrees, add `{as_keys(labels={column: labels})}`."


def missing_labels(table: Table, column: str, code: re.Pattern[str] = _NEGATIVE) -> str | None:
    """The remedy for a column with numbers such as -9, by which surveys mark a missing value."""
    if not (codes := sorted(filter(code.fullmatch, table.distinct(column)))):
        return None
    return f"If it marks a missing value, add `{as_keys(labels={column: {'NA': codes}})}`."
