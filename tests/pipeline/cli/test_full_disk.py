"""Commands whose output, or whose files, find no room."""

import os
import subprocess
import sys
from pathlib import Path

import pytest

import pipeline
from tests.pipeline.toy import assert_whole, write_toy
from tests.support import SCRIPTS, invoke, run_program

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs /dev/full and prlimit")


@pytest.fixture(scope="module")
def store(tmp_path_factory):
    folder = tmp_path_factory.mktemp("toy")
    pipeline.run(write_toy(folder, draws=256), folder / "out", progress=False)
    return folder / "out"


def printing_to(output, *arguments, errors=subprocess.PIPE):
    command = [SCRIPTS / "healthsweep", *arguments]
    return subprocess.run(command, stdout=output, stderr=errors, encoding="utf-8", check=False)


@pytest.mark.parametrize("command", ["--help", "status {}", "query {} gain --format csv"])
def test_output_that_finds_no_room_is_one_error(store, command):
    with Path("/dev/full").open("wb") as full:
        done = printing_to(full, *(word.format(store) for word in command.split()))
    assert done.returncode == 1
    assert done.stderr.splitlines() == [
        "error: The output cannot be written (No space left on device). Send it elsewhere."
    ]


def test_a_reader_that_leaves_is_no_error_and_stops_no_sweep(store, tmp_path):
    reader, writer = os.pipe()
    os.close(reader)
    with os.fdopen(writer, "wb") as pipe:
        query = printing_to(pipe, "query", store, "gain", "--format", "csv")
        run = printing_to(pipe, "run", write_toy(tmp_path), "--out", tmp_path / "out", errors=pipe)
    assert (query.returncode, query.stderr, run.returncode) == (0, "", 0)
    assert_whole(tmp_path / "out", 64)


@pytest.mark.parametrize(("room", "folder"), [(0, "new/study"), (10_000, ".")])
def test_an_init_that_fails_removes_what_it_wrote_and_nothing_else(tmp_path, room, folder):
    (tmp_path / "notes.txt").touch()
    command = ("init", tmp_path / folder, "--model", "custom")
    python = (sys.executable, "-B", "-m", "pipeline")
    done = run_program("prlimit", f"--fsize={room}", *python, *command)
    assert done.returncode == 2 and "cannot be written" in done.stderr, done.stderr
    assert [path.name for path in tmp_path.iterdir()] == ["notes.txt"]
    assert invoke(*command).exit_code == 0
    written = sorted(tmp_path.rglob("*"))
    assert invoke(*command).exit_code == 2 and sorted(tmp_path.rglob("*")) == written
