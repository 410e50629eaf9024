"""Batch queues: the real dask-jobqueue, with shell scripts that start each job on loopback."""

import contextlib
import os
import shutil
import signal
import socket
import sys
import time
from concurrent.futures import ThreadPoolExecutor
from types import SimpleNamespace

import dask
import psutil
import pytest
import xarray as xr
import yaml

import pipeline
from pipeline.store.lease import Beat
from pipeline.store.location import locate
from pipeline.store.manifest import read_manifest
from pipeline.sweep import batch_jobs, jobqueue
from pipeline.sweep.jobqueue import ClusterFile, NoWorkerYet, queued_cluster
from pipeline.sweep.progress import Progress
from tests.pipeline.sweep.processes import finished_draws, wait_until
from tests.pipeline.toy import PLAIN, assert_whole, group, write_toy
from tests.support import missing

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs a shell for a queue")

SUBMIT = """
cat ${1:+"$1"} >"$QUEUE/$$.new"
if grep -E '^#BSUB -W .*:.*:|^#BSUB -q nowhere' "$QUEUE/$$.new" >&2; then
    echo 'Bad argument. Job not submitted.' >&2; exit 255
fi
[ -e "$QUEUE/full" ] && set -- sleep 600 || set -- bash "$QUEUE/$$.new"
setsid "$@" >/dev/null 2>&1 &
cp "$QUEUE/$$.new" "$QUEUE/$!.job"; touch "$QUEUE/$!.listed"
echo "Job <$!> is submitted"
"""
CANCEL = 'rm "$QUEUE/$1.listed" && kill -9 -$1'
LIST = 'ls "$QUEUE" | sed -n "s/.listed$//p"'
COMMANDS = {
    **dict.fromkeys(("sbatch", "qsub", "bsub"), SUBMIT),
    **dict.fromkeys(("scancel", "qdel", "bkill"), CANCEL),
    **dict.fromkeys(("squeue", "qstat", "bjobs"), LIST),
}
DEMANDING = """
import ctypes, os
from concurrent.futures import ProcessPoolExecutor
from multiprocessing import get_context

plain = model

def model(effect, size, coverage, pause):
    if "IN_A_JOB" in os.environ:
        with ProcessPoolExecutor(1, get_context("fork")) as pool:
            pool.submit(abs, 1).result()
        ctypes.PyDLL(None).sleep(7)  # keeps the GIL
        del os.environ["IN_A_JOB"]
    return plain(effect, size, coverage, pause)
"""


class Queue:
    def __init__(self, folder, study):
        self.folder, self.study = folder, study

    def jobs(self, suffix="job"):
        return sorted(int(path.stem) for path in self.folder.glob(f"*.{suffix}"))

    def script(self):
        return (self.folder / f"{self.jobs()[0]}.job").read_text("utf-8")

    def fill(self):
        """From now on, new jobs wait for ever."""
        (self.folder / "full").touch()

    def kill(self, job):
        (self.folder / f"{job}.listed").unlink()
        with contextlib.suppress(ProcessLookupError):
            os.killpg(job, signal.SIGKILL)

    def keys(self, **keys):
        return {"type": "slurm", "memory": "4GB", "host": "127.0.0.1", "wait_minutes": 2, **keys}

    def start(self, heartbeat=None, seconds=None, **keys):
        settings = ClusterFile(**self.keys(**keys))
        return queued_cluster(settings, "queue.yaml", Progress(), heartbeat, seconds)

    def run(self, workflow, **keys):
        (self.study / "queue.yaml").write_text(yaml.safe_dump(self.keys(**keys)), "utf-8")
        pipeline.run(workflow, self.study / "out", cluster="queue.yaml", shards=1, progress=False)

    def assert_as_local(self, client, draws):
        assert_whole(self.study / "out", draws)
        local = self.study / "local"
        pipeline.run(write_toy(self.study / "plain", draws), local, client=client, progress=False)
        for name in ("outcomes", "summary"):
            xr.testing.assert_allclose(group(self.study / "out", name), group(local, name))


