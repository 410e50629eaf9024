import pytest

from pipeline.api.simulation import Simulation
from tests.support import assert_reference_holds


@pytest.mark.parametrize("case", ["three_diseases", "maternal_bmi", "infection_course"])
def test_reference_case(shared, case):
    assert_reference_holds(shared, f"microsim/{case}")


def test_maternal_bmi_marks_the_children_at_risk_without_an_effect_of_its_own(shared):
    simulation = Simulation(shared / "reference" / "microsim" / "maternal_bmi" / "workflow.yaml")
    simulation.run()
    table = simulation.simulants()
    for children in (table, table[table.newborn], table[~table.newborn]):
        spearman = children.maternal_bmi_propensity.rank().corr(children.x_factor_propensity.rank())
        assert spearman == pytest.approx(0.9, abs=0.005)
    found = simulation.outcomes().sum(["sex", "age", "year"])
    cases = found.transitions.sel(transition="susceptible_to_wasting_to_wasting")
    at_risk = found.state_person_time.sel(state="susceptible_to_wasting")
    exposed, unexposed = cases.sum("x_factor") / at_risk.sum("x_factor")
    assert exposed > 1.5 * unexposed
    exposed, unexposed = (cases / at_risk).transpose("maternal_bmi", ...).values
    assert exposed == pytest.approx(unexposed, rel=0.06)
