"""What a user's function takes, learnt without running any of their code in this process."""

from __future__ import annotations

import inspect
from dataclasses import dataclass

from pipeline.base.errors import InputError
from pipeline.user_code.code import UserCode
from pipeline.user_code.process import SeparateProcess


@dataclass(frozen=True)
class Signature:
    """A function's keywords."""

    takes: tuple[str, ...]
    defaults: dict[str, float | str | None]
    """For those that have one. None stands for any that is neither a number nor text."""
    takes_any: bool
    """Whether it has `**keywords`."""


def read_signature(code: UserCode, process: SeparateProcess) -> Signature:
    """The keywords of a function that can be called with keywords alone."""
    return process.call(_signature, code)


def _signature(code: UserCode) -> Signature:
    try:
        arguments = inspect.signature(code.target).parameters.values()
    except ValueError:  # a compiled function may not say
        return Signature((), {}, takes_any=True)
    for argument in arguments:
        if argument.kind is argument.POSITIONAL_ONLY and argument.default is argument.empty:
            message = f"It takes '{argument.name}' only by position."
            raise InputError(code.name, message, "Wrap it in a function that takes keywords.")
    named = [
        argument
        for argument in arguments
        if argument.kind in (argument.POSITIONAL_OR_KEYWORD, argument.KEYWORD_ONLY)
    ]
    return Signature(
        tuple(argument.name for argument in named),
        {
            argument.name: _plain(argument.default)
            for argument in named
            if argument.default is not argument.empty
        },
        any(argument.kind is argument.VAR_KEYWORD for argument in arguments),
    )


def _plain(default: object) -> float | str | None:
    if isinstance(default, bool | int | float):
        return default if type(default) in (bool, int) else float(default)
    return default if type(default) is str else None
