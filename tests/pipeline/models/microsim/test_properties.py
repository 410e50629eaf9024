"""What must hold for any state machine."""

import numpy as np
import pytest

from tests.model_core.microsim.plain import Plain
from tests.pipeline.models.microsim import studies
from tests.pipeline.models.microsim.generated import Generator
from tests.support import outcomes_of

COUNTS = ("deaths", "births", "transitions", "person_time", "state_person_time", "deaths_averted")


class Case:
    def __init__(self, seed, folder):
        self.seed, self.keys = seed, Generator(seed).workflow()
        self.study = studies.study(folder, **self.keys)
        self.design = self.study.prepared.model.design
        self.outcomes = outcomes_of(self.study).isel(draw=0)
        self.changed = self.outcomes.sel(scenario="change")
        self.simulation = studies.simulation(folder, "change", **self.keys)
        self.first = self.simulation.simulants()
        while not self.simulation.finished:
            self.simulation.step()
        self.last = self.simulation.simulants()


@pytest.fixture(scope="module", params=range(20))
def case(request, tmp_path_factory):
    return Case(request.param, tmp_path_factory.mktemp("generated"))


def test_the_kernel_equals_the_plain_statement(case):
    values = case.study.prepared.model.values(case.study.draws())[0]
    plain = Plain(case.design, values, case.keys["seed"], 0, "change")
    for name in ("person_time", "births"):
        np.testing.assert_allclose(case.changed[name], plain.counts[name, None], rtol=1e-11)
    for name in {"deaths", "ylls", "ylds", "state_person_time", "transitions"} & set(case.changed):
        for counts in case.changed[name]:
            label = counts[case.changed[name].dims[0]].item()
            np.testing.assert_allclose(counts, plain.counts.get((name, label), 0), rtol=1e-11)
    for disease, held in plain.state.items():
        assert list(case.last[f"{disease}_state"]) == list(held)
    for label, count in plain.event_count.items():
        assert (case.last[f"{label}_event_count"] == count).all()
        times = 2025 + plain.event_time[label] * plain.delta
        np.testing.assert_allclose(case.last[f"{label}_event_time"], times, rtol=1e-12)


def test_people_are_conserved(case):
    remaining = (case.last.alive & ~case.last.exited).sum()
    entered = len(case.first) + case.changed.births.sum()
    assert entered == remaining + case.last.exited.sum() + case.changed.deaths.sum()
    stay = case.last.exit_time.fillna(case.simulation.time) - case.last.entrance_time
    assert stay.sum() == pytest.approx(case.changed.person_time.sum().item())


def test_each_state_holds_those_who_came_and_did_not_leave(case):
    def total(ways):
        return sum(case.changed.transitions.sel(transition=way.label).sum().item() for way in ways)

    for disease in case.design.diseases:
        for state in disease.states:
            came = total(way for way in disease.transitions if way.destination == state.label)
            left = total(disease.exits(state))
            assert case.last[f"{state.label}_event_count"].sum() == came
            before, after = (
                (table[f"{disease.name}_state"] == state.label).sum()
                for table in (case.first, case.last)
            )
            born_into = after - (before + came - left)
            assert 0 <= born_into <= (0 if state.kind == "transient" else case.last.newborn.sum())


def test_state_person_time_adds_up(case):
    for disease in case.design.diseases:
        labels = [state.label for state in disease.states if state.kind != "transient"]
        total = case.outcomes.state_person_time.sel(state=labels).sum("state")
        np.testing.assert_allclose(total, case.outcomes.person_time, rtol=1e-12)


def test_causes_add_up_to_the_totals(case):
    by_cause = case.changed.deaths.groupby("cause").sum(...).to_series()
    assert by_cause.to_dict() == case.last.cause_of_death.value_counts().to_dict()
    assert by_cause.sum() == (~case.last.alive).sum() > 0
    assert (case.outcomes.dalys == case.outcomes.ylls + case.outcomes.ylds).all()
    assert (case.outcomes.ylds.sum("cause") <= case.outcomes.person_time * (1 + 1e-12)).all()
    baseline = case.outcomes.sel(scenario="baseline")
    for name in ("deaths", "dalys"):
        assert (case.changed[f"{name}_averted"] == baseline[name] - case.changed[name]).all()


def test_counts_are_identical_under_any_sharding(case):
    shards = 2 + case.seed % 6
    whole, split = (case.study.evaluate(case.study.draws(), count) for count in (1, shards))
    for name in whole:
        if name in COUNTS:
            assert (split[name] == whole[name]).all(), name
        np.testing.assert_allclose(split[name], whole[name], rtol=1e-10, atol=1e-9)


def test_an_empty_scenario_equals_the_baseline_exactly(case):
    baseline, empty = (
        case.outcomes.sel(scenario=scenario, drop=True) for scenario in ("baseline", "nothing")
    )
    assert baseline.equals(empty)
    assert not empty.dalys_averted.any()
    assert empty.dalys_averted_noise == 0


def test_stepping_gives_what_a_sweep_gives(case):
    for name, stepped in case.simulation.outcomes().items():
        np.testing.assert_allclose(stepped, case.changed[name], rtol=0 if name in COUNTS else 1e-11)


def test_a_disease_that_kills_nobody_leaves_the_other_histories_unchanged(case, tmp_path):
    harmless = {**studies.FLU, "disability_weight": 0.3}
    harmless["incidence_rate"] = {"file": "flu.csv", "column": "rate"}
    files = {**case.keys["files"], "flu.csv": "age,rate\n0,1\n0.7,2\n3.3,0.5\n"}
    keys = case.keys | {"diseases": {"flu": harmless, **case.keys["diseases"]}, "files": files}
    simulation = studies.simulation(tmp_path, "change", **keys)
    simulation.run()
    table = simulation.simulants()
    assert table.flu_event_count.any()
    assert table[case.last.columns].astype(object).equals(case.last.astype(object))
