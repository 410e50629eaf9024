"""The automatic block size and shard count, beside others set by hand, on one warm cluster."""

from __future__ import annotations

import tempfile
from collections.abc import Callable, Sequence
from contextlib import nullcontext
from functools import partial
from pathlib import Path
from typing import Any
from unittest import mock

from distributed import Client

import pipeline
from benchmarks.measure import Case, measure, show
from benchmarks.studies import CITY, CITY_NAME, three_diseases
from pipeline.sweep.local_cluster import local_cluster


def _case(label: str, workflow: Path, client: Client, block: int = 0, **options: Any) -> Case:
    def run() -> None:
        chosen = mock.patch("pipeline.sweep.resume.block_size", return_value=block)
        with tempfile.TemporaryDirectory() as scratch, chosen if block else nullcontext():
            pipeline.run(workflow, scratch, client=client, progress=False, **options)

    return Case(label, run)


def _compare(title: str, case: Callable[..., Case], option: str, values: Sequence[int]) -> None:
    by_hand = (case(f"{option}: {value}", **{option: value}) for value in values)
    automatic, *others = measure(case("automatic"), *by_hand, repeats=2)
    show(f"{title} (the CPU is the client's alone)", [automatic, *others])
    medians = automatic.wall / min(timing.wall for timing in others)
    quickest = automatic.quickest / min(timing.quickest for timing in others)
    print(f"\nAutomatic over the best: {medians:.2f} by medians, {quickest:.2f} by quickest runs")


def main() -> None:
    with local_cluster(workers=2) as client, tempfile.TemporaryDirectory() as scratch:
        cheap = partial(_case, workflow=CITY, client=client, draws=4096)
        _compare(f"{CITY_NAME}, 4,096 draws", cheap, "block", (128, 512, 2048))
        size, workflow = {"population.size": 3_000_000}, three_diseases(Path(scratch))
        large = partial(_case, workflow=workflow, client=client, central=True, overrides=size)
        _compare("One draw of three million simulants", large, "shards", (2, 8, 32))


if __name__ == "__main__":
    main()
