"""Prints a DataFrame to standard output: as an aligned table, CSV or JSON."""

from __future__ import annotations

import csv
import json
import math
import re
import sys
from typing import TYPE_CHECKING, Any

from pipeline.base.terminal import print_table, printable
from pipeline.cli.options import Format

if TYPE_CHECKING:
    import pandas as pd

_FORMULA = re.compile(r"\s*[=+\-@]|[\t\r]")
_NUMBER = re.compile(r"[-+]?(\d+\.?\d*|\.\d+)([eE][-+]?\d+)?")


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
    if not isinstance(cell, str):
        return "" if isinstance(cell, float) and math.isnan(cell) else cell
    is_formula = _FORMULA.match(cell) and not _NUMBER.fullmatch(cell)
    return "'" * bool(is_formula) + printable(cell)


def _json_value(cell: Any) -> Any:
    return None if isinstance(cell, float) and not math.isfinite(cell) else cell
