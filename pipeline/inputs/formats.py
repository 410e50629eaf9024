"""Passing a file to the reader of its format."""

from __future__ import annotations

from pathlib import Path

from pipeline.inputs.body import Body
from pipeline.inputs.delimited import read_delimited
from pipeline.inputs.files import read_bytes, split_part
from pipeline.inputs.text import decode
from pipeline.notes import Notes


def read_body(path: Path, name: str, notes: Notes) -> Body:
    file, part = split_part(str(path))
    kind, data = read_bytes(Path(file), name, part, notes)
    if kind == "workbook":
        from pipeline.inputs.workbook import read_workbook

        sheet = None if file.lower().endswith(".zip") else part
        return Body(read_workbook(data, name, sheet, notes), name, notes)
    if kind == "parquet":
        from pipeline.inputs.parquet import read_parquet

        return Body(read_parquet(data, name), name, notes)
    text = decode(data, name, notes)
    del data
    return Body(read_delimited(text, name, notes), name, notes)
