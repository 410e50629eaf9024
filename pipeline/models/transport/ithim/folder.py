"""Finding the five files in an ITHIM-R city folder."""

from __future__ import annotations

import os
from dataclasses import dataclass
from pathlib import Path

from pipeline.base.errors import InputError, Problems, listed

KINDS = ("trips", "injuries", "gbd", "population", "pa")
_ENDINGS = (".csv", ".csv.gz", ".xlsx", ".parquet", ".tsv")


@dataclass(frozen=True)
class CityFolder:
    """A city's files by kind. Only `pa` may be absent."""

    names: tuple[str, ...]
    """What the city may be called: as in the name of its trips file, then as its folder is."""
    files: dict[str, Path]


def find_files(folder: Path) -> CityFolder:
    """The files named like trips_accra.csv, among which the folder's own name comes first."""
    try:
        tables = [path for path in folder.iterdir() if _stem(path) and path.is_file()]
    except OSError:
        remedy = "Name the folder that holds trips_<city>.csv and the city's other files."
        raise InputError(str(folder), "This is not a folder that can be read.", remedy) from None
    tables.sort(key=lambda path: (_ENDINGS.index(path.name.lower()[len(_stem(path)) :]), path.name))
    city = folder.resolve().name.lower()
    names = [city]
    files = {}
    problems = Problems()
    for kind in KINDS:
        with problems.gather():
            if found := _choose(folder, tables, kind, names):
                files[kind] = found
                if kind == "trips" and _stem(found) != kind:
                    names.insert(0, _stem(found).removeprefix("trips_"))
            elif kind != "pa":
                message = f"It has no file named like {kind}_{names[0]}.csv."
                raise InputError(str(folder), message, "Add it, or name one city's own folder.")
    problems.raise_any()
    return CityFolder(tuple(dict.fromkeys(names)), files)


def path_from(folder: Path, file: Path) -> str:
    """A relative path, so that a project can be moved whole, unless the two share no folder."""
    folder, file = folder.resolve(), file.parent.resolve() / file.name
    related = folder.parts[:2] == file.parts[:2]
    return Path(os.path.relpath(file, folder) if related else file).as_posix()


def _stem(path: Path) -> str:
    """A table's name in lower case without its ending, or "" for any other file."""
    name = path.name.lower()
    return next((name.removesuffix(end) for end in _ENDINGS if name.endswith(end)), "")


def _choose(folder: Path, tables: list[Path], kind: str, names: list[str]) -> Path | None:
    by_stem = {_stem(path): path for path in reversed(tables)}
    for stem in (*(f"{kind}_{name}" for name in names), kind):
        if stem in by_stem:
            return by_stem[stem]
    others = [path for stem, path in by_stem.items() if stem.startswith(f"{kind}_")]
    if len(others) > 1:
        message = f"It has several {kind} files: {listed(sorted(path.name for path in others))}."
        raise InputError(str(folder), message, f"Name the right one {kind}_{names[0]}.csv.")
    return others[0] if others else None
