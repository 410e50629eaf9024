"""Queries of a stored variable, summed within each draw: its draws, or their statistics."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from model_core.arrays import Floats, Ints
from pipeline.answers.selection import By, Reference, Selection, Where, among_totals, select
from pipeline.answers.summary import summarise_blocks
from pipeline.base.errors import warn
from pipeline.base.layout import Headline, Label
from pipeline.store.catalogue import STATISTICS
from pipeline.store.reader import StoreReader

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr

ABOVE_ZERO = "share_above_0"


class Statistics(NamedTuple):
    """The answer to a query, for what can do without pandas, which is slow to import."""

    selection: Selection
    values: Floats
    """As (statistic, row)."""
    above_zero: Floats | None = None
    """For differences: in each row, the share of its finite draws that are above 0."""

    def column(self, statistic: str) -> Floats:
        return self.values[STATISTICS.index(statistic)]

    def rows(self) -> Iterator[tuple[tuple[Label, ...], dict[str, float]]]:
        """Each row's labels, and its statistics by name."""
        for place, labels in enumerate(self.selection.rows()):
            named = dict(zip(STATISTICS, self.values[:, place].tolist(), strict=True))
            if self.above_zero is not None:
                named[ABOVE_ZERO] = float(self.above_zero[place])
            yield labels, named | {"draws": int(named["draws"])}


def _selected_blocks(reader: StoreReader, selection: Selection) -> Iterator[tuple[Ints, Floats]]:
    if selection.caution:
        warn(f"{selection.variable}: {selection.caution}")
    return ((index, selection.apply(block)) for index, block in reader.read(selection.variable))


def read_selection(reader: StoreReader, selection: Selection) -> tuple[Ints, Floats]:
    """The indices of the intact draws, and their values as (draw, kept dimensions)."""
    index, values = zip(*_selected_blocks(reader, selection), strict=True)
    return np.concatenate(index), np.concatenate(values)


def selected_draws(
    reader: StoreReader,
    variable: str,
    by: By = None,
    where: Where = None,
    *,
    incremental: bool = False,
    reference: Reference = None,
) -> xr.DataArray:
    """What `Results.draws` gives."""
    import xarray as xr

    selection = select(reader.layout.outputs, variable, by, where, incremental, reference)
    index, values = read_selection(reader, selection)
    about = reader.layout.outputs.variables[variable]
    labels = {dim: list(kept) for dim, kept in selection.labels.items()}
    return xr.DataArray(
        values,
        {"draw": index, **labels},
        ("draw", *labels),
        variable,
        {"long_name": about.long_name, "units": about.units},
    )


def statistics_table(
    reader: StoreReader,
    variable: str,
    by: By = None,
    where: Where = None,
    *,
    incremental: bool = False,
    reference: Reference = None,
) -> pd.DataFrame:
    """What `Results.query` gives."""
    import pandas as pd

    selection = select(reader.layout.outputs, variable, by, where, incremental, reference)
    statistics = query_statistics(reader, selection)
    table = pd.DataFrame(statistics.values.T, columns=list(STATISTICS))
    if reference is not None:
        table[ABOVE_ZERO] = statistics.above_zero
    labels = pd.DataFrame(selection.rows(), columns=list(selection.labels))
    return pd.concat([labels, table.astype({"draws": int})], axis=1)


def query_statistics(reader: StoreReader, selection: Selection) -> Statistics:
    used: list[Ints] = []
    above = np.zeros(selection.shape)

    def values() -> Iterator[Floats]:
        for index, selected in _selected_blocks(reader, selection):
            used.append(index)
            if selection.subtracted:
                above[...] += ((selected > 0) & (selected < np.inf)).sum(axis=0)
            yield selected

    found = summarise_blocks(
        values(), selection.shape, lambda: reader.dependence(np.concatenate(used))
    )
    statistics = Statistics(selection, found.reshape(len(STATISTICS), -1))
    draws = statistics.column("draws")
    if partial := np.count_nonzero((draws > 0) & (draws < sum(map(len, used)))):
        paired = bool(selection.subtracted)
        remedy = "" if paired else ": `incremental=True` compares scenarios within each draw"
        warn(
            f"{selection.variable}: In {partial:,} of {len(draws):,} rows some draws are not "
            "finite numbers, and are left out. The column `draws` counts those that were used. "
            f"Rows that rest on different draws cannot be compared{remedy}."
        )
    if not selection.subtracted:
        return statistics
    return statistics._replace(above_zero=above.ravel() / np.where(draws, draws, np.nan))


def headline_statistics(reader: StoreReader, headline: Headline) -> Statistics:
    """Its query: from the stored summary if that is of every draw, so that none need be read."""
    outputs, name = reader.layout.outputs, headline.variable
    selection = select(outputs, name, None, headline.featured)
    stored = reader.blocks.arrays.read(reader.blocks.catalogue.summaries[name, True])
    if (
        reader.status != "complete"
        or not (stored[STATISTICS.index("draws")] == reader.requested).all()
    ):
        return query_statistics(reader, selection)
    picked = stored[:, *among_totals(outputs, name, headline.featured)]
    return Statistics(selection, picked.reshape(len(STATISTICS), -1))


def uses_fewer_draws(reader: StoreReader, draws: ArrayLike) -> bool:
    """Whether some row of a query leaves out draws that finished, so that each needs its count."""
    return reader.requested > 1 and bool(np.min(draws) < len(reader.completed))
