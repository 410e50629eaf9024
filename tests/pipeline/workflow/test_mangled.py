"""A mangled example gives results or an InputError, and never another exception."""

import random

import numpy as np
import pytest

import pipeline
from pipeline.base.errors import InputError
from tests.pipeline.tables.examples import EXAMPLES, WITH_TABLES, copy_example, results
from tests.pipeline.tables.mangle import mangled
from tests.support import invoke


def without_comments(content):
    """So that the faults land where they matter."""
    lines = (line.partition(b"#")[0].rstrip() for line in content.splitlines())
    return b"\n".join(filter(None, lines))


def count_refusals(folder, paths, cases):
    chance, refused = random.Random(folder.name), 0
    for _ in range(cases):
        path = chance.choice(paths)
        whole = path.read_bytes()
        path.write_bytes(mangled(without_comments(whole), chance))
        try:
            for name, values in results(folder).items():
                assert np.isfinite(values).all(), (name, path.read_bytes()[:3000])
        except InputError as error:
            assert all(
                problem.place and problem.message and problem.remedy for problem in error.problems
            )
            refused += 1
        path.write_bytes(whole)
    return refused


@pytest.mark.parametrize("example", EXAMPLES)
def test_a_mangled_workflow(tmp_path, example):
    folder = tmp_path / example
    copy_example(example, folder)
    assert 0 < count_refusals(folder, [folder / "workflow.yaml"], 40) < 40


@pytest.mark.parametrize("example", WITH_TABLES)
def test_mangled_tables(tmp_path, example):
    folder = tmp_path / example
    assert 0 < count_refusals(folder, list(copy_example(example, folder)), 30) < 30


def test_the_command_exits_2_with_a_message(tmp_path):
    copy_example("transport", tmp_path)
    (tmp_path / "population.csv").write_bytes(random.Random(1).randbytes(500))
    done = invoke("run", tmp_path / "workflow.yaml", "--out", tmp_path / "out.zarr")
    assert (done.exit_code, done.stdout) == (2, "")
    assert "population.csv: It is a binary file" in done.stderr


def test_a_mangled_chained_workflow(tmp_path, client):
    folder = tmp_path / "chained"
    copy_example("chained", folder)
    copy_example("transport", tmp_path / "city")
    pipeline.run(tmp_path / "city", folder / "transport.zarr", client=client, draws=2)
    assert 0 < count_refusals(folder, [folder / "workflow.yaml"], 40) < 40
