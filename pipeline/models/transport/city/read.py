"""Reading a city's five files together, so that all their problems are reported at once."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from model_core.values import SEXES
from pipeline.base.errors import Problems
from pipeline.models.transport.city.activity import read_activity
from pipeline.models.transport.city.casualties import SEVERITY
from pipeline.models.transport.city.cells import ACTIVITY, Log, activity_columns
from pipeline.models.transport.city.gbd import read_gbd
from pipeline.models.transport.city.gbd_rows import read_extract
from pipeline.models.transport.city.injuries import at_modelled_ages, read_injuries
from pipeline.models.transport.city.population import read_population
from pipeline.models.transport.city.records import City, Injuries, Population
from pipeline.models.transport.city.sources import (
    SurveySource,
    open_survey,
    warn_of_unknown_columns,
)
from pipeline.models.transport.city.survey import read_survey
from pipeline.tables.table import Table
from pipeline.workflow.context import Context
from pipeline.workflow.table_keys import TableSource, file_name

_OF_INJURIES = (
    *("cas_mode", "strike_mode", "cas_age", "cas_sex", "cas_gender"),
    *("count", "severity", "year", "weight"),
)


def read_city(
    context: Context,
    *,
    trips: SurveySource,
    injuries: TableSource,
    gbd: TableSource,
    population: TableSource,
    pa: TableSource | None,
    age_range: tuple[int, int],
    speeds: Mapping[str, float],
    age_bands: Sequence[int] | None = None,
    pa_age_bands: Sequence[int] | None = None,
) -> City:
    """The city whose files a workflow names under `inputs`. `speeds` lists the known modes."""
    notes = context.notes

    def table(key: str, source: TableSource, values: str) -> Table:
        return context.table(source, ("inputs", key), values=values)

    problems, survey = Problems(), None
    # If the population cannot be read, one wide band lets the other files be checked all the same.
    bands = stand_in = _one_band(age_range)
    with problems.gather():
        bands = read_population(
            table("population", population, "population"), age_range, notes, age_bands
        )
    with problems.gather():
        survey = open_survey(context, trips, ("inputs", "trips"))
        people, baseline = read_survey(survey, bands, speeds, notes)
    with problems.gather():
        deaths = _read_injuries(context, injuries, bands, speeds)
    with problems.gather():
        per = None if isinstance(gbd, str) else gbd.per
        extract = table("gbd", _without(gbd, "per"), "val")
        if bands is stand_in:
            read_extract(extract, Log(extract.name, notes, extract.line_word), per)
        else:
            burden = read_gbd(extract, bands, notes, per)
    with problems.gather():
        _check_age_bands(context, None if bands is stand_in else pa_age_bands, bands)
    donors = None
    needs_donors = bool(pa)  # All that can be said if the trips cannot be read.
    with problems.gather():
        if survey is not None:
            listing = survey.trips if survey.people is None else survey.people
            needs_donors = _needs_donors(context, listing, file_name(pa) if pa else None)
    with problems.gather():
        if pa and needs_donors:
            bounds = pa_age_bands if len(pa_age_bands or ()) == len(bands.labels) else None
            donors = read_activity(table("pa", pa, ACTIVITY), bands, bounds, notes)
    problems.raise_any()
    deaths = at_modelled_ages(deaths, burden, bands, Log(file_name(injuries), notes))
    return City(bands, people, baseline, deaths, burden, donors)


def _without(source: TableSource, *keys: str) -> TableSource:
    """Less some keys, which the caller applies itself."""
    return source if isinstance(source, str) else source.model_copy(update=dict.fromkeys(keys))


def _read_injuries(
    context: Context, source: TableSource, bands: Population, modes: Mapping[str, float]
) -> Injuries:
    at, scale, all_severities = ("inputs", "injuries"), 1.0, None
    table = context.table(_without(source, "per", "times"), at, values="count")
    warn_of_unknown_columns(context, source, at, _OF_INJURIES)
    if not isinstance(source, str):
        scale, where = (source.times or 1) / (source.per or 1), source.where or {}
        others = {header: labels for header, labels in where.items() if not SEVERITY.fits(header)}
        if len(others) < len(where):
            whole = source.model_copy(update={"where": others, "per": None, "times": None})
            all_severities = context.table(whole, at, values="count")
    return read_injuries(
        table, bands, context.notes, modes, scale=scale, all_severities=all_severities
    )


def _needs_donors(context: Context, trips: Table, pa: str | None) -> bool:
    carried = bool(activity_columns(trips))
    if carried and pa:
        context.notes.add("warning", pa, f"It is not used, as {trips.name} holds activity itself.")
    if not carried and not pa:
        message = f"There is no 'pa' file, and {trips.name} has no column '{ACTIVITY}'."
        raise context.error(("inputs",), message, "Give one of the two.")
    return not carried


def _one_band(age_range: tuple[int, int]) -> Population:
    first, last = age_range
    counts = np.ones((len(SEXES), 1))
    return Population((f"{first}-{last}",), np.array([first]), np.array([last]), counts)


def _check_age_bands(
    context: Context, bounds: Sequence[int] | None, population: Population
) -> None:
    if bounds is None:
        return
    if len(bounds) != len(population.labels) or list(bounds) != sorted(set(bounds)):
        raise context.error(
            ("settings", "pa_age_bands"),
            f"It must give one rising lower bound for each band: {', '.join(population.labels)}.",
            f"Write it like {population.first_age.tolist()}, or leave it out.",
        )
