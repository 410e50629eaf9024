"""Reading a city's five files together, so that all their problems are reported at once."""

from __future__ import annotations

from collections.abc import Mapping, Sequence

import numpy as np

from model_core.values import SEXES
from pipeline.base.errors import Problems
from pipeline.models.transport.city.activity import read_activity
from pipeline.models.transport.city.cells import ACTIVITY, Log, activity_columns
from pipeline.models.transport.city.gbd import read_gbd
from pipeline.models.transport.city.gbd_rows import read_extract
from pipeline.models.transport.city.injuries import at_modelled_ages, read_injuries
from pipeline.models.transport.city.population import read_population
from pipeline.models.transport.city.records import City, Population
from pipeline.models.transport.city.survey import read_survey
from pipeline.tables.table import Table
from pipeline.workflow.context import Context


def read_city(
    context: Context,
    *,
    trips: str,
    injuries: str,
    gbd: str,
    population: str,
    pa: str | None,
    age_range: tuple[int, int],
    speeds: Mapping[str, float],
    pa_age_bands: Sequence[int] | None = None,
) -> City:
    """The city whose files a workflow names under `inputs`. `speeds` lists the known modes."""
    notes = context.notes

    def table(key: str, written: str) -> Table:
        return context.table(written, ("inputs", key))

    problems = Problems()
    # If the population cannot be read, one wide band lets the other files be checked all the same.
    bands = stand_in = _one_band(age_range)
    with problems.gather():
        bands = read_population(table("population", population), age_range, notes)
    with problems.gather():
        people, baseline = read_survey(table("trips", trips), bands, speeds, notes)
    with problems.gather():
        deaths = read_injuries(table("injuries", injuries), bands, notes, speeds)
    with problems.gather():
        if bands is stand_in:
            read_extract(extract := table("gbd", gbd), Log(gbd, notes, extract.line_word))
        else:
            burden = read_gbd(table("gbd", gbd), bands, notes)
    with problems.gather():
        _check_age_bands(context, None if bands is stand_in else pa_age_bands, bands)
    donors = None
    needs_donors = bool(pa)  # All that can be said if the trips cannot be read.
    with problems.gather():
        needs_donors = _needs_donors(context, table("trips", trips), pa)
    with problems.gather():
        if pa and needs_donors:
            bounds = pa_age_bands if len(pa_age_bands or ()) == len(bands.labels) else None
            donors = read_activity(table("pa", pa), bands, bounds, notes)
    problems.raise_any()
    deaths = at_modelled_ages(deaths, burden, bands, Log(injuries, notes))
    return City(bands, people, baseline, deaths, burden, donors)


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
