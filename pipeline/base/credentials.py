"""Keeping the secrets that a URL may hold out of messages, stores and pages."""

import hashlib
import re
from typing import Any

_USER_INFO = re.compile(r"(?<=://)[^\s/:]*(:\S*)?@")
_QUERY = re.compile(r"(://[^\s?]*)\?[^\s'\"]*")


def redact(text: str) -> str:
    """A text without the user names, passwords and signed queries of any URL in it."""
    return _QUERY.sub(r"\1", _USER_INFO.sub("", text))


def without_credentials(value: Any) -> Any:
    """JSON values, with any URL among them made safe to store."""
    if isinstance(value, dict):
        return {
            without_credentials(key): without_credentials(inner) for key, inner in value.items()
        }
    if isinstance(value, list):
        return [without_credentials(inner) for inner in value]
    if not isinstance(value, str):
        return value
    # A query may be a secret, or may choose the data: a change to it must still show.
    if (safe := redact(value)) != value and (query := value.partition("?")[2]):
        return f"{safe} (query {hashlib.sha256(query.encode()).hexdigest()[:8]})"
    return safe
