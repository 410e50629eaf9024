"""Whatever happens to a run, the same command again ends with the store of an undisturbed one."""

import os
import shutil
import signal
import subprocess
import sys
import time
from pathlib import Path

import psutil
import pytest

import pipeline
from tests.pipeline.sweep.processes import finished_draws, kill, wait_until
from tests.pipeline.toy import assert_whole, write_toy
from tests.support import invoke, missing

DRAWS = 256
linux_only = pytest.mark.skipif(sys.platform != "linux", reason="needs Linux's process controls")


@pytest.fixture
def store(tmp_path):
    return tmp_path / "out"


@pytest.fixture
def command(tmp_path, store):
    """A run of about five worker seconds."""
    return ("run", write_toy(tmp_path, draws=DRAWS, pause=0.01), "--out", store)


def started(processes, store, *command, **options):
    """The command, once it has stored some draws and not all."""
    process = processes.healthsweep(*command, **options)
    wait_until(lambda: finished_draws(store) or process.poll() is not None, "a first block")
    assert 0 < finished_draws(store) < DRAWS, process.communicate()
    return process


def ends(process, code):
    _, said = process.communicate(timeout=240)
    assert process.returncode == code, said
    assert "Traceback" not in said, said
    return said


def assert_completes(command, address):
    again = invoke(*command, "--scheduler", address)
    assert again.exit_code == 0, again.stderr
    assert_whole(command[-1], DRAWS)
    return again.stderr


def test_a_killed_worker_costs_nothing(processes, cluster, command, store):
    run = started(processes, store, *command, "--scheduler", cluster.address)
    kill(cluster.workers[0])
    ends(run, 0)
    assert_whole(store, DRAWS)


def test_a_killed_scheduler_is_reported(processes, cluster, lasting_cluster, command, store):
    run = started(processes, store, *command, "--scheduler", cluster.address)
    kill(cluster.scheduler)
    assert "connection to the scheduler was lost" in ends(run, 1)
    assert pipeline.status(store).state == "failed"
    assert "already has" in assert_completes(command, lasting_cluster.address)


MOMENTS = {
    "claiming": "_healthsweep",
    "laying out": "outcomes/zarr.json",
    "first manifest": "zarr.json",
    "first block": "outcomes/gain/c",
    "reducing": "summary/gain/c",
}


@pytest.mark.parametrize("moment", MOMENTS)
def test_a_killed_client_leaves_nothing_to_clear(
    processes, lasting_cluster, command, store, moment
):
    run = processes.healthsweep(*command, "--scheduler", lasting_cluster.address)
    while not (store / MOMENTS[moment]).exists():
        assert run.poll() is None, run.communicate()
        time.sleep(0.001)
    kill(run)
    if moment in ("first manifest", "first block"):
        assert "interrupted" in invoke("status", store).stdout
        assert invoke("status", store, "--wait").exit_code == 1
    assert_completes(command, lasting_cluster.address)


@linux_only
def test_ctrl_c_keeps_what_is_finished(processes, lasting_cluster, command, store):
    run = started(processes, store, *command, "--workers", 1, start_new_session=True)
    family = psutil.Process(run.pid).children(recursive=True)
    os.killpg(run.pid, signal.SIGINT)
    assert "Interrupted" in ends(run, 130)
    assert pipeline.status(store).state == "cancelled"
    wait_until(lambda: not any(map(is_alive, family)), "the workers to end", 20)
    assert "already has" in assert_completes(command, lasting_cluster.address)


def is_alive(process):
    try:
        return process.is_running() and process.status() != psutil.STATUS_ZOMBIE
    except psutil.NoSuchProcess:
        return False


def test_a_default_run_listens_on_loopback_and_leaves_no_process(processes, command, store):
    run = started(processes, store, *command)
    family = [psutil.Process(run.pid), *psutil.Process(run.pid).children(recursive=True)]
    sockets = [connection for process in family for connection in process.net_connections()]
    listening = [
        connection.laddr.ip for connection in sockets if connection.status == psutil.CONN_LISTEN
    ]
    assert len(listening) >= 3 and set(listening) == {"127.0.0.1"}
    ends(run, 0)
    wait_until(lambda: not any(map(is_alive, family)), "every process to end", 10)
    assert_whole(store, DRAWS)


def test_local_workers_end_with_a_killed_client(processes, command, store):
    run = started(processes, store, *command, "--workers", 1)
    family = psutil.Process(run.pid).children(recursive=True)
    run.kill()
    assert family
    wait_until(lambda: not any(map(is_alive, family)), "the workers to end", 30)


@linux_only
def test_writes_that_fail_for_a_while_are_retried(processes, lasting_cluster, command, store):
    run = started(processes, store, *command, "--scheduler", lasting_cluster.address)
    workers = [psutil.Process(worker.pid) for worker in lasting_cluster.workers]
    unlimited = workers[0].rlimit(psutil.RLIMIT_FSIZE)
    try:
        for worker in workers:
            worker.rlimit(psutil.RLIMIT_FSIZE, (20, unlimited[1]))
        time.sleep(0.5)
        stuck = finished_draws(store)
        time.sleep(3)
        assert finished_draws(store) == stuck < DRAWS
    finally:
        for worker in workers:
            worker.rlimit(psutil.RLIMIT_FSIZE, unlimited)
    ends(run, 0)
    assert_whole(store, DRAWS)


@pytest.fixture
def small_disk(processes, tmp_path):
    """A real file system of 4 MB, mounted where only its holder's /proc entry shows it."""
    if not shutil.which("unshare"):
        missing("unshare, to mount a small disk")
    (tmp_path / "disk").mkdir()
    script = 'mount -t tmpfs -o size=4m none "$0" && echo mounted && exec sleep 600'
    unshare = ("unshare", "--mount", "--map-root-user", "sh", "-c", script, tmp_path / "disk")
    holder = processes.start(*unshare, stdout=subprocess.PIPE)
    if not holder.stdout.readline():
        missing("the right to make a mount namespace")
    return Path(f"/proc/{holder.pid}/root{tmp_path}/disk")


@linux_only
def test_a_full_disk_is_reported_and_loses_nothing(processes, lasting_cluster, command, small_disk):
    command = (*command[:-1], store := small_disk / "out")
    run = started(processes, store, *command, "--scheduler", lasting_cluster.address)
    with (small_disk / "ballast").open("wb", buffering=0) as ballast:
        while run.poll() is None:
            try:
                ballast.write(bytes(4096))
            except OSError:
                time.sleep(0.01)
    assert "No space left on device" in ends(run, 1)
    assert pipeline.status(store).state in ("failed", "interrupted")
    (small_disk / "ballast").unlink()
    assert "already has" in assert_completes(command, lasting_cluster.address)


def test_of_two_runs_at_once_one_is_refused(processes, lasting_cluster, command, store):
    both = [processes.healthsweep(*command, "--scheduler", lasting_cluster.address) for _ in "ab"]
    said = [run.communicate(timeout=240)[1] for run in both]
    assert sorted(run.returncode for run in both) in ([0, 0], [0, 2]), said
    assert all(
        run.returncode == 0 or "Another run" in errors
        for run, errors in zip(both, said, strict=True)
    )
    assert_whole(store, DRAWS)
