"""Every model, and `evppi`, gets the clean files' results from each form of them."""

import functools

import numpy as np
import pytest

from tests.pipeline.inputs.examples import EXAMPLES, copy_example, results
from tests.pipeline.inputs.forms import SAME_MEANING, in_form, text
from tests.support import invoke

SAMPLES = np.random.default_rng(3).normal([0.3, -2000, 5], [0.1, 900, 2], (64, 3)).tolist()
PARAMETERS = [["share", "cost", "delay"], *(list(map(repr, row)) for row in SAMPLES)]
OUTCOMES = [["net"], *([repr(9000 * share + cost)] for share, cost, _ in SAMPLES)]


def with_own_samples(folder):
    """The custom example has no table, so give it one."""
    workflow, samples = folder / "workflow.yaml", folder / "posterior.csv"
    old, new = (
        "discount_rate: 0.035",
        "discount_rate: {samples: {file: posterior.csv, column: share}}",
    )
    workflow.write_text(workflow.read_text(encoding="utf-8").replace(old, new), encoding="utf-8")
    samples.write_text(text(PARAMETERS), encoding="utf-8")
    return {samples: PARAMETERS}


@pytest.fixture(scope="module", params=EXAMPLES)
def example(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("forms") / request.param
    tables = copy_example(request.param, folder) or with_own_samples(folder)
    return folder, tables, results(folder)


@pytest.mark.parametrize("form", SAME_MEANING)
def test_every_table_of_an_example(example, form):
    folder, tables, clean = example
    for path, rows in tables.items():
        path.write_bytes(in_form(form, rows))
    np.testing.assert_equal(results(folder), clean)


@pytest.fixture(scope="module")
def evppi_of(tmp_path_factory):
    folder = tmp_path_factory.mktemp("samples")

    @functools.cache
    def run(form):
        for name, rows in (("parameters", PARAMETERS), ("outcomes", OUTCOMES)):
            (folder / name).write_bytes(in_form(form, rows) if form else text(rows).encode())
        files = ("--parameters", folder / "parameters", "--outcomes", folder / "outcomes")
        done = invoke("evppi", *files, "--format", "csv")
        assert done.exit_code == 0, done.stderr
        cells = (line.lower().split(",") for line in done.stdout.splitlines()[1:])
        return {name: float(percent) for name, _, _, percent, _ in cells}

    return run


@pytest.mark.parametrize("form", SAME_MEANING)
def test_samples_for_evppi(evppi_of, form):
    assert list(evppi_of(None)) != []
    assert evppi_of(form) == pytest.approx(evppi_of(None), rel=1e-9, abs=1e-9)
