"""Which files and modules are the user's own, and what messages and checksums call them."""

from __future__ import annotations

import os
from collections.abc import Iterable
from pathlib import Path
from types import ModuleType

from pipeline.base.source import OUR_PACKAGES, is_installed

_CODE = (".py", ".pyc", ".nbi", ".nbc")
_DATA = (
    *(".csv", ".tsv", ".txt", ".dat", ".xlsx", ".xls", ".parquet", ".feather", ".dta", ".rds"),
    *(".json", ".yaml", ".yml", ".toml", ".npy", ".npz", ".pkl", ".pickle", ".joblib"),
    *(".mat", ".nc", ".gz", ".zip"),
)


def home(module: ModuleType) -> Path | None:
    """The folder from which a module's top-level package was imported."""
    namespace = vars(module)
    depth = module.__name__.count(".")
    if file := namespace.get("__file__"):
        return Path(file).resolve().parents[depth + ("__path__" in namespace)]
    folders = list(namespace.get("__path__", ()))
    return Path(folders[0]).resolve().parents[depth] if folders else None


def is_beside(module: ModuleType, folders: Iterable[Path]) -> bool:
    """Whether a module was found in one of these folders, and is not installed."""
    found = home(module)
    ours = module.__name__.partition(".")[0] in OUR_PACKAGES
    return found is not None and found in folders and not ours and not is_installed(found)


def relative_name(path: Path, folder: Path) -> str:
    """A file as a workflow in this folder would name it."""
    try:
        return Path(os.path.relpath(path.resolve(), folder.resolve())).as_posix()
    except ValueError:  # on another drive
        return path.as_posix()


def data_files(opened: Iterable[Path], folders: Iterable[Path]) -> list[Path]:
    """Those of the files that are a study's data, and not code or a library's own."""
    starts = [start for folder in folders for start in (folder.absolute(), folder.resolve())]
    return [
        path
        for path in opened
        if _may_be_data(path, starts)
        and path.is_file()
        and not is_installed(path.resolve())
        and not path.parent.name.endswith((".egg-info", ".dist-info"))
    ]


def _may_be_data(path: Path, starts: list[Path]) -> bool:
    if not path.is_absolute() or any(map(path.is_relative_to, starts)):
        return path.suffix not in _CODE
    # Elsewhere, libraries read the system's files, and their own settings in hidden folders.
    further_parts = set(path.parts).difference(*(start.parts for start in starts), {".."})
    return path.suffix.lower() in _DATA and not any(part.startswith(".") for part in further_parts)
