"""The microsimulation's peer: `three_diseases` in vivarium-public-health, timed. Prints JSON.

The peer holds SciPy back, so it has an environment of its own:

    python -m venv .venv-peer && .venv-peer/bin/pip install vivarium-public-health==6.8.0
"""

from __future__ import annotations

import argparse
import json
import subprocess
import sys
from pathlib import Path
from typing import Any

from benchmarks.measure import THREE_DISEASES

_ROOT = Path(__file__).resolve().parents[1]
_CASE = THREE_DISEASES.parent
_SIZE, _STEPS = 100_000, 60


def run_peer(*, observers: bool = True, size: int = _SIZE, steps: int = _STEPS) -> dict[str, Any]:
    """Run the peer once, at its faster setting. Only its steps are timed, and not its set-up.

    Gives `cpu_seconds_per_simulant_step` and `wall_seconds_per_simulant_step`, where
    `simulant_steps` is size times steps, then `totals` and `versions`. With observers and every
    step, `reference` says how its results by sex, age and year compare with the case's own.
    """
    options = {"case": str(_CASE), "observers": observers, "size": size, "steps": steps}
    command = [str(_peer_python()), "-m", "benchmarks.vivarium_run", json.dumps(options)]
    run = subprocess.run(command, cwd=_ROOT, capture_output=True, encoding="utf-8", check=False)
    if run.returncode:
        raise RuntimeError(f"The peer failed:\n{run.stderr[-3000:]}")
    return json.loads(run.stdout.splitlines()[-1])


def _peer_python() -> Path:
    for name in ("bin/python", "Scripts/python.exe"):
        if (python := _ROOT / ".venv-peer" / name).exists():
            return python
    sys.exit(f"The peer is not installed.\n{__doc__}")


def main() -> None:
    parser = argparse.ArgumentParser(description="Time three_diseases in vivarium-public-health.")
    parser.add_argument("--size", type=int, default=_SIZE)
    parser.add_argument("--steps", type=int, default=_STEPS)
    parser.add_argument("--observers", action=argparse.BooleanOptionalAction, default=True)
    print(json.dumps(run_peer(**vars(parser.parse_args())), indent=2))


if __name__ == "__main__":
    main()
