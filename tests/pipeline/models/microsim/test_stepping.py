import numpy as np
import pytest

from model_core.exposures import ContinuousExposure
from pipeline.api.simulation import Simulation
from pipeline.base.errors import InputError
from pipeline.study.loading import load_study
from tests.pipeline.models.microsim import studies
from tests.pipeline.models.microsim.studies import FLU, dichotomous
from tests.support import outcomes_of


def test_newborns_appear_once_their_step_has_run(tmp_path):
    simulation = studies.simulation(tmp_path, population={"birth_rate": 0.6})
    assert (len(simulation.simulants()), simulation.time, simulation.steps) == (2000, 2025, 24)
    simulation.step(3)
    newborns = simulation.simulants().query("newborn and alive")
    assert simulation.simulants().index.tolist() == list(range(2300))
    assert newborns.age.between(1 / 12, 4 / 12).all()
    assert "3 of 24 steps done, at 2025.250" in repr(simulation)


def test_three_risks_are_correlated_at_the_start_and_at_birth(tmp_path):
    pairs = {("a", "b"): 0.9, ("a", "c"): -0.4, ("b", "c"): -0.2}
    simulation = studies.simulation(
        tmp_path,
        population={"size": 100_000, "birth_rate": 0.5},
        risks={name: dichotomous(0.3) for name in "abc"},
        correlations=[
            {"risks": list(pair), "spearman": spearman} for pair, spearman in pairs.items()
        ],
    )
    simulation.run()
    for _, table in simulation.simulants().groupby("newborn"):
        ranks = table.filter(like="propensity").rank().corr()
        for (one, other), spearman in pairs.items():
            found = ranks.loc[f"{one}_propensity", f"{other}_propensity"]
            assert found == pytest.approx(spearman, abs=0.01)


def test_an_exposure_follows_age_while_the_propensity_stays(tmp_path):
    files = {"weight.csv": "age,mean\n0,8\n3,15\n"}
    weight = {"distribution": "normal", "mean": {"file": "weight.csv", "column": "mean"}, "sd": 2}
    simulation = studies.simulation(tmp_path, files=files, risks={"weight": weight})
    propensity = simulation.simulants().weight_propensity
    simulation.run()
    table = simulation.simulants()
    expected = ContinuousExposure.normal(np.where(table.age < 3, 8, 15), 2).quantile(propensity)
    assert table.weight_exposure.values == pytest.approx(expected)


def test_any_draw_of_a_sweep_can_be_stepped(tmp_path):
    parameters = {"onset": {"uniform": {"low": 0.1, "high": 2}}}
    diseases = {"flu": FLU | {"incidence_rate": "onset"}}
    path = studies.write(tmp_path, draws=4, parameters=parameters, diseases=diseases)
    study, simulation = load_study(path), Simulation(path, draw=2)
    simulation.run()
    assert simulation.finished
    assert simulation.parameters == {"onset": study.draws()["onset"][2]}
    assert (simulation.outcomes().transitions == outcomes_of(study).transitions[2, 0]).all()


def test_what_was_looked_at_does_not_change_later(tmp_path):
    simulation = studies.simulation(tmp_path, diseases={"flu": FLU})
    table, counted = simulation.simulants(), simulation.outcomes()
    simulation.run()
    assert not table.flu_event_count.any()
    assert not counted.deaths.any()


@pytest.mark.parametrize(
    ("action", "message"),
    [
        (lambda path: Simulation(path, scenario="basline"), "Did you mean 'baseline'"),
        (lambda path: Simulation(path, draw=1), "no draw 1"),
        (lambda path: Simulation(path).step(25), "has 24 left"),
        (lambda path: Simulation(path).step(-1), "cannot be taken"),
        (lambda path: Simulation(path).run(until=2), "from 2025 to 2027"),
        (lambda path: Simulation(path).run(until=2028), "from 2025 to 2027"),
    ],
)
def test_mistakes(tmp_path, action, message):
    with pytest.raises(InputError, match=message):
        action(studies.write(tmp_path))
