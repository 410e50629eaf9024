from types import SimpleNamespace

import pytest
from distributed import Client

from tests.pipeline.sweep.processes import Processes


@pytest.fixture
def processes(tmp_path_factory):
    started = Processes(tmp_path_factory.mktemp("elsewhere"))
    yield started
    started.close()


def start_cluster(processes, workers=2):
    scheduler, address = processes.scheduler()
    started = [processes.worker(address) for _ in range(workers)]
    with Client(address, set_as_default=False) as client:
        client.wait_for_workers(workers, timeout=120)
    return SimpleNamespace(scheduler=scheduler, address=address, workers=started)


@pytest.fixture
def cluster(processes):
    """A `dask scheduler` and two `dask worker`s, for a test that harms them."""
    return start_cluster(processes)


@pytest.fixture(scope="module")
def lasting_cluster(tmp_path_factory):
    """The same, for the tests of a module that leave it as they found it."""
    started = Processes(tmp_path_factory.mktemp("elsewhere"))
    yield start_cluster(started)
    started.close()
