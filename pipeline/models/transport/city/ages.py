"""Reading people's ages, which a survey or a police record may give in bands."""

from __future__ import annotations

import numpy as np

from model_core.arrays import Floats
from pipeline.base.errors import InputError, listed
from pipeline.models.transport.city.cells import OLD_AGE, Log, kind_by_share
from pipeline.models.transport.city.records import Population
from pipeline.models.transport.city.remedies import missing_labels, with_remedy
from pipeline.tables.ages import AgeBand, parse_age_band
from pipeline.tables.cells import MISSING
from pipeline.tables.table import Table

_MANY_ROWS = 0.2


def read_ages(table: Table, column: str, population: Population, log: Log) -> Floats:
    """Each row's age, or the middle of its band. NaN for a gap, or if there is no such column."""
    if not table.has(column):
        return np.full(len(table), np.nan)
    try:
        return table.numbers(column, missing_ok=True)
    except InputError:
        bands = filter(None, map(parse_age_band, table.distinct(column)))
        if all(band.first == band.last for band in bands):
            raise
    try:
        first, last = table.age_bands(column, skip=(*MISSING, "unknown"))
    except InputError as error:
        remedy = missing_labels(table, column)
        raise with_remedy(error, remedy) if remedy else error from None
    _note_bands(table, first, last, population, log)
    return np.floor((first + np.where(last == np.inf, np.maximum(first, OLD_AGE), last)) / 2)


def _note_bands(
    table: Table, first: Floats, last: Floats, population: Population, log: Log
) -> None:
    log.rows("assumed", table.lines[last > first], "Took the middle of the age band for {}")
    edges = np.append(
        population.first_age, [] if population.is_open else population.last_age[-1] + 1
    )
    cut = ((first[:, None] < edges) & (last[:, None] >= edges)).any(axis=1)
    text = "Its age bands straddle the ends of the modelled ones on {}"
    remedy = "Each counts where its middle is. Choose settings.age_range and age_bands to match."
    kind = kind_by_share(cut.mean(), "assumed", _MANY_ROWS)
    log.rows(kind, table.lines[cut], text, remedy=remedy)
    bands = sorted(map(AgeBand._make, np.unique(np.stack([first, last]).T[first >= 0], axis=0)))
    wide = [band for band in bands if band.last > band.first]
    if inside := [
        band
        for band in bands
        if band.first == band.last and any(low <= band.first <= high for low, high in wide)
    ]:
        text = f"It has single ages within its age bands ({listed(inside)}), read as years."
        log.say("warning", f"{text} If they are codes, give their ages under `labels`.")
