"""A table of samples with one row per draw, from a file or a DataFrame."""

from __future__ import annotations

import os
import re
from collections import Counter
from dataclasses import dataclass, field
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from pipeline.answers.questions import warn
from pipeline.errors import InputError, Problems, listed
from pipeline.inputs.table import Table, fold, read_table
from pipeline.notes import Notes

Samples = Any
"""A path, a DataFrame, or anything from which pandas makes one."""

_DRAW_NAME = re.compile(
    r"\.?(draw|id|sim|simulation|iter|iteration|(draw|sim|simulation|sample|run|row|psa)[_.]?"
    r"(id|no|number|index))|\.chain|unnamed:_0|\.\.\.1"
)
_ROW_NAMES = ("Unnamed: 0", "...1")
"""What pandas and R call row names that were written to a file and read back."""
_NUMBER = re.compile(r"[-+]?[\d.,]+(e[-+]?\d+)?%?", re.IGNORECASE)
_MOST_MIXED_LABELS = 10


@dataclass
class Sheet:
    """Numbers as floats, and labels as their positions in `labels`."""

    name: str
    rows: int
    columns: dict[str, NDArray[Any]] = field(default_factory=dict)
    labels: dict[str, list[str]] = field(default_factory=dict)
    key: NDArray[Any] | None = None
    """What tells the draws apart, if anything does."""
    key_name: str | None = None
    """None where the key is only row names, which may just count the rows."""

    def error(self, message: str, remedy: str, column: str | None = None) -> InputError:
        place = self.name if column is None else f"{self.name}, column '{column}'"
        return InputError(place, message, remedy)


def read_sheet(samples: Samples, role: str) -> Sheet:
    """`role` is `parameters`, which may be labels, or else a table that may have gaps."""
    if isinstance(samples, str | os.PathLike):
        notes = Notes()
        sheet = _from_table(read_table(Path(samples), notes), role)
        for note in notes:
            if note.kind != "found":
                warn(str(note))
    else:
        sheet = _from_frame(samples, role)
    _set_aside_draw_numbers(sheet)
    if not sheet.columns:
        raise sheet.error(f"It has no column of {role}.", "Give one column for each.")
    if role != "parameters":
        for column, labels in sheet.labels.items():
            message = f"It holds text, such as '{labels[0]}'."
            raise sheet.error(message, f"Give only numbers as {role}, one row per draw.", column)
    return sheet


def _from_table(table: Table, role: str) -> Sheet:
    sheet = Sheet(table.name, len(table), key=table.row_names)
    gaps_ok = role != "parameters"
    problems = Problems()
    for column in table.headers:
        with problems.gather():
            may_be_text = not gaps_ok or _DRAW_NAME.fullmatch(fold(column))
            if may_be_text and not table.is_numeric(column) and _read_labels(table, column, sheet):
                continue
            sheet.columns[column] = table.numbers(column, missing_ok=gaps_ok, infinite_ok=gaps_ok)
    problems.raise_any()
    return sheet


def _read_labels(table: Table, column: str, sheet: Sheet) -> bool:
    """Keep a column as labels, unless it is really numbers with a slip among them."""
    codes, texts = table.coded(column)
    if _slip(texts) is not None:
        return False
    if "" in texts:
        row = int(np.argmax(codes == texts.index("")))
        raise table.error("A label is missing.", "Fill it in.", row=row, column=column)
    if len(texts) <= _MOST_MIXED_LABELS and any(map(_NUMBER.fullmatch, texts)):
        warn(f"{table.name}: Column '{column}' is read as labels, not numbers: {listed(texts)}.")
    sheet.columns[column], sheet.labels[column] = codes, texts
    return True


def _slip(texts: list[str]) -> str | None:
    """A word among many distinct numbers, which is a mistake rather than one label of many."""
    words = [text for text in texts if not _NUMBER.fullmatch(text)]
    mostly_numbers = len(texts) > _MOST_MIXED_LABELS and 2 * len(words) < len(texts)
    return next(iter(words), texts[0]) if mostly_numbers else None


def _from_frame(samples: Samples, role: str) -> Sheet:
    try:
        frame = pd.DataFrame(samples)
    except (TypeError, ValueError) as error:
        message = f"It is not a table ({error})."
        raise InputError(role, message, "Give a DataFrame with one row per draw.") from None
    index = frame.index.to_flat_index()
    key_name = None if index.name is None else str(index.name)
    sheet = Sheet(role, len(frame), key=index.to_numpy(), key_name=key_name)
    names = [str(name) for name in frame.columns]
    for name, count in Counter(names).items():
        if count > 1:
            raise sheet.error(f"{count} columns have this name.", "Rename them.", name)
    for name, (_, series) in zip(names, frame.infer_objects().items(), strict=True):
        if pd.api.types.is_numeric_dtype(series):
            sheet.columns[name] = series.to_numpy(dtype=float, na_value=np.nan)
        elif (numbers := _as_numbers(series)) is not None:
            sheet.columns[name] = numbers
        elif series.isna().any():
            message = f"The label is missing in {series.isna().sum():,} of the draws."
            raise sheet.error(message, "Fill those in.", name)
        else:
            codes, texts = pd.factorize(series.astype(str), sort=True)
            sheet.columns[name], sheet.labels[name] = codes, list(texts)
            if series.dtype != "category" and (slip := _slip(list(texts))) is not None:
                raise sheet.error(f"'{slip}' cannot be read as a number.", "Correct it.", name)
    return sheet


def _as_numbers(series: pd.Series) -> NDArray[Any] | None:
    if isinstance(series.dtype, pd.CategoricalDtype):
        return None
    try:
        return series.to_numpy(dtype=float, na_value=np.nan)
    except (TypeError, ValueError):
        return None


def _set_aside_draw_numbers(sheet: Sheet) -> None:
    """A column that numbers the draws is no parameter, and above all no option."""
    for place, (name, values) in enumerate(list(sheet.columns.items())):
        named = _DRAW_NAME.fullmatch(fold(name))
        if not (named or place == 0) or (values < np.ceil(values)).any():
            continue
        distinct = len(np.unique(values)) == sheet.rows > 1
        counts = distinct and (np.ptp(values) == sheet.rows - 1 or (np.diff(values) > 0).all())
        if not (named or (counts and len(sheet.columns) > 1)):
            continue
        warn(f"{sheet.name}: Column '{name}' is taken to identify the draws, and is not analysed.")
        del sheet.columns[name]
        labels = sheet.labels.pop(name, None)
        if distinct and sheet.key_name is None:
            sheet.key = values if labels is None else np.array(labels, dtype=object)[values]
            sheet.key_name = name if named and name not in _ROW_NAMES else None
