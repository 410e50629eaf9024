"""`healthsweep query`: lists a store's variables, or prints the statistics of one."""

from __future__ import annotations

from typing import TYPE_CHECKING, Annotated

import typer

from pipeline.base.errors import InputError, listed
from pipeline.base.terminal import print_line, print_table
from pipeline.cli import options
from pipeline.cli.options import Format
from pipeline.cli.printing import print_frame

if TYPE_CHECKING:
    import pandas as pd

    from pipeline.base.layout import Label
    from pipeline.store.reader import StoreReader

_HEADERS = {
    "mean": "mean",
    "sd": "sd",
    "q025": "2.5%",
    "median": "median",
    "q975": "97.5%",
    "mean_se": "se of mean",
}
_DIGITS = 4


def query(
    store: options.Store,
    variable: Annotated[
        str | None, typer.Argument(metavar="[VARIABLE]", help="Left out: list the variables.")
    ] = None,
    by: options.By = None,
    where: options.Where = None,
    incremental: Annotated[
        bool, typer.Option("--incremental", help="Differences from the baseline, within each draw.")
    ] = False,
    form: options.FormatOption = Format.table,
    reference: Annotated[
        str | None,
        options.option("--reference", "SCENARIO|DIM=LABEL", "Subtract this one, within each draw."),
    ] = None,
) -> None:
    """Summarise a variable over the draws.

    It is summed within each draw over every dimension that adds and is not in --by. Dimensions
    that do not add, such as scenario, stay as rows.
    """
    from pipeline.answers.queries import statistics_table
    from pipeline.answers.selection import subtracted_labels
    from pipeline.store.reader import open_store

    reader = open_store(store)
    if variable is None:
        if by or where or incremental or reference:
            remedy = f"Name one of: {listed(reader.layout.outputs.variables)}."
            raise InputError(
                "--by, --where, --incremental and --reference", "They need a variable.", remedy
            )
        _list_variables(reader, form)
        return
    picked = options.parse_where(where)
    table = statistics_table(
        reader, variable, options.parse_by(by), picked, incremental=incremental, reference=reference
    )
    if form is Format.table:
        subtracted = subtracted_labels(reader.layout.outputs, variable, incremental, reference)
        _print_statistics(reader, variable, picked, table, subtracted)
    else:
        print_frame(table, form)


def _list_variables(reader: StoreReader, form: Format) -> None:
    import pandas as pd

    outputs = reader.layout.outputs
    rows = [
        (name, variable.units, ", ".join(outputs.dims(name)), variable.long_name)
        for name, variable in outputs.variables.items()
    ]
    print_frame(pd.DataFrame(rows, columns=["variable", "units", "dimensions", "meaning"]), form)
    if form is Format.table:
        print_line()
        dimensions = (
            (name, "yes" if dimension.adds else "no", listed(dimension.labels, most=8))
            for name, dimension in outputs.dimensions.items()
        )
        print_table(("dimension", "adds", "labels"), dimensions)


def _print_statistics(
    reader: StoreReader,
    variable: str,
    picked: dict[str, list[str]],
    table: pd.DataFrame,
    subtracted: dict[str, Label],
) -> None:
    from pipeline.answers.queries import ABOVE_ZERO, uses_fewer_draws
    from pipeline.base.figures import figure
    from pipeline.report.words import interval_scale, percent
    from pipeline.store.catalogue import STATISTICS

    outputs = reader.layout.outputs
    about, has_shares = outputs.variables[variable], table.columns[-1] == ABOVE_ZERO
    count = len(table.columns) - len(STATISTICS) - has_shares
    labels, statistics = table.iloc[:, :count], table.iloc[:, count:]
    kept, draws = list(labels.columns), int(statistics["draws"].max())
    parts = [f"{dim} {listed(wanted)}" for dim, wanted in picked.items() if dim not in kept]
    if summed := [dim for dim in outputs.dims(variable) if dim not in (*kept, *picked)]:
        parts.append(f"summed over {listed(summed)}")
    parts += [
        f"minus {dim} {label}".replace("minus scenario ", "minus ")
        for dim, label in subtracted.items()
    ]
    counted = uses_fewer_draws(reader, statistics["draws"])
    bound = "up to " * (statistics["draws"].nunique() > 1)
    parts.append(bound + reader.design.rows_in_words(draws))
    print_line(f"{about.titled}: {'; '.join(parts)}", "bold")
    shown = _HEADERS if reader.requested > 1 else {"mean": "value"}
    rows, has_shares = [], has_shares and reader.requested > 1
    for row_labels, figures in zip(
        labels.to_numpy(object), statistics.to_dict("records"), strict=True
    ):
        scale = interval_scale(figures["q025"], figures["q975"], _DIGITS) or None
        cells = (
            figure(figures[name], 2) if name == "mean_se" else figure(figures[name], _DIGITS, scale)
            for name in shown
        )
        shares = [percent(figures[ABOVE_ZERO])] if has_shares else []
        rows.append([*row_labels, *cells, *shares, *[f"{figures['draws']:,}"] * counted])
    headers = [*kept, *shown.values(), *["above 0"] * has_shares, *["draws"] * counted]
    print_table(headers, rows, right=range(count, len(headers)))
