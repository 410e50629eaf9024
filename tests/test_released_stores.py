"""Stores that earlier releases wrote still open whole, and their workflows still run."""

import shutil

import numpy as np
import pytest
import xarray as xr

import pipeline
from pipeline.store.arrays import Arrays
from pipeline.store.location import locate
from pipeline.store.manifest import FORMAT_VERSION, read_manifest
from pipeline.study.loading import load_study
from pipeline.study.reading import model_names
from tests.support import ROOT, invoke, outcomes_of

FIXTURES = ROOT / "tests" / "fixtures"
STUDIES = [
    path.parent.relative_to(FIXTURES).as_posix() for path in sorted(FIXTURES.glob("*/*/store.zip"))
]


def test_the_current_format_has_a_store_of_each_kind():
    kinds = {"custom", "lifetable", "microsim", "transport"} & set(model_names())
    assert {f"format-{FORMAT_VERSION}/{name}" for name in kinds} <= set(STUDIES)


@pytest.mark.filterwarnings("error:.*(damaged|uses only):pipeline.ResultWarning")
@pytest.mark.parametrize("study", STUDIES)
def test_a_released_store_opens_whole(study, tmp_path):
    shutil.unpack_archive(FIXTURES / study / "store.zip", tmp_path / "store")
    results = pipeline.open_results(tmp_path / "store")
    stored = xr.open_datatree(tmp_path / "store", engine="zarr")
    assert results.status == "complete" and len(results.parameters) == results.requested == 16
    assert set(results.layout.outputs.variables) == set(stored["outcomes"].data_vars)
    # Readers work out the arrays for themselves, and must find those that were written.
    arrays = Arrays(location := locate(tmp_path / "store"), read_manifest(location))
    specs = [spec for spec in arrays.catalogue.all_arrays() if spec is not arrays.catalogue.error]
    written = {path.parent for path in (tmp_path / "store").glob("*/*/zarr.json")}
    assert arrays.are_intact(specs) and len(written) == len(specs) + 1
    for name, summary in stored["outcomes"].data_vars.items():
        table = results.query(name, by=summary.dims[1:])
        expected = stored["summary"][name].sel(statistic="mean").to_numpy().ravel()
        np.testing.assert_allclose(table["mean"], expected, rtol=1e-12)
    headline = results.layout.outputs.headlines[0].variable
    percent = results.stored_evppi[headline]["percent"]
    np.testing.assert_array_equal(percent, stored["evppi"][f"{headline}_percent"])
    for command in (
        ["status"],
        ["query"],
        ["evppi", headline],
        ["report", "--out", tmp_path / "r.html"],
    ):
        assert invoke(command[0], tmp_path / "store", *command[1:]).exit_code == 0

    # Remove a study from this check only when a result was wrong, and has been corrected.
    again = outcomes_of(load_study(FIXTURES / study / "workflow.yaml"))
    for name, values in stored["outcomes"].data_vars.items():
        largest = float(abs(values).max())
        np.testing.assert_allclose(again[name], values, rtol=0, atol=1e-7 * largest)
