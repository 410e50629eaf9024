"""Sweeps over several hosts, with their store on a real S3 server."""

import subprocess
import sys

import pytest

import pipeline
from tests.pipeline.sweep.hosts import SCHEDULER, Hosts
from tests.pipeline.sweep.processes import Processes
from tests.pipeline.toy import assert_whole, group, write_toy
from tests.support import SCRIPTS

pytestmark = pytest.mark.skipif(sys.platform != "linux", reason="needs network namespaces")


@pytest.fixture(scope="module")
def hosts(tmp_path_factory):
    processes = Processes(tmp_path_factory.mktemp("hosts"))
    try:
        made = Hosts(processes)
        made.start_s3("studies")
        made.start_dask()
        yield made
    finally:
        processes.close()


def assert_as_undisturbed(hosts, store, workflow, draws, **options):
    fetched, local = workflow.with_name("fetched"), workflow.with_name("local")
    hosts.python(f"import s3fs; s3fs.S3FileSystem().get('{store}', '{fetched}', recursive=True)")
    assert_whole(fetched, draws)
    pipeline.run(workflow, local, draws=draws, progress=False, **options)
    for name in ("parameters", "outcomes", "summary", "evppi"):
        assert group(fetched, name).equals(group(local, name)), name


def test_a_sweep_a_resume_an_overwrite_and_a_query(hosts, tmp_path):
    workflow, store = write_toy(tmp_path), "s3://studies/toy.zarr"
    command = ("run", workflow, "--out", store, "--scheduler", SCHEDULER)
    assert "return through here" not in hosts.healthsweep(*command)
    assert "already has 64 of 128" in hosts.healthsweep(*command, "--draws", 128)
    assert "already has" not in hosts.healthsweep(*command, "--seed", 2, "--overwrite")
    assert "treat" in hosts.healthsweep("query", store, "gain")
    assert_as_undisturbed(hosts, store, workflow, 64, seed=2)


def test_a_scheduler_whose_link_drops_is_waited_for(hosts, tmp_path):
    workflow, store = write_toy(tmp_path, draws=512, pause=0.01), "s3://studies/paused.zarr"
    hosts.healthsweep("submit", workflow, "--out", store, "--scheduler", SCHEDULER)
    hosts.link("scheduler", "down")
    try:
        pipes = {"stdout": subprocess.PIPE, "stderr": subprocess.PIPE, "encoding": "utf-8"}
        waiting = hosts.start("client", SCRIPTS / "healthsweep", "status", store, "--wait", **pipes)
        glance = hosts.healthsweep("status", store)
        assert "toy: silent" in glance and "It has been silent for" in glance
        assert "may only be paused" in waiting.stderr.readline()
    finally:
        hosts.link("scheduler", "up")
    said, errors = waiting.communicate(timeout=240)
    assert waiting.returncode == 0 and "complete, 512 of 512" in said, said + errors
    assert_as_undisturbed(hosts, store, workflow, 512)
