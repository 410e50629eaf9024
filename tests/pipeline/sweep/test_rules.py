"""The rules of a sweep, on a real cluster and a real store."""

import json
import shutil
from pathlib import Path

import numpy as np
import pytest
import xarray as xr

import pipeline
from pipeline.answers.reduce import reducers
from pipeline.study.examples import example_folders
from tests.pipeline.toy import assert_whole, chunks, group, snapshot, write_toy


@pytest.fixture
def run(client):
    return lambda *given, **options: pipeline.run(*given, client=client, progress=False, **options)


@pytest.fixture(scope="module")
def finished(client, tmp_path_factory):
    folder = tmp_path_factory.mktemp("toy")
    pipeline.run(write_toy(folder, draws=100), folder / "out", client=client, progress=False)
    return folder


@pytest.fixture
def toy(finished, tmp_path):
    """A copy of a finished study of 100 draws in blocks of 32: its workflow and its store."""
    shutil.copytree(finished, tmp_path / "toy")
    return tmp_path / "toy" / "workflow.yaml", tmp_path / "toy" / "out"


def test_a_run_stores_every_draw_and_its_reducers(toy):
    assert_whole(toy[1], 100)
    assert len(chunks(toy[1])) == 4


def test_workers_shards_and_extending_change_nothing(run, tmp_path):
    workflow = example_folders()["transport"] / "workflow.yaml"
    pipeline.run(workflow, tmp_path / "one", draws=40, workers=1, shards=1, progress=False)
    run(workflow, tmp_path / "many", draws=40, shards=7)
    run(workflow, tmp_path / "extended", draws=13, shards=11)
    run(workflow, tmp_path / "extended", draws=40, shards=2)
    expected = group(tmp_path / "one", "outcomes")
    for store in (tmp_path / "many", tmp_path / "extended"):
        xr.testing.assert_equal(group(store, "parameters"), group(tmp_path / "one", "parameters"))
        for name, values in group(store, "outcomes").items():
            largest = float(abs(expected[name]).max())
            assert largest > 0
            np.testing.assert_allclose(values, expected[name], rtol=0, atol=1e-9 * largest)


@pytest.mark.parametrize("sampler", ["sobol", "random"])
def test_an_extended_store_equals_one_long_run(run, tmp_path, sampler):
    workflow = write_toy(tmp_path, draws=700, sampler=sampler)
    run(workflow, tmp_path / "long")
    run(workflow, tmp_path / "extended", draws=45)
    first = chunks(tmp_path / "extended")[0].stat().st_mtime_ns
    run(workflow, tmp_path / "extended")
    assert chunks(tmp_path / "extended")[0].stat().st_mtime_ns == first
    for name in ("parameters", "outcomes", "summary", "evppi"):
        xr.testing.assert_allclose(
            group(tmp_path / "long", name), group(tmp_path / "extended", name)
        )


def test_a_latin_hypercube_resumes_but_is_not_extended(run, tmp_path):
    workflow = write_toy(tmp_path, sampler="lhs")
    run(workflow, tmp_path / "out")
    chunks(tmp_path / "out")[1].unlink()
    with pytest.raises(pipeline.InputError, match="`lhs`, which cannot be extended to 65"):
        run(workflow, tmp_path / "out", draws=65)
    run(workflow, tmp_path / "out")
    assert_whole(tmp_path / "out", 64)


def test_asking_for_fewer_draws_loses_none(run, toy):
    assert run(*toy, draws=10).requested == 100
    assert_whole(toy[1], 100)


def cut_short(path):
    path.write_bytes(path.read_bytes()[:-9])


DAMAGE = {
    "deleted": lambda store: chunks(store)[1].unlink(),
    "cut short": lambda store: cut_short(chunks(store)[1]),
    "emptied": lambda store: chunks(store)[1].write_bytes(b""),
    "another block's": lambda store: shutil.copy(chunks(store)[0], chunks(store)[1]),
    "record cut short": lambda store: cut_short(store / "progress/checksum/c/1/0"),
}


