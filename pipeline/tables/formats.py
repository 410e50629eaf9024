"""Passing a file to the reader of its format."""

from __future__ import annotations

from pathlib import Path

from pipeline.base.notes import Notes
from pipeline.tables.body import Body
from pipeline.tables.delimited import read_delimited, read_long_regular
from pipeline.tables.files import is_artifact, members_in, read_bytes, split_part
from pipeline.tables.text import decode


def read_body(path: Path, name: str, notes: Notes) -> Body:
    file, part = split_part(str(path))
    if is_artifact(Path(file)):
        from pipeline.tables.artifact import read_artifact

        return Body(read_artifact(Path(file), name, part), name, notes)
    member, sheet = None, part
    if file.lower().endswith(".zip"):
        member, sheet = split_part(part) if part else (None, None)
    kind, data = read_bytes(Path(file), name, member, notes)
    if kind == "workbook":
        from pipeline.tables.workbook import read_workbook

        return Body(read_workbook(data, name, sheet, notes), name, notes)
    if kind == "parquet":
        from pipeline.tables.parquet import read_parquet

        return Body(read_parquet(data, name), name, notes)
    if (grid := read_long_regular(data, name, notes)) is not None:
        return Body(grid, name, notes)
    text = decode(data, name, notes)
    del data
    return Body(read_delimited(text, name, notes), name, notes)


def parts_of(path: Path, name: str) -> tuple[str, list[str]]:
    """What a file's parts are called, such as `sheet`, and their names. None if one is named."""
    if split_part(str(path))[1] or not path.is_file():
        return "table", []
    if is_artifact(path):
        from pipeline.tables.artifact import artifact_keys

        return "key", artifact_keys(path, name)
    members = members_in(path, name)
    if "xl/workbook.xml" not in members:
        return "file", members
    from pipeline.tables.workbook import sheets_of

    return "sheet", sheets_of(read_bytes(path, name, None, Notes())[1], name)
