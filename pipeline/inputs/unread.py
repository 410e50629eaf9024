"""Naming the columns of a table that nothing read."""

from __future__ import annotations

import re
from dataclasses import dataclass
from typing import TYPE_CHECKING

from pipeline.errors import listed

if TYPE_CHECKING:
    from pipeline.inputs.body import Body

_MOST_NAMED = 60
_LONGEST_NAME = 60


@dataclass(frozen=True)
class Role:
    """What a column's name suggests that it does, so that to ignore it may change the result."""

    meaning: str
    """Completes "It looks like ...", such as "a survey weight"."""
    pattern: str
    """Matches the whole of a name, in lower case with `_` between its words."""
    matters_if_constant: bool = False

    def fits(self, header: str) -> bool:
        words = re.findall(r"[^\W_]+", re.sub(r"(?<=[a-z])(?=[A-Z])", " ", header).lower())
        return re.fullmatch(self.pattern, "_".join(words)) is not None


def note_unread_columns(body: Body) -> None:
    """One note for all, but a warning for each whose role no column that was read has."""
    read = {body.headers[place] for place in body.read}
    unread = {header: place for place, header in body.headers.items() if header not in read}
    for role, remedy in body.expected_roles.items():
        if any(map(role.fits, read)):
            continue
        for header in list(filter(role.fits, unread)):
            texts = body.column(unread[header]).take(body.rows).coded_text()[1]
            if any(texts) and (role.matters_if_constant or len(texts) > 1):
                text = f"Column '{header}' looks like {role.meaning}, but was not read. {remedy}"
                body.notes.add("warning", body.name, text)
                del unread[header]
    if unread:
        names = listed((f"'{header[:_LONGEST_NAME]}'" for header in unread), _MOST_NAMED)
        subject = "These columns were" if len(unread) > 1 else "This column was"
        body.notes.add("dropped", body.name, f"{subject} not used: {names}.", len(unread))
