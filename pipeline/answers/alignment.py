"""Pairing the rows of two tables of samples. Rows out of step would make every EVPPI look small."""

from __future__ import annotations

from typing import Any

import numpy as np
import pandas as pd
from numpy.typing import NDArray

from model_core import voi
from pipeline.answers.questions import Choice, Inputs, Outcomes
from pipeline.answers.sheets import Sheet
from pipeline.base.errors import warn

_SUSPICIOUS_PERCENT = 5
_CHANCE_DRAWS = 30
"""Noise alone can explain about this many draws' worth of the variance."""


def align(first: Sheet, other: Sheet) -> None:
    """Put the rows of `other` in the order of `first`, or refuse where that is in doubt."""
    if first.rows != other.rows:
        message = f"It has {other.rows:,} rows, but {first.name} has {first.rows:,}."
        raise other.error(message, "Give one row for each draw in both, in the same order.")
    first_key, other_key = _key(first), _key(other)
    if first_key is not None and other_key is not None:
        if first_key.equals(other_key):
            return
        if first_key.is_unique and other_key.is_unique and first_key.isin(other_key).all():
            _reorder(first, other, other_key.get_indexer(first_key))
            return
        if _is_consecutive(first_key) and _is_consecutive(other_key):
            if first.key_name and other.key_name:
                warn(
                    f"{other.name}: Its draws are numbered from {other_key[0]} and those of "
                    f"{first.name} from {first_key[0]}. Rows are paired in order."
                )
            return
        if _names_draws(first, first_key) and _names_draws(other, other_key):
            row = int(np.argmax(first_key.astype(str) != other_key.astype(str)))
            message = (
                f"Its draws are not those of {first.name}: row {row + 1:,} is '{other_key[row]}' "
                f"here and '{first_key[row]}' there."
            )
            raise other.error(message, "Give the same draws in both.", other.key_name)
    for sheet, key in ((first, first_key), (other, other_key)):
        if key is not None and key.dtype.kind == "i" and not key.is_monotonic_increasing:
            warn(
                f"{sheet.name}: Its rows are not in the order of their numbers, yet they are "
                "paired with the other table's by position. Check that it was not sorted alone."
            )


def check_pairing(inputs: Inputs, asked: Outcomes | Choice, table: pd.DataFrame) -> None:
    """Warn if the parameters explain nothing, which is how rows out of step look."""
    percent, draws = (
        table["percent"].to_numpy(),
        inputs.dependence.effective(int(table["draws"].max())),
    )
    limit = max(_SUSPICIOUS_PERCENT, 100 * _CHANCE_DRAWS / max(draws, 1))
    if isinstance(asked, Choice) and (percent < 2 * limit).all():
        # A clear decision also leaves every parameter worthless, so ask about the variance.
        with np.errstate(invalid="ignore"):
            gains = np.diff(asked.net_benefit(len(asked.cases) - 1))
        percent = voi.variance_evppi(
            inputs.values, gains, discrete=inputs.discrete, dependence=inputs.dependence
        ).percent
    if draws < 4 * _CHANCE_DRAWS or np.isnan(percent).all() or (percent >= limit).any():
        return
    warn(
        f"{asked.source}: No parameter explains {limit:.0f}% of the variance. Check that its rows "
        f"are the same draws, in the same order, as those of {inputs.source}."
    )


def _reorder(first: Sheet, other: Sheet, order: NDArray[Any]) -> None:
    # Row names may have been given before a shuffle or after it, so they cannot settle the order.
    if not (first.key_name and other.key_name):
        message = f"Its row names are those of {first.name}, but in another order."
        remedy = (
            "Sort both alike or give both a column 'draw'; if the rows do pair up as they stand, "
            "remove the row names."
        )
        raise other.error(message, remedy)
    other.columns = {name: values[order] for name, values in other.columns.items()}
    other.key = first.key
    warn(f"{other.name}: Its rows were matched to those of {first.name} by '{other.key_name}'.")


def _key(sheet: Sheet) -> pd.Index | None:
    """As whole numbers where it can be, so that 1, 1.0 and "1" are the same draw."""
    if sheet.key is None or not sheet.rows:
        return None
    try:
        numbers = sheet.key.astype(float)
    except (TypeError, ValueError):
        return pd.Index([str(label) for label in sheet.key])
    whole = np.isfinite(numbers).all() and (numbers == np.round(numbers)).all()
    return pd.Index(numbers.astype(np.int64) if whole else numbers)


def _is_consecutive(key: pd.Index) -> bool:
    return key.dtype.kind == "i" and bool((np.diff(key) == 1).all())


def _names_draws(sheet: Sheet, key: pd.Index) -> bool:
    """Row names that only count the rows say nothing about which draws they are."""
    return sheet.key_name is not None or not _is_consecutive(key)
