"""What a page says of studies whose answers are known."""

from dataclasses import asdict

import numpy as np
import pytest

import pipeline
from pipeline.base.errors import InputError
from pipeline.base.layout import Dimension, Outputs, Variable, scenario_dimension
from pipeline.base.notes import Note
from pipeline.report.appraisal import frontier
from pipeline.report.document import write_report
from pipeline.report.headlines import print_headlines
from pipeline.report.sections.breakdowns import source_of
from pipeline.report.words import label_names, percent, rounded
from tests.pipeline.models.microsim import studies as microsim
from tests.pipeline.report.studies import GAIN, UNIT, edit_root, page_of, run_study, words
from tests.support import invoke

LINEAR = "def model(large, small, push): return {'gain': push * (300 * large + 100 * small)}"


def linear(tmp_path, client, pushes, **keys):
    keys = {
        "draws": 16,
        "parameters": {"large": UNIT, "small": UNIT, "push": 0},
        "settings": {"vectorized": True, "outcomes": {"gain": GAIN}},
        **keys,
    }
    scenarios = {name: {"push": push} for name, push in pushes.items()}
    return run_study(tmp_path, client, LINEAR, scenarios=scenarios, **keys)


def test_the_answer_leads_in_words_and_numbers(tmp_path, client):
    results = linear(tmp_path, client, {"half": 0.5, "full_plan": 1, "cut": -1}, draws=1024)
    low, high = np.quantile(results.draws("gain").sel(scenario="full_plan"), [0.025, 0.975])
    page = page_of(results)
    top = words(page, "answer")
    assert (
        f"“Full plan” does best, with 200 lives saved (95% interval {low:.0f} to {high:.0f})."
        in top
    )
    assert "“Cut” does worse than the baseline on average." in top
    assert "“large” (90% of the variance) and “small” (10%)" in top
    assert "Were there enough draws? Yes." in top
    assert "Sobol sampling" in words(page, "draws") and "conservative" in words(page, "draws")
    assert not words(page, "alert")

    without = edit_root(
        results, lambda attributes: attributes["layout"]["outputs"].update(headlines=[])
    )
    assert words(page_of(without), "answer") == top


@pytest.mark.parametrize(
    ("pushes", "said"),
    [
        (
            {"bad": -1, "worse": -2},
            "No scenario does better than the baseline. “Bad” comes nearest",
        ),
        ({"bad": -1}, "“Bad” does no better than the baseline"),
        ({"one": 1, "two": 1}, "“One” and “Two” do equally well"),
        ({"idle": 0}, "No scenario differs from the baseline in lives saved."),
    ],
)
def test_the_lead_claims_no_more_than_is_so(tmp_path, client, pushes, said):
    assert said in words(page_of(linear(tmp_path, client, pushes)), "answer")


def test_few_random_draws_are_called_too_few_and_not_conservative(tmp_path, client):
    page = page_of(linear(tmp_path, client, {"plan": 1}, draws=8, sampler="random"))
    assert "No: with 8 draws" in words(page, "answer")
    assert "at least 16 draws" in words(page, "drivers")
    assert "conservative" not in page


def test_a_long_tail_asks_for_more_draws(tmp_path, client):
    parameters = {"large": {"lognormal": {"median": 1, "gsd": 5}}, "small": 0, "push": 0}
    page = page_of(linear(tmp_path, client, {"plan": 1}, draws=256, parameters=parameters))
    assert "Not yet." in words(page, "answer") and "draws would bring that under 5%" in page


@pytest.mark.parametrize(
    ("keys", "said"),
    [
        ({"draws": None}, "one run with every input at its central value"),
        ({"draws": 1}, "a single draw"),
        (
            {"parameters": {"large": 0.5, "small": 0.5, "push": 0}},
            "No input was given a distribution",
        ),
    ],
)
def test_without_uncertainty_there_is_no_interval_or_chance(tmp_path, client, keys, said):
    page = page_of(linear(tmp_path, client, {"plan": 1}, **keys))
    assert said in words(page, "answer")
    assert "“Plan” does better than the baseline, with " in words(page, "answer")
    assert "95%" not in words(page) and "Chance" not in words(page) and "EVPPI)" not in words(page)
    assert "nan" not in words(page).split()


def test_a_harm_is_compared_within_each_draw(tmp_path, client):
    results = run_study(
        tmp_path,
        client,
        "def model(level, cut): return {'deaths': 1000 * level - cut}",
        draws=16,
        parameters={"level": UNIT, "cut": 0, "trial": {"uniform": {"low": 9, "high": 11}}},
        scenarios={"treat": {"cut": "trial"}, "neglect": {"cut": -5}},
        settings={"outcomes": {"deaths": {"better": "lower"}}},
    )
    top = words(page_of(results), "answer")
    assert "“Treat” does best on deaths: a change of -10.0 (95% interval -10." in top
    assert "“trial” (100% of the variance)" in top


