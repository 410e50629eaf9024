import pytest

from pipeline.notes import Notes


@pytest.fixture
def notes():
    return Notes()
