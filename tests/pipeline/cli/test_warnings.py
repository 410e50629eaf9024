"""Warnings come last on the screen and first in the report, and `strict` refuses them."""

import subprocess

import pytest

import pipeline
from tests.pipeline.toy import assert_whole, write_toy
from tests.support import SCRIPTS, invoke

MISFIT = {
    "effect": {"normal": {"estimate": 2, "ci": [1.8, 4]}},
    "size": 10,
    "coverage": 0,
    "pause": 0,
}
SAID = "parameters.effect: Its 95% interval is"


@pytest.fixture
def doubtful(tmp_path):
    return write_toy(tmp_path, draws=256, parameters=MISFIT)


def test_warnings_come_last_on_the_screen_and_first_in_the_report(doubtful, tmp_path):
    store, page = tmp_path / "out", tmp_path / "report.html"
    command = [SCRIPTS / "healthsweep", "run", doubtful, "--out", store, "--workers", "1"]
    screen = subprocess.check_output(command, stderr=subprocess.STDOUT, encoding="utf-8")
    assert screen.splitlines()[-1].startswith(f"warning: {SAID}") and screen.count(SAID) == 1
    for command in (["status", store], ["report", store, "--out", page], ["check", doubtful]):
        assert invoke(*command).exit_code == 0
        refused = invoke(*command, "--strict")
        assert refused.exit_code == 2 and "this has 1 warning." in refused.stderr
    text = page.read_text("utf-8")
    assert text.index(SAID) < text.index('id="answer"')
    assert SAID in pipeline.open_results(store)._repr_html_()


def test_strict_refuses_a_warning_on_the_inputs_before_any_draw(doubtful, tmp_path, client, capsys):
    done = invoke("run", doubtful, "--out", tmp_path / "out", "--strict")
    assert done.exit_code == 2 and SAID in done.stderr
    for start in (pipeline.run, pipeline.submit):
        with pytest.raises(pipeline.InputError, match="Nothing was run"):
            start(doubtful, tmp_path / "out", client=client, strict=True)
    assert not (tmp_path / "out").exists()
    pipeline.run(doubtful, tmp_path / "out", client=client)
    assert SAID in capsys.readouterr().err


def test_strict_keeps_the_draws_that_gave_a_warning(tmp_path, client):
    workflow, store = write_toy(tmp_path, draws=8), tmp_path / "out"
    for _ in ("computed", "already there"):
        with pytest.raises(pipeline.InputError, match=r"EVPPI: It was skipped.* are stored in"):
            pipeline.run(workflow, store, client=client, strict=True)
        assert pipeline.open_results(store).status == "complete"
    pipeline.run(workflow, store, client=client, draws=512, strict=True)
    assert_whole(store, 512)
    assert invoke("query", store, "gain", "--strict").exit_code == 0
    (store / "outcomes/gain/c/0/0").unlink()
    assert invoke("query", store, "gain", "--strict").exit_code == 2
