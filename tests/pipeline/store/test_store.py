import json
import time
from dataclasses import asdict
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

from pipeline.base.credentials import redact
from pipeline.base.errors import InputError, LeaseLost
from pipeline.base.layout import (
    Dimension,
    Headline,
    Layout,
    Outputs,
    Sampled,
    Variable,
    scenario_dimension,
)
from pipeline.store import lease as leases
from pipeline.store.arrays import Arrays, root_file
from pipeline.store.blocks import Blocks, Computed, checksums
from pipeline.store.chunks import chunk_files
from pipeline.store.lease import Beat, Heartbeat, Lease, live_run
from pipeline.store.location import locate
from pipeline.store.manifest import Manifest, read_manifest


@pytest.fixture
def lease(tmp_path):
    return Lease.claim(locate(tmp_path))


@pytest.fixture
def blocks(lease):
    dimensions = {
        "scenario": scenario_dimension([]),
        "age": Dimension((1, 2), "Age", tags={"band": ("a", "b")}),
    }
    outputs = Outputs(dimensions, {"y": Variable(("age",), "Y", "1")}, (Headline("y"),))
    names = ("n", "N", "draw", "../HIV/AIDS")
    layout = Layout(outputs, {name: Sampled(name) for name in names})
    manifest = Manifest("test", {}, {}, {}, "ab" * 32, 6, False, 4, 8, layout)
    arrays = Arrays(lease.location, manifest)
    lease.write(arrays.skeleton(), root_file(manifest))
    return Blocks(arrays)


def computed(*index, errors=None):
    values = np.array(index, float)[:, None, None] + [[0.25, 0.5]]
    return Computed(np.array(index), {"y": values}, errors or {})


def test_draws_of_one_block_can_arrive_apart_and_holes_stay_nan(blocks, lease, tmp_path):
    blocks.write(lease, 0, computed(0, 3, errors={1: "ValueError: é"}))
    blocks.write(lease, 0, computed(2))
    blocks.write(lease, 1, computed(5))
    assert blocks.recorded().tolist() == [True, False, True, True, False, True]
    assert blocks.errors(0).tolist() == ["", "ValueError: é", "", ""]
    stored = xr.open_zarr(tmp_path, group="outcomes")["y"]
    np.testing.assert_array_equal(stored[:, 0, 0], [0.25, np.nan, 2.25, 3.25, np.nan, 5.25])
    assert stored["band"].to_numpy().tolist() == ["a", "b"]


def test_the_manifest_survives_the_store(blocks):
    assert read_manifest(blocks.arrays.location) == blocks.manifest


def test_any_name_gets_a_folder_of_its_own_inside_the_store(blocks, tmp_path):
    folders = {
        path.name.casefold() for path in (tmp_path / "parameters").iterdir() if path.is_dir()
    }
    assert folders == {"draw", "draw_", "n", "n_", "%2e.%2fhiv%2faids"}


def test_a_write_that_shares_a_chunk_is_refused(blocks):
    with pytest.raises(AssertionError, match="not whole chunks"):
        chunk_files(blocks.catalogue.outcomes["y"], np.zeros((2, 1, 2)), start=2)


def test_a_checksum_tells_values_order_draw_and_study_apart():
    rows = np.array([[1.0, 2.0], [2.0, 1.0], [-1.0, -2.0], [0.0, 0.0], [np.nan, np.nan]])
    sums = [checksums(rows, np.full(5, draw), study * 16) for draw in (0, 1) for study in "0a"]
    assert len(set(np.concatenate(sums))) == 20 and np.all(sums)


def test_a_live_run_keeps_others_out_until_it_ends(tmp_path):
    location = locate(tmp_path)
    first = Lease.claim(location)
    with Heartbeat(first).beating(), pytest.raises(InputError, match="Another run"):
        Lease.claim(location)
    Lease.claim(location).require()
    with pytest.raises(LeaseLost):
        first.require()


def test_a_run_on_another_machine_is_judged_by_its_beat(tmp_path, monkeypatch):
    location = locate(tmp_path)
    monkeypatch.setattr(leases, "_BEAT_SECONDS", 0.02)
    machines = iter(range(10**6))
    monkeypatch.setattr(leases, "_machine", lambda: str(next(machines)))
    with Heartbeat(lease := Lease.claim(location)).beating():
        assert live_run(location).token == lease.token
    # Its clock is ahead of ours, and it has died.
    silent = Beat(lease.token, "far away", time=time.time() + 3600)
    location.write(lease.key, json.dumps(asdict(silent)).encode())
    assert live_run(location, patience=0.1) is None


@pytest.mark.parametrize("call", ["replace", "open"])
def test_a_file_that_windows_holds_for_a_moment_is_waited_for(tmp_path, monkeypatch, call):
    real, refusals = getattr(Path, call), [PermissionError(), PermissionError()]

    def held(*arguments, **options):
        if refusals and options.get("mode") != "wb":  # Nobody else has a new draft open.
            raise refusals.pop()
        return real(*arguments, **options)

    monkeypatch.setattr(Path, call, held)
    locate(tmp_path).write("zarr.json", b"new")
    assert locate(tmp_path).read("zarr.json") == b"new" and not refusals


def test_credentials_are_cut_from_any_text():
    said = (
        "at sftp://me@uni.org:p/w@d@host/a and https://host/b?sig=secret failed for me@example.org"
    )
    assert redact(said) == "at sftp://host/a and https://host/b failed for me@example.org"