def test_rounding_in_a_difference_is_not_taken_for_uncertainty(tmp_path, client):
    results = run_study(
        tmp_path,
        client,
        "def model(level, shift): return {'gain': 1000 * level + shift}",
        draws=32,
        parameters={"level": UNIT, "shift": 0},
        scenarios={"plan": {"shift": 0.1}},
        settings={"outcomes": {"gain": GAIN}},
    )
    assert np.ptp(results.draws("gain").diff("scenario").to_numpy()) > 0
    top = words(page_of(results), "answer")
    assert "a change of 0.100 lives." in top and "“level” (100% of the variance)" in top


def test_what_does_not_add_is_never_summed(tmp_path, client):
    source = """
        import pandas as pd

        def model(size, push):
            ways = pd.Index(["broad", "narrow"], name="definition")
            ages = pd.Index(["young", "old"], name="age")
            gain = push * pd.Series([70, -20], ways)
            return {"gain": gain, "mean_age": pd.Series([30, 80], ages)}
    """
    results = run_study(
        tmp_path,
        client,
        source,
        parameters={"size": 1, "push": 0},
        scenarios={"plan": {"push": 1}},
        settings={
            "outcomes": {"gain": GAIN, "mean_age": {"adds": False}},
            "dimensions": {"definition": {"adds": False}},
        },
    )
    page = page_of(results)
    assert "with 70 lives saved" in words(page, "answer")
    assert "(Definition: narrow), the result of “Plan” changes sign: -20 lives" in words(
        page, "answer"
    )
    assert "These overlap or are alternatives. Do not add them." in words(page, "breakdowns")
    assert "These values do not add up to a total." in words(page, "breakdowns")
    assert 'value="50.0"' not in page and 'value="110.0"' not in page


def costed(tmp_path, client, decision, better="higher", **keys):
    sign = 1 if better == "higher" else -1
    source = (
        f"def model(effect, dose): return {{'health': {sign} * dose * effect, 'cost': 400 * dose}}"
    )
    outcomes = {"health": {"units": "DALYs", "better": better}, "cost": {"units": "USD"}}
    return run_study(
        tmp_path,
        client,
        source,
        parameters={"effect": UNIT, "dose": 0},
        scenarios={"treat": {"dose": 1}},
        settings={
            "vectorized": True,
            "outcomes": outcomes,
            "decision": {"effect": "health", **decision},
        },
        **{"draws": 256, **keys},
    )


@pytest.mark.parametrize("better", ["higher", "lower"])
def test_a_decision_matches_its_closed_form(tmp_path, client, better):
    """Net benefit is 1000 U - 400: below 0 with chance 0.4, with an expected loss of 80."""
    page = page_of(costed(tmp_path, client, {"cost": "cost", "wtp": [1000, 800]}, better))
    top, unit = words(page, "answer"), "USD per DALY" + " averted" * (better == "lower")
    assert f"At 1,000 {unit}, “Treat” is the best value on average" in top
    assert "another option is better is 40%" in top
    assert (
        "knowing everything would be worth 80.0 USD. The most valuable to study is “effect”" in top
    )
    assert "too close to call" in top and "For the intervals, yes." in top
    assert "cheapest Treat 400" in words(page, "decision") and "0.500 800" in words(
        page, "decision"
    )
    assert "Acceptability curves" in words(page, "decision")


@pytest.mark.parametrize(
    ("decision", "draws", "said", "curves"),
    [
        ({"cost": "cost"}, 16, "the study names no willingness to pay", True),
        ({}, 16, "Knowing more would not change the choice in any draw.", False),
        ({"cost": "cost", "wtp": [1000]}, None, "“Treat” is the best value.", False),
    ],
)
def test_a_decision_may_lack_a_price_a_cost_or_draws(
    tmp_path, client, decision, draws, said, curves
):
    page = page_of(costed(tmp_path, client, decision, draws=draws))
    assert said in words(page, "answer")
    assert ("Acceptability curves" in page) == curves
    assert "left out" not in words(page)


def test_ratios_are_taken_along_the_efficient_frontier():
    options = {
        "a": (0, 0),
        "b": (100, 1),
        "c": (120, 3),
        "d": (130, 2),
        "e": (220, 4),
        "f": (220, 4),
    }
    assert frontier(options) == {
        "a": "cheapest",
        "b": "extendedly dominated",
        "c": 40,
        "d": "dominated",
        "e": 100,
        "f": "same as another",
    }


def test_a_breakdown_comes_from_the_nearest_namesake_with_the_same_units():
    dimensions = {"scenario": scenario_dimension([])}
    dimensions |= {name: Dimension((1, 2), name) for name in ("year", "mode", "town")}
    variables = {
        "years_gained": Variable((), "", "years"),
        "years_by_year": Variable(("year",), "", "years"),
        "years_gained_by_year": Variable(("year",), "", "years"),
        "years_gained_share": Variable(("mode",), "", "%"),
        "waiting": Variable(("town",), "", "years"),
    }
    outputs = Outputs(dimensions, variables, ())
    found = [source_of(outputs, "years_gained", dim) for dim in ("year", "mode", "town")]
    assert found == ["years_gained_by_year", None, None]


