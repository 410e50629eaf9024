"""Writing the keys that would let a table be read, ready to paste into a workflow."""

from __future__ import annotations

import json
import re
from collections.abc import Iterable, Mapping, Sequence
from typing import Any

from model_core.arrays import Ints
from pipeline.base.errors import listed
from pipeline.tables.roles import Role
from pipeline.tables.table import Table, fold

_BARE = re.compile(r"[^\W\d][\w./+()-]*(?:[ #!][\w./+()-]+)*|0|[1-9]\d{0,14}")
_NOT_TEXT = {"true", "false", "yes", "no", "on", "off", "null", "y", "n", "nan", "inf"}
_CODE = Role("a code", r"(.*_)?(id|code|years?|yr|time|period|draw|wave|round|group|level)(_.*)?")
_USUAL = ("rate", "all_causes", "deaths", "medium", "median", "estimates")
"""The labels that a first study most often wants."""
_LABELS_SHOWN = 6


def as_keys(**keys: Any) -> str:
    """Keys as a workflow writes them on one line, such as `where: {year: 2021}`."""
    return ", ".join(f"{key}: {_written(value)}" for key, value in keys.items())


def _written(value: Any) -> str:
    if isinstance(value, Mapping):
        pairs = (f"{_written(key)}: {_written(inner)}" for key, inner in value.items())
        return f"{{{', '.join(pairs)}}}"
    if isinstance(value, list | tuple):
        return _written(value[0]) if len(value) == 1 else f"[{', '.join(map(_written, value))}]"
    text = str(value)
    is_bare = _BARE.fullmatch(text) and text.lower() not in _NOT_TEXT
    return text if is_bare else json.dumps(text, ensure_ascii=False)


def choices_among(table: Table, ignoring: Iterable[str] = ()) -> dict[str, list[str]]:
    """The columns of labels that tell some rows apart, by the file's headers, with their labels.

    The first label of each, taken together, picks rows that exist. A column that only repeats an
    earlier one, as an id does a name, is left out.
    """
    table = table.as_written(without=ignoring)
    headers = table.unrepeated_headers
    words = [header for header in headers if not table.is_numeric(header)]
    codes = [header for header in headers if header not in words and _CODE.fits(header)]
    choices = {}
    for header in (*words, *codes):
        if len(labels := table.distinct(header)) > 1:
            usual = [label for label in labels if fold(label) in _USUAL]
            chosen = usual[0] if usual else labels[0]
            choices[header] = list(dict.fromkeys([chosen, *labels]))
            table = table.select(table.rows_with(header, chosen.__eq__))
    return choices


def where_to_add(table: Table, rows: Ints, ignoring: Iterable[str] = ()) -> str | None:
    """The remedy for rows that are all for one cell, or None if no column of labels parts them.

    `ignoring` names the columns of the cell itself, and those of values.
    """
    if not (choices := choices_among(table.select(rows), ignoring)):
        return None
    where = as_keys(where=with_choices(table.where, choices))
    return f"The rows differ in {differences(choices)}. Pick one of each, as in `{where}`."


def differences(choices: Mapping[str, Sequence[str]]) -> str:
    return "; ".join(
        f"'{header}' ({listed((label[:60] for label in labels), _LABELS_SHOWN)})"
        for header, labels in choices.items()
    )


def with_choices(
    where: Mapping[str, Sequence[str]], choices: Mapping[str, Sequence[str]]
) -> dict[str, Sequence[str]]:
    """A `where` that also picks the first label of each choice."""
    kept = {header: where[header] for header in where if fold(header) not in map(fold, choices)}
    return kept | {header: labels[:1] for header, labels in choices.items()}
