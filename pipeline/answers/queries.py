"""Queries of a stored variable, summed within each draw: its draws, or their statistics."""

from __future__ import annotations

from collections.abc import Iterator
from typing import TYPE_CHECKING

import numpy as np

from model_core.arrays import Floats, Ints
from pipeline.answers.selection import By, Where, select
from pipeline.answers.summary import summarise_blocks
from pipeline.base.errors import warn
from pipeline.base.layout import Headline
from pipeline.store.catalogue import STATISTICS
from pipeline.store.reader import StoreReader

if TYPE_CHECKING:
    import pandas as pd
    import xarray as xr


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
    blocks = ((index, selection.apply(block)) for index, block in reader.read(variable))
    index, values = zip(*blocks, strict=True)
    about = reader.layout.outputs.variables[variable]
    labels = {dim: list(kept) for dim, kept in selection.labels.items()}
    return xr.DataArray(
        np.concatenate(values),
        {"draw": np.concatenate(index), **labels},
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
    used: list[Ints] = []

    def values() -> Iterator[Floats]:
        for index, block in reader.read(variable):
            used.append(index)
            yield selection.apply(block)

    statistics = summarise_blocks(
        values(), selection.shape, lambda: reader.dependence(np.concatenate(used))
    ).reshape(len(STATISTICS), -1)
    table = pd.DataFrame(statistics.T, columns=list(STATISTICS)).astype({"draws": int})
    if partial := int(table["draws"].between(1, sum(map(len, used)) - 1).sum()):
        remedy = "" if incremental else ": `incremental=True` compares scenarios within each draw"
        warn(
            f"{variable}: In {partial:,} of {len(table):,} rows some draws are not finite "
            "numbers, and are left out. The column `draws` counts those that were used. "
            f"Rows that rest on different draws cannot be compared{remedy}."
        )
    labels = pd.DataFrame(selection.rows(), columns=list(selection.labels))
    return pd.concat([labels, table], axis=1)


def headline_table(reader: StoreReader, headline: Headline) -> pd.DataFrame:
    """Its query: from the stored summary if that is of every draw, so that none need be read."""
    import pandas as pd

    outputs, name = reader.layout.outputs, headline.variable
    stored = reader.blocks.arrays.read(reader.blocks.catalogue.summaries[name, True])
    if (
        reader.status != "complete"
        or not (stored[STATISTICS.index("draws")] == reader.requested).all()
    ):
        return statistics_table(reader, name, where=headline.featured)
    picked = [
        outputs.dimensions[dim].labels.index(headline.featured[dim])
        if dim in headline.featured
        else slice(None)
        for dim in outputs.unsummable(name)
    ]
    selection = select(outputs, name, None, headline.featured)
    labels = pd.DataFrame(selection.rows(), columns=list(selection.labels))
    statistics = stored[:, *picked].reshape(len(STATISTICS), -1).T
    return pd.concat([labels, pd.DataFrame(statistics, columns=list(STATISTICS))], axis=1)


def uses_fewer_draws(reader: StoreReader, table: pd.DataFrame) -> bool:
    """Whether some row of a query leaves out draws that finished, so that each needs its count."""
    return reader.requested > 1 and bool(table["draws"].min() < len(reader.completed))
