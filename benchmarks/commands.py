"""What a person waits for, beside the imports that no such command could do without."""

from __future__ import annotations

import os
import sys
import tempfile
from pathlib import Path

from benchmarks.measure import ACCRA, healthsweep, measure_command, show


def main() -> None:
    with tempfile.TemporaryDirectory() as scratch:
        store = Path(scratch, "accra.zarr")
        demo = healthsweep("demo", "--out", Path(scratch, "demo.zarr"), "--overwrite")
        measure_command("", healthsweep("run", ACCRA, "--out", store), repeats=1)
        commands = {
            "--help": healthsweep("--help"),
            "floor: import typer": [sys.executable, "-c", "import typer"],
            "query, Accra": healthsweep("query", store, "total_deaths_averted"),
            "floor: import pandas, zarr": [sys.executable, "-c", "import pandas, zarr"],
            "check, Accra": healthsweep("check", ACCRA),
            "floor: import numba, scipy.stats": [sys.executable, "-c", "import numba, scipy.stats"],
            "report, Accra": healthsweep("report", store, "--out", Path(scratch, "report.html")),
        }
        timings = [measure_command(label, command) for label, command in commands.items()]
        os.environ["NUMBA_CACHE_DIR"] = str(Path(scratch, "compiled"))
        timings.append(measure_command("demo, the first time", demo, repeats=1))
        timings.append(measure_command("demo, afterwards", demo))
    show("Commands", timings)


if __name__ == "__main__":
    main()
