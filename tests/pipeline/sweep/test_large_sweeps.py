"""What only a large sweep meets: draws sampled by workers, and variables cut into pieces."""

import numpy as np
import pytest
import xarray as xr
from distributed import get_task_stream
from scipy.stats import qmc

import pipeline
from model_core.sampling import Sampler
from pipeline.base.protocol import Cost
from pipeline.store.location import locate
from pipeline.store.manifest import read_manifest
from pipeline.study.loading import load_study
from pipeline.sweep import plan
from tests.pipeline.toy import group, write_toy


@pytest.fixture
def small_pieces(monkeypatch):
    monkeypatch.setattr(plan, "_VALUES_PER_SUMMARY", 128)
    monkeypatch.setattr(plan, "_SMALLEST_PIECE_BYTES", 8)


def run(workflow, store, **options):
    return pipeline.run(workflow, store, progress=False, **options)


@pytest.mark.parametrize("totals_held", [0, 10**6])
def test_a_cut_variable_is_summarised_as_a_whole_one(tmp_path, request, monkeypatch, totals_held):
    monkeypatch.setattr("pipeline.answers.reduce._MOST_TOTALS_HELD", totals_held)
    workflow = write_toy(tmp_path, draws=100, labelled=True)
    whole = run(workflow, tmp_path / "whole")
    request.getfixturevalue("small_pieces")
    run(workflow, tmp_path / "cut", draws=70)
    cut = run(workflow, tmp_path / "cut")
    formats = [xr.open_zarr(tmp_path / name).attrs["format_version"] for name in ("whole", "cut")]
    assert formats == [1, 2]
    assert group(tmp_path / "cut", "outcomes")["gain"].encoding["chunks"][1:] != (2, 2, 2)
    for name in ("outcomes", "summary", "evppi"):
        xr.testing.assert_allclose(*(group(tmp_path / one, name) for one in ("whole", "cut")))
    by = ["scenario", "sex", "level"]
    assert cut.query("gain", by=by).equals(whole.query("gain", by=by))


def test_the_total_of_a_cut_variable_is_added_up_by_several_tasks(tmp_path, small_pieces, client):
    with get_task_stream(client) as stream:
        results = run(
            write_toy(tmp_path, draws=128, labelled=True), tmp_path / "out", client=client
        )
    assert sum(str(task["key"]).startswith("reduce-step") for task in stream.data) > 1
    stored = group(tmp_path / "out", "summary")["gain_total"].sel(statistic="median")
    np.testing.assert_allclose(stored.to_numpy().ravel(), results.query("gain")["median"])


def test_a_piece_from_another_block_is_found_and_computed_again(tmp_path, small_pieces):
    workflow, store = write_toy(tmp_path, draws=128, labelled=True), tmp_path / "out"
    run(workflow, store)
    expected = group(store, "outcomes")["gain"]
    folder = store / "outcomes" / "gain" / "c"
    last = max(
        path.relative_to(folder / "0") for path in (folder / "0").rglob("*") if path.is_file()
    )
    (folder / "1" / last).write_bytes((folder / "0" / last).read_bytes())
    size = read_manifest(locate(store)).block_size
    with pytest.warns(pipeline.ResultWarning, match=f"{size} .*damaged"):
        pipeline.open_results(store).query("gain")
    run(workflow, store)
    np.testing.assert_array_equal(group(store, "outcomes")["gain"], expected)


def test_pieces_that_do_not_add_up_are_not_summarised(tmp_path, small_pieces):
    from pipeline.answers.reduce import joined_pieces, reducers
    from pipeline.store.arrays import Arrays
    from pipeline.store.blocks import Blocks

    run(write_toy(tmp_path, draws=128, labelled=True), store := tmp_path / "out")
    blocks = Blocks(Arrays(location := locate(store), read_manifest(location)))
    assert joined_pieces(blocks, [reducer(blocks) for reducer in reducers(blocks)])
    max(path for path in (store / "outcomes" / "gain" / "c").rglob("*") if path.is_file()).unlink()
    assert joined_pieces(blocks, [reducer(blocks) for reducer in reducers(blocks)]) is None


@pytest.mark.parametrize("start", [0, 1, 255, 1000])
def test_any_range_of_sobol_draws_is_scipys(start):
    sampler = Sampler("sobol", 7, 2048, 5)
    theirs = qmc.Sobol(5, bits=30, rng=sampler._generator(0)).random(2048) + 0.5**31
    ours = np.vstack(list(sampler.slabs(start, 2048, 100)))
    np.testing.assert_array_equal(ours, theirs[start:])


@pytest.fixture
def small_slabs(monkeypatch):
    """64 draws at a time. The workers of a short run are threads, and see this too."""
    monkeypatch.setattr("pipeline.workflow.space._VALUES_PER_SLAB", 1024)


@pytest.mark.parametrize("sampler", ["sobol", "lhs", "random"])
def test_workers_sample_the_draws_that_the_client_would(sampler, tmp_path, request):
    study = {
        "model": lambda x, y: {"sum": x + y},
        "draws": 2100,
        "sampler": sampler,
        "parameters": {name: {"uniform": {"low": 0, "high": 1}} for name in "xy"},
    }
    expected = load_study(study).draws().values
    request.getfixturevalue("small_slabs")
    results = run(study, tmp_path / "out")
    np.testing.assert_array_equal(results.parameters["y"], expected["y"])
    sums = group(tmp_path / "out", "outcomes")["sum"]
    np.testing.assert_array_equal(sums[:, 0], expected["x"] + expected["y"])


def test_a_bad_draw_that_only_a_worker_sees_stops_the_sweep_first(small_slabs, tmp_path):
    study = pipeline.example("transport") | {"draws": 4096, "outputs": ["total_deaths_averted"]}
    study["parameters"]["pm_trans_share"] = {"normal": {"mean": 0.3, "sd": 0.1}}
    assert load_study(study, every_draw=False).checked < 4096
    with pytest.raises(pipeline.InputError) as in_client:
        pipeline.check(study)
    with pytest.raises(pipeline.InputError) as on_worker:
        run(study, tmp_path / "out")
    assert str(on_worker.value) == str(in_client.value)
    assert not (tmp_path / "out").exists()


def test_a_larger_cluster_gets_longer_tasks_and_even_rounds():
    lengths = [plan.blocks_per_task(1.0, 10**7, threads) for threads in (2, 1000, 10_000)]
    assert lengths == sorted(set(lengths))
    assert plan.blocks_per_task(1.0, 1500, 1000) == 1
    layout = load_study(pipeline.example("custom")).layout
    blocks = 120_000 / plan.block_size(layout, Cost(0.5), 120_000, threads=1000)
    assert blocks % 1000 == 0
