"""How to cut a sweep into tasks. None of it changes a result."""

from __future__ import annotations

import math
from collections.abc import Collection

from pipeline.base.layout import Layout
from pipeline.base.protocol import Cost

# A task costs Dask and Zarr some tens of milliseconds, so it should be worth many times that.
_SHORTEST_TASK_SECONDS = 0.3
_LONGEST_TASK_SECONDS = 2.0
_BLOCKS_OF_LONG_SWEEP = 128
_BLOCK_BYTES = 64 * 2**20
_MOST_DRAWS_PER_BLOCK = 4096
_FEWEST_BLOCKS = 8
_SMALL_BLOCK = 32
_TASKS_PER_THREAD = 4
_MOST_SHARDS = 4096
_WORKER_START_SECONDS = 1.0
_SHORT_RUN_SECONDS = 4.0
"""Work of less CPU time would be over before new processes had repaid their imports."""


def block_size(layout: Layout, cost: Cost, draws: int) -> int:
    """Draws per block: a power of two. It does not depend on the cluster, so stores are alike."""
    each = max(cost.seconds_per_draw, 1e-9)
    seconds = min(
        max(each * draws / _BLOCKS_OF_LONG_SWEEP, _SHORTEST_TASK_SECONDS), _LONGEST_TASK_SECONDS
    )
    values = layout.outputs.values_per_draw
    size = min(
        seconds / each * math.sqrt(2),
        _BLOCK_BYTES / (8 * (values + len(layout.parameters))),
        _MOST_DRAWS_PER_BLOCK,
        # The estimate of time may be far too low, and an interrupted sweep must keep its work.
        max(draws / _FEWEST_BLOCKS, _SMALL_BLOCK),
    )
    return 1 << max(int(size), 1).bit_length() - 1


def shard_count(cost: Cost, draws: int, block: int, threads: int) -> int:
    """Enough shards that no task is long and no worker is idle."""
    seconds = cost.seconds_per_draw * min(block, draws)
    count = max(round(seconds / (2 * _LONGEST_TASK_SECONDS)), cost.fewest_shards, 1)
    blocks = -(-draws // block)
    if blocks * count < _TASKS_PER_THREAD * threads:
        # Several tasks per worker, so that a slow one holds nobody up, and a whole number of them.
        step = threads // math.gcd(threads, blocks)
        even = math.ceil(_TASKS_PER_THREAD * threads / blocks / step) * step
        most = int(seconds / _SHORTEST_TASK_SECONDS)
        count = max(count, min(even, most // step * step or most))
    return max(min(count, _MOST_SHARDS), cost.fewest_shards)


def thread_count(cost: Cost, draws: int, cores: int, code_sources: Collection[str]) -> int:
    """How many threads of this process to use, or 0 where the work should get processes."""
    if "file" in code_sources or cost.seconds_per_draw * draws > _SHORT_RUN_SECONDS:
        return 0  # Code from a file may crash, and is never run in the caller's process.
    # A user's code holds the GIL, and need not be safe to run twice at once.
    return 1 if code_sources else worker_count(cost, draws, cores)


def worker_count(cost: Cost, draws: int, cores: int) -> int:
    """How many local workers repay their start."""
    return min(cores, max(2, math.ceil(cost.seconds_per_draw * draws / _WORKER_START_SECONDS)))
