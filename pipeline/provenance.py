"""What identifies a study and the code that runs it."""

from __future__ import annotations

import hashlib
import json
import platform
from collections.abc import Iterator
from functools import cache
from importlib import metadata
from typing import Any

from pipeline.errors import RunError
from pipeline.source import LOADED_DIGESTS, is_source_unchanged
from pipeline.store.location import redact

_LIBRARIES = ("numpy", "scipy", "numba", "pandas", "dask", "distributed", "zarr")
_LONGEST_VALUE = 50
_ABSENT = object()


@cache
def code_version() -> str:
    """The release and a digest of its source, since two checkouts can share a release's number."""
    digest = hashlib.sha256(" ".join(LOADED_DIGESTS).encode())
    return f"{metadata.version('healthsweep')}+{digest.hexdigest()[:10]}"


def require_loaded_source() -> None:
    """Modules are imported on first use, so after an update a process would mix old and new."""
    if not is_source_unchanged():
        raise RunError(
            "healthsweep was changed on disk after this process imported it. Restart Python, and "
            "any workers that were running."
        )


def versions() -> dict[str, str]:
    libraries = {name: metadata.version(name) for name in _LIBRARIES}
    return {"healthsweep": code_version(), "python": platform.python_version(), **libraries}


def without_credentials(value: Any) -> Any:
    """JSON values, with any URL among them made safe to store."""
    if isinstance(value, dict):
        return {without_credentials(key): without_credentials(own) for key, own in value.items()}
    if isinstance(value, list):
        return [without_credentials(own) for own in value]
    if not isinstance(value, str):
        return value
    # A query may be a secret, or may choose the data: a change to it must still show.
    if (safe := redact(value)) != value and (query := value.partition("?")[2]):
        return f"{safe} (query {hashlib.sha256(query.encode()).hexdigest()[:8]})"
    return safe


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
            sides = (own.get(key, _ABSENT) for own in (stored, current, given))
            yield from differences(*sides, f"{at}.{key}" if at else key)  # type: ignore[call-arg]


def _shown(value: Any) -> str:
    if value is _ABSENT or value is None:
        return "not given"
    text = json.dumps(_without_gaps(value), ensure_ascii=False)
    return text if len(text) <= _LONGEST_VALUE else f"{text[:_LONGEST_VALUE]}..."


def _without_gaps(value: Any) -> Any:
    if not isinstance(value, dict):
        return value
    return {key: _without_gaps(own) for key, own in value.items() if own is not None}
