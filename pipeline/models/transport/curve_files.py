"""Reading dose-response tables and IER samples."""

from __future__ import annotations

import math
import re
from collections.abc import Mapping
from dataclasses import dataclass

import numpy as np

from model_core.arrays import Floats
from model_core.dose_response import AGE_GROUPS, ALL_AGES, Curve, IerCurve, curve_from_rows
from model_core.dose_response.ier import FEWEST_SAMPLES
from pipeline.base.errors import listed
from pipeline.base.notes import Notes
from pipeline.models.transport.city.remedies import require_columns
from pipeline.plausible import travel
from pipeline.tables.roles import Role
from pipeline.tables.table import Table
from pipeline.workflow.context import Context
from pipeline.workflow.table_keys import TableSource, file_name

_TABLE_ENDING = re.compile(r"\.(csv|tsv|xlsx|parquet)(\.gz)?$", re.IGNORECASE)
_SAME_CURVE = {"t2d": "t2_dm"}
_KEY = Role(
    "a key", "(.*_)?(sex|gender|age|cause|disease|outcome|measure|year|region|location)(_.*)?"
)
_ANOTHER_KEY = Role("a key", "(.*_)?(sex|gender|outcome|measure|year|region|location)(_.*)?")
_ONE_CURVE = "All rows count as one curve. Pick those of one with `where`."


def curve_key(name: str) -> str:
    """The form in which two names of one curve are equal."""
    key = name.casefold().replace("\u2019", "'")
    return _SAME_CURVE.get(key, key)


@dataclass(frozen=True)
class Folder:
    """A folder of tables, of which only those asked for are read."""

    context: Context
    key: str
    source: TableSource
    """Its `file` is the folder, and its other keys hold for every curve in it."""
    files: Mapping[str, str]
    """File names by their `curve_key`, which has no ending."""

    @classmethod
    def open(cls, context: Context, key: str, source: TableSource) -> Folder:
        path = context.path(file_name(source), ("inputs", key))
        if not path.is_dir():
            message = f"'{path}' is not a folder."
            raise context.error(("inputs", key), message, "Give the folder that holds the tables.")
        names = sorted((file.name for file in path.glob("*")), reverse=True)
        tables = [name for name in names if _TABLE_ENDING.search(name)]
        if not tables:
            message = f"'{path}' holds no table."
            raise context.error(("inputs", key), message, "Give the folder that holds the tables.")
        files = {curve_key(_TABLE_ENDING.sub("", name)): name for name in tables}
        return cls(context, key, source, files)

    def _path(self, name: str) -> str:
        folder = file_name(self.source).replace("\\", "/").rstrip("/")
        return f"{folder}/{self.files[name]}"

    def table(self, name: str) -> Table:
        """One that is not a curve."""
        return self.context.table(self._path(name), ("inputs", self.key))

    def curve(self, name: str) -> Curve:
        source, path = self.source, self._path(name)
        source = path if isinstance(source, str) else source.model_copy(update={"file": path})
        table = self.context.table(source, ("inputs", self.key))
        curve = read_curve(table, "MET-hours" if self.key == "pa_curves" else None)
        _check_curve(curve, self.key == "pa_curves", table.name, self.context.notes)
        return curve


def _check_curve(curve: Curve, of_activity: bool, source: str, notes: Notes) -> None:
    quantity = travel.ACTIVITY_DOSE if of_activity else travel.PM25_DOSE
    quantity.check(curve.end, source, notes, "Its last dose")
    risks = curve.interval(curve.doses)[0]
    furthest = float(risks[abs(np.log(risks)).argmax()])
    travel.RELATIVE_RISK.check(furthest, source, notes, "An RR")
    if not np.ptp(risks):
        notes.add("warning", source, "Its RR is the same at every dose, so it has no effect.")


def read_curve(table: Table, unit: str | None = None) -> Curve:
    """A table of dose, RR, lb and ub."""
    require_columns(table, "dose", "RR", "lb", "ub")
    table.warn_if_unread(_KEY, _ONE_CURVE)
    risks = [_positive(table, column, "relative risk") for column in ("RR", "lb", "ub")]
    doses = table.numbers("dose", low=0, unit=unit)
    if not doses.any():
        raise table.error("It has no dose above 0.", "Give the curve's rows.")
    return curve_from_rows(doses, *risks)


def _positive(table: Table, column: str, what: str) -> Floats:
    values = table.numbers(column)
    for row in np.flatnonzero(values <= 0)[:1]:
        message = f"A {what} must be above 0, not {values[row]:g}."
        raise table.error(message, "Correct the cell.", row=int(row), column=column)
    return values


def read_percentile_cap(table: Table, curve: str, kind: str) -> float:
    """The cell of drpa's table of 75th percentiles for a curve and its kind of outcome."""
    rows = [row for row, name in enumerate(table.text("disease")) if curve_key(name) == curve]
    caps = set(table.numbers(kind, missing_ok=True, low=0)[rows]) if table.has(kind) else set()
    if len(caps) != 1 or math.isnan(cap := caps.pop()):
        message = f"It does not have exactly one '{kind}' value for '{curve}'."
        raise table.error(message, "Give it one, or choose another settings.pa_cap.")
    return float(cap)


def read_ier(table: Table) -> dict[str, dict[int, IerCurve]]:
    """The samples of each curve, by its `curve_key` and age group."""
    require_columns(table, "cause_code", "age_code", "alpha", "beta", "gamma", "tmrel")
    table.warn_if_unread(_ANOTHER_KEY, _ONE_CURVE)
    shape = [_positive(table, column, "value") for column in ("alpha", "beta", "gamma")]
    values = np.array([*shape, table.numbers("tmrel", low=0)])
    ages = table.numbers("age_code")
    for row in np.flatnonzero(~np.isin(ages, (*AGE_GROUPS, ALL_AGES)))[:1]:
        message = f"{ages[row]:g} is no age code."
        remedy = "Use 25, 30, ..., 95, or 99 for all ages."
        raise table.error(message, remedy, row=int(row), column="age_code")
    codes, texts = table.coded("cause_code")
    keys = np.array([curve_key(text) for text in texts])
    # Ties are ranked in the order of the samples, which must not be that of the file's rows.
    numbers = table.numbers("draw") if table.has("draw") and table.is_numeric("draw") else ages
    curves: dict[str, dict[int, IerCurve]] = {}
    for key in sorted(set(keys.tolist())):
        of_cause = np.isin(codes, np.flatnonzero(keys == key))
        for age in np.unique(ages[of_cause]):
            rows = np.flatnonzero(of_cause & (ages == age))
            if 1 < len(rows) < FEWEST_SAMPLES:
                message = f"'{key}' at age code {age:g} has {len(rows)} rows."
                remedy = f"Give one row for a fixed curve, or at least {FEWEST_SAMPLES} samples."
                raise table.error(message, remedy, row=int(rows[0]))
            rows = rows[np.lexsort([*values[:, rows], numbers[rows]])]
            curves.setdefault(key, {})[int(age)] = IerCurve(*values[:, rows])
        if ALL_AGES in curves[key] and len(curves[key]) > 1:
            message = f"'{key}' has age code 99 among others: {listed(curves[key])}."
            raise table.error(message, "Give either one curve for all ages or one per age group.")
    return curves
