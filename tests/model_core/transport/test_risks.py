import numpy as np
import pytest

from model_core.dose_response import IerCurve
from model_core.transport.grid import grid_doses
from model_core.transport.risks import IerRisks


@pytest.mark.parametrize(("low", "high"), [(0, 900), (4, 7), (50, 50)])
@pytest.mark.parametrize("steepest", [1.5, 500])
def test_tabulated_ier_curves_are_the_formula(low, high, steepest):
    # As (draw, parameter, curve). One tmrel lies exactly on the grid.
    bounds = np.array([[0.1, 30], [1e-4, 0.5], [0.1, steepest], [2.4, 5.9]])
    sample = np.random.default_rng(1).uniform(bounds[:, :1], bounds[:, 1:], (5, 4, 3))
    sample[0, 3, 0] = 5
    first, risks = IerRisks(sample[0], ()).tabulate(sample, low, high)
    doses = grid_doses(first, first + risks.shape[2] // 2 - 1)
    assert doses[0] <= low and high < doses[-1]
    with np.errstate(over="ignore"):
        expected = IerCurve(*sample.transpose(1, 0, 2)[..., None]).risk(doses)
    np.testing.assert_allclose(risks, expected, rtol=1e-13)
