"""A whole study on an S3 server of our own, on loopback."""

import json
import os
import sys
from contextlib import ExitStack

import numpy as np
import pytest
import s3fs

import pipeline
from pipeline.store.blocks import Computed
from pipeline.store.lease import Heartbeat, Lease
from pipeline.store.location import locate
from pipeline.store.reader import open_store
from tests.pipeline.sweep.processes import free_port, is_listening, wait_until
from tests.pipeline.toy import assert_whole, write_toy
from tests.support import healthsweep

STORE = "s3://studies/toy.zarr"


@pytest.fixture
def bucket(processes, monkeypatch):
    port = free_port()
    processes.start(sys.executable, "-m", "moto.server", "-H", "127.0.0.1", "-p", port)
    wait_until(lambda: is_listening(port), "the S3 server")
    monkeypatch.setenv("AWS_ENDPOINT_URL", f"http://127.0.0.1:{port}")
    files = s3fs.S3FileSystem(endpoint_url=f"http://127.0.0.1:{port}", use_listings_cache=False)
    files.mkdir("studies")
    s3fs.S3FileSystem.clear_instance_cache()  # It would keep the last test's server.
    return files


def succeeds(*arguments):
    done = healthsweep(*arguments)
    assert done.returncode == 0, done.stderr
    return done.stdout + done.stderr


def test_sweep_resume_query_and_report(bucket, processes, tmp_path):
    workflow, report = write_toy(tmp_path), tmp_path / "report.html"
    said = succeeds("run", workflow, "--out", STORE, "--workers", 1)
    assert "return through here" not in said
    bucket.rm("studies/toy.zarr/outcomes/gain/c/1/0")
    assert "32 draws of 'gain' are missing" in succeeds("query", STORE, "gain")
    _, address = processes.scheduler()
    processes.worker(address)
    said += succeeds("submit", workflow, "--out", STORE, "--draws", 100, "--scheduler", address)
    said += succeeds("status", STORE, "--wait") + succeeds("report", STORE, "--out", report)
    assert_whole(STORE, 100, storage_options={"endpoint_url": bucket.endpoint_url})
    everything = [said.encode(), report.read_bytes(), *bucket.cat(bucket.find("studies")).values()]
    for secret in (os.environ["AWS_SECRET_ACCESS_KEY"], os.environ["AWS_ACCESS_KEY_ID"]):
        assert not any(secret.encode() in content for content in everything)


def test_places_that_are_refused(bucket, tmp_path):
    workflow = write_toy(tmp_path)
    bucket.pipe("studies/theirs/data.csv", b"1")
    for out, words in {
        "s3://no-such-bucket/toy.zarr": "bucket",
        "s3://studies/theirs": "not a healthsweep store",
        "s3://someone:hush/hush@studies/toy.zarr": "cannot hold credentials",
    }.items():
        done = healthsweep("run", workflow, "--out", out, "--overwrite")
        assert done.returncode == 2 and words in done.stderr, done.stderr
        assert "hush" not in done.stderr and "Traceback" not in done.stderr
    assert bucket.find("studies") == ["studies/theirs/data.csv"]


def test_a_name_with_brackets_is_no_pattern(bucket, tmp_path):
    workflow, neighbour = write_toy(tmp_path), "studies/run1.zarr/outcomes/gain/c/0/0"
    bucket.pipe_file(neighbour, b"theirs")
    for seed in (1, 2):
        out = "s3://studies/run[1].zarr"
        said = succeeds(
            "run", workflow, "--out", out, "--seed", seed, "--overwrite", "--workers", 1
        )
        assert "already has" not in said
    assert bucket.cat_file(neighbour) == b"theirs"


def test_a_bucket_that_forbids_deleting_can_be_filled_but_not_overwritten(bucket, tmp_path):
    rule = {"Principal": "*", "Resource": "arn:aws:s3:::studies/*"}
    rules = [rule | {"Effect": "Deny", "Action": "s3:DeleteObject"}]
    bucket.call_s3("put_bucket_policy", Bucket="studies", Policy=json.dumps({"Statement": rules}))
    command = ("run", write_toy(tmp_path), "--out", STORE, "--workers", 1)
    succeeds(*command)
    succeeds(*command, "--draws", 100)
    done = healthsweep(*command, "--overwrite")
    assert done.returncode == 2 and "s3:DeleteObject" in done.stderr, done.stderr
    assert_whole(STORE, 100, storage_options={"endpoint_url": bucket.endpoint_url})


@pytest.mark.parametrize("place", ["folder", "bucket"])
@pytest.mark.parametrize("frozen_before", ["stage", "move"])
def test_a_writer_that_wakes_cannot_change_a_later_run(
    place, frozen_before, request, tmp_path, monkeypatch
):
    out, options = tmp_path / "toy.zarr", {}
    if place == "bucket":
        server = request.getfixturevalue("bucket").endpoint_url
        out, options = STORE, {"storage_options": {"endpoint_url": server}}
    command = ("run", write_toy(tmp_path), "--out", out, "--workers", 1)
    succeeds(*command)
    blocks, location = open_store(out).blocks, locate(out)
    stale = Computed(np.arange(32), blocks.read_block(0)[0], {})
    real, first_run = type(location).each, ExitStack()
    lease = first_run.enter_context(Heartbeat(Lease.claim(location)).beating()).lease
    later = []

    def freeze(self, action, *arguments):
        if getattr(action, "__name__", "") == frozen_before and not later:
            first_run.close()
            later.append(succeeds(*command, "--seed", 2, "--overwrite"))
        real(self, action, *arguments)

    monkeypatch.setattr(type(location), "each", freeze)
    with pytest.raises(pipeline.RunError):
        blocks.write(lease, 0, stale)
    assert later
    assert_whole(out, 64, **options)
