"""Small copies of the shipped examples, to change and to run in this process."""

import csv
import shutil

from pipeline.study.loading import load_study
from tests.pipeline.tables.forms import text
from tests.support import ROOT

_MOST_ROWS = 2500
EXAMPLES = [
    path.parent.name
    for path in sorted((ROOT / "workflows").glob("*/workflow.yaml"))
    if path.parent.name != "chained"  # It needs a finished sweep, and has the life table's readers.
]
WITH_TABLES = [name for name in EXAMPLES if any((ROOT / "workflows" / name).glob("*.csv"))]


def copy_example(name, folder):
    """Copy an example with its survey cut short. Gives the rows of each table, by path."""
    shutil.copytree(ROOT / "workflows" / name, folder, dirs_exist_ok=True)
    tables = {}
    for path in sorted(folder.glob("*.csv")):
        lines = path.read_text(encoding="utf-8").splitlines()
        tables[path] = list(csv.reader(lines[:_MOST_ROWS]))
        path.write_text(text(tables[path]), encoding="utf-8")
    return tables


def results(folder, overrides=()):
    """Of two draws, so that the columns that give uncertainty are used too."""
    small = {"population.size": 500} if folder.name == "microsim" else {}
    study = load_study(folder / "workflow.yaml", draws=2, overrides=small | dict(overrides))
    return study.evaluate(study.draws())
