"""The workflow's `inputs`, as the DataFrames that the function is given."""

from __future__ import annotations

from collections import Counter
from typing import TYPE_CHECKING, Any

import numpy as np

from pipeline.base.errors import Problems
from pipeline.models.custom.schema import Schema
from pipeline.tables.table import Table, fold
from pipeline.tables.units import USUAL_UNITS
from pipeline.workflow.context import Context
from pipeline.workflow.table_keys import TableSource

if TYPE_CHECKING:
    import pandas as pd

_VALUE = "value"


def read_tables(workflow: Schema, context: Context) -> dict[str, Any]:
    tables, problems = {}, Problems()
    for name, source in workflow.inputs.items():
        with problems.gather():
            if isinstance(source, str) and (frame := context.frame(source)) is not None:
                tables[name] = frame.copy()
            else:
                tables[name] = _read_frame(input_table(name, source, context), source, context)
    problems.raise_any()
    return tables


def input_table(name: str, source: TableSource, context: Context) -> Table:
    """One `column` keeps its name, and a column for each sex becomes `value`."""
    at = ("inputs", name)
    if isinstance(source, str):
        return context.table(source, at)
    if isinstance(source.column, dict):
        return context.table(source, at, values=_VALUE)
    if source.column is None and (source.per or source.times):
        message = "`per` and `times` act on one column of the table."
        raise context.error(at, message, "Name it with `column`.")
    return context.table(source, at, values=source.column)


def _read_frame(table: Table, source: TableSource, context: Context) -> pd.DataFrame:
    import pandas as pd  # slow to import

    columns: dict[str, Any] = {}
    scaled = None
    if not isinstance(source, str) and (source.per or source.times):
        scaled = fold(source.column) if isinstance(source.column, str) else _VALUE
    for header in table.headers:
        stored = table.stored_type(header)
        if (unit := table.unit_of(header)) or fold(header) == scaled:
            wanted = unit and USUAL_UNITS[unit]
            columns[header] = table.numbers(header, missing_ok=True, infinite_ok=True, unit=wanted)
        elif stored == "boolean":
            columns[header] = [text == "true" if text else None for text in table.text(header)]
        elif stored != "text" and table.is_numeric(header):
            numbers = table.numbers(header, missing_ok=True, infinite_ok=True)
            whole = (np.abs(numbers) < 2**53).all() and (numbers == np.round(numbers)).all()
            columns[header] = numbers.astype(np.int64) if whole else numbers
        else:
            columns[header] = [text or None for text in table.text(header)]
            if doubt := _doubt(columns[header], table):
                context.notes.add("warning", table.name, f"Column '{header}' {doubt}")
    return pd.DataFrame(columns, index=table.row_names)


def _doubt(texts: list[str | None], table: Table) -> str | None:
    """Why a column of text may not be to the function what it is to a reader."""
    import pandas as pd

    cells = pd.Series(texts, dtype=object)
    is_word = pd.to_numeric(cells.str.replace(",", "."), errors="coerce").isna() & cells.notna()
    if 0 < is_word.sum() < cells.count() / 2:
        row = int(is_word.argmax())
        return (
            f"is mostly numbers, but is passed as text because of '{cells[row]}' on "
            f"{table.line_word} {table.lines[row]}."
        )
    labels = list(dict.fromkeys(filter(None, texts)))
    spellings = Counter(map(fold, labels))
    if "false" in spellings and spellings.keys() <= {"true", "false"}:
        return "is passed as text, in which even FALSE counts as true. Write 1 and 0."
    if alike := sorted((label for label in labels if spellings[fold(label)] > 1), key=fold):
        return (
            f"has '{alike[0]}' and '{alike[1]}', which are passed as two labels. Spell them alike "
            "if they are one."
        )
    return None