@pytest.mark.parametrize("damage", DAMAGE)
def test_a_damaged_chunk_is_noticed_and_alone_computed_again(run, toy, damage):
    workflow, store = toy
    intact = pipeline.open_results(store).draws("gain").drop_sel(draw=range(32, 64))
    untouched = chunks(store)[2].stat().st_mtime_ns
    DAMAGE[damage](store)
    with pytest.warns(pipeline.ResultWarning) as said:
        table = pipeline.open_results(store).query("gain")
    assert "only 68 of 100 draws" in str(said[-1].message)
    np.testing.assert_allclose(table["mean"], intact.mean("draw").to_numpy().ravel())
    run(workflow, store)
    assert_whole(store, 100)
    assert chunks(store)[2].stat().st_mtime_ns == untouched


def test_a_store_that_lacks_nothing_needs_no_cluster_and_is_left_alone(toy, monkeypatch):
    monkeypatch.delattr("pipeline.sweep.placement.Placement.start")
    before = snapshot(toy[1])
    assert len(pipeline.run(*toy, progress=False).completed) == 100
    assert snapshot(toy[1]) == before


@pytest.mark.parametrize(
    ("key", "damage"),
    [
        ("parameters/effect/c/0", cut_short),
        ("summary/gain/c/0/0", Path.unlink),
        ("evppi/gain_percent/c/0/0", cut_short),
        ("outcomes/scenario/c/0", cut_short),
        ("outcomes/gain/c/3/0", cut_short),
        ("outcomes/gain/zarr.json", Path.unlink),
    ],
)
def test_running_again_mends_every_other_part(run, toy, key, damage):
    workflow, store = toy
    damage(store / key)
    run(workflow, store)
    assert_whole(store, 100)
    assert (store / key).exists()


def test_damaged_parameters_are_left_out_with_a_warning(toy):
    cut_short(toy[1] / "parameters/effect/c/0")
    with pytest.warns(pipeline.ResultWarning, match="parameters of 100 draws are missing"):
        assert pipeline.open_results(toy[1]).parameters.empty


@pytest.mark.parametrize(
    ("options", "named"),
    [
        ({"seed": 2}, "seed was 1 and is now 2"),
        (
            {"overrides": {"parameters.effect.normal.sd": 1}},
            "effect.normal.sd was 0.5 and is now 1",
        ),
        ({"overrides": {"scenarios.all.coverage": 1}}, "scenarios.all was not given"),
        ({"central": True}, "it has sampled draws, and this run one central draw"),
        ({"overrides": {"outputs": ["gain"]}}, "outputs was not given"),
    ],
)
def test_a_changed_workflow_is_refused_by_name(run, toy, options, named):
    before = snapshot(toy[1])
    with pytest.raises(pipeline.InputError, match=f"{named}.*overwrite=True"):
        run(*toy, **options)
    assert snapshot(toy[1]) == before


def test_a_changed_input_is_refused_by_name(run, toy):
    model = toy[0].with_name("model.py")
    model.write_text(model.read_text("utf-8").replace("4.0", "5.0"), "utf-8")
    with pytest.raises(pipeline.InputError, match=r"the input model\.py has changed"):
        run(*toy)


def edit_root(store, change):
    root = json.loads((store / "zarr.json").read_bytes())
    change(root["attributes"])
    (store / "zarr.json").write_text(json.dumps(root), "utf-8")


def test_another_release_carries_on_only_if_it_computes_the_same(run, toy):
    workflow, store = toy
    edit_root(store, lambda root: root["versions"].update(healthsweep="0.0.1"))
    edit_root(store, lambda root: root["workflow"].pop("parameter_correlations"))
    chunks(store)[0].unlink()
    run(workflow, store, draws=110)
    assert_whole(store, 110)
    # The same declared inputs with other results, as after a correction to a built-in model.
    model = workflow.with_name("model.py")
    model.write_text(model.read_text("utf-8").replace("4.0", "5.0"), "utf-8")
    checksums = run(workflow, store.with_name("other"), draws=1).attributes["input_checksums"]
    edit_root(store, lambda root: root.update(input_checksums=checksums))
    edit_root(store, lambda root: root["versions"].update(healthsweep="0.0.1"))
    with pytest.raises(pipeline.InputError, match=r"healthsweep 0\.0\.1.*other values of gain"):
        run(workflow, store, draws=120)


