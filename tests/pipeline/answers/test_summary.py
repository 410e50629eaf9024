import numpy as np

from model_core.summaries import summarise
from pipeline.answers import summary
from pipeline.store.catalogue import STATISTICS


def test_turning_blocks_over_through_a_file_changes_nothing(monkeypatch):
    monkeypatch.setattr(summary, "_BYTES_IN_MEMORY", 1000)
    monkeypatch.setattr(summary, "_VALUES_PER_SLAB", 700)
    values = np.random.default_rng(1).normal(size=(333, 5, 7))
    found = summary.summarise_blocks(np.split(values, [10, 10, 64, 200]), (5, 7))
    expected = summarise(values.reshape(333, 35).T)
    np.testing.assert_array_equal(found.reshape(-1, 35), [expected[name] for name in STATISTICS])
