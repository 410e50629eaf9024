"""What identifies a study, and how two studies differ."""

from __future__ import annotations

import hashlib
import json
from collections.abc import Iterator
from typing import Any

_LONGEST_VALUE = 50
_ABSENT = object()


def fingerprint(workflow: dict[str, Any], checksums: dict[str, str], central: bool) -> str:
    """A digest of all that decides a draw's values."""
    kept = {key: value for key, value in workflow.items() if key != "draws"}
    return hashlib.sha256(
        json.dumps([kept, sorted(checksums.items()), central]).encode()
    ).hexdigest()


def differences(stored: Any, current: Any, given: Any, at: str = "") -> Iterator[str]:
    """Each key at which two resolved workflows differ, in words.

    `given` is the current one without its defaults: a key that a later release added is no change.
    """
    if isinstance(stored, list) and isinstance(current, list) and len(stored) == len(current):
        stored, current = dict(enumerate(stored)), dict(enumerate(current))
        given = dict(enumerate(given)) if isinstance(given, list) else {}
    if not (isinstance(stored, dict) and isinstance(current, dict)):
        if stored != current:
            yield f"{at} was {_shown(stored)} and is now {_shown(current)}"
        return
    given = given if isinstance(given, dict) else {}
    for key in stored | current:
        if key in stored or key in given:
            sides = (side.get(key, _ABSENT) for side in (stored, current, given))
            yield from differences(*sides, f"{at}.{key}" if at else key)  # type: ignore[call-arg]


def _shown(value: Any) -> str:
    if value is _ABSENT or value is None:
        return "not given"
    text = json.dumps(_without_gaps(value), ensure_ascii=False)
    return text if len(text) <= _LONGEST_VALUE else f"{text[:_LONGEST_VALUE]}..."


def _without_gaps(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    return {key: _without_gaps(inner) for key, inner in value.items() if inner is not None}