def test_rounding_and_naming_never_hide_a_difference():
    assert [rounded(value, 80.011, 80.034) for value in (80.011, 80.034)] == ["80.011", "80.034"]
    assert [percent(share) for share in (0, 0.001, 0.999, 1)] == [
        "0%",
        "under 1%",
        "over 99%",
        "100%",
    ]
    assert list(label_names(Dimension(("a_b", "a b"), "")).values()) == ["a_b", "a b"]
    names = label_names(Dimension(("more_bus", "mRNA"), ""), capitals=True)
    assert list(names.values()) == ["More bus", "mRNA"]


def test_warnings_are_spelt_out_at_the_top(tmp_path, client):
    notes = [Note("warning", "rates.csv", f"Doubt {number}.") for number in range(10)]
    notes.append(Note("warning", "EVPPI", "The ranking is unsure."))
    results = linear(tmp_path, client, {"plan": 1}, draws=1024)
    results = edit_root(
        results, lambda attributes: attributes.update(notes=list(map(asdict, notes)))
    )
    top = words(page_of(results), "warnings")
    assert "rates.csv: Doubt 7. EVPPI: The ranking is unsure." in top
    assert "Doubt 8" not in top and "for 2 more warnings." in top


@pytest.mark.parametrize("name", ["r.pdf", "r.DOCX", "r.png"])
def test_a_page_is_not_written_under_the_name_of_another_format(tmp_path, name):
    with pytest.raises(InputError, match="open that in a browser and print it"):
        write_report(None, tmp_path / name)
    assert not list(tmp_path.iterdir())


def test_the_noisiest_scenario_is_named(tmp_path, client):
    scenarios = {"vaccine": [{"target": "flu.incidence_rate", "scale": 0.5}]}
    diseases = {"flu": microsim.FLU | {"excess_mortality_rate": 0.5}}
    workflow = microsim.write(tmp_path, draws=8, diseases=diseases, scenarios=scenarios)
    results = pipeline.run(workflow, tmp_path / "study.zarr", client=client)
    assert "in “Vaccine”. Setting" in words(page_of(results), "noise")


@pytest.mark.parametrize(
    ("gains", "said"),
    [
        ("1, 30 * (size > 0.5) - 20, 30 * (size < 0.5) - 20", "“One” does best on average"),
        ("-1, 30 * (size > 0.5) - 20, -9", "No scenario does better than the baseline on average."),
    ],
)
def test_the_best_mean_may_be_best_in_no_draw(tmp_path, client, gains, said):
    results = run_study(
        tmp_path,
        client,
        f"def model(size, pick): return {{'gain': (0, {gains})[int(pick)]}}",
        draws=16,
        parameters={"size": UNIT, "pick": 0},
        scenarios={"one": {"pick": 1}, "two": {"pick": 2}, "three": {"pick": 3}},
        settings={"outcomes": {"gain": GAIN}},
    )
    assert said in words(page_of(results), "answer")


def test_a_tie_in_every_draw_does_not_ask_for_more_draws(tmp_path, client):
    settings = {"vectorized": True, "outcomes": {"gain": GAIN}, "decision": {"effect": "gain"}}
    results = linear(tmp_path, client, {"one": 1, "two": 1}, settings=settings)
    assert "too few to be sure" not in words(page_of(results))


def test_the_terminal_keeps_the_ends_of_a_narrow_interval_apart(tmp_path, client, capsys):
    source = "def model(size): return {'age': 80 + 0.004 * size}"
    results = run_study(tmp_path, client, source, draws=256, parameters={"size": UNIT})
    print_headlines(results._reader)
    assert "80.0001 to 80.0039" in capsys.readouterr().out
    assert "80.0020  0.0012  80.0001" in invoke("query", results.store, "age").stdout


def test_an_answer_that_could_not_weigh_the_costs_says_so(tmp_path, client):
    decision = {"effect": "gain", "cost": "cost", "wtp": [10]}
    results = run_study(
        tmp_path,
        client,
        "def model(size, push): return {'gain': push * size, 'cost': push * float('inf')}",
        draws=16,
        parameters={"size": UNIT, "push": 0},
        scenarios={"plan": {"push": 1}},
        settings={"outcomes": {"gain": GAIN}, "decision": decision},
    )
    assert "That leaves out the costs: they could not be weighed." in words(
        page_of(results), "answer"
    )


def test_rounding_is_no_benefit_in_the_draws_where_nothing_changes(tmp_path, client):
    results = run_study(
        tmp_path,
        client,
        "def model(size, push): return {'gain': 1000 + push * (1e-12 + (size > 0.75))}",
        draws=16,
        parameters={"size": UNIT, "push": 0},
        scenarios={"plan": {"push": 1}},
        settings={"outcomes": {"gain": GAIN}},
    )
    assert "the better of the two in 25% of draws" in words(page_of(results), "answer")


def test_the_baseline_is_shown_beside_its_inputs(tmp_path, client):
    diseases = {"flu": microsim.FLU | {"prevalence": 0.9}}
    workflow = microsim.write(tmp_path, draws=2, diseases=diseases)
    page = page_of(pipeline.run(workflow, tmp_path / "study.zarr", client=client))
    assert "The baseline departs from its inputs in 1 of" in words(page, "baseline")
    assert "Prevalence of flu in the first year" in words(page, "warnings")
