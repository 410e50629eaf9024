"""The error for numbers that describe no distribution of exposure."""

from __future__ import annotations

import numpy as np

from model_core.arrays import Bools, Floats


class ExposureError(ValueError):
    """Says which argument is at fault and where, so that a caller can name the key and the cell."""

    def __init__(self, argument: str, message: str, remedy: str, cell: tuple[int, ...] = ()):
        super().__init__(argument, message, remedy, cell)
        self.argument = argument
        self.message = message
        self.remedy = remedy
        self.cell = cell
        """The index of the first bad cell; empty if there is one cell, or all are at fault."""

    def __str__(self) -> str:
        place = f"{self.argument}{list(self.cell) or ''}"
        return f"{place}: {self.message} {self.remedy}"


def require(valid: Bools, values: Floats, argument: str, message: str, remedy: str) -> None:
    """Raise for the first cell that is not valid, with its value in place of the message's {}."""
    if not np.all(valid):
        cell = tuple(int(index) for index in np.argwhere(~valid)[0])
        raise ExposureError(argument, message.replace("{}", f"{values[cell]:.8g}"), remedy, cell)
