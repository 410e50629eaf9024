"""The microsimulation's peers, timed on its case. As a program, it prints Vivarium's JSON.

Vivarium holds SciPy back, so they have an environment of their own: `make .venv-peer/installed`.
"""

from __future__ import annotations

import argparse
import json
import subprocess
import sys
import tempfile
from pathlib import Path
from typing import Any

from benchmarks.studies import ROOT, three_diseases


def run_peer(peer: str, workflow: Path, **options: Any) -> dict[str, Any]:
    """Run `vivarium` or `starsim` once. Only its steps are timed, and not its set-up.

    Gives `cpu_seconds_per_simulant_step` and `wall_seconds_per_simulant_step`, where
    `simulant_steps` is size times steps, then `totals` and `versions`. With Vivarium's observers
    and every step, `reference` says how its results compare with the case's expected values.
    """
    given = json.dumps({"case": str(workflow.parent), **options})
    command = [str(_peer_python()), "-m", f"benchmarks.{peer}_run", given]
    run = subprocess.run(command, cwd=ROOT, capture_output=True, encoding="utf-8", check=False)
    if run.returncode:
        raise RuntimeError(f"The peer failed:\n{run.stderr[-3000:]}")
    return json.loads(run.stdout.splitlines()[-1])


def _peer_python() -> Path:
    for name in ("bin/python", "Scripts/python.exe"):
        if (python := ROOT / ".venv-peer" / name).exists():
            return python
    sys.exit(f"The peers are not installed.\n{__doc__}")


def main() -> None:
    parser = argparse.ArgumentParser(description="Time three_diseases in vivarium-public-health.")
    parser.add_argument("--size", type=int, default=100_000)
    parser.add_argument("--steps", type=int, default=60)
    parser.add_argument("--observers", action=argparse.BooleanOptionalAction, default=True)
    with tempfile.TemporaryDirectory() as scratch:
        found = run_peer("vivarium", three_diseases(Path(scratch)), **vars(parser.parse_args()))
    print(json.dumps(found, indent=2))


if __name__ == "__main__":
    main()
