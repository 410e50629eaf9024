"""Reads and cleans a table of samples with one row per draw, from a file or a DataFrame."""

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

from model_core.voi.checks import FEWEST_DRAWS
from pipeline.base.errors import InputError, Problems, listed, warn
from pipeline.base.notes import Notes
from pipeline.tables.draw_rows import (
    DRAW_WEIGHT,
    RESAMPLE,
    labelled_summaries,
    unlabelled_summaries,
    without_labelled_summaries,
)
from pipeline.tables.table import Table, fold, read_table, text_table

Samples = Any
"""A path, a DataFrame, or anything from which pandas makes one."""

_DRAW_NAME = re.compile(
    r"\.?(draw|id|sim|simulation|iter|iteration|(draw|sim|simulation|sample|run|row|psa)[_.]?"
    r"(id|no|number|index))|\.?chain|seed|sample|run|replicate|unnamed:_0|\.\.\.1"
)
_DIAGNOSTIC = re.compile(r"(lp|accept_stat|stepsize|treedepth|n_leapfrog|divergent|energy)__")
"""The columns that Stan adds to its draws."""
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
    table: Table | None = None
    """Where it came from a file."""

    def error(self, message: str, remedy: str, column: str | None = None) -> InputError:
        place = self.name if column is None else f"{self.name}, column '{column}'"
        return InputError(place, message, remedy)


def read_sheet(samples: Samples, role: str, beside: Sheet | None = None) -> Sheet:
    """`role` is `parameters`, which may be labels, or else a table that may have gaps.

    `beside` is a table of the same draws that has been read already.
    """
    notes = Notes()
    if isinstance(samples, str | os.PathLike):
        table = without_labelled_summaries(read_table(Path(samples), notes), notes)
        if beside and beside.table is not None:
            table.take_decimal_mark(beside.table)
        sheet = _from_table(table, role)
    else:
        sheet = _from_frame(samples, role, notes)
    for note in notes:
        if note.kind != "found":
            warn(str(note), routine=note.kind != "warning")
    _drop_unlabelled_summaries(sheet)
    _set_aside_draw_numbers(sheet)
    for name in filter(DRAW_WEIGHT.fits, sheet.columns):
        values = sheet.columns[name]
        if name not in sheet.labels and _could_be_weights(name, values):
            warn(f"{sheet.name}: Column '{name}' looks like {DRAW_WEIGHT.meaning}. {RESAMPLE}")
    if not sheet.columns:
        raise sheet.error(f"It has no column of {role}.", "Give one column for each.")
    if role != "parameters":
        for column, labels in sheet.labels.items():
            message = f"It holds text, such as '{labels[0]}'."
            raise sheet.error(message, f"Give only numbers as {role}, one row per draw.", column)
    return sheet


def _could_be_weights(name: str, values: NDArray[Any]) -> bool:
    """A lone `w` is as likely to be any parameter, unless it sums to 1."""
    if len(name) == 1:
        return bool((values >= 0).all() and np.isclose(values.sum(), 1, rtol=0.01))
    return len(np.unique(values)) > 1


def _drop_unlabelled_summaries(sheet: Sheet) -> None:
    numbers = [
        values
        for name, values in sheet.columns.items()
        if name not in sheet.labels and not _DRAW_NAME.fullmatch(fold(name))
    ]
    draws, remark = unlabelled_summaries(numbers)
    if remark:
        warn(f"{sheet.name}: {remark}")
        sheet.rows, sheet.key = draws, None if sheet.key is None else sheet.key[:draws]
        sheet.columns = {name: values[:draws] for name, values in sheet.columns.items()}


def _from_table(table: Table, role: str) -> Sheet:
    sheet = Sheet(table.name, len(table), key=table.row_names, table=table)
    gaps_ok = role != "parameters"
    problems = Problems()
    for column in table.headers:
        with problems.gather():
            may_be_text = not gaps_ok or _DRAW_NAME.fullmatch(fold(column))
            is_text = may_be_text and not table.is_numeric(column, money=True)
            if not (is_text and _read_labels(table, column, sheet)):
                sheet.columns[column] = table.numbers(
                    column, missing_ok=gaps_ok, infinite_ok=gaps_ok, money=True
                )
    problems.raise_any()
    return sheet


def _read_labels(table: Table, column: str, sheet: Sheet) -> bool:
    """Keep a column as labels, unless it is really numbers with a stray word among them."""
    codes, texts = table.coded(column)
    if _stray_word(texts) is not None:
        return False
    if "" in texts:
        row = int(np.argmax(codes == texts.index("")))
        raise table.error("A label is missing.", "Fill it in.", row=row, column=column)
    _add_labels(sheet, column, codes, texts)
    return True


