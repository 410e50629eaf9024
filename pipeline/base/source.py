"""Which code this process has loaded, and whether the files on disk are still that code."""

import hashlib
import platform
from functools import cache

from model_core.source import CORE_DIGEST, source_digest
from pipeline.base.errors import RunError

_LIBRARIES = ("numpy", "scipy", "numba", "pandas", "dask", "distributed", "zarr")
_LOADED_DIGESTS = CORE_DIGEST, source_digest("pipeline")
"""Taken on import, since the files may change while a notebook or a worker keeps the old code."""


@cache
def code_version() -> str:
    """The release and a digest of its source, since two checkouts can share a release's number."""
    from importlib import metadata  # slow to import

    digest = hashlib.sha256(" ".join(_LOADED_DIGESTS).encode())
    return f"{metadata.version('healthsweep')}+{digest.hexdigest()[:10]}"


def versions() -> dict[str, str]:
    from importlib import metadata

    libraries = {name: metadata.version(name) for name in _LIBRARIES}
    return {"healthsweep": code_version(), "python": platform.python_version(), **libraries}


def require_loaded_source() -> None:
    """Modules are imported on first use, so after an update a process would mix old and new."""
    if (source_digest("model_core"), source_digest("pipeline")) != _LOADED_DIGESTS:
        raise RunError(
            "healthsweep was changed on disk after this process imported it. Restart Python, and "
            "any workers that were running."
        )
