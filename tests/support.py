"""Helpers that tests of every part share."""

import os
import re
import subprocess
import sys
import sysconfig
from pathlib import Path

import pytest
import yaml

ROOT = Path(__file__).resolve().parents[1]
SCRIPTS = Path(sysconfig.get_path("scripts"))


def missing(what):
    """Skip for want of something outside the project; in CI, fail."""
    if os.environ.get("CI"):
        pytest.fail(f"CI must have {what}")
    pytest.skip(f"needs {what}")


def run_program(*command, **options):
    environment = {**os.environ, "PATH": f"{SCRIPTS}{os.pathsep}{os.environ['PATH']}"}
    options = {"env": environment, "timeout": 600, **options}
    words = [str(word) for word in command]
    return subprocess.run(words, capture_output=True, encoding="utf-8", check=False, **options)


def healthsweep(*arguments, **options):
    """Run the installed command in a process of its own."""
    return run_program(SCRIPTS / "healthsweep", *arguments, **options)


def invoke(*arguments):
    """Run a command in this process, which is quicker. Gives exit_code, stdout and stderr."""
    from typer.testing import CliRunner

    from pipeline.cli import app

    return CliRunner().invoke(app, [str(word) for word in arguments], catch_exceptions=False)


def write_workflow(folder, **keys):
    path = folder / "workflow.yaml"
    path.write_text(yaml.safe_dump(keys, sort_keys=False), encoding="utf-8")
    return path


def assert_reference_holds(shared, case):
    """Run a case such as "transport/accra_fixed" through the command and its checker."""
    checker = shared / "tools" / "check_reference.py"
    checked = run_program(sys.executable, checker, shared / "reference" / case)
    assert checked.returncode == 0, checked.stdout + checked.stderr


def page_blocks(page):
    """Each code block of a Markdown page: its language, its file name if any, and its text."""
    block = re.compile(r'^```(\w+)(?: title="([^"]+)")?\n(.*?)^```$', re.DOTALL | re.MULTILINE)
    return block.findall(page.read_text("utf-8"))


def outcomes_of(study, shards=1):
    """Every draw's outcomes with their labels, computed in this process."""
    import xarray as xr

    outputs, arrays = study.layout.outputs, study.evaluate(study.draws(), shards)
    labels = {name: list(dimension.labels) for name, dimension in outputs.dimensions.items()}
    return xr.Dataset(
        {name: (("draw", *outputs.dims(name)), arrays[name]) for name in outputs.variables},
        {"draw": range(study.count), **labels},
    )