def test_a_newer_format_is_refused(toy):
    edit_root(toy[1], lambda root: root.update(format_version=99))
    with pytest.raises(pipeline.InputError, match=r"version 99.*Upgrade"):
        pipeline.open_results(toy[1])


def test_overwrite_replaces_our_results_and_keeps_other_files(run, toy):
    workflow, store = toy
    (store / "notes.txt").write_text("mine", "utf-8")
    run(workflow, store, draws=40, seed=7, overrides={"outputs": ["gain"]}, overwrite=True)
    assert_whole(store, 40)
    assert len(chunks(store)) == 2
    assert not (store / "outcomes/price").exists()
    assert (store / "notes.txt").read_text("utf-8") == "mine"


@pytest.mark.parametrize("loss", [lambda root: root.unlink(), cut_short])
def test_a_store_that_lost_its_root_is_not_wiped_unasked(run, toy, loss):
    loss(toy[1] / "zarr.json")
    before = snapshot(toy[1])
    with pytest.raises(pipeline.InputError, match=r"zarr\.json is (missing|damaged)"):
        run(*toy)
    assert snapshot(toy[1]) == before
    run(*toy, overwrite=True)
    assert_whole(toy[1], 100)


@pytest.mark.parametrize("kind", ["folder", "file", "zarr"])
def test_what_is_not_our_store_is_never_touched(run, toy, tmp_path, kind):
    place = tmp_path / "theirs"
    place.mkdir()
    (place / "thesis.txt").write_text("years of work", "utf-8")
    xr.Dataset({"a": ("x", [1.0])}).to_zarr(place / "zarr", consolidated=False)
    out = {"folder": place, "file": place / "thesis.txt", "zarr": place / "zarr"}[kind]
    before = sorted(place.rglob("*")), snapshot(place)
    with pytest.raises(pipeline.InputError, match="not a healthsweep store"):
        run(toy[0], out, overwrite=True)
    assert (sorted(place.rglob("*")), snapshot(place)) == before


def test_a_central_run_has_one_draw_at_the_medians(run, tmp_path):
    results = run(write_toy(tmp_path), tmp_path / "out", central=True)
    row = results.query("gain", where={"scenario": "treat"}).iloc[0]
    assert row["mean"] == pytest.approx(2 * 10 * 0.5 * 4)
    assert np.isnan(row["sd"]) and row["draws"] == 1
    assert not group(tmp_path / "out", "evppi").data_vars


def test_too_few_draws_skip_evppi_with_a_warning(run, tmp_path):
    results = run(write_toy(tmp_path, draws=8), tmp_path / "out")
    assert any("at least 16" in note.text for note in results.notes)
    assert results.stored_evppi == {}


def test_results_return_through_the_client_where_workers_cannot_see_the_store(run, tmp_path):
    run(write_toy(tmp_path), f"memory://{tmp_path.name}")
    assert_whole(f"memory://{tmp_path.name}", 64)


def test_a_secret_query_is_not_stored_but_a_change_to_it_is_seen(run, tmp_path):
    workflow = write_toy(tmp_path, draws=2, description="https://example.org/rates?token=hush")
    run(workflow, tmp_path / "out")
    assert b"hush" not in (tmp_path / "out" / "zarr.json").read_bytes()
    with pytest.raises(pipeline.InputError, match="description was"):
        run(workflow, tmp_path / "out", overrides={"description": "https://example.org/rates?x=1"})


def test_a_write_that_is_lost_before_the_reducers_fails_the_run(run, toy, monkeypatch):
    def losing(blocks):
        chunks(toy[1])[0].unlink()
        return reducers(blocks)

    monkeypatch.setattr("pipeline.sweep.execution.reducers", losing)
    with pytest.raises(pipeline.RunError, match="lost 32 draws"):
        run(*toy, draws=110)
    assert pipeline.status(toy[1]).state == "failed"
