import numpy as np
import pytest
from scipy import special

from model_core.dose_response import TableCurve, activity_curves, age_group, pollution_curves

CURVE = TableCurve.from_rows([10, 20], [0.8, 0.9], [0.7, 0.6], [0.85, 1.2])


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
    curve = TableCurve.from_rows([2, 1, 2], [1.5, 1.1, 1.3], [1.5, 1.0, 1.5], [1.6, 1.0, 1.8])
    assert curve.doses.tolist() == [0, 1, 2]
    np.testing.assert_allclose(curve.risks, [[1, 1.1, 1.4], [1, 1, 1.4], [1, 1.1, 1.7]])


@pytest.mark.parametrize("risk", [0, np.nan])
def test_an_impossible_risk_is_refused(risk):
    with pytest.raises(ValueError, match="above 0"):
        TableCurve.from_rows([1], [risk], [1], [1])


def test_built_in_curves_pass_through_the_published_points():
    interval = activity_curves()["all-cause-mortality"].interval(8.75)
    assert interval == pytest.approx([0.693, 0.652, 0.736])
    pollution = pollution_curves()
    assert pollution["cvd_ihd"][60].risk(30) == pytest.approx(1.415)
    assert pollution["cvd_ihd"][25].risk(30) == pytest.approx(1.415 ** (82.5 / 47.5))
    assert pollution["all_cause_ap"][99].risk([25, 200]) == pytest.approx([1.08**2.5, 1.08**8.4])


def test_age_groups():
    assert age_group([24, 25, 29, 99, 110]).tolist() == [20, 25, 25, 95, 95]
