"""Guessing a column's purpose from its name, so as to warn if it is left unread."""

from __future__ import annotations

import re
from collections.abc import Callable
from dataclasses import dataclass
from functools import lru_cache

Remedy = str | Callable[[str, str], str]
"""What to do about an unread column, or a function of its header and a label that says so."""


@dataclass(frozen=True)
class Role:
    """What a column's name suggests that it does, so that to ignore it may change the result."""

    meaning: str
    """Completes "It looks like ...", such as "a survey weight"."""
    pattern: str
    """Matches the whole of a name, in lower case with `_` between its words."""
    matters_if_constant: bool = False

    def fits(self, header: str) -> bool:
        return re.fullmatch(self.pattern, "_".join(words_of(header))) is not None


@lru_cache(4096)
def words_of(header: str) -> tuple[str, ...]:
    """In lower case, so that both `AgeGrp` and `age_grp` give age and grp."""
    return tuple(re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header).lower()))
