"""The example studies that ship with the package."""

from __future__ import annotations

import json
import os
import shutil
from collections.abc import Iterable, Iterator
from contextlib import contextmanager, suppress
from pathlib import Path
from typing import Any

from pipeline.base.errors import InputError, listed, suggest

WORKFLOW = "workflow.yaml"
SCHEMA = "workflow.schema.json"


def example_folders() -> dict[str, Path]:
    """By name. A wheel holds them inside the package, and a checkout beside it."""
    package = Path(__file__).parents[1]
    root = (
        packaged if (packaged := package / "_workflows").is_dir() else package.parent / "workflows"
    )
    return {path.parent.name: path.parent for path in sorted(root.glob(f"*/{WORKFLOW}"))}


def example_folder(name: str, place: str) -> Path:
    folders = example_folders()
    if name not in folders:
        raise InputError(place, f"There is no example '{name}'.", suggest(name, folders))
    return folders[name]


def example_files(name: str) -> list[str]:
    source = example_folder(name, "`model=`")
    files = [path for path in source.rglob("*") if path.is_file() and path.suffix != ".pyc"]
    return sorted(path.relative_to(source).as_posix() for path in files)


@contextmanager
def removed_on_failure(files: Iterable[Path]) -> Iterator[None]:
    """If the block fails, remove those of these files, and of their folders, that it made."""
    # Through a folder that is yet to be made, as in new/../old, a file would seem to be missing.
    files = [Path(os.path.realpath(file.parent), file.name) for file in files]
    new = {path for file in files for path in (file, *file.parents) if not os.path.lexists(path)}
    try:
        yield
    except BaseException:
        for path in sorted(new, reverse=True):
            with suppress(OSError):
                (path.rmdir if path.is_dir() else path.unlink)()
        raise


def copy_example(name: str, target: Path) -> list[str]:
    """Copy an example's files into a folder, replacing none. Gives their names."""
    source, names = example_folder(name, "`model=`"), example_files(name)
    if taken := [file for file in names if (target / file).exists()]:
        raise InputError(str(target), f"It already has {listed(taken)}.", "Name a new folder.")
    for file in names:
        (target / file).parent.mkdir(parents=True, exist_ok=True)
        shutil.copyfile(source / file, target / file)
    return names


def workflow_keys(folder: Path) -> dict[str, Any]:
    """A folder's workflow, as it is written."""
    from pipeline.base.notes import Notes
    from pipeline.workflow.document import read_document

    return read_document(folder / WORKFLOW, Notes()).data


def upstream_examples(keys: dict[str, Any]) -> dict[str, str]:
    """The examples that one reads, each with its store. `NAME.zarr` is made by the example NAME."""
    stores = keys.get("inputs", {}).get("upstream", {}).values()
    return {store.removesuffix(".zarr"): store for store in stores}


def link_schema(folder: Path) -> None:
    """Write the JSON Schema of a folder's workflow, and point editors to it."""
    from pipeline.study.json_schema import workflow_schema

    workflow = folder / WORKFLOW
    if not (folder / SCHEMA).exists():
        schema = workflow_schema(workflow_keys(folder)["model"])
        (folder / SCHEMA).write_text(json.dumps(schema, indent=1), encoding="utf-8")
    link = f"# yaml-language-server: $schema={SCHEMA}\n"
    workflow.write_text(link + workflow.read_text(encoding="utf-8"), encoding="utf-8")
