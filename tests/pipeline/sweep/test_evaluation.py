import numpy as np
import pytest

from model_core.protocol import Draws
from pipeline.base.layout import Layout, Outputs, Variable, scenario_dimension
from pipeline.base.protocol import Cost
from pipeline.sweep.evaluation import add_shards, in_batches, to_store
from pipeline.sweep.plan import block_size, shard_count

DRAWS = Draws(np.arange(100, 150), {})
OUTPUTS = Outputs({"scenario": scenario_dimension(["a"])}, {"y": Variable((), "Y", "1")}, ())


def failing_at(bad):
    def compute(draws):
        if bad in draws.index:
            raise ValueError(f"not {bad}")
        return {"sum": draws.index * 1.0}

    return compute


def test_a_draw_that_fails_in_one_shard_is_the_only_one_lost():
    total = add_shards(*(in_batches(failing_at(bad), DRAWS, 32) for bad in (103, 140, None)))
    assert total.errors == {103: "ValueError: not 103", 140: "ValueError: not 140"}
    assert len(total.index) == 48
    np.testing.assert_array_equal(total.values["sum"], 3 * total.index)


def test_a_shape_that_would_broadcast_is_refused():
    with pytest.raises(ValueError, match=r"\(3, 1\), not \(3, 2\)"):
        to_store({"y": np.ones((3, 1))}, OUTPUTS, 3)


def test_cheap_draws_share_a_task_and_a_dear_one_is_split():
    cheap, dear, layout = Cost(1e-3), Cost(30), Layout(OUTPUTS, {})
    assert block_size(layout, cheap, 4096) >= 128 and shard_count(cheap, 4096, 256, 2) == 1
    assert block_size(layout, dear, 1) == 1 and shard_count(dear, 1, 1, 12) % 12 == 0


def test_a_single_long_draw_gives_each_worker_several_even_tasks():
    assert shard_count(Cost(seconds_per_draw=10), 1, 1, 2) == 8
    assert shard_count(Cost(seconds_per_draw=1), 1, 1, 2) == 2
    assert shard_count(Cost(seconds_per_draw=10), 1, 1, 1000) == 33
