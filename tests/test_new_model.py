"""The model on the contributors' page works with no other change, in a copy of the project."""

import os
import shlex
import shutil
import sys

import pytest

import pipeline
from tests.support import ROOT, page_blocks, run_program


def test_a_fifth_model_needs_only_its_own_folders(tmp_path):
    for package in ("healthsweep", "model_core", "pipeline"):
        shutil.copytree(ROOT / package, tmp_path / package)
    for language, title, code in page_blocks(ROOT / "docs" / "contributing.md"):
        if title:
            (tmp_path / title).parent.mkdir(parents=True, exist_ok=True)
            (tmp_path / title).write_text(code, encoding="utf-8")
        for line in code.splitlines() if language == "sh" else ():
            command = (sys.executable, "-m", "healthsweep", *shlex.split(line)[1:])
            done = run_program(
                *command, cwd=tmp_path, env=os.environ | {"PYTHONPATH": str(tmp_path)}
            )
            assert done.returncode == 0, done.stderr
    table = pipeline.open_results(tmp_path / "vaccine.zarr").query("deaths_averted")
    assert table["median"].tolist() == pytest.approx([0, 80, 160], rel=0.005)
    assert "Deaths averted" in (tmp_path / "vaccine.html").read_text("utf-8")
