"""Working out how many deaths each row of an injuries file stands for."""

from __future__ import annotations

import re

import numpy as np

from model_core.arrays import Bools, Floats
from pipeline.base.errors import listed
from pipeline.models.transport.city.cells import LARGEST, Log, is_given
from pipeline.models.transport.city.roles import any_word, peek
from pipeline.tables.fixes import as_keys
from pipeline.tables.roles import Role
from pipeline.tables.table import Table, fold

_COUNTS = ("count", "value", "n", "freq", "frequency")
_FEW_ROWS = 5
"""So few counts may be consecutive by chance."""
# These may as well be the toll of the whole crash, repeated for each of its dead.
_MAYBE_COUNT = Role(
    "a count",
    any_word("counts?|deaths|fatalities|fatals|killed|dead|casualties|victims|cases|wt|wgt")
    + "|number|num|total|val|injuries|.+_weight",
)
SEVERITY = Role(
    "a severity",
    any_word(
        "severity|sev|outcome|fatal|fatality|died|death|(injury|inj)_(type|level|class|status)"
    )
    + "|injury|status",
)
_YES_IS_DEATH = re.compile(r"(is|was|cas|casualty)?[\W_]*(fatal|fatality|died|death)")
_OF_THE_CRASH = re.compile("accident|crash|collision")
_SURVIVED = re.compile(
    r"\b(non?|not)\W*(fatal|injur)|serious|slight|minor|severe|injured|surviv|unhurt|damage"
)
_DIED = re.compile(r"(?<!non)(?<!non\W)(?<!not\W)fatal|killed|dead|death|died|deceased")


def deaths_by_row(table: Table, log: Log) -> Floats:
    """One, unless a column counts them; and none where a column says that the person survived."""
    column = next((name for name in _COUNTS if is_given(table, name)), None)
    deaths = np.ones(len(table))
    if column:
        deaths = table.numbers(column, low=0, high=LARGEST, counts=True)
    is_named = column is not None and fold(table.header_of(column)) != column
    if len(deaths) > _FEW_ROWS and not is_named and (np.diff(np.sort(deaths)) == 1).all():
        log.say("dropped", f"Its '{column}' only numbers the rows, so each is one death.")
        deaths = np.ones(len(table))
    elif column:
        header = table.header_of(column)
        log.say("assumed", f"Each row stands for as many people as its '{header}' says.")
    elif suspects := [
        header for header, _, texts in peek(table, _MAYBE_COUNT) if _holds_counts(texts)
    ]:
        keys = as_keys(headers={"count": suspects[0]})
        text = f"Each row counts as one death, whatever its '{suspects[0]}' says."
        log.say("warning", f"{text} If that is how many a row stands for, add `{keys}`.")
    for header, _, _ in peek(table, SEVERITY):
        deaths = deaths * ~_survivors(table, header, log)
    return deaths


def _holds_counts(texts: list[str]) -> bool:
    given = set(texts) - {"", "1", "1.0"}
    return bool(given) and all(re.fullmatch(r"[\d.,]+", text) for text in given)


def _survivors(table: Table, column: str, log: Log) -> Bools:
    codes, texts = table.coded(column)
    words = [text.lower().replace("_", " ") for text in texts]
    died = np.array([bool(_DIED.search(word)) for word in words])
    survived = np.array([bool(_SURVIVED.search(word)) for word in words]) & ~died
    if _YES_IS_DEATH.fullmatch(column.lower()):
        died |= np.isin(words, ("1", "1.0", "true", "yes", "y"))
        survived |= np.isin(words, ("0", "0.0", "false", "no", "n"))
    if not died.any() and "sev" not in column.lower():
        survived[:] = False  # A severe head injury may be what somebody died of.
    unclear = [f"'{text}'" for text in np.array(texts)[~died & ~survived]]
    fatal = np.array(texts)[died].tolist() or ["CODE"]
    where = {**table.where, table.header_of(column): fatal}
    remedy = f"Keep only the rows of people who died, with `{as_keys(where=where)}`."
    is_picked = fold(table.header_of(column)) in map(fold, table.where)
    if unclear and len(texts) > 1 and not is_picked:
        if "sev" in column.lower() and not died.any():
            message = f"It does not say which of these are deaths: {listed(unclear)}."
            raise table.error(message, remedy, column=column)
        text = f"Counted {{}} whose '{column}' is {listed(unclear, most=4)} as deaths"
        log.rows("warning", table.lines[(~died & ~survived)[codes]], text, remedy=remedy)
    if (
        (survived.any() or is_picked)
        and _OF_THE_CRASH.search(column.lower())
        and _is_only_severity(table)
    ):
        text = f"'{column}' is the crash's, so any survivors of a fatal one count as deaths."
        log.say("warning", f"{text} Pick the rows by each casualty's own severity.")
    text = f"Left out {{}} whose '{column}' is {listed(np.array(texts)[survived], most=4)}"
    log.rows("dropped", table.lines[survived[codes]], f"{text}, as only deaths count")
    return survived[codes]


def _is_only_severity(table: Table) -> bool:
    return sum(map(SEVERITY.fits, table.headers)) == 1
