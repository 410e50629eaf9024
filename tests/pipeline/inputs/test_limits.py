"""Input past a limit is refused by name, before it takes the memory that it asks for."""

import gzip
import io
import sys
import zipfile

import numpy as np
import pyarrow as pa
import pytest

from pipeline import limits
from tests.pipeline.inputs.forms import parquet, workbook
from tests.support import run_program

MEGABYTE = 10**6
CAPPED = """
import pathlib, sys
if sys.platform == "linux":
    import resource
    resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9, 2 * 10**9))
from pipeline.errors import InputError
from pipeline.inputs.table import Notes, read_table
from pipeline.study import load_study
path = pathlib.Path(sys.argv[1])
try:
    load_study(path) if path.suffix == ".yaml" else read_table(path, Notes())
except InputError as error:
    print(error)
"""


def refusal(path):
    """What reading a table or a workflow says, in a process that may use 2 GB."""
    done = run_program(sys.executable, "-c", CAPPED, path)
    assert done.returncode == 0, done.stderr
    return done.stdout


def repeated_gzip(header, unit, megabytes):
    piece = gzip.compress(unit * (MEGABYTE // len(unit)))
    return gzip.compress(header) + piece * megabytes


def overlong_zip(members, name):
    file = io.BytesIO(members)
    with (
        zipfile.ZipFile(file, "a", zipfile.ZIP_DEFLATED, compresslevel=1) as archive,
        archive.open(name, "w") as member,
    ):
        for _ in range(limits.TABLE_BYTES.most // MEGABYTE + 1):
            member.write(bytes(MEGABYTE))
    return file.getvalue()


def repeated_strings():
    codes = np.zeros(MEGABYTE, dtype=np.int32)
    return parquet({"a": pa.DictionaryArray.from_arrays(codes, ["x" * 5000])}, store_schema=False)


TABLES = {
    "gzip": (lambda: repeated_gzip(b"a,b\n", b"1,2\n", 4000), limits.TABLE_BYTES),
    "zip": (lambda: overlong_zip(b"", "t.csv"), limits.TABLE_BYTES),
    "xlsx": (lambda: overlong_zip(workbook([["a"]]), "xl/more.xml"), limits.TABLE_BYTES),
    "parquet strings": (repeated_strings, limits.TABLE_BYTES),
    "parquet rows": (lambda: parquet({"a": pa.nulls(11 * MEGABYTE, pa.int8())}), limits.TABLE_ROWS),
    "rows": (lambda: repeated_gzip(b"a\n", b"1\n", 21), limits.TABLE_ROWS),
    "columns": (lambda: b"a," * 60_000, limits.TABLE_COLUMNS),
    "cells": (lambda: b"a," * 999 + b"a\n" + b"1,2\n" * 60_000, limits.TABLE_CELLS),
}


@pytest.mark.parametrize("case", TABLES)
def test_a_table_past_a_limit(tmp_path, case):
    make, limit = TABLES[case]
    (tmp_path / "table").write_bytes(make())
    assert f"{limit.units}, and the limit for a table is {limit.most:,}" in refusal(
        tmp_path / "table"
    )


def test_a_file_past_the_limit_is_not_read(tmp_path):
    with (tmp_path / "table").open("wb") as file:
        file.truncate(limits.TABLE_BYTES.most + 1)
    assert "It holds 500,000,001 bytes, and the limit" in refusal(tmp_path / "table")


def aliases(merge):
    lines = ["k0: &k0 {a: 1, b: 2}"]
    for level in range(1, 30):
        twice = f"[*k{level - 1}, *k{level - 1}]"
        lines.append(f"k{level}: &k{level} " + (f"{{<<: {twice}}}" if merge else twice))
    return "\n".join(lines)


WORKFLOWS = {
    "bytes": ("# a long remark\n" * 40_000, limits.MOST_WORKFLOW_BYTES),
    "brackets": ("a: " + "[" * 200_000, limits.MOST_YAML_DEPTH),
    "indentation": ("- " * 100_000, limits.MOST_YAML_DEPTH),
    "circular alias": ("a: &a [*a]", limits.MOST_YAML_DEPTH),
    "aliases": (aliases(merge=False), limits.MOST_YAML_VALUES),
    "merges": (aliases(merge=True), limits.MOST_YAML_VALUES),
}


@pytest.mark.parametrize("case", WORKFLOWS)
def test_a_workflow_past_a_limit(tmp_path, case):
    text, limit = WORKFLOWS[case]
    (tmp_path / "workflow.yaml").write_text(text, encoding="utf-8")
    assert f"limit of {limit:,}" in refusal(tmp_path / "workflow.yaml")
