"""The error for numbers that describe no distribution of exposure."""

from __future__ import annotations

import numpy as np

from model_core.arrays import Bools, Floats


class ExposureError(ValueError):
    """Numbers that describe no distribution of exposure.

    Attributes
    ----------
    argument : str
        The argument at fault.
    message : str
        What is wrong with it.
    remedy : str
        What to do.
    cell : tuple[int, ...]
        The index of the first bad cell. It is empty if there is one cell, or all are at fault.

    Examples
    --------
    >>> try:
    ...     CategoricalExposure.dichotomous([0.2, 30])
    ... except ExposureError as error:
    ...     print(error)
    exposure[1]: The share exposed is 30. Give one from 0 to 1.
    """

    def __init__(
        self, argument: str, message: str, remedy: str, cell: tuple[int, ...] = ()
    ) -> None:
        super().__init__(argument, message, remedy, cell)
        self.argument = argument
        self.message = message
        self.remedy = remedy
        self.cell = cell

    def __str__(self) -> str:
        place = f"{self.argument}{list(self.cell) or ''}"
        return f"{place}: {self.message} {self.remedy}"


def require(valid: Bools, values: Floats, argument: str, message: str, remedy: str) -> None:
    """Raise for the first cell that is not valid, with its value in place of the message's {}."""
    if not np.all(valid):
        cell = tuple(int(index) for index in np.argwhere(~valid)[0])
        raise ExposureError(argument, message.replace("{}", f"{values[cell]:.8g}"), remedy, cell)
