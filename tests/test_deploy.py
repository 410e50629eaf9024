"""The files in deploy/ and .github/, as the programs that use them read them."""

import json
import logging
import os
import re
import shutil

import dask
import distributed.system
import pytest
import yaml
from distributed.cli import dask_worker
from distributed.worker_memory import parse_memory_limit

from pipeline.sweep.jobqueue import ClusterFile
from tests.support import ROOT, missing, run_program

DEPLOY = ROOT / "deploy"


def read(name):
    return yaml.safe_load((DEPLOY / name).read_text("utf-8"))


def output_of(program, *arguments):
    if not (path := shutil.which(program)):
        missing(f"{program}, which conda-forge has")
    environment = os.environ | {"STORE_USER": "me", "STORE_PASSWORD": "dummy"}
    done = run_program(path, *arguments, cwd=ROOT, env=environment)
    assert done.returncode == 0, done.stdout + done.stderr
    return done.stdout


def worker_options(command):
    assert command[:2] == ["dask", "worker"]
    return dask_worker.main.make_context("worker", command[2:]).params


@pytest.fixture(scope="module")
def services():
    options = ("--file", DEPLOY / "compose.yaml", "--profile", "client")
    return json.loads(output_of("docker-compose", *options, "config", "--format=json"))["services"]


def test_no_two_compose_services_build_one_tag(services):
    tags = [service.get("image", name) for name, service in services.items() if "build" in service]
    assert len(tags) == len(set(tags)) == 3


def test_compose_publishes_ports_on_loopback_only(services):
    ports = [port for service in services.values() for port in service.get("ports", [])]
    assert {port["host_ip"] for port in ports} == {"127.0.0.1"}
    assert 8786 not in {port["target"] for port in ports}


def test_a_compose_worker_has_one_thread(services):
    assert worker_options(services["worker"]["command"])["nthreads"] == 1


def test_the_github_workflows():
    output_of("actionlint", *(ROOT / ".github" / "workflows").glob("*.yml"))


def test_a_kubernetes_worker_has_its_pods_memory_on_a_node_of_many_cores(monkeypatch):
    (container,) = read("kubernetes/cluster.yaml")["spec"]["worker"]["spec"]["containers"]
    limit = dask.utils.parse_bytes(container["resources"]["limits"]["memory"])
    monkeypatch.setattr(distributed.system, "MEMORY_LIMIT", limit)
    options = worker_options(container["args"])
    given = options["memory_limit"], options["nthreads"]
    assert parse_memory_limit(*given, total_cores=64, logger=logging.getLogger()) == limit


def test_the_image_lets_a_model_have_children_and_keep_the_gil():
    variables = re.findall(
        r"^ENV (DASK_\w+)=(\S+)$", (DEPLOY / "Dockerfile").read_text("utf-8"), re.M
    )
    settings = dask.config.collect_env(dict(variables))
    assert dask.config.get("distributed.worker.daemon", config=settings) is False
    assert dask.config.get("distributed.worker.memory.pause", config=settings) is False
    assert dask.config.get("distributed.scheduler.worker-ttl", config=settings) == "24h"


def test_the_example_cluster_file():
    assert ClusterFile(**read("slurm/cluster.yaml")).most_workers == 80
