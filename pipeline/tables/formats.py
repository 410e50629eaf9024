"""Passing a file to the reader of its format."""

from __future__ import annotations

from pathlib import Path

from pipeline.base.notes import Notes
from pipeline.tables.body import Body
from pipeline.tables.delimited import read_delimited
from pipeline.tables.files import read_bytes, split_part
from pipeline.tables.text import decode


def read_body(path: Path, name: str, notes: Notes) -> Body:
    file, part = split_part(str(path))
    kind, data = read_bytes(Path(file), name, part, notes)
    if kind == "workbook":
        from pipeline.tables.workbook import read_workbook

        sheet = None if file.lower().endswith(".zip") else part
        return Body(read_workbook(data, name, sheet, notes), name, notes)
    if kind == "parquet":
        from pipeline.tables.parquet import read_parquet

        return Body(read_parquet(data, name), name, notes)
    text = decode(data, name, notes)
    del data
    return Body(read_delimited(text, name, notes), name, notes)
