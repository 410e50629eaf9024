"""Every model, and `evppi`, gets the clean files' results from each form of them."""

import csv
import functools
import gzip
import shutil

import numpy as np
import pytest

from pipeline.study.loading import load_study
from tests.pipeline.tables.examples import WITH_TABLES, copy_example, results
from tests.pipeline.tables.forms import SAME_MEANING, in_form, text
from tests.support import invoke

SAMPLES = np.random.default_rng(3).normal([0.3, -2000, 5], [0.1, 900, 1], (64, 3)).round(9).tolist()
PARAMETERS = [["share", "cost", "delay"], *(list(map(repr, row)) for row in SAMPLES)]
OUTCOMES = [["net"], *([f"{9000 * share + cost:.9f}"] for share, cost, _ in SAMPLES)]


SAMPLES_FROM_FILE = {
    "parameters.smoking_lrti_risk": {"samples": {"file": "own.csv", "column": "delay"}}
}


@pytest.fixture(scope="module", params=WITH_TABLES)
def example(request, tmp_path_factory):
    folder = tmp_path_factory.mktemp("forms") / request.param
    tables = copy_example(request.param, folder) | {folder / "own.csv": PARAMETERS}
    (folder / "own.csv").write_text(text(PARAMETERS), encoding="utf-8")
    overrides = SAMPLES_FROM_FILE if request.param == "lifetable" else {}
    return tables, functools.partial(results, folder, overrides), results(folder, overrides)


@pytest.mark.parametrize("form", SAME_MEANING)
def test_every_table_of_an_example(example, form):
    tables, run, clean = example
    for path, rows in tables.items():
        path.write_bytes(in_form(form, rows))
    np.testing.assert_equal(run(), clean)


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


REAL_FORMS = ["write.csv2", "capitals", "shuffled rows"]


@pytest.mark.parametrize("case", ["transport/accra_fixed", "lifetable/tobacco_eradication"])
def test_real_tables_with_curves_causes_and_scenario_trips(shared, tmp_path, case):
    original = load_study(shared / "reference" / case / "workflow.yaml", central=True)
    clean = original.evaluate(original.draws())
    folder = tmp_path / "reference" / case
    folder.mkdir(parents=True)
    shutil.copy(shared / "reference" / case / "workflow.yaml", folder)
    tables = {}
    for name in original.context.checksums:
        opener = gzip.open if name.endswith(".gz") else open
        with opener(shared / "reference" / case / name, "rt", encoding="utf-8", newline="") as file:
            tables[folder / name] = list(csv.reader(file))
        (folder / name).resolve().parent.mkdir(parents=True, exist_ok=True)
    for form in REAL_FORMS:
        for path, rows in tables.items():
            path.write_bytes(in_form(form, rows))
        study = load_study(folder / "workflow.yaml", central=True)
        np.testing.assert_equal(study.evaluate(study.draws()), clean, err_msg=form)
