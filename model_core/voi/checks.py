"""Checks of the samples given to the EVPPI estimators, and the error that refuses them."""

from __future__ import annotations

from collections.abc import Collection, Mapping, Sequence
from typing import Any, Literal

import numpy as np
from numpy.typing import ArrayLike, NDArray

from model_core.arrays import Bools, Floats, axis_labels, require_same_order

FEWEST_DRAWS = 16
DRAWS_PER_COLUMN = 4
"""A regression has at most one column, or one label, for this many draws."""
MOST_LABELS = 2500
ROUNDING = 1e-12
"""Differences below this share of the largest value are rounding error."""

Subject = Literal["draws", "parameters", "outcomes", "groups", "blocks"]


class SampleError(ValueError):
    """Samples from which no value of information can be estimated.

    Attributes
    ----------
    subject : str
        What is at fault: `draws`, `parameters`, `outcomes`, `groups` or `blocks`.
    message : str
        What is wrong.
    remedy : str
        What to do.

    Examples
    --------
    >>> try:
    ...     variance_evppi({"effect": [1, 2, 3]}, [2, 4, 6])
    ... except SampleError as error:
    ...     print(error.message)
    EVPPI needs at least 16 draws, and this sample has 3.
    """

    def __init__(self, subject: Subject, message: str, remedy: str) -> None:
        super().__init__(subject, message, remedy)
        self.subject, self.message, self.remedy = subject, message, remedy

    def __str__(self) -> str:
        return f"{self.message} {self.remedy}"


def most_labels(draws: int) -> int:
    """How many labels a parameter may have, if its value is to be estimated."""
    return min(draws // DRAWS_PER_COLUMN, MOST_LABELS)


def is_constant(values: Floats) -> Bools:
    """Whether the values along the last axis differ by rounding at most."""
    low, high = values.min(axis=-1), values.max(axis=-1)
    return high / 2 - low / 2 <= ROUNDING / 2 * np.maximum(abs(low), abs(high))


def check_rows(parameters: Mapping[str, ArrayLike], outcomes: ArrayLike = ()) -> None:
    """Refuse parameters with no names, and rows that pandas has in different orders."""
    if not hasattr(parameters, "keys"):
        message = "The parameters have no names."
        raise SampleError("parameters", message, "Give them as a dict or a DataFrame.")
    columns = [outcomes, *(values for _, values in parameters.items())]
    rows = {id(axis): axis for column in columns for axis in axis_labels(column)[:1]}
    require_same_order(list(rows.values()))


def as_table(outcomes: ArrayLike) -> Floats:
    """The outcomes or the net benefits as an array."""
    try:
        return np.asarray(outcomes, dtype=float)
    except (TypeError, ValueError):
        remedy = "Give an array or a DataFrame, with a row for each draw."
        raise SampleError("outcomes", "The outcomes are not a table of numbers.", remedy) from None


def outcome_names(names: Sequence[str] | None, usual: list[str]) -> list[str]:
    """Those given, if any, which must be as many as the usual ones."""
    if names is None or not len(names):
        return usual
    if isinstance(names, str) or len(names) != len(usual):
        message = f"`names` does not list {len(usual)}."
        raise SampleError("outcomes", message, "Give a list, with a name for each outcome.")
    return list(names)


def check_parameters(parameters: Mapping[str, NDArray[Any]], draws: int) -> None:
    """Refuse parameters that lack a value for any of the draws, and too few draws."""
    for name, values in parameters.items():
        if values.shape != (draws,):
            message = f"Parameter '{name}' has {values.size:,} values for {draws:,} draws."
            raise SampleError("parameters", message, "Give one value for each draw.")
        if missing := _count_missing(values):
            message = f"Parameter '{name}' is missing or infinite in {missing:,} of the draws."
            raise SampleError("parameters", message, "Fill those in, or remove the parameter.")
    if draws < FEWEST_DRAWS:
        message = f"EVPPI needs at least {FEWEST_DRAWS} draws, and this sample has {draws}."
        raise SampleError("draws", message, "Use 1,024 or more for a precise answer.")


def check_names(
    names: Collection[str],
    groups: Mapping[str, Sequence[str]],
    blocks: Sequence[Sequence[str]],
    discrete: Collection[str],
) -> None:
    """Refuse any mention of a parameter that is not among the names."""
    mentions: list[tuple[Subject, str, Collection[str]]] = [("parameters", "`discrete`", discrete)]
    mentions += [("blocks", "A block", block) for block in blocks]
    for group, listed in groups.items():
        if not len(listed):
            raise SampleError("groups", f"Group '{group}' has no members.", "Name at least one.")
        mentions.append(("groups", f"Group '{group}'", listed))
    for subject, whose, members in mentions:
        for member in members:
            if member not in names:
                message = f"{whose} names '{member}', which is not a parameter."
                raise SampleError(subject, message, "Name parameters only.")


def check_options(count: int) -> None:
    if count < 2:
        message = f"A decision needs at least two options, and there is {count or 'none'}."
        raise SampleError("outcomes", message, "Add the option that it is compared with.")


def _count_missing(values: NDArray[Any]) -> int:
    if values.dtype.kind == "O":
        return sum(value is None or value != value for value in values)
    return int((~np.isfinite(values)).sum()) if values.dtype.kind == "f" else 0
