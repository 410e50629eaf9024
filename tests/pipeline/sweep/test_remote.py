"""Clusters that others started: what is checked before any task, and TLS."""

import os
import shutil
import sys

import pytest
from distributed import Security

from tests.pipeline.sweep.processes import free_port
from tests.pipeline.toy import assert_whole, write_toy
from tests.support import ROOT, healthsweep, invoke, missing


@pytest.fixture
def command(tmp_path):
    return ("run", write_toy(tmp_path / "study"), "--out", tmp_path / "out")


def assert_refused(result, command, *words):
    assert result.exit_code == 2, result.stderr
    assert len(result.stderr.strip().splitlines()) == 1
    assert all(word in result.stderr for word in words), result.stderr
    assert not command[-1].exists()


def test_an_unreachable_scheduler(command):
    address = f"tcp://127.0.0.1:{free_port()}"
    assert_refused(invoke(*command, "--scheduler", address), command, address, "cannot be reached")


def test_a_cluster_with_no_workers(processes, command):
    _, address = processes.scheduler()
    assert_refused(invoke(*command, "--scheduler", address), command, "no workers", "dask worker")


@pytest.mark.parametrize("theirs", ["edited", "missing"])
def test_workers_with_another_version(processes, command, tmp_path, theirs):
    copy = tmp_path / "site" / "pipeline"
    shutil.copytree(ROOT / "pipeline", copy, ignore=shutil.ignore_patterns("__pycache__"))
    with (copy / "__init__.py").open("a", encoding="utf-8") as file:
        file.write("# edited\n" if theirs == "edited" else "raise ModuleNotFoundError\n")
    _, address = processes.scheduler()
    processes.worker(address, env={"PYTHONPATH": str(copy.parent)})
    have = "has 0." if theirs == "edited" else "has no healthsweep"
    assert_refused(invoke(*command, "--scheduler", address), command, "version differs", have)


def test_an_unwritable_store(command, tmp_path):
    (tmp_path / "file").touch()
    result = invoke(*command[:-1], tmp_path / "file" / "out")
    assert_refused(
        result, command, "file/out".replace("/", "\\" if sys.platform == "win32" else "/")
    )


def test_two_places_to_run(command):
    result = invoke(*command, "--workers", 2, "--scheduler", "tcp://127.0.0.1:1")
    assert_refused(result, command, "--scheduler and --workers", "only one")


@pytest.mark.skipif(sys.platform != "linux", reason="needs a mount namespace")
def test_workers_that_see_neither_the_inputs_nor_the_store(processes, command, tmp_path):
    if not shutil.which("unshare"):
        missing("unshare, to hide a folder from a worker")
    hide = 'mount -t tmpfs none "$0" && exec "$@"'
    _, address = processes.scheduler()
    processes.worker(address, "unshare", "--mount", "--map-root-user", "sh", "-c", hide, tmp_path)
    result = invoke(*command, "--scheduler", address)
    if "no workers" in result.stderr:
        missing("the right to make a mount namespace")
    assert result.exit_code == 0 and "results return through here" in result.stderr, result.stderr
    assert_whole(command[-1], 64)


def test_a_sweep_over_tls_and_a_client_without_a_certificate(processes, command, tmp_path):
    security, certificate, key = Security.temporary(), tmp_path / "cert.pem", tmp_path / "key.pem"
    certificate.write_text(security.tls_ca_file, "ascii")
    key.write_text(security.tls_client_key, "ascii")
    prefix = "DASK_DISTRIBUTED__COMM__TLS__"
    trust = {f"{prefix}CA_FILE": str(certificate)}
    identity = {
        f"{prefix}{role}__{part}": str(path)
        for role in ("SCHEDULER", "WORKER", "CLIENT")
        for part, path in (("CERT", certificate), ("KEY", key))
    }
    _, address = processes.scheduler("tls", env=trust | identity)
    processes.worker(address, env=trust | identity)
    command = (*command, "--scheduler", address)
    for stranger in [
        processes.healthsweep(*command[:3], f"{command[3]}{len(env)}", *command[4:], env=env)
        for env in (trust, {})
    ]:
        said = stranger.communicate(timeout=120)[1]
        assert stranger.returncode == 2 and "distributed.comm.tls" in said, said
        assert "Traceback" not in said
    for words in (command, ("submit", *command[1:], "--draws", 100)):
        member = processes.healthsweep(*words, env=trust | identity)
        said = member.communicate(timeout=120)[1]
        assert member.returncode == 0, said
    assert invoke("status", tmp_path / "out", "--wait").exit_code == 0
    assert_whole(tmp_path / "out", 100)


@pytest.mark.skipif(sys.platform == "win32", reason="needs a shell script for a queue")
def test_jobs_that_the_queue_refuses(command, tmp_path):
    (tmp_path / "sbatch").write_text("#!/bin/sh\necho invalid partition >&2\nexit 1\n", "ascii")
    (tmp_path / "sbatch").chmod(0o755)
    (tmp_path / "queue.yaml").write_text("{type: slurm, memory: 1GB, host: 127.0.0.1}", "ascii")
    path = {"PATH": f"{tmp_path}{os.pathsep}{os.environ['PATH']}"}
    done = healthsweep(*command, "--cluster", "queue.yaml", cwd=tmp_path, env=os.environ | path)
    assert done.returncode == 2 and "Traceback" not in done.stderr, done.stderr
    assert "queue.yaml: The jobs could not be submitted (invalid partition)" in done.stderr
