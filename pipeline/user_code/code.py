"""A user's function or class, in a form that travels to workers."""

from __future__ import annotations

import functools
import pickle
import sys
import traceback
from collections.abc import Mapping
from dataclasses import dataclass, field
from typing import Any

from pipeline.base.errors import InputError


@dataclass(frozen=True)
class UserCode:
    """Call it as the function or class itself. It pickles with the user's modules inside it."""

    name: str
    """As the workflow writes it."""
    pickled: bytes = field(repr=False)
    files: Mapping[str, str] = field(repr=False)
    """For each source file's path, its name in messages."""
    compiled_in: tuple[str, ...] = ()
    """The folders of the user's compiled modules, which cannot travel and are imported there."""

    @property
    def target(self) -> Any:
        """The function or class."""
        return _unpickled(self.pickled, self.compiled_in)

    def __call__(self, /, *arguments: Any, **keywords: Any) -> Any:
        return self.target(*arguments, **keywords)

    def where(self, error: BaseException) -> str:
        """The line of the user's own code that raised an error, or called what did."""
        return line_of(error, self.files) or self.name

    def error(self, error: BaseException, remedy: str) -> InputError:
        """Bad input, from an error that the user's code raised."""
        return InputError(self.where(error), f"It raised {described(error)}", remedy)


def line_of(error: BaseException, files: Mapping[str, str]) -> str | None:
    """The innermost line of an error's traceback that is in one of these files."""
    frames = traceback.walk_tb(error.__traceback__)
    lines = [(frame.f_code.co_filename, line) for frame, line in frames]
    places = [f"{files[path]}, line {line}" for path, line in lines if path in files]
    return places[-1] if places else None


def described(error: BaseException) -> str:
    """An error's type and message, as the end of a sentence."""
    text = f"{type(error).__name__}: {error}".strip().removesuffix(":")
    return text if text.endswith((".", "?", "!")) else f"{text}."


@functools.lru_cache(maxsize=4)
def _unpickled(pickled: bytes, folders: tuple[str, ...]) -> Any:
    """Once in each process, as an import is, so that the user's caches and compiled code last."""
    sys.path += [folder for folder in folders if folder not in sys.path]
    return pickle.loads(pickled)


forget_copies = _unpickled.cache_clear
