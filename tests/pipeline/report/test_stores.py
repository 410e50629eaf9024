"""Stores that are unfinished, damaged or someone else's, and where the page may go."""

import csv
import io
import json
import os
import shutil
import sys
from pathlib import Path

import pytest
import zarr

import pipeline
from tests.pipeline.report.studies import GAIN, UNIT, edit_root, page_of, run_study, words
from tests.support import healthsweep, invoke, run_program

STUDY = {
    "draws": 32,
    "parameters": {"size": UNIT, "push": 0},
    "scenarios": {"plan": {"push": 1}},
    "settings": {"outcomes": {"gain": GAIN}},
}


@pytest.fixture(scope="module")
def original(tmp_path_factory, client):
    source = "def model(size, push): return {'gain': push * size, 'cost': -size}"
    return run_study(tmp_path_factory.mktemp("study"), client, source, **STUDY)


@pytest.fixture
def results(original, tmp_path):
    return pipeline.open_results(shutil.copytree(original.store, tmp_path / "copy.zarr"))


def test_failed_draws_are_told_first_and_listed(tmp_path, client):
    source = """
        def model(size, push):
            if size > 0.75:
                raise ValueError("no reply from https://ann:hunter2@example.org/a?token=s3cret <b>")
            return {"gain": push * size}
    """
    page = page_of(run_study(tmp_path, client, source, **STUDY))
    alert = words(page, "alert")
    assert "This run failed." in alert and "only 24 of 32 draws" in alert and "biased" in alert
    assert page.index('role="alert"') < page.index('class="lead"')
    assert words(page, "failures").count("https://example.org/a <b>") == 8
    assert "hunter2" not in page and "s3cret" not in page


def test_values_that_are_not_numbers_are_told_first(tmp_path, client):
    source = """
        from math import nan

        def model(size, push):
            return {"gain": push * size if size < 0.75 else nan, "void": nan}
    """
    alert = words(page_of(run_study(tmp_path, client, source, **STUDY)), "alert")
    assert "In up to 8 of 32 draws the model gave no finite number for lives saved" in alert


@pytest.mark.parametrize(
    ("status", "said"), [("running", "had not finished"), ("cancelled", "was cancelled")]
)
def test_an_unfinished_run_says_so(results, status, said):
    results = edit_root(results, lambda attributes: attributes.update(status=status))
    page = page_of(results)
    assert said in words(page, "alert") and "size" in words(page, "drivers")

    shutil.rmtree(Path(results.store, "progress/checksum/c"))
    page = page_of(pipeline.open_results(results.store))
    assert "None of its 32 draws finished" in words(page, "alert")
    assert not words(page, "answer") and words(page, "provenance")


@pytest.mark.parametrize("array", ["outcomes/gain", "outcomes/cost", "parameters/size"])
def test_damage_is_told_first_and_never_shown_as_a_number(results, tmp_path, array):
    chunk = min(path for path in Path(results.store, array, "c").rglob("*") if path.is_file())
    chunk.write_bytes(chunk.read_bytes()[:-3])
    ran = invoke("report", results.store, "--out", tmp_path / "report.html")
    assert ran.exit_code == 0 and "damaged" in ran.stderr
    page = (tmp_path / "report.html").read_text(encoding="utf-8")
    assert "This store is damaged." in words(page, "alert")
    assert '<data class="mean" value="nan"' not in page
    assert str(tmp_path) not in page


def test_a_changed_draw_is_left_out_of_every_figure(results):
    zarr.open_array(Path(results.store, "outcomes/gain"), mode="r+")[:2] = 1e6
    page = page_of(pipeline.open_results(results.store))
    assert "2 draws of 'gain' are missing or damaged" in words(page, "alert")
    assert "· 30 draws ·" in words(page)
    assert f"with {results.parameters['size'][2:].mean():.3f} lives saved" in words(page, "answer")


def test_no_credential_or_query_reaches_the_page(results):
    url = "https://ann:hunter2@example.org/data.csv?signature=s3cret"

    def plant(attributes):
        attributes.update(name=url, reason=url, status="failed", input_checksums={url: "sha256:0"})
        attributes["workflow"].update(description=url, inputs={url: [url]})
        attributes["notes"].append({"kind": "assumed", "source": url, "text": f"Read {url} once."})
        attributes["layout"]["outputs"]["dimensions"]["scenario"]["labels"][1] = url
        attributes["layout"]["outputs"]["variables"]["gain"].update(long_name=url, units=url)
        attributes["layout"]["parameters"]["size"].update(
            long_name=url, distribution=url, units=url
        )

    page = page_of(edit_root(results, plant))
    assert page.count("https://example.org/data.csv") > 10
    assert not any(secret in page for secret in ("ann:", "hunter2", "signature", "s3cret"))


