import numpy as np
import pandas as pd
import pytest
from scipy import special

from healthsweep.dose_response import Curve, ier_risk, potential_impact_fraction
from model_core.dose_response import activity_curves, age_group, curve_from_rows, pollution_curves
from tests.pipeline.models.transport.studies import VILLAGE, village
from tests.support import outcomes_of

CURVE = curve_from_rows([10, 20], [0.8, 0.9], [0.7, 0.6], [0.85, 1.2])


def test_a_table_starts_at_one_is_straight_between_rows_and_keeps_its_last_row():
    assert CURVE.risk([0, 5, 15, 20, 1000]) == pytest.approx([1, 0.9, 0.85, 0.9, 0.9])


def test_the_published_bounds_come_back_at_their_quantiles():
    low, high = special.ndtr([-1.96, 1.96])
    assert CURVE.risk(20, [low, 0.5, high]) == pytest.approx([0.6, 0.9, 1.2])


def test_the_ithim_rule_is_twice_as_wide_and_stops_at_zero():
    quantiles = special.ndtr([1.96, -5])
    assert CURVE.risk(20, quantiles, rule="ithim") == pytest.approx([0.9 + 0.6, 0])


def test_the_extreme_quantiles_are_finite():
    assert np.isfinite(CURVE.risk(20, [0, 1])).all()


def test_a_cap_holds_the_risk():
    assert CURVE.risk(18, cap=5) == pytest.approx(0.9)


def test_rows_are_sorted_and_merged_and_the_bounds_enclose_the_risk():
    curve = curve_from_rows([2, 1, 2], [1.5, 1.1, 1.3], [1.5, 1.0, 1.5], [1.6, 1.0, 1.8])
    assert curve.doses.tolist() == [0, 1, 2]
    np.testing.assert_allclose(curve.risks, [[1, 1.1, 1.4], [1, 1, 1.4], [1, 1.1, 1.7]])


@pytest.mark.parametrize("risk", [0, np.nan])
def test_an_impossible_risk_is_refused(risk):
    with pytest.raises(ValueError, match="above 0"):
        curve_from_rows([1], [risk], [1], [1])


def test_built_in_curves_pass_through_the_published_points():
    interval = activity_curves()["all-cause-mortality"].interval(8.75)
    assert interval == pytest.approx([0.693, 0.652, 0.736])
    pollution = pollution_curves()
    assert pollution["cvd_ihd"][60].risk(30) == pytest.approx(1.415)
    assert pollution["cvd_ihd"][25].risk(30) == pytest.approx(1.415 ** (82.5 / 47.5))
    assert pollution["all_cause_ap"][99].risk([25, 200]) == pytest.approx([1.08**2.5, 1.08**8.4])


def test_age_groups():
    assert age_group([24, 25, 29, 99, 110]).tolist() == [20, 25, 25, 95, 95]


def test_a_table_of_ones_own_may_be_smooth_or_have_no_interval():
    assert Curve.from_table([20, 10], [0.9, 0.8]).risk(15, [0.1, 0.9]) == pytest.approx(0.85)
    assert Curve.from_table([10], [4], smooth=True).risk(5) == pytest.approx(2)


def test_the_ier_formula_broadcasts_every_argument():
    risks = ier_risk([4, 8], alpha=[[1], [2]], beta=0.1, gamma=0.5, tmrel=4)
    np.testing.assert_allclose(risks, 1 + np.outer([1, 2], [0, 1 - np.exp(-0.2)]))


def test_the_impact_fraction_of_removing_a_risk_is_levins():
    fraction = potential_impact_fraction([[3, 1], [2, 1]], 1, weights=[0.2, 0.8])
    assert fraction == pytest.approx([0.4 / 1.4, 0.2 / 1.2])


def test_the_impact_fraction_is_the_transport_models(tmp_path):
    trips = VILLAGE["trips"] + "4,50,female,cycle,12,3,6\n5,30,female,car,6,1,0\n"
    scenarios = {"cycling": [{"shift": {"from": "car", "to": "bike", "share": 1}}]}
    outcomes = outcomes_of(village(tmp_path, files={"trips": trips}, scenarios=scenarios))
    theirs = outcomes.impact_fraction.sel(scenario="cycling", sex="female", cause="total_cancer")
    minutes = np.array([[0, 12, 0], [60, 12, 60 / 7]])
    doses = [2, 6, 0] + 7 * 4.63 * minutes / 60
    risks = activity_curves()["all-cause-cancer"].risk(doses, cap=35)
    assert potential_impact_fraction(*risks) == pytest.approx(theirs.item(), rel=1e-5)


RISKS = pd.Series([1.0, 2.0])


@pytest.mark.parametrize(
    ("mistake", "message"),
    [
        (lambda: CURVE.risk(1, 97.5), "`quantile`"),
        (lambda: CURVE.risk(1, rule="ITHIM"), "`rule`"),
        (lambda: Curve([0, 10], [1, 0.8]), "from_table"),
        (lambda: Curve.from_table([10], [0.8], [0.803], [0.797]), "not inside its interval"),
        (lambda: Curve.from_table([10], [0.8], [0.7]), "both"),
        (lambda: Curve.from_table([10, 10], [0.8, 0.7]), "repeated"),
        (lambda: Curve.from_table([10, 20], [0.8]), "one length"),
        (lambda: ier_risk(10, alpha=1, beta=1, gamma=0, tmrel=4), "above 0"),
        (lambda: potential_impact_fraction([1, 2], [[1], [2]]), "last axis"),
        (lambda: potential_impact_fraction([1, 2], [1, 1], [0, 0]), "Nobody"),
        (lambda: potential_impact_fraction([1, np.nan], [1, 1]), "`baseline_risk`"),
        (lambda: potential_impact_fraction(RISKS, 1, RISKS[::-1]), "different orders"),
    ],
)
def test_mistakes_are_refused(mistake, message):
    with pytest.raises(ValueError, match=message):
        mistake()


def test_missing_and_negative_doses_are_taken_as_the_first_release_took_them():
    assert np.isnan(CURVE.risk([1, np.nan])).tolist() == [False, True]
    with pytest.warns(UserWarning, match="A dose is -1. Below 0, it counts as 0"):
        assert CURVE.risk(-1) == 1
