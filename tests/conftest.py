import os
from pathlib import Path

import pytest
from hypothesis import settings

from tests.support import missing

# S3 clients must never look for a cloud's metadata address or for real keys.
os.environ.update(
    AWS_EC2_METADATA_DISABLED="true",
    AWS_ACCESS_KEY_ID="dummy-key",
    AWS_SECRET_ACCESS_KEY="dummy-secret",
    AWS_DEFAULT_REGION="us-east-1",
)

settings.register_profile("seeded", derandomize=True, deadline=None, database=None, max_examples=50)
settings.load_profile("seeded")


@pytest.fixture(scope="session")
def shared():
    """The folder of real inputs and reference values, which is not part of the project."""
    folder = Path(__file__).resolve().parents[2] / "shared"
    if not (folder / "reference").is_dir():
        if os.environ.get("WITHOUT_REFERENCE_DATA"):
            pytest.skip("needs the reference data in ../shared")
        missing("the reference data in ../shared")
    return folder


@pytest.fixture(scope="session")
def client():
    """A real Dask cluster of two worker processes, which the tests share."""
    from pipeline.sweep.local_cluster import local_cluster

    with local_cluster(workers=2) as running:
        yield running
