"""The charts in a notebook and in a paper."""

import sys

import matplotlib
import numpy as np
import pytest

import pipeline
from tests.pipeline.report.studies import GAIN, UNIT, run_study
from tests.support import run_program

SOURCE = """
    import pandas as pd

    def model(size, other, push):
        years = pd.Series(range(1, 7), pd.Index(range(2030, 2036), name="year"))
        gain = 1.0 + years * push * size
        return {"gain": gain, "cost": 500 * push + other, "visits": push * other}
"""
CHARTS = {
    "intervals": {},
    "breakdown": {"by": "year"},
    "evppi": {"incremental": True},
    "scatter": {},
    "convergence": {},
    "cost_effectiveness": {},
    "acceptability": {},
    "decision_evppi": {},
}


@pytest.fixture(scope="module")
def results(tmp_path_factory, client):
    return run_study(
        tmp_path_factory.mktemp("study"),
        client,
        SOURCE,
        draws=256,
        parameters={"size": UNIT, "other": UNIT, "push": 0},
        scenarios={"$5 or $10": {"push": 1}, "double": {"push": 2}},
        settings={
            "outcomes": {"gain": GAIN},
            "decision": {"effect": "gain", "cost": "cost", "wtp": [50]},
        },
    )


def lines(axes, marker):
    return [
        line
        for line in axes.lines
        if line.get_marker() == marker and line.get_transform() is axes.transData
    ]


@pytest.mark.parametrize("name", CHARTS)
def test_a_chart_shows_and_saves_whatever_the_user_s_settings(results, tmp_path, name):
    with matplotlib.rc_context({"text.usetex": True, "svg.fonttype": "path"}):
        before = dict(matplotlib.rcParams.copy())
        figure = getattr(results.plot, name)(**CHARTS[name])
        figure.savefig(tmp_path / "chart.svg")
        figure.savefig(tmp_path / "chart.png", dpi=50)
        assert dict(matplotlib.rcParams.copy()) == before
    svg = (tmp_path / "chart.svg").read_text(encoding="utf-8")
    assert ("size" if name in ("scatter", "decision_evppi") else "$5 or $10") + "</text>" in svg
    assert (tmp_path / "chart.png").read_bytes().startswith(b"\x89PNG")


def test_the_marks_are_where_query_says(results):
    table = results.query("gain")
    (axes,) = results.plot.intervals().axes
    assert [line.get_xdata()[0] for line in lines(axes, "o")] == pytest.approx(list(table["mean"]))
    bars = np.array([line.get_xdata() for line in lines(axes, "None")])
    assert bars == pytest.approx(table[["q025", "q975"]].to_numpy())

    where = {"scenario": "double", "year": range(2031, 2036)}
    (axes,) = results.plot.breakdown(by="year", where=where).axes
    table = results.query("gain", "year", where)
    assert axes.lines[0].get_xydata() == pytest.approx(table[["year", "mean"]].to_numpy())


def test_a_scatter_pairs_each_draw_with_its_own_input(results):
    (axes,) = results.plot.scatter(parameters="size", incremental=True).axes
    size, gain = lines(axes, "o")[0].get_data()
    assert len(size) == 256 and gain == pytest.approx(42 * size)


def test_acceptability_follows_its_closed_form(results):
    """The double dose is best when 21 wtp size > 500, and otherwise the baseline is."""
    axes, _ = results.plot.acceptability(wtp=100).axes
    baseline, single, double = lines(axes, "None")
    wtp, chance = double.get_data()
    assert wtp[-1] == 200
    assert chance[1:] == pytest.approx(np.clip(1 - 500 / (21 * wtp[1:]), 0, 1), abs=0.005)
    assert baseline.get_ydata() + single.get_ydata() + chance == pytest.approx(1)


def test_a_notebook_gets_the_answer_and_a_picture(results):
    assert "“Double” is the best value" in results._repr_html_()
    image, _ = results.plot.intervals()._repr_png_()
    assert image.startswith(b"\x89PNG")


@pytest.mark.parametrize(
    ("ask", "said"),
    [
        (lambda plot: plot.intervals("gian"), "Did you mean 'gain'?"),
        (lambda plot: plot.breakdown(by="yaer"), "Did you mean 'year'?"),
        (lambda plot: plot.scatter(parameters="sise"), "Did you mean 'size'?"),
        (lambda plot: plot.intervals(where={"scenario": "duoble"}), "Did you mean 'double'?"),
        (lambda plot: plot.evppi(where={"scenario": "baseline"}), "the same in every draw"),
        (lambda plot: plot.acceptability(where={"scenario": "double"}), "at least two"),
        (lambda plot: plot.acceptability(wtp="lots"), "not a number"),
    ],
)
def test_a_bad_question_gets_a_clear_error(results, ask, said):
    with pytest.raises(pipeline.InputError) as raised:
        ask(results.plot)
    assert said in str(raised.value)


def test_matplotlib_loads_only_to_draw_and_pyplot_never(results):
    script = (
        f"import sys, pipeline, pipeline.cli; results = pipeline.open_results({results.store!r});"
        "print('matplotlib' in sys.modules); results.plot.intervals()._repr_png_();"
        "print('matplotlib.pyplot' in sys.modules)"
    )
    assert run_program(sys.executable, "-c", script).stdout.split() == ["False", "False"]


def test_labels_may_be_written_as_for_a_query(results):
    figure = results.plot.intervals(where={"year": "2031:2032", "scenario": "double"})
    assert lines(figure.axes[0], "o")[0].get_xdata()[0] == pytest.approx(2 + 5, abs=0.01)
    assert "Year: 2031, 2032." in " ".join(text.get_text() for text in figure.texts)


def test_the_workflow_s_price_is_only_for_its_own_effect(results):
    def prices_drawn(**terms):
        (axes,) = results.plot.cost_effectiveness(**terms).axes
        return sum(line.get_linestyle() == ":" for line in axes.lines)

    assert prices_drawn() == 1
    assert prices_drawn(variable="visits") == 0
    assert prices_drawn(variable="visits", wtp=[1, 2]) == 2
    with pytest.raises(pipeline.InputError, match="willingness to pay"):
        results.plot.decision_evppi("visits")
