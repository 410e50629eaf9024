"""Reports as their readers get them."""

import functools
import json
from pathlib import Path

import numpy as np
import pytest
import yaml

import pipeline
from model_core.summaries import summarise
from pipeline import Results
from pipeline.study.examples import WORKFLOW, example_folders
from tests.pipeline.report.chromium import visit
from tests.pipeline.report.studies import GAIN, UNIT, run_study
from tests.support import invoke

pytestmark = pytest.mark.filterwarnings("ignore::pipeline.base.errors.ResultWarning")

ROWS = """
return [...document.querySelectorAll('[data-labels]')].map(row => ({
  source: JSON.parse(row.closest('[data-source]')?.dataset.source ?? '{}'),
  labels: JSON.parse(row.dataset.labels),
  figures: [...row.querySelectorAll('data')]
    .map(figure => [figure.className, figure.value, figure.textContent]),
}))"""
CHARTS = """
return [...document.querySelectorAll('svg')].map(svg => {
  const box = svg.getBoundingClientRect(), boxes = query =>
    [...svg.querySelectorAll(query)].map(element => element.getBoundingClientRect());
  return {
    section: svg.closest('section').id,
    width: box.width,
    marks: boxes('[clip-path]').filter(rect => rect.width > 0).length,
    texts: boxes('text').filter(rect => rect.height >= 9).length,
    spilt: boxes('text')
      .filter(rect => rect.left < box.left - 4 || rect.right > box.right + 4).length,
  };
})"""
IDS = "return [...document.querySelectorAll('[id]')].map(element => element.id)"
DANGLING = """
return [...document.querySelectorAll('[href^="#"], [clip-path]')]
  .map(link => (link.getAttribute('href') ?? link.getAttribute('clip-path')).match(/#([\\w-]+)/)[1])
  .filter(id => !document.getElementById(id))"""
TOO_WIDE = "const root = document.documentElement; return root.scrollWidth - root.clientWidth"


def open_checked(browser, path):
    """Open a page on a phone and on a desk, and give the sections that have charts."""
    for width in (390, 1200):
        asked, console = visit(browser, path, width)
        assert asked == [path.as_uri()]
        assert console == []
        assert browser.execute_script(TOO_WIDE) == 0
        charts = browser.execute_script(CHARTS)
        for chart in charts:
            assert chart["width"] > 300 and chart["marks"] and chart["texts"] >= 3, chart
            assert not chart["spilt"], chart
    ids = browser.execute_script(IDS)
    assert len(ids) == len(set(ids))
    assert browser.execute_script(DANGLING) == []
    return {chart["section"] for chart in charts}


def assert_shown_as(text, value):
    """The text is the value, rounded to the digits that it has."""
    if text.startswith(("under", "over")):
        assert 0 < value < 0.01 if text.startswith("under") else 0.99 < value < 1
    elif text.endswith("%"):
        assert abs(float(text[:-1]) - 100 * value) <= 0.5001
    elif text == "-":
        assert np.isnan(value)
    else:
        digits, _, power = text.replace(",", "").partition("e")
        step = 10.0 ** (int(power or 0) - len(digits.partition(".")[2]))
        assert abs(float(text.replace(",", "")) - value) <= 0.5001 * step


class Expected:
    """What the command line and the library say for each row of a page."""

    def __init__(self, results):
        self.results = results

    @functools.cache  # noqa: B019
    def _query(self, variable, by, where):
        picks = [
            f"--where={dim}={label}"
            for dim, labels in json.loads(where).items()
            for label in np.ravel(labels)
        ]
        printed = invoke("query", self.results.store, variable, "--by", by, *picks, "--format=json")
        return json.loads(printed.stdout)

    @functools.cache  # noqa: B019
    def _table(self, function, variable, options):
        return function(self.results, variable, **json.loads(options))

    def table(self, function, variable, **options):
        return self._table(function, variable, json.dumps(options))

    def figures(self, row):
        asked = {**row["source"], **row["labels"]}
        if "evppi" in asked or "decision" in asked:
            return self._evppi(asked)
        if "compare" in asked:
            table = self.table(Results.compare, asked["compare"], wtp=asked["wtp"])
            expected = table.set_index("option").loc[asked["option"]]
        else:
            expected = self._statistics(asked)
        return [expected[name] for name, _, _ in row["figures"]]

    def _statistics(self, asked):
        where, variable = asked.pop("where", {}), asked.get("query") or asked["difference"]
        if asked.pop("query", None):
            rows = self._query(variable, ",".join(asked), json.dumps(where))
            (statistics,) = (row for row in rows if asked.items() <= row.items())
            statistics = {
                name: np.nan if value is None else value for name, value in statistics.items()
            }
        else:
            draws = self.results.draws(variable, where=where)
            change = draws.sel(scenario=asked["scenario"]) - draws.sel(scenario="baseline")
            statistics = {
                name: column[0] for name, column in summarise(change.to_numpy()[None]).items()
            }
            assert statistics["q975"] == pytest.approx(np.quantile(change, 0.975))
        if (
            self.results.layout.outputs.variables[variable].better
            and len(asked.keys() - {"difference"}) == 1
        ):
            table = self.table(Results.compare, variable, where=where)
            return {**table.set_index("option").loc[asked["scenario"]], **statistics}
        return statistics

    def _evppi(self, asked):
        if "decision" in asked:
            table = self.table(Results.evppi, asked["decision"], decision=True, wtp=asked["wtp"])
            names = ["evppi", "evppi_se"]
        else:
            where = {**asked["where"], "scenario": asked["scenarios"]}
            table = self.table(
                Results.evppi, asked["evppi"], where=where, incremental=asked["incremental"]
            )
            names = ["percent", "se"]
        return table.loc[table["parameter"] == asked["parameter"], names].to_numpy().ravel()


