"""Add a small store of each model to tests/fixtures, for the current store format.

Run it once for each format. A store that is already there is never written again.
"""

from __future__ import annotations

import math
import shutil
import tempfile
from pathlib import Path
from unittest import mock

import pandas as pd
import yaml

import pipeline
from pipeline.base.layout import Layout
from pipeline.store.manifest import FORMAT_VERSION, RUNS
from pipeline.study.examples import WORKFLOW, copy_example
from pipeline.study.reading import model_names

FOLDER = Path(__file__).resolve().parents[1] / "tests" / "fixtures" / f"format-{FORMAT_VERSION}"
_HEADER = "# A synthetic study, kept with the store that it made.\n"
_PEOPLE = 300


def _shrink(study: Path) -> None:
    """The example with few draws and people, and only some of its outcomes."""
    workflow = yaml.safe_load((study / WORKFLOW).read_text(encoding="utf-8")) | {"draws": 16}
    if workflow["model"] == "transport":
        for name in ("trips.csv", "pa.csv", "injuries.csv"):
            table = pd.read_csv(study / name, dtype=str, keep_default_na=False)
            people = table.get("participant_id", table.index).astype(int)
            table[people <= _PEOPLE].to_csv(study / name, index=False, lineterminator="\n")
        workflow["outputs"] = ["total_deaths_averted", "deaths_averted", "pm25_personal"]
        workflow["scenarios"] = dict([next(iter(workflow["scenarios"].items()))])
    if workflow["model"] == "lifetable":
        workflow["outputs"] = ["halys_gained_discounted", "life_expectancy"]
    if workflow["model"] == "microsim":
        workflow["population"]["size"] = _PEOPLE
    text = yaml.safe_dump(workflow, sort_keys=False, default_flow_style=None)
    (study / WORKFLOW).write_text(_HEADER + text, encoding="utf-8")


def _thirds(layout: Layout, draws: int, block: int) -> dict[str, int]:
    """Small as they are, the variables are cut into chunks as large ones would be."""
    outputs = layout.outputs
    return {name: -(-math.prod(outputs.shape(name)) // 3) for name in outputs.variables}


def main() -> None:
    for name in model_names():
        if (study := FOLDER / name).exists():
            continue
        copy_example(name, study)
        _shrink(study)
        cut = mock.patch("pipeline.sweep.resume.cells_per_chunk", _thirds)
        with tempfile.TemporaryDirectory() as store, cut:
            pipeline.run(study / WORKFLOW, store, progress=False)
            shutil.rmtree(Path(store, RUNS))
            shutil.make_archive(str(study / "store"), "zip", store)


if __name__ == "__main__":
    main()
