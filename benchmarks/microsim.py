"""The microsimulation beside vivarium-public-health, and ten million simulants.

Ours is a whole draw: entry, calibration and outputs are included. Of the peer only the steps count.
"""

from __future__ import annotations

import argparse
import tempfile
from pathlib import Path

import numpy as np

from benchmarks.measure import (
    THREE_DISEASES,
    Case,
    Timing,
    healthsweep,
    measure,
    measure_command,
    ratio,
    show,
)
from benchmarks.vivarium_peer import run_peer
from model_core.microsim.streams import Streams
from pipeline.study.loading import load_study

_SIZE, _STEPS, _LARGE = 100_000, 60, 10_000_000
_STREAMS = ("death", "transition.ihd", "transition.lri", "transition.pertussis")


def _ours(size: int, steps: int) -> Case:
    study = load_study(
        THREE_DISEASES, overrides={"population.size": size, "settings.years": steps / 12}
    )
    draws = study.draws()
    label = f"healthsweep, {size:,} simulants"
    return Case(label, lambda: study.evaluate(draws), per=size * steps)


def _floor(size: int, steps: int) -> Case:
    """One number per simulant and step for death and for each disease, and nothing else."""
    streams, ids = Streams(seed=1, draw=0), np.arange(size)

    def numbers() -> None:
        for name in _STREAMS:
            for step in range(steps):
                streams.uniforms(name, ids, step)

    return Case("floor: the random numbers alone", numbers, per=size * steps)


def _peer(size: int, steps: int, *, observers: bool) -> Timing:
    run = run_peer(observers=observers, size=size, steps=steps)
    if "reference" in run:
        print(f"The peer's results beside the case's expected values: {run['reference']}")
    cpu, wall = (run[f"{clock}_seconds_per_simulant_step"] for clock in ("cpu", "wall"))
    label = "with the same strata" if observers else "without observers, so with no results"
    return Timing(f"vivarium-public-health {label} (one run)", cpu, wall, spread=0)


def _command(size: int) -> Timing:
    with tempfile.TemporaryDirectory() as folder:
        options = ("--out", Path(folder) / "out.zarr", "--set", f"population.size={size}")
        command = healthsweep("run", THREE_DISEASES, *options, "--overwrite")
        return measure_command(f"healthsweep run, {size:,} simulants", command)


def main(size: int = _SIZE, steps: int = _STEPS, large: int = _LARGE, peer: bool = True) -> None:
    ours, tenfold, floor = measure(_ours(size, steps), _ours(10 * size, steps), _floor(size, steps))
    peers = [_peer(size, steps, observers=observers) for observers in (True, False) if peer]
    show("three_diseases", [ours, tenfold, floor, *peers], unit="simulant-step")
    for peer_timing in peers:
        ratio(f"CPU of {peer_timing.label} over ours", peer_timing, ours)
    print(f"\nTen times the simulants: {10 * tenfold.cpu / ours.cpu:.1f} times the CPU")
    show("One draw of a large population, whole command", [_command(large)])


if __name__ == "__main__":
    parser = argparse.ArgumentParser(description=__doc__)
    parser.add_argument("--size", type=int, default=_SIZE)
    parser.add_argument("--steps", type=int, default=_STEPS)
    parser.add_argument("--large", type=int, default=_LARGE)
    parser.add_argument("--peer", action=argparse.BooleanOptionalAction, default=True)
    main(**vars(parser.parse_args()))
