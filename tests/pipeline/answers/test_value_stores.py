"""Value of information from a store, against the same draws taken out by hand."""

import io

import numpy as np
import pandas as pd
import pytest

import pipeline
from model_core.voi import compare_options, decision_evppi, variance_evppi
from pipeline.base.errors import InputError, ResultWarning, RunError
from tests.support import healthsweep, invoke, write_workflow

pytestmark = pytest.mark.filterwarnings("error::pipeline.base.errors.ResultWarning")

MODEL = """
import pandas as pd

open({marker!r}, "w").close()

def model(effect, price, setting, dose, most):
    if effect + price > most:
        raise ValueError("too much")
    gain = dose * effect * {{"town": 1.0, "country": 0.5}}[setting]
    sex = pd.Index(["female", "male"], name="sex")
    method = pd.Index(["cautious", "bold"], name="method")
    return {{
        "qalys": pd.Series([5 + gain, 4 + 2 * gain], sex),
        "cost": pd.Series([dose * price, dose**2 * price], sex),
        "deaths": 10 - gain,
        "score": gain,
        "budget": dose * price,
        "averted": pd.Series([gain, 3 * gain], method),
        "rate": pd.Series([gain, 2 * gain], sex),
    }}
"""


def run(folder, client, most, **options):
    source = MODEL.format(marker=str(folder / "imported"))
    (folder / "valued.py").write_text(source, encoding="utf-8")
    workflow = write_workflow(
        folder,
        name="valued",
        model="valued.py:model",
        draws=256,
        parameters={
            "effect": {"normal": {"mean": 0.2, "sd": 0.3}},
            "price": {"gamma": {"mean": 1, "sd": 0.3}},
            "setting": {"categorical": {"town": 0.5, "country": 0.5}},
            "dose": 0,
            "most": most,
        },
        scenarios={"low": {"dose": 1}, "high": {"dose": 2}},
        settings={
            "decision": {"effect": "qalys", "cost": "cost", "wtp": 6},
            "outcomes": {
                "deaths": {"better": "lower"},
                "averted": {"better": "higher"},
                "rate": {"adds": False, "better": "higher"},
            },
            "dimensions": {"method": {"adds": False}},
            "parameters": {"effect": {"group": "trial"}, "setting": {"group": "trial"}},
        },
    )
    return pipeline.run(workflow, folder / "store.zarr", client=client, progress=False, **options)


@pytest.fixture(scope="module")
def folder(tmp_path_factory):
    return tmp_path_factory.mktemp("valued")


@pytest.fixture(scope="module")
def results(folder, client):
    return run(folder, client, most=100)


def by_hand(estimator, results, values):
    parameters = {name: results.parameters[name].to_numpy() for name in results.layout.parameters}
    return estimator(parameters, values, groups=results.layout.groups, blocks=[])


def test_variance_of_a_selection(results):
    where = {"scenario": ["high", "low"]}
    table = results.evppi("qalys", "sex", where)
    values = results.draws("qalys", "sex", where).to_numpy().reshape(256, -1)
    expected = by_hand(variance_evppi, results, values)
    np.testing.assert_allclose(table.percent, expected.percent.T.ravel(), atol=1e-6)
    assert table.outcome[4] == "qalys[sex=female, scenario=low]"
    assert (table.sex[4], table.scenario[4], table.parameter[3]) == ("female", "low", "trial")


def test_what_is_picked_is_named(results):
    table = results.evppi("qalys", where={"scenario": "low", "sex": ["male", "female"]})
    assert set(table.outcome) == {"qalys[scenario=low, sex=male+female]"}


def test_it_agrees_with_what_the_run_stored(results):
    stored = results.stored_evppi["qalys"]["percent"]
    table = results.evppi("qalys").pivot(index="parameter", columns="scenario")["percent"]
    np.testing.assert_allclose(
        table.loc[stored.parameter.values, stored.scenario.values], stored, atol=1e-6
    )


def test_the_workflow_names_the_decision(results):
    net_benefit = 6 * results.draws("qalys") - results.draws("cost")
    table = results.evppi(decision=True)
    expected = by_hand(decision_evppi, results, net_benefit)
    assert expected.evppi.max() > 0
    np.testing.assert_allclose(table.evppi, expected.evppi[:, 0])
    pd.testing.assert_frame_equal(results.evppi("qalys", cost="cost", wtp=6), table)
    options, compared = results.compare(population=10), compare_options(net_benefit)
    assert list(options.option) == ["baseline", "low", "high"]
    np.testing.assert_allclose(options["mean"], net_benefit.mean("draw"))
    np.testing.assert_allclose(options.probability_best, compared.probability_best)
    np.testing.assert_allclose(options.evpi, 10 * compared.evpi)


def test_each_subgroup_is_a_decision_of_its_own(results):
    table = results.compare(by="sex", wtp=[3, 9])
    assert len(table) == 12
    for (sex, price), rows in table.groupby(["sex", "wtp"]):
        effect, cost = (results.draws(name, where={"sex": sex}) for name in ("qalys", "cost"))
        np.testing.assert_allclose(rows["mean"], (price * effect - cost).mean("draw"))


