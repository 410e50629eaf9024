"""The two published teaching models give their published results, to every printed digit."""

import runpy

import numpy as np
import pytest
from scipy import stats

import healthsweep
from pipeline.study.examples import WORKFLOW, example_folders
from pipeline.study.loading import load_study

SICK_SICKER = {
    # Each input's base value, and its distribution as the tutorial states it.
    "death_rate": (0.002, stats.gamma(20, scale=1 / 10000)),
    "onset_rate": (0.15, stats.gamma(30, scale=1 / 200)),
    "recovery_rate": (0.5, stats.gamma(60, scale=1 / 120)),
    "progression_rate": (0.105, stats.gamma(84, scale=1 / 800)),
    "hazard_ratio_sick": (3, stats.lognorm(0.01, scale=3)),
    "hazard_ratio_sicker": (10, stats.lognorm(0.02, scale=10)),
    "hazard_ratio_b": (0.6, stats.lognorm(0.02, scale=0.6)),
    "cost_healthy": (2000, stats.gamma(100, scale=20)),
    "cost_sick": (4000, stats.gamma(177.8, scale=22.5)),
    "cost_sicker": (15000, stats.gamma(225, scale=66.7)),
    "cost_a": (12000, stats.gamma(73.5, scale=163.3)),
    "cost_b": (13000, stats.gamma(86.2, scale=150.8)),
    "utility_healthy": (1, stats.beta(200, 3)),
    "utility_sick": (0.75, stats.beta(130, 45)),
    "utility_sicker": (0.5, stats.beta(230, 230)),
    "utility_sick_with_a": (0.95, stats.beta(300, 15)),
}
HIV = {
    "relative_risk": (0.509, stats.lognorm(np.log(0.71 / 0.365) / 3.919928, scale=0.509)),
    **{
        f"{kind}_cost.{state}": (mean, stats.expon(scale=mean))
        for kind, means in {"medical": (1701, 1774, 6948), "community": (1055, 1278, 2059)}.items()
        for state, mean in zip("ABC", means, strict=True)
    },
}
INPUTS = {"sick_sicker": SICK_SICKER, "hiv": HIV}
SCENARIOS = {
    "sick_sicker": [{}, {"gets_a": True}, {"gets_b": True}, {"gets_a": True, "gets_b": True}],
    "hiv": [{}, {"combination": True}],
}


def assert_published(name, outcome):
    cost = outcome("cost")
    if name == "hiv":
        years = outcome("life_years")
        assert cost.round(2).tolist() == [44663.45, 50601.65]
        assert years.round(6).tolist() == [7.991207, 8.937389]
        assert (np.diff(cost) / np.diff(years)).round(3).tolist() == [6275.956]
        return
    qalys, frontier = outcome("qalys"), [0, 2, 3]
    assert cost.round().tolist() == [151580, 284805, 259100, 378875]
    assert qalys.round(3).tolist() == [20.711, 21.499, 22.184, 23.137]
    assert (np.diff(cost[frontier]) / np.diff(qalys[frontier])).round().tolist() == [72988, 125764]


@pytest.mark.parametrize("name", INPUTS)
def test_the_function_s_defaults_give_the_published_results(name):
    path = example_folders()[name] / "model.py"
    assert len(path.read_text("utf-8").splitlines()) < 60
    model = runpy.run_path(str(path))[name]
    found = [model(**scenario) for scenario in SCENARIOS[name]]
    assert_published(name, lambda outcome: np.array([each[outcome] for each in found]))


@pytest.mark.parametrize("name", INPUTS)
@pytest.mark.parametrize("inputs", ["fixed", "set aside"])
def test_the_workflow_gives_the_published_results(name, inputs, tmp_path, client):
    fixed = {f"parameters.{key}": base for key, (base, _) in INPUTS[name].items()}
    results = healthsweep.run(
        example_folders()[name] / WORKFLOW,
        tmp_path / "out",
        overrides=fixed if inputs == "fixed" else {"parameters": {}},
        central=True,  # A Dirichlet is then at its mean, which is the base case.
        strict=True,
        client=client,
    )
    assert_published(name, lambda outcome: results.draws(outcome).to_numpy().ravel())


@pytest.mark.parametrize("name", INPUTS)
def test_the_distributions_are_the_published_ones(name):
    draws = load_study(example_folders()[name] / WORKFLOW).draws()
    for key, (_, distribution) in INPUTS[name].items():
        # The default sampler puts one of 1,024 draws in each 1/1,024 of a distribution.
        assert stats.kstest(draws[key], distribution.cdf).statistic < 0.0012, key
