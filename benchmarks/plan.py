"""The automatic block size and shard count, beside others set by hand, on one warm cluster."""

from __future__ import annotations

import tempfile
from pathlib import Path
from typing import Any
from unittest import mock

from distributed import Client

import pipeline
from benchmarks.measure import SHARED, Timing, measure, show
from benchmarks.sweep import ACCRA
from pipeline.sweep.local_cluster import local_cluster

THREE_DISEASES = SHARED / "reference" / "microsim" / "three_diseases" / "workflow.yaml"


def _timed(label: str, workflow: Path, client: Client, **options: Any) -> Timing:
    def run() -> None:
        with tempfile.TemporaryDirectory() as scratch:
            pipeline.run(workflow, scratch, client=client, progress=False, **options)

    return measure(label, run, repeats=2)


def _compare(title: str, automatic: Timing, by_hand: list[Timing]) -> None:
    show(f"{title} (the CPU is the client's alone)", [automatic, *by_hand])
    print(f"\nAutomatic: {automatic.wall / min(own.wall for own in by_hand):.2f} times the best")


def main() -> None:
    with local_cluster(workers=2) as client:
        by_hand = []
        for size in (32, 128, 512):
            with mock.patch("pipeline.sweep.resume.block_size", return_value=size):
                by_hand.append(_timed(f"blocks of {size}", ACCRA, client, draws=8192))
        _compare("Accra, 8,192 draws", _timed("automatic", ACCRA, client, draws=8192), by_hand)
        large: dict[str, Any] = {"central": True, "overrides": {"population.size": 10**7}}
        by_hand = [
            _timed(f"{count} shards", THREE_DISEASES, client, shards=count, **large)
            for count in (2, 8, 32)
        ]
        automatic = _timed("automatic", THREE_DISEASES, client, **large)
        _compare("One draw of ten million simulants", automatic, by_hand)


if __name__ == "__main__":
    main()
