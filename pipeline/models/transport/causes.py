"""Reading the list of causes, working out how they nest, and matching each to its burden."""

from __future__ import annotations

import re
from dataclasses import dataclass, replace

import numpy as np

from model_core.arrays import Bools, Floats
from model_core.transport.levels import LEVELS, ancestors, level_causes
from pipeline.base.errors import InputError, Problems, listed, nearest, suggest
from pipeline.base.notes import Notes
from pipeline.models.transport.city import Burden
from pipeline.models.transport.known_causes import (
    ALL_CAUSES,
    DEFAULT_CAUSES,
    ROAD_INJURIES,
    Cause,
    containing_cause,
    is_share_of,
    known_cause,
    parts_of,
    plain_name,
)
from pipeline.tables.table import Table

_SWITCH = {"1": "on", "true": "on", "yes": "on", "0": "off", "false": "off", "no": "off"}
_SWITCH |= {"1.0": "on", "0.0": "off"}
_ONE_SEX = re.compile("(?i)breast|uter|endometr|ovar|cervi|matern|prostat|testic")
_OUTCOMES = {"deaths": "deaths", "death": "deaths", "cases": "cases", "case": "cases"}


@dataclass(frozen=True)
class CauseList:
    """The causes asked for, in an order that does not depend on the file's."""

    causes: tuple[Cause, ...]
    parents: dict[str, str]
    """By label, also of causes that are not modelled but lie between those that are."""
    table: Table | None = None
    """The user's file, if the list is theirs."""
    rows: dict[str, int] | None = None

    @property
    def labels(self) -> list[str]:
        return [cause.label for cause in self.causes]

    def levels(self) -> list[list[str]]:
        """The causes in each level's total."""
        return [level_causes(self.labels, self.parents, level) for level in LEVELS]

    def modelled_parent(self, label: str) -> str:
        """The nearest modelled cause that contains one, or ""."""
        return next(
            (ancestor for ancestor in ancestors(label, self.parents) if ancestor in self.labels), ""
        )

    def error(self, cause: Cause, column: str, message: str, remedy: str) -> InputError:
        """An error at a cell of the user's file."""
        assert self.table is not None and self.rows is not None
        return self.table.error(message, remedy, row=self.rows[cause.label], column=column)


def default_causes() -> CauseList:
    parents = {cause.label: cause.parent for cause in DEFAULT_CAUSES if cause.parent}
    return CauseList(DEFAULT_CAUSES, parents)


def read_causes(table: Table, notes: Notes) -> CauseList:
    """A user's own list."""
    table.require("GBD_name", "acronym", "air_pollution", "physical_activity")
    names, labels = table.text("GBD_name"), table.text("acronym")
    pa = _curve_names(table, "physical_activity", "pa_acronym")
    ap = _curve_names(table, "air_pollution", "ap_acronym")
    fatal, parents = _has_curve_of_deaths(table, pa), _optional(table, "parent")
    causes: list[Cause] = []
    rows: dict[str, int] = {}
    for row, (name, label) in enumerate(zip(names, labels, strict=True)):
        if not (pa[row] or ap[row]):
            text = f"'{label or name}' has neither pathway switched on, so it is left out."
            notes.add("dropped", table.name, text, 1)
            continue
        if not name or not label or label in (*rows, ROAD_INJURIES):
            message = f"'{label}' is already taken." if name and label else "A name is missing."
            raise table.error(message, "Give each cause a GBD_name and its own acronym.", row=row)
        causes.append(Cause(label, name, parents[row] or None, pa[row], ap[row], bool(fatal[row])))
        rows[label] = row
    if not causes:
        raise table.error("It lists no cause with a pathway.", "Put a 1 under one of the two.")
    causes.sort(key=_usual_order)
    listing = CauseList(tuple(causes), {}, table, rows)
    _refuse_repeats(listing)
    return replace(listing, parents=_parents(listing, table.name, notes))


def _optional(table: Table, column: str) -> list[str]:
    return list(table.text(column)) if table.has(column) else [""] * len(table)


def _curve_names(table: Table, switch: str, column: str) -> list[str | None]:
    on, names = table.labels(switch, _SWITCH, missing_ok=True) == "on", _optional(table, column)
    for row in np.flatnonzero(on):
        if not names[row]:
            message = f"{switch} is 1, but there is no {column}."
            raise table.error(message, f"Name the curve, or set {switch} to 0.", row=int(row))
    return [name if used else None for name, used in zip(names, on, strict=True)]


def _has_curve_of_deaths(table: Table, pa_curves: list[str | None]) -> Bools:
    """By row. Only a cause with an activity curve needs an `outcome`, which chooses that curve."""
    active = np.array([curve is not None for curve in pa_curves], dtype=bool)
    fatal = np.zeros(len(table), dtype=bool)
    if active.any():
        table.require("outcome")
        fatal[active] = table.select(active).labels("outcome", _OUTCOMES) == "deaths"
    return fatal


def _usual_order(cause: Cause) -> tuple[int, str]:
    known = known_cause(cause.gbd_name, cause.label)
    return (DEFAULT_CAUSES.index(known) if known else len(DEFAULT_CAUSES), cause.label)


