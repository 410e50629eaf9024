"""Choosing each cause's dose-response curves, from the user's files or the built-in ones."""

from __future__ import annotations

import math
import re
from collections.abc import Callable, Iterable, Mapping
from dataclasses import dataclass, replace
from functools import partial

from model_core import dose_response
from model_core.dose_response import AGE_GROUPS, ALL_AGES, Curve, IerCurve
from pipeline.base.errors import Problems, listed, suggest
from pipeline.models.transport.causes import CauseList
from pipeline.models.transport.curve_files import Folder, curve_key, read_ier, read_percentile_cap
from pipeline.models.transport.known_causes import DEFAULT_CAUSES, Cause
from pipeline.models.transport.schema import Schema
from pipeline.tables.files import split_part
from pipeline.workflow.context import Context
from pipeline.workflow.table_keys import TableSource, file_name

_PERCENTILES = "75p_diseases"
_KINDS = re.compile(r"-(fatal-and-non-fatal|non-fatal|fatal)$")
ByAge = Mapping[int, Curve] | Mapping[int, IerCurve]


@dataclass(frozen=True)
class CauseCurves:
    """By cause label. A cause that a pathway does not act on has no entry for it."""

    activity: dict[str, tuple[Curve, float]]
    """With the dose at which each is capped."""
    pollution: dict[str, ByAge]
    pollution_source: str


def choose_curves(
    listing: CauseList, workflow: Schema, context: Context
) -> tuple[CauseList, CauseCurves]:
    """The causes that have a curve, and their curves."""
    problems = Problems()
    with problems.gather():
        activity = _activity(listing, workflow, context)
    with problems.gather():
        pollution = _pollution(listing, workflow.inputs.ap_curves, context)
    problems.raise_any()
    kept = tuple(cause for cause in listing.causes if cause.label in {*activity, *pollution})
    if not kept:
        message = "No cause has a dose-response curve in these files."
        raise context.error(("inputs",), message, "Check pa_curves and ap_curves.")
    source = file_name(workflow.inputs.ap_curves or "inputs.ap_curves")
    return replace(listing, causes=kept), CauseCurves(activity, pollution, source)


def _activity(
    listing: CauseList, workflow: Schema, context: Context
) -> dict[str, tuple[Curve, float]]:
    source, setting = workflow.inputs.pa_curves, workflow.settings.pa_cap
    written = file_name(source) if source else None
    folder = Folder.open(context, "pa_curves", source) if source else None
    has_percentiles = folder is not None and _PERCENTILES in folder.files
    if setting is None:
        setting = "p75" if has_percentiles else "disease"
    elif setting == "p75" and not has_percentiles:
        message = f"p75 needs {_PERCENTILES}.csv in the folder inputs.pa_curves."
        raise context.error(("settings", "pa_cap"), message, "Add it, or use disease.")
    built_in = {} if folder else dose_response.activity_curves()
    names = {_KINDS.sub("", name) for name in folder.files} - {_PERCENTILES} if folder else built_in
    found, absent = {}, []
    for cause in (cause for cause in listing.causes if cause.pa_curve):
        name = curve_key(cause.pa_curve or "")
        kinds = ["fatal"] if cause.fatal else ["fatal-and-non-fatal", "non-fatal"]
        kinds = [kind for kind in kinds if folder and f"{name}-{kind}" in folder.files]
        if not (kinds or name in built_in):
            absent.append(cause)
            continue
        if setting == "p75" and folder:
            cap = read_percentile_cap(folder.table(_PERCENTILES), name, kinds[0])
        elif isinstance(setting, str):
            cap = math.inf if setting == "none" else dose_response.activity_threshold(name)
        else:
            cap = setting
        found[cause.label] = (folder.curve(f"{name}-{kinds[0]}") if folder else built_in[name], cap)
        if not folder:
            _note_other_outcome(cause, name, context)
    _report_absent(listing, absent, "pa", names, written, context)
    caps = f"capped by pa_cap: {setting if isinstance(setting, str) else format(setting, 'g')}"
    text = f"{len(found)} activity curves, {'read' if folder else 'built in'}, {caps}."
    context.notes.add("found", written or "inputs.pa_curves", text, len(found))
    return found


