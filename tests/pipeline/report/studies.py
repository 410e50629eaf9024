"""Small studies with known answers, and ways to read their pages."""

import json
import re
import textwrap
import warnings
from html import unescape
from pathlib import Path

import pipeline
from pipeline.report.document import render
from tests.support import write_workflow

UNIT = {"uniform": {"low": 0, "high": 1}}
GAIN = {"long_name": "Lives saved", "units": "lives", "better": "higher"}


def run_study(folder, client, source, **keys):
    """Run `def model(...)` from `source`. Draws that fail stay in the results."""
    folder.mkdir(exist_ok=True)
    (folder / "model.py").write_text(textwrap.dedent(source), encoding="utf-8")
    keys = {"name": "Study", "model": "model.py:model", "seed": 1, **keys}
    store = folder / "study.zarr"
    try:
        return pipeline.run(write_workflow(folder, **keys), store, client=client)
    except pipeline.RunError:
        return pipeline.open_results(store)


def edit_root(results, change):
    """Open a store again after `change(attributes)`."""
    path = Path(results.store, "zarr.json")
    root = json.loads(path.read_text(encoding="utf-8"))
    change(root["attributes"])
    path.write_text(json.dumps(root), encoding="utf-8")
    return pipeline.open_results(results.store)


def page_of(results):
    with warnings.catch_warnings():
        warnings.simplefilter("error", RuntimeWarning)
        warnings.simplefilter("ignore", pipeline.ResultWarning)
        page = render(results._reader)
    # Beside the store, to be looked at when a test fails.
    Path(f"{results.store}.html").write_text(page, encoding="utf-8")
    return page


def words(page, section=None):
    """The text of a page, or of one section, or of the alert or the warnings."""
    boxes = {"alert": 'role="alert">', "warnings": 'id="warnings">'}
    start = {None: "<body>", **boxes}.get(section, f'<section id="{section}"')
    end = {None: "</body>", **dict.fromkeys(boxes, "</div>")}.get(section, "</section>")
    if start not in page:
        return ""
    part = re.sub("</?(data|code)[^>]*>", "", page.split(start)[1].split(end)[0])
    return " ".join(unescape(re.sub("<[^>]*>", " ", part)).split())