def _refuse_repeats(listing: CauseList) -> None:
    seen: dict[str, str] = {}
    for cause in listing.causes:
        if (first := seen.setdefault(plain_name(cause.gbd_name), cause.label)) != cause.label:
            message = f"'{cause.gbd_name}' is also the cause of '{first}', so would count twice."
            raise listing.error(cause, "GBD_name", message, "Keep one of the two rows.")


def _default_labels(known: dict[str, Cause | None]) -> dict[str, str]:
    """Each default label as the user's label for that cause, or else as one that is not theirs."""
    user_labels = {default.label: label for label, default in reversed(known.items()) if default}
    fallback_labels = {
        default.label: f"GBD {default.gbd_name}" if default.label in known else default.label
        for default in DEFAULT_CAUSES
    }
    return fallback_labels | user_labels


def _parents(listing: CauseList, source: str, notes: Notes) -> dict[str, str]:
    """The default nesting under the user's labels, with their own causes fitted in."""
    names = [cause.gbd_name for cause in listing.causes]
    known = {
        cause.label: known_cause(cause.gbd_name, cause.label, names) for cause in listing.causes
    }
    label = _default_labels(known)
    parents = {label[cause.label]: label[cause.parent] for cause in DEFAULT_CAUSES if cause.parent}
    choices, unplaced = label | {name: name for name in listing.labels}, []
    for cause in listing.causes:
        wholes = [
            other.label for other in listing.causes if is_share_of(cause.gbd_name, other.gbd_name)
        ]
        if cause.parent:
            if cause.parent not in choices:
                message = f"There is no cause '{cause.parent}'."
                raise listing.error(cause, "parent", message, suggest(cause.parent, choices))
            parents[cause.label] = choices[cause.parent]
        elif wholes:
            parents[cause.label] = wholes[0]
        elif default := known[cause.label]:
            if default.parent:
                parents[cause.label] = label[default.parent]
        elif container := containing_cause(cause.gbd_name):
            parents[cause.label] = label[container]
        else:
            parents[cause.label] = label[ALL_CAUSES]
            unplaced.append(cause.label)
    for cause in listing.causes:
        try:
            ancestors(cause.label, parents)
        except ValueError as error:
            raise listing.error(cause, "parent", str(error), "Correct the parent.") from None
    if unplaced:
        text = f"{listed(unplaced)}: taken to overlap no other cause but all causes, in the totals."
        notes.add("assumed", source, f"{text} If one does, add a 'parent' column.", len(unplaced))
    return parents


def match_burden(
    listing: CauseList, burden: Burden, source: str, notes: Notes
) -> tuple[CauseList, Floats]:
    """The causes that the GBD file has, and their deaths and any YLLs by cause and stratum."""
    names = list(map(plain_name, burden.causes))
    given = [measure for measure in (burden.deaths, burden.ylls) if measure is not None]
    measures = np.stack(given).reshape(len(given), len(names), -1)
    problems, found, absent, used = Problems(), {}, [], {burden.road_injuries}
    for cause in listing.causes:
        whole = plain_name(cause.gbd_name) in names
        parts = {cause.gbd_name: 1.0} if whole else parts_of(cause.gbd_name)
        rows = {
            part: _row(part, names, burden, source) for part in parts if plain_name(part) in names
        }
        used |= {*rows.values()}
        if rows:
            found[cause] = sum(parts[part] * measures[:, row] for part, row in rows.items())
            if lacking := [part for part in parts if part not in rows]:
                text = f"{cause.label} is too low, as these parts have no rows: {listed(lacking)}."
                notes.add("warning", source, text, len(lacking))
        elif listing.table is None:
            absent.append(cause.label)
        else:
            close = nearest(cause.gbd_name, burden.causes)
            remedy = f"Did you mean '{close}'?" if close else "Add its rows, or remove this one."
            message = f"{source} has no rows for '{cause.gbd_name}'."
            problems.add(listing.error(cause, "GBD_name", message, remedy))
    problems.raise_any()
    if not found:
        message = f"It has none of the modelled diseases, only {listed(burden.causes, most=5)}."
        raise InputError(source, message, "Download more causes, such as All causes and Stroke.")
    _warn_of_missing_edges(
        [burden.causes[row] for row in used if row is not None], burden, source, notes
    )
    if absent:
        text = f"It has no rows for these causes, which are left out: {listed(absent, most=20)}."
        notes.add("dropped", source, text, len(absent))
    return replace(listing, causes=tuple(found)), np.stack(list(found.values()), axis=1)


def _warn_of_missing_edges(used: list[str], burden: Burden, source: str, notes: Notes) -> None:
    if names := [name for name in burden.cut_short if name in used and not _ONE_SEX.search(name)]:
        text = (
            f"It lacks the rows of a sex, or of the youngest or oldest ages, for {listed(names)}."
        )
        remedy = "Their burden there is taken as 0. Download both sexes at every modelled age."
        notes.add("warning", source, f"{text} {remedy}", len(names))


def _row(name: str, names: list[str], burden: Burden, source: str) -> int:
    rows = [row for row, candidate in enumerate(names) if candidate == plain_name(name)]
    if len(rows) > 1:
        message = f"These are one cause: {listed(burden.causes[row] for row in rows)}."
        raise InputError(source, message, "Pick the rows of one of them with `where`.")
    return rows[0]
