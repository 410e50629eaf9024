"""The two ways in which a command fails: bad input, and a run that did not finish."""

from __future__ import annotations

import difflib
import sys
import warnings
from collections.abc import Iterable, Iterator
from contextlib import contextmanager
from dataclasses import dataclass
from typing import Any

from pipeline.base.public import public

_CHOICES_SHOWN = 12
_NOT_USERS = ("pipeline", "contextlib", "functools")


@dataclass(frozen=True)
class Problem:
    """One thing wrong with the input. `message` and `remedy` are whole sentences."""

    place: str
    """The file and the line, key or column; or the option."""
    message: str
    remedy: str

    def __str__(self) -> str:
        return f"{self.place}: {self.message} {self.remedy}".rstrip()


@public
class InputError(Exception):
    """Input that cannot be used. A command that meets it exits with 2.

    Nothing was changed, unless `strict` refused a warning that only the finished draws could give.

    Attributes
    ----------
    problems : tuple
        All that was found wrong. Each problem has a `place` (a file and its line, a key or an
        option), a `message` and a `remedy`.

    Examples
    --------
    >>> try:
    ...     results.query("qaly")
    ... except hs.InputError as error:
    ...     print(error.problems[0].remedy)
    Did you mean 'qalys'?
    """

    def __init__(self, place: str, message: str, remedy: str, *others: Problem) -> None:
        super().__init__(place, message, remedy, *others)
        self.problems = (Problem(place, message, remedy), *others)

    def __str__(self) -> str:
        if len(self.problems) == 1:
            return str(self.problems[0])
        lines = (f"- {problem}" for problem in self.problems)
        return "\n".join([f"{len(self.problems)} problems", *lines])


@public
class RunError(Exception):
    """A sweep that did not finish. A command that meets it exits with 1.

    The draws that finished stay in the store, and running the study again computes the rest.

    Attributes
    ----------
    results : Results or None
        If some draws failed, it holds the others and lists the `failures`. It is otherwise None.

    Examples
    --------
    >>> def fragile(risk):
    ...     if risk > 63 / 64:
    ...         raise ValueError("too high")
    ...     return {"cases": 100 * risk}
    >>> risk = {"uniform": {"low": 0, "high": 1}}
    >>> try:
    ...     hs.run({"model": fragile, "draws": 64, "parameters": {"risk": risk}})
    ... except hs.RunError as error:
    ...     print(len(error.results.completed), len(error.results.failures))
    63 1
    """

    results: Any = None


@public
class DamagedStore(InputError):
    """A store of ours whose manifest is lost."""


@public
class StoreError(RunError):
    """The store could not be read or written."""


@public
class Cancelled(RunError):
    """The sweep was asked to stop."""


@public
class LeaseLost(RunError):
    """Another run has the store, or the store has gone."""


@public
class DrawsFailed(RunError):
    """Some draws raised an error or killed their worker. The others are stored and summarised."""


@public
class ResultWarning(UserWarning):
    """Something that a reader of a result must know, such as that some draws are missing.

    Python's `warnings` module can hide it, record it or make it an error.

    Examples
    --------
    >>> import warnings
    >>> with warnings.catch_warnings(record=True, action="always") as caught:
    ...     table = results.compare("qalys")
    >>> caught[0].category is hs.ResultWarning
    True
    >>> print(caught[0].message)
    qalys: Costs are not counted. Add `cost='cost'` to weigh them.
    """


@public
class RoutineRemark(ResultWarning):
    """What an answer skipped or repaired with no doubt. It is no warning to `strict`."""


def warn(text: str, *, routine: bool = False) -> None:
    warn_as(text, RoutineRemark if routine else ResultWarning)


def warn_as(text: str, kind: type[Warning]) -> None:
    """The warning points at the user's own line."""
    frame, level = sys._getframe(), 1
    while frame.f_back and frame.f_globals.get("__name__", "").partition(".")[0] in _NOT_USERS:
        frame, level = frame.f_back, level + 1
    warnings.warn(text, kind, stacklevel=level)


@contextmanager
def refusing_warnings(strict: bool) -> Iterator[None]:
    """If `strict`, raise the block's first ResultWarning as an InputError."""
    if not strict:
        yield
        return
    with warnings.catch_warnings():
        warnings.simplefilter("error", ResultWarning)
        warnings.simplefilter("always", RoutineRemark)
        try:
            yield
        except ResultWarning as warning:
            raise InputError(
                keyword("strict", True), str(warning), "Mend that, or leave it out."
            ) from None


class Problems:
    """Gathers the errors of independent steps, so that a user can mend them all at once."""

    def __init__(self) -> None:
        self._found: list[Problem] = []

    def add(self, error: InputError) -> None:
        self._found += [problem for problem in error.problems if problem not in self._found]

    @contextmanager
    def gather(self) -> Iterator[None]:
        """Keep an InputError raised in the block, and carry on after it."""
        try:
            yield
        except InputError as error:
            self.add(error)

    def raise_any(self) -> None:
        if self._found:
            first, *others = self._found
            raise InputError(first.place, first.message, first.remedy, *others)


def keyword(name: str, value: object = "") -> str:
    """An option as a message names it, which is as Python spells it. `cli/` makes a flag of it.

    In a mapping, `...` stands for a value that does not matter.
    """
    if isinstance(value, dict):
        pairs = (
            f"{key!r}: {'...' if inner is ... else repr(inner)}" for key, inner in value.items()
        )
        return f"`{name}={{{', '.join(pairs)}}}`"
    return f"`{name}={'' if value == '' else repr(value)}`"


def nearest(word: str, choices: Iterable[str]) -> str | None:
    """The choice that `word` most likely misspells, if any is close."""
    by_lower_case = {choice.lower(): choice for choice in choices}
    close = difflib.get_close_matches(word.lower(), by_lower_case, n=1)
    return by_lower_case[close[0]] if close else None


def suggest(word: str, choices: Iterable[object]) -> str:
    """The remedy for an unknown name: the nearest valid one, or else the valid ones."""
    names = [str(choice) for choice in choices]
    if close := nearest(word, names):
        return f"Did you mean '{close}'?"
    return f"Use one of: {listed(names)}." if names else "Remove it."


def listed(names: Iterable[object], most: int = _CHOICES_SHOWN) -> str:
    """Names with commas between them, cut short if there are many."""
    shown = [str(name) for name in names]
    rest = f" and {len(shown) - most:,} more" if len(shown) > most else ""
    return ", ".join(shown[:most]) + rest


def counted(count: int, noun: str) -> str:
    """Such as `1 row` or `1,200 people`."""
    plural = "people" if noun == "person" else f"{noun}s"
    return f"{count:,} {noun if count == 1 else plural}"
