"""Addresses of stores, and servers of our own that are unhelpful."""

import socket
import threading
import time
from functools import partial
from http.server import SimpleHTTPRequestHandler, ThreadingHTTPServer

import pytest
import s3fs

import pipeline
from pipeline.base.errors import StoreError
from pipeline.store import location as locations
from pipeline.store.location import locate, with_retries
from tests.pipeline.toy import snapshot, write_toy
from tests.support import invoke


def test_file_urls_are_read_as_the_standard_says(tmp_path):
    folder = tmp_path / "my study #1 100%"
    path = folder.as_uri().removeprefix("file://")
    for start in ("file://", "file://localhost", "file:"):
        assert locate(start + path).address == str(folder)
    assert locate("file://./a").address == locate("a").address
    assert locate("my%20study").address.endswith("my%20study")
    with pytest.raises(pipeline.InputError, match="another machine"):
        locate(f"file://elsewhere{path}")


@pytest.mark.parametrize("protocol", ["sftp", "ssh"])
def test_storage_that_cannot_hold_a_store_is_refused(protocol):
    with pytest.raises(pipeline.InputError, match=f"cannot be used through {protocol}://") as found:
        locate(f"{protocol}://me:hush@127.0.0.1/study.zarr")
    assert "hush" not in str(found.value)


def test_a_store_behind_a_cache_can_only_be_read(tmp_path):
    study = pipeline.example("custom") | {"draws": 16}
    expected = pipeline.run(study, tmp_path / "a", progress=False).query("qalys")
    cached = f"simplecache::{tmp_path.as_uri()}"
    assert pipeline.open_results(f"{cached}/a").query("qalys").equals(expected)
    with pytest.raises(pipeline.InputError, match="can only be read"):
        pipeline.run(study, f"{cached}/b", progress=False)


class WithoutListings(SimpleHTTPRequestHandler):
    def list_directory(self, path):
        self.send_error(403)

    def log_message(self, *_):
        pass


@pytest.fixture
def website(tmp_path):
    handler = partial(WithoutListings, directory=tmp_path)
    with ThreadingHTTPServer(("127.0.0.1", 0), handler) as server:
        threading.Thread(target=server.serve_forever, daemon=True).start()
        yield f"http://127.0.0.1:{server.server_port}"
        server.shutdown()


def test_a_web_server_that_lists_nothing_can_be_read_but_not_written(website, tmp_path):
    workflow, store, url = write_toy(tmp_path), tmp_path / "out", f"{website}/out"
    pipeline.run(workflow, store, progress=False)
    queries = [invoke("query", place, "gain", "--format", "csv") for place in (url, store)]
    assert queries[0].exit_code == 0 and queries[0].stdout == queries[1].stdout
    assert pipeline.status(url).state == "complete"
    before = snapshot(store)
    for out in (url, f"{website}/new"):
        refused = invoke("run", workflow, "--out", out, "--overwrite")
        assert refused.exit_code == 2 and "can only be read" in refused.stderr
    assert snapshot(store) == before
    locate(store).write("HIV%2fAIDS", b"kept")
    assert locate(url).read("HIV%2fAIDS") == b"kept"


@pytest.fixture
def mute_server(monkeypatch):
    """It accepts connections, and never reads or answers. Patience with it is cut to a second."""
    monkeypatch.setattr(locations, "_ANSWER_SECONDS", 1.0)
    monkeypatch.setattr(locations, "_SLOWEST_BYTES_PER_SECOND", 1e9)
    monkeypatch.setattr(locations, "PAUSE_SECONDS", 0.01)
    monkeypatch.setattr(locations, "_RESTING_UNTIL", {})
    with socket.create_server(("127.0.0.1", 0), backlog=256) as server:
        monkeypatch.setenv("AWS_ENDPOINT_URL", url := f"http://127.0.0.1:{server.getsockname()[1]}")
        s3fs.S3FileSystem.clear_instance_cache()
        yield url
    s3fs.S3FileSystem.clear_instance_cache()


@pytest.mark.parametrize("action", ["read", "write", "read the web"])
def test_a_server_that_never_answers_is_waited_for_once(mute_server, action):
    location = locate(mute_server if action == "read the web" else "s3://studies/toy.zarr")
    waits = []

    def attempt():
        started = time.monotonic()
        try:
            with location.failing_as(StoreError, "used"):
                location.write("a", bytes(2**24)) if action == "write" else location.read("a")
        finally:
            waits.append(time.monotonic() - started)

    with pytest.raises(StoreError, match="the server gave no answer"):
        with_retries(attempt)
    assert waits[0] < 12 and sum(waits[1:]) < 1