def test_one_cost_serves_alternative_effects_but_not_parts_of_the_population(results):
    table = results.compare("averted", cost="budget", wtp=2)
    expected = (2 * results.draws("averted") - results.draws("budget")).mean("draw")
    np.testing.assert_allclose(table["mean"], expected.T.to_numpy().ravel())
    bold = results.compare("averted", where={"method": "bold"}, cost="budget", wtp=2)
    np.testing.assert_allclose(bold["mean"], table["mean"][3:])
    for variable, options in (
        ("qalys", {"by": "sex"}),
        ("qalys", {"where": {"sex": "male"}}),
        ("rate", {}),
    ):
        with pytest.raises(InputError, match="'budget' has no dimension 'sex'"):
            results.compare(variable, cost="budget", wtp=2, **options)


def test_a_cost_is_not_summed_where_the_effect_cannot_be(results):
    table = results.compare("rate", cost="cost", wtp=0)
    expected = -results.draws("cost", "sex").mean("draw")
    np.testing.assert_allclose(table["mean"], expected.to_numpy().ravel())


def test_a_harm_is_minimised(results):
    table = results.compare("deaths")
    assert list(table.chosen) == [False, False, True]
    assert table.difference[2] < 0 < table["mean"][2]
    with pytest.warns(ResultWarning, match="says that lower is better, but higher is used"):
        assert results.compare("deaths", better="higher").chosen[0]
    with pytest.warns(ResultWarning, match="score: Higher values are taken to be better"):
        pd.testing.assert_series_equal(results.compare("score").evpi, table.evpi)


def test_leaving_out_the_costs_of_the_workflow_is_said(results):
    with pytest.warns(ResultWarning, match="Costs are not counted"):
        results.compare("qalys")


def test_increments_are_from_the_baseline_even_if_it_is_not_picked(results):
    table = results.evppi("deaths", where={"scenario": "high"}, incremental=True)
    deaths = results.draws("deaths").to_numpy()
    expected = by_hand(variance_evppi, results, deaths[:, 2] - deaths[:, 0])
    np.testing.assert_allclose(table.evppi, expected.evppi[:, 0])
    assert set(table.outcome) == {"incremental_deaths[scenario=high]"}


def test_acceptability_curves(results):
    curves = results.acceptability().pivot(index="wtp", columns="option")["probability_best"]
    assert (curves.index[0], curves.index[20], curves.index[-1]) == (0, 6, 12)
    np.testing.assert_allclose(curves.sum(axis=1), 1)
    assert curves.baseline.iloc[0] == 1
    assert curves.baseline.is_monotonic_decreasing


@pytest.mark.parametrize(
    ("options", "message"),
    [
        ({"decision": True, "where": {"scenario": "low"}}, "'low' is the only option"),
        ({"variable": "cost", "cost": "cost", "wtp": 1}, "both the effect and the cost"),
        ({"variable": "qalys", "cost": "cots"}, "Did you mean 'cost'"),
        ({"variable": "qalys", "groups": {"g": ["dose"]}}, "'dose' is not a sampled parameter"),
    ],
)
def test_unusable_questions_are_refused(results, options, message):
    with pytest.raises(InputError, match=message):
        results.evppi(**options)


def test_failed_draws_are_left_out_and_the_links_they_make_are_found(tmp_path, client):
    with pytest.raises(RunError):
        run(tmp_path, client, most=1.35)
    results = pipeline.open_results(tmp_path / "store.zarr")
    with pytest.warns(ResultWarning) as said:
        table = results.evppi("deaths")
    assert "This uses only" in str(said[0].message)
    assert set(table.draws) == {len(results.completed)}
    assert table.attrs["dependent"] == [["effect", "price"]]


def test_central_values_are_not_taken_for_certainty(tmp_path, client):
    store = run(tmp_path, client, most=100, central=True).store
    refused, compared = invoke("evppi", store, "--decision"), invoke("evppi", store, "--compare")
    assert (refused.exit_code, compared.exit_code) == (2, 0)
    assert "one draw at central values" in refused.stderr
    assert "say little about how sure" in compared.stderr
    assert "choose" in compared.stdout
    assert "EVPI" not in compared.stdout


def test_the_command_prints_the_same_table(results):
    printed = invoke("evppi", results.store, "qalys", "--by", "sex", "--format", "csv").stdout
    expected = results.evppi("qalys", "sex").iloc[:, :5]
    pd.testing.assert_frame_equal(pd.read_csv(io.StringIO(printed)), expected, check_dtype=False)


def test_the_command_runs_no_code_that_the_store_names(results, folder):
    (folder / "imported").unlink()
    done = healthsweep("evppi", results.store, "--decision", cwd=folder)
    assert done.returncode == 0, done.stderr
    assert "At a willingness to pay of 6, choose" in done.stdout
    assert not (folder / "imported").exists()


@pytest.mark.parametrize("both", [["female", "male"], "female,male", ["female,male"]])
def test_a_cost_is_not_summed_over_labels_that_one_word_picks(results, both):
    table = results.compare("rate", where={"sex": both}, cost="cost", wtp=0)
    expected = -results.draws("cost", "sex").mean("draw")
    np.testing.assert_allclose(table["mean"], expected.to_numpy().ravel())


def test_the_price_of_one_effect_is_not_paid_for_another(results):
    pd.testing.assert_frame_equal(results.compare("qalys", cost="cost"), results.compare())
    with pytest.raises(InputError, match="Add `wtp=`"):
        results.compare("deaths", cost="cost")
