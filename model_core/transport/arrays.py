"""Gathers the draws of several named parameters into one array."""

from __future__ import annotations

from collections.abc import Iterable

import numpy as np

from model_core.arrays import Floats
from model_core.protocol import Draws


def columns(draws: Draws, names: Iterable[str | None], absent: float = 0.0) -> Floats:
    """Parameters as (draw, name), with `absent` in place of None."""
    listed = list(names)
    values = np.full((len(draws), len(listed)), absent, dtype=float)
    for column, name in enumerate(listed):
        if name is not None:
            values[:, column] = draws[name]
    return values
