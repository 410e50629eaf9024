"""A digest of our own source, by which compiled kernels and stored results name their code."""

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
    for entry in sorted(folder.iterdir(), key=lambda entry: entry.name):
        if entry.name.endswith(".py"):
            yield entry
        elif not entry.name.startswith("_") and entry.is_dir():
            yield from _modules(entry)


CORE_DIGEST = source_digest("model_core")
"""As this process loaded it."""
