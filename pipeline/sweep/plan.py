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
_BLOCK_BYTES = 24 * 2**20
"""A larger array is mapped anew each time, and workers then wait for each other's page faults."""
_MOST_DRAWS_PER_BLOCK = 4096
_FEWEST_BLOCKS = 8
_SMALL_BLOCK = 32
_TASKS_PER_THREAD = 4
_LARGE_CLUSTER = 64
_FEWEST_ROUNDS = 4
_LONGEST_BLOCK_SECONDS = 60.0
_BLOCKS_PER_SECOND = 125
"""What a whole cluster should ask of its store."""
_TASK_SECONDS, _TASKS_PER_SECOND = 10.0, 40
"""The least that a task of a long sweep lasts, and the most that one scheduler is asked for."""
_TASKS_LEFT_PER_THREAD = 1.5
_VALUES_PER_SUMMARY = 2**21
_SMALLEST_PIECE_BYTES = 2**19
_MOST_SHARDS = 4096
_WORKER_START_SECONDS = 1.0
_SHORT_RUN_SECONDS = 4.0
"""Work of less CPU time would be over before new processes had repaid their imports."""


def block_size(layout: Layout, cost: Cost, draws: int, threads: int = 1) -> int:
    """Draws per block: a power of two, unless the cluster is so large that it needs longer ones."""
    each = max(cost.seconds_per_draw, 1e-9)
    seconds = min(
        max(each * draws / _BLOCKS_OF_LONG_SWEEP, _SHORTEST_TASK_SECONDS), _LONGEST_TASK_SECONDS
    )
    values = layout.outputs.values_per_draw + len(layout.parameters)
    most = min(_BLOCK_BYTES / (8 * values), _MOST_DRAWS_PER_BLOCK)
    # The estimate of time may be far too low, and an interrupted sweep must keep its work.
    size = min(seconds / each * math.sqrt(2), most, max(draws / _FEWEST_BLOCKS, _SMALL_BLOCK))
    size = 1 << max(int(size), 1).bit_length() - 1
    # As many blocks for every thread, so that none is idle while the last ones are computed.
    rounds = max(math.ceil(each * draws / threads / _long_block_seconds(threads)), _FEWEST_ROUNDS)
    rounds = max(rounds, math.ceil(draws / threads / max(most, 1)))
    even = math.ceil(draws / (threads * rounds))
    return even if threads > _LARGE_CLUSTER and each * even > _SHORTEST_TASK_SECONDS else size


def _long_block_seconds(threads: int) -> float:
    return min(max(threads / _BLOCKS_PER_SECOND, _LONGEST_TASK_SECONDS), _LONGEST_BLOCK_SECONDS)


def cells_per_chunk(layout: Layout, draws: int, block: int) -> dict[str, int]:
    """For each variable that is large enough to be summarised by several workers."""
    found = {}
    for name in layout.outputs.variables:
        cells = math.prod(layout.outputs.shape(name))
        pieces = min(
            cells * draws // _VALUES_PER_SUMMARY, 8 * cells * block // _SMALLEST_PIECE_BYTES
        )
        if min(pieces, cells) > 1:
            found[name] = -(-cells // pieces)
    return found


def batch_size(cost: Cost, draw_timeout: float | None) -> int:
    """A call gets the time of one draw. One that overruns is tried again in smaller pieces."""
    if draw_timeout is None:
        return cost.batch
    return max(min(cost.batch, int(draw_timeout / 10 / max(cost.seconds_per_draw, 1e-9))), 1)


def blocks_per_task(block_seconds: float, blocks_left: int, threads: int) -> int:
    """Tasks last longer on a larger cluster, and shorten at last so that all end together."""
    seconds = max(_TASK_SECONDS, threads / _TASKS_PER_SECOND)
    share = math.ceil(blocks_left / (_TASKS_LEFT_PER_THREAD * threads))
    return max(min(round(seconds / max(block_seconds, 1e-6)), share), 1)


def tasks_in_flight(threads: int, shards: int) -> int:
    """Enough that a thread never waits for its next. With shards, it is a count of blocks."""
    return max((threads + max(threads // 2, min(2 * threads, 16))) // shards, 2)


def draw_ranges(
    start: int, stop: int, unit: int, least: int, threads: int
) -> list[tuple[int, int]]:
    """A few ranges for each thread, in whole units, and of at least some draws."""
    step = unit * math.ceil(max((stop - start) / (_TASKS_PER_THREAD * threads), least) / unit)
    return [(first, min(first + step, stop)) for first in range(start, stop, step)]


def shard_count(cost: Cost, draws: int, block: int, threads: int) -> int:
    """Enough shards that no task is long and no worker is idle."""
    seconds = cost.seconds_per_draw * min(block, draws)
    count = max(round(seconds / (2 * _long_block_seconds(threads))), cost.fewest_shards, 1)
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
