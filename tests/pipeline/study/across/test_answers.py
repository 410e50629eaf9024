"""Each label, their total and their differences: in queries, EVPPI, plots and the report."""

import io
import warnings

import numpy as np
import pandas as pd
import pytest
import xarray as xr

import healthsweep as hs
from tests.pipeline.study.across.studies import across, towns
from tests.pipeline.study.across.test_workflow import banded
from tests.support import ROOT, invoke


@pytest.fixture(scope="module")
def results(tmp_path_factory):
    return hs.run(towns(), tmp_path_factory.mktemp("towns") / "towns.zarr", progress=False)


@pytest.fixture(scope="module")
def stored(results):
    return xr.open_zarr(results.store, group="outcomes", consolidated=False)["averted"].load()


def assert_summarises(table, draws):
    """`draws` has the dimensions of the table's rows, in their order, and then `draw`."""
    values = draws.values.reshape(len(table), -1)
    np.testing.assert_allclose(table["mean"], values.mean(axis=1), atol=1e-9)
    ends = np.quantile(values, [0.025, 0.975], axis=1).T
    np.testing.assert_allclose(table[["q025", "q975"]], ends, atol=1e-9)
    if "share_above_0" in table:
        np.testing.assert_array_equal(table["share_above_0"], (values > 0).mean(axis=1))


def test_totals_and_differences_equal_the_same_sums_in_xarray(results, stored):
    draws = stored.transpose("scenario", "town", "draw")
    north = draws.isel(town=0, drop=True)
    half = draws.isel(scenario=1, drop=True)
    assert_summarises(results.query("averted"), draws.sum("town"))
    assert_summarises(results.query("averted", by=["scenario", "town"]), draws)
    assert_summarises(results.query("averted", reference="half"), (draws - half).sum("town"))
    for reference in ("town=north", {"town": "north"}):
        assert_summarises(table := results.query("averted", reference=reference), draws - north)
    assert 0.85 < table["share_above_0"].iloc[-1] < 0.97
    gap = results.draws(
        "averted", where={"town": "south"}, reference={"town": "north", "scenario": "half"}
    )
    wanted = ((draws - half) - (north - half.isel(town=0, drop=True))).isel(town=1)
    np.testing.assert_allclose(gap.T, wanted, atol=1e-9)
    assert "share_above_0" not in results.query("averted", incremental=True)


def test_the_command_prints_a_difference_with_its_share_above_0(results):
    words = ("query", results.store, "averted", "--reference", "town=north")
    table = pd.read_csv(io.StringIO(invoke(*words, "--format", "csv").stdout))
    pd.testing.assert_frame_equal(table, results.query("averted", reference="town=north"))
    printed = invoke(*words).stdout
    assert "minus town north" in printed
    assert printed.split()[-1] == f"{table['share_above_0'].iloc[-1]:.0%}"


@pytest.mark.parametrize(
    ("reference", "message"),
    [
        ("hlaf", "Did you mean 'half'"),
        ("north", "Write --reference town=north"),
        ("twon=north", "Did you mean 'town'"),
        ("town=nroth", "Did you mean 'north'"),
    ],
)
def test_a_wrong_reference_gets_its_remedy(results, reference, message):
    ran = invoke("query", results.store, "averted", "--reference", reference)
    assert (ran.exit_code, message in " ".join(ran.stderr.split())) == (2, True)


def test_a_shared_input_drives_the_total_but_not_the_difference(results):
    def shares(**options):
        table = results.evppi("averted", where={"scenario": "all"}, **options)
        return table.set_index("parameter")["percent"]

    # With e ~ U(0.5, 0.9) and normal cases x: Var(ex) = Var(e) E(x)^2 + E(e^2) Var(x).
    spread, square = 0.4**2 / 12, 0.7**2 + 0.4**2 / 12
    for options, cases in (({}, 220), ({"reference": "town=north"}, 20)):
        wanted = 100 * spread * cases**2 / (spread * cases**2 + square * 200)
        assert shares(**options)["efficacy"] == pytest.approx(wanted, abs=3)
    assert shares(reference="half")["efficacy"] == pytest.approx(shares()["efficacy"])
    with pytest.raises(hs.InputError, match="made among scenarios, and never along 'town'"):
        results.compare("averted", reference="town=north")


def test_another_labels_parameter_is_worth_exactly_nothing_unless_it_is_correlated(results):
    table = results.evppi("averted", ["scenario", "town"], groups={"both": "*.cases"})
    shares = table[table["scenario"] == "all"].set_index(["town", "parameter"])["percent"]
    assert shares["north", "south.cases"] == shares["south", "north.cases"] == 0
    assert shares["north", "north.cases"] == pytest.approx(27, abs=3)
    assert shares["north", "both"] == pytest.approx(27, abs=3)
    assert table[table["scenario"] == "baseline"]["percent"].isna().all()
    pair = {"parameters": ["north.cases", "south.cases"], "spearman": 0.9}
    tied = hs.run(towns(parameter_correlations=[pair]), progress=False)
    table = tied.evppi("averted", where={"scenario": "all", "town": "north"})
    assert table.set_index("parameter")["percent"]["south.cases"] == pytest.approx(22, abs=4)


