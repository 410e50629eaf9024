"""Queries of a stored variable, summed within each draw: its draws, or their statistics."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING, NamedTuple

import numpy as np
from numpy.typing import ArrayLike

from model_core.arrays import Floats, Ints
from pipeline.answers.selection import By, Selection, Where, among_totals, select
from pipeline.answers.summary import summarise_blocks
from pipeline.base.errors import warn
from pipeline.base.layout import Headline, Label
from pipeline.store.catalogue import STATISTICS
from pipeline.store.reader import StoreReader

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr


class Statistics(NamedTuple):
    """The answer to a query, for what can do without pandas, which is slow to import."""

    selection: Selection
    values: Floats
    """As (statistic, row)."""

    def column(self, statistic: str) -> Floats:
        return self.values[STATISTICS.index(statistic)]

    def rows(self) -> Iterator[tuple[tuple[Label, ...], dict[str, float]]]:
        """Each row's labels, and its statistics by name."""
        for labels, row in zip(self.selection.rows(), self.values.T.tolist(), strict=True):
            named = dict(zip(STATISTICS, row, strict=True))
            yield labels, named | {"draws": int(named["draws"])}


def read_selection(reader: StoreReader, selection: Selection) -> tuple[Ints, Floats]:
    """The indices of the intact draws, and their values as (draw, kept dimensions)."""
    blocks = ((index, selection.apply(block)) for index, block in reader.read(selection.variable))
    index, values = zip(*blocks, strict=True)
    return np.concatenate(index), np.concatenate(values)


def selected_draws(
    reader: StoreReader,
    variable: str,
    by: By = None,
    where: Where = None,
    *,
    incremental: bool = False,
) -> xr.DataArray:
    """What `Results.draws` gives."""
    import xarray as xr

    selection = select(reader.layout.outputs, variable, by, where, incremental)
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
) -> pd.DataFrame:
    """What `Results.query` gives."""
    import pandas as pd

    selection = select(reader.layout.outputs, variable, by, where, incremental)
    table = pd.DataFrame(query_statistics(reader, selection).values.T, columns=list(STATISTICS))
    labels = pd.DataFrame(selection.rows(), columns=list(selection.labels))
    return pd.concat([labels, table.astype({"draws": int})], axis=1)


def query_statistics(reader: StoreReader, selection: Selection) -> Statistics:
    used: list[Ints] = []

    def values() -> Iterator[Floats]:
        for index, block in reader.read(selection.variable):
            used.append(index)
            yield selection.apply(block)

    found = summarise_blocks(
        values(), selection.shape, lambda: reader.dependence(np.concatenate(used))
    )
    statistics = Statistics(selection, found.reshape(len(STATISTICS), -1))
    draws = statistics.column("draws")
    if partial := np.count_nonzero((draws > 0) & (draws < sum(map(len, used)))):
        paired = selection.reference is not None
        remedy = "" if paired else ": `incremental=True` compares scenarios within each draw"
        warn(
            f"{selection.variable}: In {partial:,} of {len(draws):,} rows some draws are not "
            "finite numbers, and are left out. The column `draws` counts those that were used. "
            f"Rows that rest on different draws cannot be compared{remedy}."
        )
    return statistics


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
