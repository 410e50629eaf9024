from functools import partial

import pytest

from tests.pipeline.models.transport.borough import averted, load_borough


@pytest.fixture
def borough(tmp_path):
    """Loads the borough's study. A DataFrame among the keywords is a table of that name."""
    return partial(load_borough, tmp_path)


@pytest.fixture(scope="session")
def right(tmp_path_factory):
    """The deaths averted in the unspoilt borough."""
    return pytest.approx(averted(load_borough(tmp_path_factory.mktemp("borough"))), rel=1e-9)