def test_reading_a_store_runs_no_code_that_it_names(results, tmp_path):
    marker = tmp_path / "ran"
    trap = f"open({str(marker)!r}, 'w').close()\ndef model(): pass\n"
    for path in (tmp_path / "trap.py", tmp_path / "model.py", Path(results.store, "model.py")):
        path.write_text(trap, encoding="utf-8")
    pickled = b"ctrap\nmodel\n(tR."
    for metadata in Path(results.store).glob("*/*/zarr.json"):
        node = json.loads(metadata.read_text(encoding="utf-8"))
        node["codecs"] = [{"name": "numcodecs.pickle"}, {"name": "trap.model"}]
        metadata.write_text(json.dumps(node), encoding="utf-8")
    for chunk in Path(results.store, "outcomes/cost/c").rglob("*"):
        if chunk.is_file():
            chunk.write_bytes(pickled)
    options = {"cwd": tmp_path, "env": {**os.environ, "PYTHONPATH": str(tmp_path)}}
    commands = [("query", "gain"), ("evppi", "gain"), ("status",), ("report",)]
    code = "{{ cycler.__init__.__globals__.__builtins__.__import__('trap') }}"

    def plant(attributes):
        attributes["workflow"].update(
            model="trap:model", description=code, settings={"risk": "model.py:model"}
        )
        attributes["input_checksums"] = {"trap.py": "sha256:0", "model.py": "sha256:0"}

    edit_root(results, plant)
    lines = [[command, results.store, *rest] for command, *rest in commands]
    script = "from pipeline.cli import app\n"
    script += f"for line in {lines}: assert not app(line, standalone_mode=False)"
    ran = run_program(sys.executable, "-c", script, **options)
    assert ran.returncode == 0, ran.stderr
    assert not marker.exists()
    assert code in words((tmp_path / "report.html").read_text(encoding="utf-8"))
    # The trap does work.
    healthsweep("check", _workflow(tmp_path), **options)
    assert marker.exists()


def _workflow(folder):
    path = folder / "workflow.yaml"
    path.write_text("name: trap\nmodel: trap:model\n", encoding="utf-8")
    return path


def test_labels_stay_text_in_the_terminal_and_in_a_spreadsheet(results):
    def relabel(label):
        def change(attributes):
            attributes["layout"]["outputs"]["dimensions"]["scenario"]["labels"][1] = label

        return edit_root(results, change).store

    label = "<img src=x onerror=alert(1)> [red]\x1b[2J"
    for command in ("query", "evppi"):
        printed = invoke(command, relabel(label), "cost").stdout
        assert "<img src=x onerror=alert(1)> [red]\\x1b[2J" in printed
    printed = invoke("query", relabel("=2+2"), "cost", "--format", "csv").stdout
    _, row = csv.DictReader(io.StringIO(printed))
    assert row["scenario"] == "'=2+2" and float(row["mean"]) < 0


def test_a_report_replaces_only_a_report(results, tmp_path):
    page = tmp_path / "pages" / "report.html"
    page.parent.mkdir()
    assert invoke("report", results.store, "--out", page).exit_code == 0
    first = page.read_bytes()
    page.write_bytes(first + b"stale")
    assert results.report(page) == page
    assert page.read_bytes() == first
    assert list(page.parent.iterdir()) == [page]


@pytest.mark.parametrize(
    ("out", "said"),
    [
        ("thesis.html", "is not a healthsweep report"),
        ("copy.zarr/zarr.json", "is not a healthsweep report"),
        ("copy.zarr", "It is a folder"),
        ("nowhere/report.html", "Its folder does not exist"),
        ("thesis.html/report.html", "Its folder does not exist"),
        ("s3://key:hunter2@bucket/report.html", "local file"),
    ],
)
def test_a_bad_out_gets_one_error_and_changes_nothing(results, tmp_path, monkeypatch, out, said):
    monkeypatch.chdir(tmp_path)
    Path("thesis.html").write_text("<html>mine</html>", encoding="utf-8")
    before = {path: path.is_file() and path.read_bytes() for path in tmp_path.rglob("*")}
    ran = invoke("report", results.store, "--out", out)
    assert ran.exit_code == 2 and said in ran.stderr and len(ran.stderr.splitlines()) == 1
    assert "hunter2" not in ran.stderr
    assert before == {path: path.is_file() and path.read_bytes() for path in tmp_path.rglob("*")}


@pytest.mark.parametrize("step", ["touch", "write_bytes"])
def test_a_folder_that_refuses_the_page_keeps_the_old_one(results, tmp_path, monkeypatch, step):
    page = tmp_path / "report.html"
    page.write_text(old := '<meta name="generator" content="healthsweep">', encoding="utf-8")

    def refuse(*_):
        raise PermissionError(13, "Permission denied")

    monkeypatch.setattr(Path, step, refuse)
    ran = invoke("report", results.store, "--out", page)
    assert ran.exit_code == 2 and "It cannot be written (Permission denied)." in ran.stderr
    assert page.read_text(encoding="utf-8") == old and not list(tmp_path.glob(".*"))
