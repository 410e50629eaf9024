import pytest

import pipeline
from tests.pipeline.sweep.processes import finished_draws, kill, wait_until
from tests.pipeline.toy import assert_whole, write_toy
from tests.support import healthsweep, invoke


def test_a_submitted_sweep_outlives_its_client_and_a_worker(cluster, tmp_path):
    workflow, store = write_toy(tmp_path / "study", draws=512, pause=0.01), tmp_path / "out"
    submitted = healthsweep("submit", workflow, "--out", store, "--scheduler", cluster.address)
    assert submitted.returncode == 0, submitted.stderr
    (tmp_path / "study" / "model.py").unlink()
    wait_until(lambda: finished_draws(store), "a first block")
    assert pipeline.status(store).state == "running"
    kill(cluster.workers[0])
    assert finished_draws(store) < 512
    waited = invoke("status", store, "--wait")
    assert waited.exit_code == 0, waited.stdout
    assert "complete, 512 of 512 draws" in waited.stdout
    assert_whole(store, 512)


def test_cancel_keeps_what_is_finished(lasting_cluster, tmp_path):
    workflow, store = write_toy(tmp_path, draws=768, pause=0.01), tmp_path / "out"
    command = ("submit", workflow, "--out", store, "--scheduler", lasting_cluster.address)
    assert invoke(*command).exit_code == 0
    wait_until(lambda: pipeline.status(store).seconds_left, "an estimate of the time left")
    assert "s left" in invoke("status", store).stdout
    with pytest.raises(pipeline.InputError, match="Another run is writing"):
        pipeline.run(workflow, store, progress=False)
    cancelled = invoke("cancel", store)
    assert cancelled.exit_code == 0 and "cancelled" in cancelled.stdout
    assert 0 < finished_draws(store) < 768
    assert invoke("status", store, "--wait").exit_code == 1
    assert "uses only" in invoke("query", store, "gain").stderr
    assert invoke(*command).exit_code == 0
    assert invoke("status", store, "--wait").exit_code == 0
    assert_whole(store, 768)
    assert "complete" in invoke("cancel", store).stdout


def test_a_sweep_whose_cluster_died_is_not_called_running(cluster, tmp_path):
    workflow, store = write_toy(tmp_path, draws=2048, pause=0.01), tmp_path / "out"
    pipeline.submit(workflow, store, scheduler=cluster.address, progress=False)
    for process in (*cluster.workers, cluster.scheduler):
        kill(process)
    assert pipeline.status(store).state == "interrupted"


def test_submit_needs_a_cluster_that_reaches_the_store(lasting_cluster, tmp_path):
    workflow = write_toy(tmp_path)
    unseen = invoke(
        "submit", workflow, "--out", "memory://x", "--scheduler", lasting_cluster.address
    )
    assert unseen.exit_code == 2 and "cannot write to the store" in unseen.stderr
    alone = invoke("submit", workflow, "--out", tmp_path / "out")
    assert alone.exit_code == 2 and "Give --scheduler" in alone.stderr