def run_demo(name, store, client):
    workflow = example_folders()[name] / WORKFLOW
    inputs = yaml.safe_load(workflow.read_text(encoding="utf-8")).get("inputs", {})
    overrides = {
        f"inputs.upstream.{key}": run_demo(Path(path).stem, store.with_name(path), client).store
        for key, path in inputs.get("upstream", {}).items()
    }
    return pipeline.run(workflow, store, client=client, draws=32, overrides=overrides)


@pytest.mark.parametrize("name", example_folders())
def test_a_demo_s_report_stands_alone_and_agrees_with_query(name, browser, client, tmp_path):
    store, page = tmp_path / "demo.zarr", tmp_path / "report.html"
    results = run_demo(name, store, client)
    assert invoke("report", store, "--out", page).exit_code == 0

    drawn = open_checked(browser, page)
    assert drawn >= {"results", "drivers", "draws"}
    decides = name in ("custom", "hiv", "sick_sicker")
    assert drawn >= ({"decision", "research"} if decides else {"breakdowns"})
    assert not browser.find_elements("css selector", ".alert")
    assert bool(browser.find_elements("id", "noise")) == (name == "microsim")

    rows, expected = browser.execute_script(ROWS), Expected(results)
    assert len(rows) > 30
    for row in rows:
        values = [float(value) for _, value, _ in row["figures"]]
        assert values == pytest.approx(expected.figures(row), rel=1e-7, abs=1e-9, nan_ok=True), row
        for value, (_, _, text) in zip(values, row["figures"], strict=True):
            assert_shown_as(text, value)


def test_hostile_and_long_labels_stay_text(browser, client, tmp_path):
    image, script = "<img src=x onerror=alert(1)>", "</text></svg><script>alert(2)</script>"
    maths, template = r"$\nonsense{$ and $5", "{{ 7 * 7 }} \" onclick='x' &amp;"
    long = "W" * 300
    labels = [
        image,
        script,
        maths,
        template,
        long + "A",
        long + "B",
        "自転車の利用を増やす政策",
        "Bell\a",
    ]
    source = f"""
        import pandas as pd

        def model(size, kind, push):
            parts = pd.Series(range(1, 9), pd.Index({labels!r}, name="part"))
            return {{"gain": parts * push * (size + 3 * (kind == {image!r}))}}
    """
    results = run_study(
        tmp_path,
        client,
        source,
        name=f"</title>{image}",
        description=script,
        draws=32,
        parameters={"size": UNIT, "kind": {"categorical": {image: 0.5, maths: 0.5}}, "push": 0},
        scenarios={label: {"push": push + 1} for push, label in enumerate(labels[:6])},
        settings={
            "outcomes": {"gain": {**GAIN, "long_name": script, "units": maths}},
            "dimensions": {"part": {"long_name": image}},
            "parameters": {"size": {"long_name": image, "units": script}},
        },
    )
    assert open_checked(browser, results.report(tmp_path / "report.html")) >= {
        "breakdowns",
        "drivers",
    }
    assert not browser.find_elements("css selector", "img, script, [onerror], [onclick]")
    assert browser.title == f"</title>{image}"
    cards = [card.text for card in browser.find_elements("css selector", ".card .name")]
    assert cards[:4] == labels[:4] and [name[-1] for name in cards[4:]] == ["A", "B"]
    drawn = browser.execute_script(
        "return [...document.querySelectorAll('svg text')].map(element => element.textContent)"
    )
    assert {image, maths, template, "Bell\\x07"} <= set(drawn)
    assert {text[-1] for text in drawn if text.startswith("…W")} == {"A", "B"}
    assert "<img" not in results._repr_html_() and "<script" not in results._repr_html_()


def test_many_scenarios_are_all_listed_and_the_best_drawn(browser, client, tmp_path):
    results = run_study(
        tmp_path,
        client,
        "def model(size, push): return {'gain': push * size}",
        draws=16,
        parameters={"size": UNIT, "push": 0},
        scenarios={f"plan_{push}": {"push": push} for push in range(1, 61)},
        settings={"vectorized": True, "outcomes": {"gain": GAIN}},
    )
    open_checked(browser, results.report(tmp_path / "report.html"))
    assert browser.find_element("css selector", ".lead").text.startswith("“Plan 60” does best")
    assert len(browser.find_elements("css selector", "#results tbody tr")) == 60
    text = browser.find_element("id", "drivers").text
    assert "Of 60 scenarios, the 6 with the best means are drawn." in text
    assert "Plan 55" in text and "Plan 54" not in text
