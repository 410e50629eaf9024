"""A hash of a package's source, to tell which code compiled a kernel or wrote a store."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator
from importlib import resources
from importlib.resources.abc import Traversable


def source_digest(package: str) -> str:
    """Of every module of a package as it is on disk now, whatever its line ends."""
    digest = hashlib.sha256()
    for module in _modules(resources.files(package)):
        digest.update(module.read_bytes().replace(b"\r\n", b"\n"))
    return digest.hexdigest()[:12]


def _modules(folder: Traversable) -> Iterator[Traversable]:
    for child in sorted(folder.iterdir(), key=lambda child: child.name):
        if child.name.endswith(".py"):
            yield child
        elif not child.name.startswith("_") and child.is_dir():
            yield from _modules(child)


CORE_DIGEST = source_digest("model_core")
"""As this process loaded it."""
