"""Five cities as one study, beside the same five apart: `python -m benchmarks.across [DRAWS]`."""

from __future__ import annotations

import json
import shutil
import sys
import tempfile
from pathlib import Path
from typing import Any

import yaml

from benchmarks.measure import healthsweep, measure_command, measure_commands, show
from benchmarks.studies import HAS_SHARED, ROOT, SHARED
from benchmarks.targets import target

_EXAMPLE = ROOT / "workflows" / "transport"
_FILES = ("trips", "injuries", "gbd", "population", "pa")
_BACKGROUND_PM25 = {"accra": 50, "cali": 18, "cape_town": 15, "delhi": 122, "port_louis": 14}
_DRAWS = 1024


def _city_keys(city: str, scratch: Path) -> dict[str, Any]:
    """What one city changes. Each has files of its own, so that none is spared their reading."""
    if HAS_SHARED:
        files = {key: SHARED / "data" / "cities" / city / f"{key}_{city}.csv" for key in _FILES}
    else:
        copy = Path(shutil.copytree(_EXAMPLE, scratch / city))
        files = {key: copy / f"{key}.csv" for key in _FILES}
    background = {"lognormal": {"median": _BACKGROUND_PM25[city], "gsd": 1.3}}
    keys = {f"inputs.{key}": str(path) for key, path in files.items()}
    return keys | {"parameters.pm_conc_base": background}


def _common_keys() -> dict[str, Any]:
    """The example's uncertain inputs, with scenarios that every city's travel allows."""
    keys: dict[str, Any] = yaml.safe_load((_EXAMPLE / "workflow.yaml").read_text("utf-8"))
    keys["settings"]["replicates"] = 4
    keys["scenarios"] = {
        mode: [{"shift": {"to": mode, "share_of_all": 0.05}}] for mode in ("cycle", "car")
    }
    return keys


def main(draws: int = _DRAWS) -> None:
    with tempfile.TemporaryDirectory() as folder:
        scratch = Path(folder)
        (workflow := scratch / "workflow.yaml").write_text(json.dumps(_common_keys()), "utf-8")
        cities = {city: _city_keys(city, scratch) for city in _BACKGROUND_PM25}

        def run(keys: dict[str, Any], count: int = draws) -> list[str]:
            changes = [f"--set={key}={json.dumps(value)}" for key, value in keys.items()]
            options = ("--out", scratch / "out.zarr", "--overwrite", "--draws", count)
            return healthsweep("run", workflow, *options, *changes)

        measure_command("", run(cities["port_louis"], 16), repeats=1)  # which compiles
        together = {"across": {"name": "city", "adds": True, "labels": cities}}
        commands = {city: run(keys) for city, keys in cities.items()}
        *apart, whole = timings = measure_commands(commands | {"as one study": run(together)}, 1)
    show(f"`run`, five cities, {draws:,} draws", timings)
    share = whole.cpu / sum(timing.cpu for timing in apart)
    target("Five cities as one study, over their CPU apart", share, most=1)


if __name__ == "__main__":
    main(*map(int, sys.argv[1:2]))
