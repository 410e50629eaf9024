"""Workers that cannot run a sweep: `check` names them, and a sweep goes on without them."""

import shutil
import sys

import pytest
from distributed import Client

import pipeline
from tests.pipeline.sweep.processes import finished_draws, wait_until
from tests.pipeline.toy import PLAIN, assert_whole, snapshot, write_toy
from tests.support import ROOT, invoke, missing


def odd_worker(kind, processes, address, hidden, **options):
    site = processes.folder / kind
    site.mkdir()
    before = ()
    if kind == "blind":
        if sys.platform != "linux" or not shutil.which("unshare"):
            missing("unshare, to hide a folder from a worker")
        hide = 'mount -t tmpfs none "$0" && exec "$@"'
        before = ("unshare", "--mount", "--map-root-user", "sh", "-c", hide, hidden)
    elif kind == "edited":
        shutil.copytree(ROOT / "pipeline", site / "pipeline")
        with (site / "pipeline" / "__init__.py").open("a", encoding="utf-8") as file:
            file.write("# edited\n")
    elif kind == "python":
        claim = "import platform; platform.python_version = lambda: '3.99.0'"
        (site / "sitecustomize.py").write_text(claim, "ascii")
    elif kind == "small":
        options["env"] = {"DASK_DISTRIBUTED__WORKER__MEMORY__PAUSE": "False"}
        return processes.worker(address, more=("--memory-limit", "50MB"), **options)
    return processes.worker(address, *before, env={"PYTHONPATH": f"{site}:{ROOT}"})


FAULTS = {
    "blind": "It is not visible there",
    "edited": "The version differs",
    "python": "it has Python 3.99.0",
}


def await_workers(address, count):
    with Client(address, set_as_default=False) as client:
        client.wait_for_workers(count, timeout=120)


@pytest.mark.parametrize("kind", FAULTS)
def test_one_that_joins_is_set_aside_with_one_message(processes, tmp_path, kind):
    _, address = processes.scheduler()
    processes.worker(address)
    workflow, store = write_toy(tmp_path / "study", draws=1024, pause=0.008), tmp_path / "out"
    await_workers(address, 1)
    pipeline.submit(workflow, store, scheduler=address, progress=False)
    odd_worker(kind, processes, address, tmp_path)
    await_workers(address, 2)
    assert finished_draws(store) < 1024
    said = " ".join((waited := invoke("status", store, "--wait")).output.split())
    assert waited.exit_code == 0, said
    assert said.count("set aside") == said.count(FAULTS[kind]) == 1, said
    assert_whole(store, 1024)


@pytest.fixture
def mixed_cluster(processes, tmp_path):
    _, address = processes.scheduler()
    processes.worker(address)
    for kind in (*FAULTS, "small"):
        odd_worker(kind, processes, address, tmp_path)
    await_workers(address, 5)
    return address


def test_check_judges_each_worker_and_run_agrees(mixed_cluster, tmp_path):
    workflow, store = write_toy(tmp_path / "study", pause=0.05), tmp_path / "out"
    there = (workflow, "--scheduler", mixed_cluster, "--out", store)
    checked = invoke("check", *there)
    said = " ".join(checked.stdout.split())
    assert checked.exit_code == 0 and not store.exists(), checked.output
    rows = [line for line in checked.stdout.splitlines() if line.strip().startswith("tcp://")]
    assert sorted(row.split()[-1] for row in rows) == ["fit"] * 2 + ["unfit"] * 3, said
    assert sum("hidden" in row for row in rows) == 1
    for words in (FAULTS["edited"], FAULTS["python"], "too little memory", "through this process"):
        assert words in said
    # 64 draws, each of two scenarios that sleep for 0.05 s, on two threads.
    assert "will take about 4 s on 2 threads" in said or "about 5 s on 2 threads" in said
    assert invoke("check", *there, "--strict").exit_code == 2
    ran = invoke("run", *there)
    assert ran.exit_code == 0 and ran.stderr.count("A worker was set aside") == 2, ran.stderr
    assert_whole(store, 64)


def test_check_refuses_a_cluster_that_lacks_what_the_model_needs(processes, tmp_path, monkeypatch):
    workflow, model = write_toy(tmp_path), tmp_path / "model.py"
    needy = PLAIN.replace("    time.sleep", "    os.environ['ONLY_HERE']\n    time.sleep")
    model.write_text(f"import os\n{needy}", "utf-8")
    _, address = processes.scheduler()
    processes.worker(address)
    monkeypatch.setenv("ONLY_HERE", "yes")
    await_workers(address, 1)
    with pytest.raises(pipeline.InputError, match=r"None of its workers.*ONLY_HERE"):
        pipeline.check(workflow, scheduler=address)


def test_check_leaves_a_store_and_its_run_alone(lasting_cluster, tmp_path):
    workflow, store = write_toy(tmp_path, draws=512, pause=0.01), tmp_path / "out"
    pipeline.submit(workflow, store, scheduler=lasting_cluster.address, progress=False)
    wait_until(lambda: finished_draws(store), "a first block")
    assert "Another run holds this store" in str(pipeline.check(workflow, out=store))
    assert pipeline.status(store, wait=True).state == "complete"
    before = snapshot(store)
    checked = str(pipeline.check(workflow, out=store, scheduler=lasting_cluster.address))
    assert "holds this study already" in checked and "Ready to run." in checked
    with pytest.raises(pipeline.InputError, match="holds another study"):
        pipeline.check(workflow, out=store, seed=5)
    assert snapshot(store) == before
    assert_whole(store, 512)