@pytest.fixture
def queue(tmp_path, monkeypatch):
    """A queue on the path, and a working folder whose name needs quotes."""
    if not shutil.which("setsid"):
        missing("setsid, to start a stand-in job")
    queue = Queue(tmp_path / "queue", tmp_path / "Ann's study")
    queue.folder.mkdir()
    queue.study.mkdir()
    for name, text in COMMANDS.items():
        (queue.folder / name).write_text(f"#!/bin/sh\n{text}\n", "ascii")
        (queue.folder / name).chmod(0o755)
    monkeypatch.setenv("PATH", str(queue.folder), prepend=os.pathsep)
    monkeypatch.setenv("QUEUE", str(queue.folder))
    monkeypatch.chdir(queue.study)
    monkeypatch.setattr(jobqueue, "_TEND_SECONDS", 0.1)
    for name in ("_LOST_SECONDS", "_IDLE_SECONDS", "_LIST_SECONDS", "_WORK_SECONDS"):
        monkeypatch.setattr(batch_jobs, name, 1.0)
    yield queue
    left = queue.jobs("listed")
    for job in left:
        queue.kill(job)
    assert not left and not list(queue.study.glob(".healthsweep-job-*"))


@contextlib.contextmanager
def killing_the_first_job(queue):
    def kill():
        wait_until(lambda: finished_draws(queue.study / "out"), "a first block", 60)
        queue.kill(queue.jobs()[0])

    with ThreadPoolExecutor(1) as thread:
        killed = thread.submit(kill)
        yield
        killed.result()


def test_a_lost_job_of_several_cores_is_replaced(queue, client):
    with killing_the_first_job(queue):
        queue.run(write_toy(queue.study, 256, pause=0.01), cores=2)
    assert len(queue.jobs()) == 2
    queue.assert_as_local(client, 256)


def test_the_jobs_grow_with_the_work_that_is_left(queue, client):
    queue.run(write_toy(queue.study, 256, pause=0.015), adapt={"maximum": 3})
    assert len(queue.jobs()) == 3
    queue.assert_as_local(client, 256)


def test_jobs_are_given_up_as_the_work_runs_out_but_not_for_the_reducers(queue):
    heartbeat = SimpleNamespace(latest=Beat(), raise_if_stopped=lambda: None)
    with queue.start(heartbeat, adapt={"maximum": 4}, cores=1) as client:
        queue.fill()
        tasks = client.map(time.sleep, [60] * 3, pure=False)
        heartbeat.latest = Beat(stage="sweeping", seconds_left=1000)
        wait_until(lambda: len(queue.jobs("listed")) == 4, "more jobs", 30)
        heartbeat.latest = Beat(stage="summarising")
        time.sleep(2)
        assert len(queue.jobs("listed")) == 4
        heartbeat.latest = Beat(stage="sweeping", seconds_left=0.1)
        wait_until(lambda: len(queue.jobs("listed")) == 1, "fewer jobs", 30)
        assert client.nthreads() and tasks[0].status == "pending"


def test_on_lsf_a_model_may_have_children_and_keep_the_gil(queue, client):
    workflow = write_toy(queue.study)
    (queue.study / "model.py").write_text(PLAIN + DEMANDING, "utf-8")
    with dask.config.set({"distributed.scheduler.worker-ttl": "1s"}):
        queue.run(workflow, type="lsf", setup=["export IN_A_JOB=1"])
    assert "#BSUB -W 1:00\n" in queue.script() and len(queue.jobs()) == 1
    queue.assert_as_local(client, 64)


def test_on_sge_each_core_is_a_job_with_its_share_of_the_memory(queue, client):
    queue.run(write_toy(queue.study), type="sge", cores=2, memory="4GiB")
    assert "#$ -l mem_free=2048M\n" in queue.script() and "--nworkers" not in queue.script()
    assert len(queue.jobs()) == 2
    queue.assert_as_local(client, 64)


@pytest.mark.parametrize(
    ("keys", "expected"),
    [
        ({"type": "lsf", "walltime": "01:59:30"}, "#BSUB -W 2:00\n"),
        ({"type": "lsf", "walltime": "02:30"}, "#BSUB -W 02:30\n"),
        ({"type": "pbs", "cores": 2}, "#PBS -l select=1:ncpus=2:mem="),
        ({"type": "sge", "options": {"resource_spec": "h_rss=4G"}}, "#$ -l h_rss=4G\n"),
        ({"type": "sge", "cores": 2, "options": {"job_extra_directives": ["-pe a 2"]}}, "kers 2"),
        ({"options": {"scheduler_options": {"idle_timeout": "1h"}}}, " tls://127.0.0.1:"),
        ({"adapt": {"maximum": 5}}, "#SBATCH -t 01:00:00\n"),
    ],
)
def test_what_is_asked_of_a_queue_that_starts_nothing(queue, keys, expected):
    queue.fill()
    with pytest.raises(NoWorkerYet, match="No worker connected"), queue.start(seconds=0, **keys):
        pass
    assert expected in queue.script() and len(queue.jobs()) == 1


