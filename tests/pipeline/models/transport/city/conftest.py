import pytest

from pipeline.base.notes import Notes


@pytest.fixture
def notes():
    return Notes()