def test_a_run_prints_each_label_the_total_and_the_differences(results):
    rows = [line.split() for line in str(results).splitlines() if line.startswith("  all  ")]
    assert [row[1] for row in rows[:3]] == ["(total)", "north", "south"]
    assert [float(row[2]) for row in rows[:3]] == pytest.approx([154, 70, 84], abs=1)
    assert float(rows[2][6]) == pytest.approx(14, abs=0.3)


def test_many_labels_leave_room_for_every_scenarios_total():
    labels = {f"t{number}": {"parameters.cases": number} for number in range(30)}
    printed = str(hs.run(towns(across=across(labels)), central=True, progress=False))
    totals = [line.split() for line in printed.splitlines() if "(total)" in line]
    assert totals == [["half", "(total)", "152"], ["all", "(total)", "304"]]
    assert "These are 23 of 30 labels." in printed


def texts(figure):
    return [text.get_text() for axes in figure.axes for text in axes.texts]


def test_plots_show_each_label_the_total_and_the_differences(results):
    assert {"North", "South", "Total", "154"} <= set(texts(results.plot.intervals()))
    gaps = texts(results.plot.intervals(reference="town=north"))
    assert "South" in gaps
    assert {"North", "Total"}.isdisjoint(gaps)
    assert "35.0" in texts(results.plot.intervals(where={"town": "north"}, reference="half"))
    bars = texts(results.plot.evppi("averted", where={"scenario": "all"}, reference="town=north"))
    assert bars[0].endswith("cases")


def test_the_report_has_each_label_the_total_and_the_differences(results, tmp_path):
    page = results.report(tmp_path / "report.html").read_text("utf-8")
    assert "In total: " in page
    section = page.partition('<section id="across">')[2].partition("</section>")[0]
    for options in ({}, {"by": "town"}, {"reference": "town=north"}):
        assert f'value="{results.query("averted", **options)["q975"].iloc[-1]}"' in section


def programme(gain, discount, new):
    years = sum((1 + discount) ** -year for year in range(10))
    return {"qalys": years * (0.8 + gain * new), "cost": 900 * new + 100 * years}


def test_assumptions_get_a_decision_each_and_are_never_an_option(tmp_path):
    rates = {"none": 0, "high": 0.2}
    labels = {name: {"parameters.discount": rate} for name, rate in rates.items()}
    study = {
        "model": programme,
        "draws": 256,
        "parameters": {"gain": {"normal": {"mean": 0.006, "sd": 0.002}}, "new": 0},
        "scenarios": {"new_care": {"new": 1}},
        "settings": {"decision": {"effect": "qalys", "cost": "cost", "wtp": 20000}},
        "across": across(labels, "discounting", adds=False),
    }
    results = hs.run(study, progress=False)
    table = results.compare()
    assert table["option"].tolist() == ["baseline", "new_care"] * 2
    assert table[table["chosen"]]["option"].tolist() == ["new_care", "baseline"]
    years = [sum((1 + rate) ** -year for year in range(10)) for rate in rates.values()]
    np.testing.assert_allclose(table["difference"][1::2], 120 * np.array(years) - 900, rtol=0.01)
    assert results.draws("qalys").dims == ("draw", "scenario", "discounting")
    assert results.evppi(decision=True)["discounting"].tolist() == list(rates)
    printed = [line.split() for line in str(results).partition("The decision")[2].splitlines()]
    assert [[row[0], row[2]] for row in printed if row and row[0] in rates] == [
        ["none", "new_care"],
        ["high", "baseline"],
    ]
    page = results.report(tmp_path / "report.html").read_text("utf-8")
    assert "the best value depends on the discounting" in page
    assert ">Total<" not in page
    assert "total" not in str(results)


def test_a_sum_over_labels_by_bands_that_differ_is_warned_of():
    results = hs.run(banded(a="20-39 40-59", b="20-59"), progress=False)
    with pytest.warns(hs.ResultWarning, match="bands of 'age' differ by town"):
        results.query("deaths", by="age")
    with warnings.catch_warnings(action="error"):
        assert results.query("deaths")["mean"].tolist() == [6]
        results.query("deaths", by=["town", "age"])


def test_each_label_has_its_own_simulation_noise():
    labels = {"few": {"population.size": 200}, "many": {"population.size": 800}}
    overrides = {"across": across(labels), "outputs": ["dalys_averted", "dalys_averted_noise"]}
    results = hs.run(ROOT / "workflows/microsim", central=True, overrides=overrides, progress=False)
    noise = results.query("dalys_averted_noise").iloc[-2:]
    for scenario, label, variance in noise[["scenario", "town", "mean"]].to_numpy():
        said = str(results).partition(f"{scenario}, {label}: simulation noise has an sd of ")[2]
        assert float(said.split()[0].rstrip(".").replace(",", "")) == pytest.approx(
            variance**0.5, rel=0.05
        )