@pytest.mark.parametrize(
    ("keys", "reason"),
    [
        ({"type": "lsf", "queue": "nowhere"}, "could not be submitted.*Job not submitted"),
        ({"setup": ["echo no such module >&2", "exit 3"], "jobs": 2}, "no such module.*status 3"),
        ({"options": {"worker_extra_args": ["--colour"]}}, "ended before.*--colour"),
    ],
)
def test_jobs_that_cannot_start_are_reported_with_their_reason(queue, keys, reason):
    with pytest.raises(pipeline.InputError, match=f"queue.yaml: .*{reason}"):
        queue.run(write_toy(queue.study), **keys)
    assert not (queue.study / "out").exists()


def test_a_job_that_leaves_the_queue_without_a_word(queue):
    def remove():
        wait_until(lambda: queue.jobs("listed"), "a job", 30)
        time.sleep(0.5)
        queue.kill(queue.jobs()[0])

    queue.fill()
    with ThreadPoolExecutor(1) as thread, pytest.raises(pipeline.InputError, match="wrote nothing"):
        thread.submit(remove)
        queue.run(write_toy(queue.study))


def test_a_sweep_ends_with_the_reason_when_no_replacement_starts(queue, monkeypatch):
    monkeypatch.setattr(batch_jobs, "_PAUSE_SECONDS", (0.5, 0.5))
    monkeypatch.setattr(batch_jobs, "_GIVE_UP_SECONDS", 1)
    only_once = "mkdir started || exit 1"
    with killing_the_first_job(queue), pytest.raises(pipeline.RunError, match="File exists"):
        queue.run(write_toy(queue.study, 256, pause=0.01), setup=[only_once])
    assert 2 < len(queue.jobs()) < 6 and finished_draws(queue.study / "out")
    assert "File exists" in read_manifest(locate(queue.study / "out")).reason


@pytest.mark.parametrize(
    ("named", "networks", "expected"),
    [
        ("10.0.0.2", {"eth0": "10.1.0.2", "ib0": "10.0.0.2"}, "10.0.0.2"),
        ("127.0.1.1", {"eth0": "10.1.0.2", "usb0": "169.254.0.2"}, "10.1.0.2"),
        ("127.0.1.1", {}, "127.0.0.1"),
        ("127.0.1.1", {"eth0": "10.1.0.2", "ib0": "10.0.0.2"}, "127.0.0.1"),
    ],
)
def test_the_address_that_jobs_are_given(monkeypatch, named, networks, expected):
    entries = {
        interface: [SimpleNamespace(family=socket.AF_INET, address=address)]
        for interface, address in {"lo": "127.0.0.1", **networks}.items()
    }
    states = dict.fromkeys(entries, SimpleNamespace(isup=True))
    monkeypatch.setattr(socket, "gethostbyname", lambda name: named)
    monkeypatch.setattr(psutil, "net_if_addrs", lambda: entries)
    monkeypatch.setattr(psutil, "net_if_stats", lambda: states)
    said = []
    assert jobqueue._this_address("queue.yaml", SimpleNamespace(say=said.append)) == expected
    is_in_doubt = named.startswith("127.") and "ib0" in networks
    assert ("ib0 at 10.0.0.2" in "".join(said) and "Set `interface`" in said[0]) == is_in_doubt


def test_check_tries_one_job_and_leaves_none(queue, monkeypatch):
    keys = queue.keys(adapt={"minimum": 1, "maximum": 4})
    (queue.study / "queue.yaml").write_text(yaml.safe_dump(keys), "utf-8")
    there = {"cluster": "queue.yaml", "out": queue.study / "out"}
    workflow = write_toy(queue.study, 256, pause=0.01)
    monkeypatch.setattr("pipeline.sweep.rehearsal._QUEUE_SECONDS", 120)
    said = str(pipeline.check(workflow, **there))
    assert "writes" in said and "on 4 threads" in said and "Ready to run." in said, said
    assert len(queue.jobs()) == 1
    queue.fill()
    monkeypatch.setattr("pipeline.sweep.rehearsal._QUEUE_SECONDS", 1)
    assert "none was examined" in str(pipeline.check(workflow, **there))
    assert not queue.jobs("listed") and not there["out"].exists()