def _add_labels(sheet: Sheet, column: str, codes: NDArray[Any], texts: list[str]) -> None:
    """Labels match in any letter case, and each is known by its commonest spelling."""
    if len(texts) <= _MOST_MIXED_LABELS and any(map(_NUMBER.fullmatch, texts)):
        warn(f"{sheet.name}: Column '{column}' is read as labels, not numbers: {listed(texts)}.")
    keys = [fold(text.removesuffix(".")) for text in texts]
    spellings: dict[str, str] = {}
    for code in np.argsort(-np.bincount(codes, minlength=len(texts)), kind="stable"):
        spellings.setdefault(keys[code], texts[code])
    # Where letter case is all that differs, as in genotypes, it is meant.
    if 1 < len(spellings) < len(texts):
        usual = [spellings[key] for key in keys]
        merged = (
            f"'{old}' as '{new}'" for old, new in zip(texts, usual, strict=True) if old != new
        )
        warn(
            f"{sheet.name}: Column '{column}' has labels that differ only in letter case, spacing "
            f"or a full stop, which are read as one: {listed(merged)}."
        )
        distinct, places = np.unique(usual, return_inverse=True)
        codes, texts = places[codes], distinct.tolist()
    sheet.columns[column], sheet.labels[column] = codes, texts


def _stray_word(texts: list[str]) -> str | None:
    """A word among many distinct numbers, which is a mistake rather than one label of many."""
    words = [text for text in texts if not _NUMBER.fullmatch(text)]
    mostly_numbers = len(texts) > _MOST_MIXED_LABELS and 2 * len(words) < len(texts)
    return next(iter(words), texts[0]) if mostly_numbers else None


def _from_frame(samples: Samples, role: str, notes: Notes) -> Sheet:
    try:
        frame = pd.DataFrame(samples)
    except (TypeError, ValueError) as error:
        message = f"It is not a table ({error})."
        raise InputError(role, message, "Give a DataFrame with one row per draw.") from None
    labels = [frame.index.to_flat_index(), *(series for _, series in frame.iloc[:, :1].items())]
    written = (
        ["" if pd.isna(cell) is True else str(cell) for cell in column]
        for column in labels
        if column.dtype.kind == "O"
    )
    summary, remark = labelled_summaries(written, len(frame))
    if remark:
        notes.add("dropped", role, remark)
        frame = frame[~summary]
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
        elif (numbers := _as_numbers(series, name, role, notes)) is not None:
            sheet.columns[name] = numbers
        elif series.isna().any():
            message = f"The label is missing in {series.isna().sum():,} of the draws."
            raise sheet.error(message, "Fill those in.", name)
        else:
            codes, texts = pd.factorize(series.astype(str), sort=True)
            if series.dtype != "category" and (stray := _stray_word(list(texts))) is not None:
                raise sheet.error(f"'{stray}' cannot be read as a number.", "Correct it.", name)
            _add_labels(sheet, name, codes, list(texts))
    return sheet


def _as_numbers(series: pd.Series, name: str, role: str, notes: Notes) -> NDArray[Any] | None:
    if isinstance(series.dtype, pd.CategoricalDtype):
        return None
    try:
        return series.to_numpy(dtype=float, na_value=np.nan)
    except (TypeError, ValueError):
        texts = series.astype(object).where(series.notna(), "").map(str).tolist()
    table = text_table(name, texts, notes, role)
    if not (table.headers and table.is_numeric(name, money=True)):
        return None
    return table.numbers(name, missing_ok=True, infinite_ok=True, money=True)


def _set_aside_draw_numbers(sheet: Sheet) -> None:
    """A column that numbers the draws is no parameter, and above all no option."""
    for place, (name, values) in enumerate(list(sheet.columns.items())):
        named = _DRAW_NAME.fullmatch(fold(name))
        if _DIAGNOSTIC.fullmatch(name):
            warn(
                f"{sheet.name}: Stan's diagnostic columns, which end in __, are not analysed.",
                routine=True,
            )
            del sheet.columns[name]
            continue
        consecutive = any(np.array_equal(values, np.arange(sheet.rows) + first) for first in (0, 1))
        consecutive &= sheet.rows >= FEWEST_DRAWS
        if not (named or place == 0 or consecutive) or (values < np.ceil(values)).any():
            continue
        distinct = len(np.unique(values)) == sheet.rows > 1
        counts = distinct and (np.ptp(values) == sheet.rows - 1 or (np.diff(values) > 0).all())
        if not (named or (counts and len(sheet.columns) > 1)):
            continue
        text = f"Column '{name}' is taken to identify the draws, and is not analysed."
        warn(f"{sheet.name}: {text}", routine=True)
        del sheet.columns[name]
        labels = sheet.labels.pop(name, None)
        if distinct and sheet.key_name is None:
            sheet.key = values if labels is None else np.array(labels, dtype=object)[values]
            sheet.key_name = name if named and name not in _ROW_NAMES else None
