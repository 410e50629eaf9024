"""The microsimulation beside Vivarium and Starsim, and ten million simulants.

Ours is a whole draw: entry, calibration and outputs are included. Of a peer only the steps count.
"""

from __future__ import annotations

import tempfile
from pathlib import Path
from typing import Any

import numpy as np

from benchmarks.measure import Case, Timing, healthsweep, measure, measure_command, ratio, show
from benchmarks.peers import run_peer
from benchmarks.studies import three_diseases
from model_core.microsim.streams import Streams
from pipeline.study.loading import Study, load_study

_SIZE, _STEPS, _LARGE = 100_000, 60, 10_000_000
_VIVARIUM_STEPS = 12
"""Its steps all take about as long, and sixty would take minutes."""
_STREAMS = ("death", "transition.first", "transition.second", "transition.third")


def _study(workflow: Path, size: int, steps: int = _STEPS) -> Study:
    return load_study(workflow, overrides={"population.size": size, "settings.years": steps / 12})


def _ours(workflow: Path, size: int) -> Case:
    draws = (study := _study(workflow, size)).draws()
    return Case(f"healthsweep, {size:,} simulants", lambda: study.evaluate(draws), size * _STEPS)


def _random_numbers() -> None:
    """One number per simulant and step for death and for each disease, and nothing else."""
    streams, ids = Streams(seed=1, draw=0), np.arange(_SIZE)
    for name in _STREAMS:
        for step in range(_STEPS):
            streams.uniforms(name, ids, step)


def _peer(label: str, peer: str, workflow: Path, steps: int, **options: Any) -> Timing:
    run = run_peer(peer, workflow, size=_SIZE, steps=steps, **options)
    study = _study(workflow, _SIZE, steps)
    ours, theirs = study.evaluate(study.draws())["deaths"].sum(), run["totals"]["deaths"]
    print(f"{label}: {theirs:,.0f} deaths in {steps} steps, where we have {ours:,.0f}.")
    if abs(ours - theirs) > 4 * np.sqrt(ours + theirs):
        raise RuntimeError(f"{label} does not simulate the same study.")
    cpu, wall = (run[f"{clock}_seconds_per_simulant_step"] for clock in ("cpu", "wall"))
    return Timing(f"{label} (one run of {steps} steps)", cpu, wall, spread=0)


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        workflow = three_diseases(Path(scratch))
        ours, tenfold, floor = measure(
            _ours(workflow, _SIZE),
            _ours(workflow, 10 * _SIZE),
            Case("floor: the random numbers alone", _random_numbers, _SIZE * _STEPS),
            repeats=5,
        )
        vivarium = "vivarium", workflow, _VIVARIUM_STEPS
        peers = [
            _peer("Vivarium with the same strata", *vivarium, observers=True),
            _peer("Vivarium without observers", *vivarium, observers=False),
            _peer("Starsim with totals only", "starsim", workflow, _STEPS),
        ]
        options = ("--out", Path(scratch, "out.zarr"), "--set", f"population.size={_LARGE}")
        command = healthsweep("run", workflow, *options)
        large = measure_command(f"healthsweep run, {_LARGE:,} simulants", command, repeats=1)
    show("Three diseases", [ours, tenfold, floor, *peers], unit="simulant-step")
    for peer in peers:
        ratio(f"CPU of {peer.label} over ours", peer, ours)
    print(f"\nTen times the simulants: {10 * tenfold.cpu / ours.cpu:.1f} times the CPU")
    show("One draw of a large population, whole command", [large])


if __name__ == "__main__":
    main()
