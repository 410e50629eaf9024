"""Input past a limit is refused by name, before it takes the memory that it asks for."""

import gzip
import io
import os
import re
import shutil
import sys
import zipfile

import numpy as np
import pyarrow as pa

from pipeline.base import limits
from tests.pipeline.tables.forms import parquet, workbook
from tests.support import ROOT, run_program

MEGABYTE = 10**6
CAPPED = """
import pathlib, sys
if sys.platform == "linux":
    import resource
    resource.setrlimit(resource.RLIMIT_AS, (2 * 10**9, 2 * 10**9))
from pipeline.base.errors import InputError
from pipeline.tables.table import Notes, read_table
from pipeline.study.loading import load_study
for path in map(pathlib.Path, sys.argv[1:]):
    try:
        load_study(path) if path.suffix == ".yaml" else read_table(path, Notes())
        print("accepted")
    except InputError as error:
        print(*str(error).splitlines())
"""


def refusals(paths):
    """What reading each table or workflow says, in a process that may use 2 GB."""
    # Each thread of the linear algebra library reserves addresses, which the cap counts.
    environment = {**os.environ, "OPENBLAS_NUM_THREADS": "1"}
    done = run_program(sys.executable, "-c", CAPPED, *paths, env=environment)
    assert done.returncode == 0, done.stderr
    return done.stdout.splitlines()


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


def test_tables_past_a_limit(tmp_path):
    for case, (make, _) in TABLES.items():
        (tmp_path / case).write_bytes(make())
    with (tmp_path / "plain").open("wb") as file:
        file.truncate(limits.TABLE_BYTES.most + 1)
    plain, *others = refusals(tmp_path / case for case in ("plain", *TABLES))
    (tmp_path / "plain").unlink()
    assert "It holds 500,000,001 bytes, and the limit for a table is 500,000,000" in plain
    for (_, limit), message in zip(TABLES.values(), others, strict=True):
        assert f"{limit.units}, and the limit for a table is {limit.most:,}" in message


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


STUDIES = (
    ("custom", {"draws": "1e12"}, f"{limits.MOST_DRAWS:,}"),
    ("microsim", {"size": "1e12"}, f"{limits.MOST_SIMULANTS:,}"),
    ("microsim", {"step_days": "0.001"}, f"limit of {limits.MOST_STEPS:,}"),
    (
        "lifetable",
        {"draws": "1e7", "detail": "true"},
        f"limit of {limits.MOST_OUTPUT_BYTES // 10**9:,} GB",
    ),
)


def test_workflows_past_a_limit(tmp_path):
    expected = {}
    for case, (text, limit) in WORKFLOWS.items():
        (tmp_path / f"{case}.yaml").write_text(text, encoding="utf-8")
        expected[tmp_path / f"{case}.yaml"] = f"limit of {limit:,}"
    for count, (example, changes, limit) in enumerate(STUDIES):
        path = (
            shutil.copytree(ROOT / "workflows" / example, tmp_path / str(count)) / "workflow.yaml"
        )
        text = path.read_text(encoding="utf-8")
        for key, value in changes.items():
            text = re.sub(rf"(?m)^( *{key}): \S+", rf"\1: {value}", text)
        path.write_text(text, encoding="utf-8")
        expected[path] = limit
    for limit, message in zip(expected.values(), refusals(expected), strict=True):
        assert limit in message


def test_the_manual_states_each_limit():
    stated = (ROOT / "docs" / "inputs.md").read_text(encoding="utf-8").partition("## Limits")[2]
    for name, limit in vars(limits).items():
        if name.startswith(("MOST_", "TABLE_")):
            most = limit // 10**9 if name == "MOST_OUTPUT_BYTES" else getattr(limit, "most", limit)
            assert re.search(rf"\| {most:,}( \w+)? \|", stated), name
