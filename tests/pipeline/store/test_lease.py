"""A pause is not a death, and a lease does not outlive its holder."""

import errno
import json
import os
import shutil
import time
from dataclasses import replace

import psutil
import pytest

import pipeline
from pipeline.api import control
from pipeline.base.errors import InputError, LeaseLost, RoutineRemark
from pipeline.store import lease as leases
from pipeline.store.arrays import root_file
from pipeline.store.lease import Heartbeat, Lease, live_run
from pipeline.store.location import Folder, locate
from pipeline.store.manifest import read_manifest
from tests.pipeline.sweep.processes import wait_until
from tests.pipeline.toy import assert_whole, write_toy
from tests.support import invoke


@pytest.fixture(scope="module")
def finished(tmp_path_factory):
    folder = tmp_path_factory.mktemp("toy")
    pipeline.run(write_toy(folder), folder / "out", progress=False)
    return folder


@pytest.fixture
def store(finished, tmp_path):
    return shutil.copytree(finished, tmp_path / "toy") / "out"


@pytest.fixture
def lease(store, monkeypatch):
    """That of a sweep under way, which this process holds and does not renew."""
    monkeypatch.setattr(leases, "_BEAT_SECONDS", 0.02)
    monkeypatch.setattr(leases, "_SILENCE_SECONDS", 0.3)
    held = Lease.claim(locate(store))
    held.write(root_file(read_manifest(held.location).restarted()))
    return held


def leave_elsewhere(lease, age):
    """A lease file as the first release wrote it, on another machine."""
    beat = {"token": lease.token, "machine": "far away", "process": 1, "process_started": 1.0}
    beat |= {"ended": False, "time": time.time() - age, "stage": "sweeping", "seconds_left": 9.0}
    lease.location.write(lease.key, json.dumps(beat).encode())


def test_a_silent_run_is_not_called_dead(lease, store):
    leave_elsewhere(lease, age=200)
    found = pipeline.status(store)
    assert (found.state, found.seconds_left) == ("running", None)
    assert 200 < found.silent_seconds < 260
    assert "It has been silent for 3 min: it may be paused" in invoke("status", store).stdout


@pytest.mark.parametrize("age", [0, -3600])
def test_a_wait_ends_after_a_long_silence_even_if_the_clock_is_ahead(
    lease, store, age, monkeypatch
):
    monkeypatch.setattr(control, "LONGEST_PAUSE_SECONDS", 1.5)
    leave_elsewhere(lease, age)
    waited = invoke("status", store, "--wait")
    assert waited.exit_code == 1 and "toy: silent" in waited.stdout
    assert waited.stderr.count("may only be paused") == 1


def test_a_run_that_fell_silent_long_ago_is_not_waited_for(lease, store):
    leave_elsewhere(lease, age=86_400)
    found = pipeline.status(store, wait=True)
    assert found.state == "interrupted" and found.silent_seconds > 86_400


def test_a_silent_run_that_is_cancelled_cannot_carry_on(lease, store):
    leave_elsewhere(lease, age=20)
    with pytest.warns(RoutineRemark, match="had been silent for"):
        pipeline.cancel(store)
    assert pipeline.status(store).state == "cancelled"
    with pytest.raises(LeaseLost):
        lease.require()


def test_a_run_that_wakes_as_it_is_cancelled_is_asked_again(lease, store, monkeypatch):
    leave_elsewhere(lease, age=20)
    claim, refusals = Lease.claim, [leases.StoreInUse("store", "It woke.", "")]

    def claim_too_late(location):
        if refusals:
            raise refusals.pop()
        return claim(location)

    monkeypatch.setattr(Lease, "claim", claim_too_late)
    assert "toy: cancelled" in invoke("cancel", store).stdout


def test_a_process_that_lives_on_does_not_keep_a_lease_that_it_never_renews(lease, store):
    wait_until(lambda: pipeline.status(store).silent_seconds, "silence", seconds=10)
    pipeline.run(store.with_name("workflow.yaml"), store, progress=False)
    assert_whole(store, 64)


def test_an_end_that_storage_refused_is_recorded_once_it_can_be(lease, store, monkeypatch):
    def refuse(*_):
        raise OSError(errno.EROFS, "Read-only file system")

    with monkeypatch.context() as read_only, Heartbeat(lease).beating():
        read_only.setattr(Folder, "write", refuse)
        read_only.setattr(Folder, "remove", refuse)
    wait_until(lambda: not lease.is_held(), "the lease to end", seconds=10)
    found = pipeline.status(store)
    assert (found.state, found.silent_seconds) == ("interrupted", None)


def test_a_lease_that_has_ended_stops_its_tasks_and_stays_ended(tmp_path):
    with Heartbeat(lease := Lease.claim(locate(tmp_path))).beating() as heartbeat:
        lease.require()
    heartbeat.beat()
    with pytest.raises(LeaseLost):
        lease.require()
    with pytest.raises(LeaseLost):
        lease.write({"late": b""})
    assert not (tmp_path / "late").exists()


@pytest.mark.skipif(os.name != "posix", reason="only /proc hides processes")
@pytest.mark.parametrize("error", [psutil.NoSuchProcess, psutil.AccessDenied])
def test_a_process_that_is_hidden_is_not_taken_for_dead(tmp_path, monkeypatch, error):
    def hidden(number):
        raise error(number)

    def not_permitted(*_):
        raise PermissionError

    with Heartbeat(lease := Lease.claim(locate(tmp_path))).beating():
        monkeypatch.setattr(psutil, "Process", hidden)
        monkeypatch.setattr(os, "kill", not_permitted)
        with pytest.raises(InputError, match="Another run"):
            Lease.claim(lease.location)


def test_a_process_whose_id_was_given_to_another_is_dead_at_once(tmp_path):
    lease = Lease.claim(locate(tmp_path))
    lease.location.write(lease.key, leases._encoded(replace(lease.first_beat(), process_started=1)))
    assert live_run(lease.location, patience=3600) is None