def _note_other_outcome(cause: Cause, name: str, context: Context) -> None:
    if any(default.pa_curve == name and default.fatal != cause.fatal for default in DEFAULT_CAUSES):
        kind = "all cases" if cause.fatal else "deaths"
        text = f"The built-in activity curve of {cause.label} is for {kind}, whatever its outcome."
        context.notes.add("assumed", "inputs.causes", text)


def _pollution(
    listing: CauseList, source: TableSource | None, context: Context
) -> dict[str, ByAge]:
    at, written = ("inputs", "ap_curves"), file_name(source) if source else None
    readers: dict[str, Callable[[], ByAge]]
    if source and _is_folder(file_name(source), context):
        readers, kind = _table_readers(Folder.open(context, "ap_curves", source)), "tables"
    else:
        curves = read_ier(context.table(source, at)) if source else dose_response.pollution_curves()
        readers = {name: by_age.copy for name, by_age in curves.items()}
        kind = "IER" if written else "built in"
    wanted = {cause: curve_key(cause.ap_curve) for cause in listing.causes if cause.ap_curve}
    found = {cause.label: readers[name]() for cause, name in wanted.items() if name in readers}
    absent = [cause for cause in wanted if cause.label not in found]
    _report_absent(listing, absent, "ap", readers, written, context)
    text = f"PM2.5 curves ({kind}) for {len(found)} causes."
    context.notes.add("found", written or "inputs.ap_curves", text, len(found))
    return found


def _is_folder(written: str, context: Context) -> bool:
    path, _ = split_part(written)
    return context.given(written) is None and context.path(path, ("inputs", "ap_curves")).is_dir()


def _table_readers(folder: Folder) -> dict[str, Callable[[], ByAge]]:
    files: dict[str, dict[int, str]] = {}
    for file in sorted(folder.files):
        name, _, age = file.rpartition("_")
        if age in map(str, AGE_GROUPS):
            files.setdefault(curve_key(name), {})[int(age)] = file
        else:
            files.setdefault(file, {})[ALL_AGES] = file

    def read(name: str) -> ByAge:
        if ALL_AGES in files[name] and len(files[name]) > 1:
            message = f"'{name}' has both one table for all ages and tables by age group."
            raise folder.context.error(("inputs", folder.key), message, "Remove one or the other.")
        return {age: folder.curve(file) for age, file in files[name].items()}

    return {name: partial(read, name) for name in files}


def _report_absent(
    listing: CauseList,
    absent: list[Cause],
    pathway: str,
    names: Iterable[str],
    written: str | None,
    context: Context,
) -> None:
    """Refuse a user's cause whose curve is not there. The default list just loses the pathway."""
    what = "activity" if pathway == "pa" else "PM2.5"
    if absent and listing.table is None:
        text = f"It has no curve for {listed((cause.label for cause in absent), most=20)}"
        context.notes.add(
            "dropped", written or "", f"{text}, so {what} has no effect there.", len(absent)
        )
        return
    problems = Problems()
    for cause in absent:
        name = (cause.pa_curve if pathway == "pa" else cause.ap_curve) or ""
        where = f"in {written}" if written else "built in"
        message, remedy = f"There is no {what} curve '{name}' {where}.", suggest(name, names)
        if curve_key(name) in names:
            kind = "fatal" if cause.fatal else "fatal-and-non-fatal"
            message = f"There is no table '{name}-{kind}.csv' {where}."
            remedy = "Add it, or change this cause's outcome."
        problems.add(listing.error(cause, f"{pathway}_acronym", message, remedy))
    problems.raise_any()
