"""A whole study on an S3 server of our own, on loopback."""

import os
import sys

import pytest
import s3fs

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
