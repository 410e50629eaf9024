"""Results that are kept in memory, and saving them as a store."""

import gc
import pickle
import re
import time
import weakref
from types import SimpleNamespace

import pandas as pd
import psutil
import pytest
import xarray as xr

import healthsweep as hs
from pipeline.store.location import Folder


def gain(effect, uptake):
    return {"qalys": effect * uptake, "cost": 3000 * uptake}


STUDY = {
    "model": gain,
    "draws": 256,
    "parameters": {"effect": {"normal": {"mean": 0.2, "sd": 0.1}}, "uptake": 0},
    "scenarios": {"treat": {"uptake": 1}},
}


@pytest.fixture(scope="module")
def results():
    return hs.run(STUDY)


def test_a_saved_store_is_the_one_that_a_run_writes(results, tmp_path):
    saved, direct = results.save(tmp_path / "saved"), hs.run(STUDY, tmp_path / "direct")
    assert saved.status == "complete"
    for group in ("parameters", "outcomes", "summary", "evppi", "progress"):
        xr.testing.assert_identical(*(xr.open_zarr(r.store, group=group) for r in (saved, direct)))
    longer = hs.run(STUDY, saved.store, draws=512).draws("qalys")
    xr.testing.assert_equal(longer, hs.run(STUDY, draws=512).draws("qalys"))


def test_saving_never_loses_results(results, tmp_path):
    results.save(tmp_path)
    results.save(tmp_path)
    assert hs.run(STUDY, draws=512).save(tmp_path).requested == 512
    for other in (results, hs.run(STUDY, draws=512, seed=2)):
        with pytest.raises(hs.InputError, match=r"It holds other results.*`overwrite=True`"):
            other.save(tmp_path)
    assert hs.open_results(tmp_path).save(tmp_path, overwrite=True).requested == 512
    assert results.save(tmp_path, overwrite=True).query("qalys").equals(results.query("qalys"))


def test_a_store_is_not_saved_over_itself_by_another_name(results, tmp_path):
    saved = results.save(tmp_path / "study")
    (tmp_path / "link").symlink_to(tmp_path / "study")
    for alias in (tmp_path / "link", tmp_path / "study" / ".." / "study"):
        assert saved.save(alias, overwrite=True).query("qalys").equals(results.query("qalys"))


def test_a_folder_of_other_files_is_left_alone(results, tmp_path):
    (tmp_path / "thesis.tex").touch()
    with pytest.raises(hs.InputError, match="not a healthsweep store"):
        results.save(tmp_path, overwrite=True)
    assert [path.name for path in tmp_path.iterdir()] == ["thesis.tex"]


def test_a_save_that_is_cut_off_is_an_unfinished_store(results, tmp_path, monkeypatch):
    move = Folder.move

    def interrupted(self, source, key):
        if key.startswith("outcomes/cost/c/3"):
            raise KeyboardInterrupt
        move(self, source, key)

    with monkeypatch.context() as patch, pytest.raises(KeyboardInterrupt):
        patch.setattr(Folder, "move", interrupted)
        results.save(tmp_path)
    assert hs.status(tmp_path).state == "interrupted"
    assert len(hs.open_results(tmp_path).completed) == 0
    assert results.save(tmp_path).status == "complete"


def test_results_write_no_file_and_free_their_memory(tmp_path, monkeypatch):
    monkeypatch.chdir(tmp_path)
    results = hs.run(STUDY)
    location = weakref.ref(results._reader.blocks.arrays.location)
    copy = pickle.loads(pickle.dumps(results))
    expected = results.query("qalys")
    del results
    for _ in range(20):  # Dask lets go of a sweep's tasks a moment after it.
        gc.collect()
        time.sleep(0.1 * bool(location()))
    assert location() is None and not list(tmp_path.iterdir())
    pd.testing.assert_frame_equal(copy.query("qalys"), expected)


def test_the_draws_that_did_not_fail_are_on_the_error():
    def fragile(effect, uptake):
        if effect > 0.35:
            raise ValueError("too good to be true")
        return gain(effect, uptake)

    with pytest.raises(hs.RunError, match="17 of 256 draws failed") as raised:
        hs.run(STUDY | {"model": fragile})
    assert "too good to be true" in raised.value.__notes__[0]
    kept = raised.value.results
    assert len(kept.completed) == 239 and (kept.failures["effect"] > 0.35).all()


def test_outcomes_that_would_not_fit_are_refused(monkeypatch):
    monkeypatch.setattr(psutil, "virtual_memory", lambda: SimpleNamespace(available=10_000))
    with pytest.raises(hs.InputError, match=r"`out=`: .* over half of the free memory"):
        hs.run(STUDY)


def test_results_show_their_headlines(results, tmp_path):
    assert re.search(r"treat +0\.20\d +0\.0\d+ to 0\.39", str(results))
    assert "effect" in str(results) and "3,000" in str(results)
    assert "0.20" in results._repr_html_() and "3,000" in results._repr_html_()
    assert "0.20" in results.report(tmp_path / "report.html").read_text("utf-8")
