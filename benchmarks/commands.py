"""What a person waits for, beside the first release."""

from __future__ import annotations

import os
import shutil
import tempfile
from collections.abc import Callable, Sequence
from pathlib import Path
from unittest import mock

from benchmarks.measure import measure_commands, show
from benchmarks.release import NOW, RELEASE
from benchmarks.studies import CITY, CITY_NAME, TOBACCO
from benchmarks.targets import target


def _compare(
    label: str,
    arguments: Callable[[Path], Sequence[object]],
    scratch: Path,
    least: float | None = None,
    repeats: int = 3,
) -> None:
    """`arguments` is given a folder for each version's files."""
    commands = {
        version.name: version.command(*arguments(scratch / version.name))
        for version in (RELEASE, NOW)
    }
    release, now = timings = measure_commands(commands, repeats)
    show(label, timings)
    if least:
        target(f"{label}, times faster than the release", release.wall / now.wall, least=least)


def _fresh(store: Path) -> tuple[object, ...]:
    return "--out", store, "--overwrite"


def main() -> None:
    runs = {
        f"`run`, {CITY_NAME}": (lambda out: ("run", CITY, *_fresh(out / "city.zarr")), 2.5),
        "`run`, tobacco": (lambda out: ("run", TOBACCO, *_fresh(out / "tobacco.zarr")), 2),
        "`demo`": (demo := lambda out: ("demo", *_fresh(out / "demo.zarr")), 2),
        f"`check`, {CITY_NAME}": (lambda out: ("check", CITY), 1.5),
        f"`report`, {CITY_NAME}": (
            lambda out: ("report", out / "city.zarr", "--out", out / "report.html"),
            1.5,
        ),
        f"`query`, {CITY_NAME}": (
            lambda out: ("query", out / "city.zarr", "total_deaths_averted"),
            None,
        ),
        "`--help`": (lambda out: ("--help",), None),
    }
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        for label, (arguments, least) in runs.items():
            for version in (RELEASE, NOW):  # which compiles, and warms the disk's cache
                measure_commands({"": version.command(*arguments(scratch / version.name))}, 1)
            _compare(label, arguments, scratch, least)
        for version in (RELEASE, NOW):
            shutil.rmtree(scratch / version.name / "demo.zarr")
        with mock.patch.dict(os.environ, NUMBA_CACHE_DIR=str(scratch / "compiled")):
            _compare("The first `demo`, which compiles", demo, scratch, least=1, repeats=1)


if __name__ == "__main__":
    main()
