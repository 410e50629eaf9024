"""Prints to standard output: lines of text, aligned tables, CSV and JSON."""

from __future__ import annotations

import csv
import json
import math
import re
import sys
from collections.abc import Collection, Iterable, Sequence
from typing import TYPE_CHECKING, Any

from pipeline.cli.options import Format

if TYPE_CHECKING:
    import pandas as pd

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")


def print_line(text: str = "", style: str | None = None) -> None:
    from pipeline.base.terminal import console, printable

    console().print(printable(text), style=style)


def print_table(
    headers: Sequence[str], rows: Iterable[Sequence[object]], right: Collection[int] = ()
) -> None:
    """Aligned columns; those at the positions in `right` are numbers. No cell is ever cut short."""
    from rich.cells import cell_len

    from pipeline.base.terminal import printable

    lines = [[printable(cell).replace("\n", " ") for cell in row] for row in (headers, *rows)]
    widths = [max(map(cell_len, column)) for column in zip(*lines, strict=True)]

    def aligned(line: list[str]) -> str:
        gaps = [" " * (width - cell_len(cell)) for cell, width in zip(line, widths, strict=True)]
        cells = (
            gap + cell if position in right else cell + gap
            for position, (cell, gap) in enumerate(zip(line, gaps, strict=True))
        )
        return f"  {'  '.join(cells)}".rstrip()

    print_line(aligned(lines[0]), "underline" if sys.stdout.isatty() else None)
    sys.stdout.writelines(f"{aligned(line)}\n" for line in lines[1:])


def print_frame(frame: pd.DataFrame, form: Format) -> None:
    """A DataFrame's columns. CSV and JSON keep every digit."""
    headers = [str(name) for name in frame.columns]
    rows = list(zip(*(frame.iloc[:, at].tolist() for at in range(len(headers))), strict=True))
    if form is Format.csv:
        writer = csv.writer(sys.stdout, lineterminator="\n")
        writer.writerows([_csv_cell(cell) for cell in row] for row in (headers, *rows))
    elif form is Format.json:
        records = [dict(zip(headers, map(_json_value, row), strict=True)) for row in rows]
        print(json.dumps(records, indent=1))
    else:
        from pipeline.base.figures import figure

        numbers = [at for at, kind in enumerate(frame.dtypes) if kind.kind in "fi"]
        cells = (
            [figure(cell) if isinstance(cell, float) else cell for cell in row] for row in rows
        )
        print_table(headers, cells, numbers)


def _csv_cell(cell: Any) -> Any:
    """An apostrophe keeps a spreadsheet from running a label as a formula."""
    from pipeline.base.terminal import printable

    if not isinstance(cell, str):
        return "" if isinstance(cell, float) and math.isnan(cell) else cell
    is_formula = _FORMULA.match(cell) and not _NUMBER.fullmatch(cell)
    return "'" * bool(is_formula) + printable(cell)


def _json_value(cell: Any) -> Any:
    return None if isinstance(cell, float) and not math.isfinite(cell) else cell
