import numpy as np
import pytest

from model_core.dependence import Dependence, ReusedRows
from model_core.summaries import summarise
from pipeline.answers import summary
from pipeline.store.catalogue import STATISTICS

REUSED = Dependence((ReusedRows(("x",), 40, np.arange(333) % 40),))


@pytest.mark.parametrize("dependence", [Dependence(), REUSED])
@pytest.mark.parametrize("bytes_in_memory", [0, 20_000, 10**6])
def test_turning_blocks_over_changes_nothing(monkeypatch, bytes_in_memory, dependence):
    monkeypatch.setattr(summary, "_BYTES_IN_MEMORY", bytes_in_memory)
    monkeypatch.setattr(summary, "_VALUES_PER_SLAB", 700)
    values = np.random.default_rng(1).normal(size=(333, 105))
    values[:, ::4], values[:, 1], values[:, 2], values[:, 3] = 0, 0.1, np.inf, np.nan
    # Cells that are constant in only some blocks, or at another value in each.
    values[:200, 5], values[64:, 6], values[:, 7], values[332, 8] = 2, 3, np.arange(333) >= 200, 1
    blocks = np.split(values.reshape(333, 15, 7), [10, 10, 64, 200])
    found = summary.summarise_blocks(blocks, (15, 7), lambda: dependence)
    expected = summarise(values.T, dependence)
    rows = [expected[name] for name in STATISTICS]
    np.testing.assert_allclose(found.reshape(-1, 105), rows, rtol=1e-13)


def test_no_draws_give_no_numbers():
    found = dict(zip(STATISTICS, summary.summarise_blocks([np.empty((0, 2))], (2,)), strict=True))
    assert found.pop("draws").tolist() == [0, 0] and np.isnan(list(found.values())).all()
