"""Which code this process has loaded: its version, whose it is, and whether it changed on disk."""

import hashlib
import os
import platform
import sys
import sysconfig
from collections.abc import Iterable, Iterator
from functools import cache, lru_cache
from pathlib import Path

from model_core.source import CORE_DIGEST, source_digest
from pipeline.base.errors import RunError

OUR_PACKAGES = ("healthsweep", "pipeline", "model_core")
_PACKAGES = [Path(__file__).parents[2] / package for package in ("model_core", "pipeline")]
_LIBRARIES = ("numpy", "scipy", "numba", "pandas", "dask", "distributed", "zarr")
_LOADED_DIGESTS = CORE_DIGEST, source_digest("pipeline")
"""Taken on import, since the files may change while a notebook or a worker keeps the old code."""


@cache
def code_version() -> str:
    """The release and a digest of its source, since two checkouts can share a release's number."""
    from importlib import metadata  # slow to import

    digest = hashlib.sha256(" ".join(_LOADED_DIGESTS).encode())
    return f"{metadata.version('healthsweep')}+{digest.hexdigest()[:10]}"


@cache
def versions() -> dict[str, str]:
    from importlib import metadata

    libraries = {name: metadata.version(name) for name in _LIBRARIES}
    return {"healthsweep": code_version(), "python": platform.python_version(), **libraries}


def require_loaded_source() -> None:
    """Modules are imported on first use, so after an update a process would mix old and new."""
    if _digests_on_disk(tuple(_file_stamps(_PACKAGES))) != _LOADED_DIGESTS:
        raise RunError(
            "healthsweep was changed on disk after this process imported it. Restart Python, and "
            "any workers that were running."
        )


@lru_cache(maxsize=1)
def _digests_on_disk(stamps: object) -> tuple[str, str]:
    """The files are read again only when their stamps change."""
    return source_digest("model_core"), source_digest("pipeline")


def _file_stamps(folders: Iterable[str | Path]) -> Iterator[tuple[str, int, int, int]]:
    for folder in filter(os.path.isdir, folders):  # A zip archive has none.
        with os.scandir(folder) as entries:
            for entry in entries:
                if entry.name.endswith(".py"):
                    status = entry.stat()
                    yield entry.path, status.st_size, status.st_mtime_ns, status.st_ctime_ns
                elif not entry.name.startswith("_"):
                    yield from _file_stamps([entry.path])


def is_installed(path: Path) -> bool:
    """Whether a file belongs to Python or to an installed package, which workers have too."""
    in_packages = not {"site-packages", "dist-packages"}.isdisjoint(path.parts)
    return in_packages or path.is_relative_to(sysconfig.get_path("stdlib"))


def is_library(module: str) -> bool:
    """Whether a module is ours, Python's, installed or compiled, so that workers import it."""
    package = module.partition(".")[0]
    loaded = sys.modules.get(module) or sys.modules.get(package)
    if package == "__main__" or loaded is None:
        return package in sys.stdlib_module_names and package != "__main__"
    names = getattr(loaded, "__dict__", {})
    if file := names.get("__file__"):
        return package in OUR_PACKAGES or not file.endswith(".py") or is_installed(Path(file))
    return all(is_installed(Path(folder)) for folder in names.get("__path__", ()))
