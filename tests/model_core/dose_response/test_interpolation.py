import numpy as np
import pytest
from scipy.interpolate import PchipInterpolator

from model_core.dose_response.interpolation import monotone_cubic


@pytest.mark.parametrize("count", [2, 3, 4, 9])
def test_it_is_scipys_curve_through_flats_and_turns(count):
    rng = np.random.default_rng(count)
    knots = np.cumsum(rng.lognormal(size=count))
    values = np.vstack([rng.normal(size=(200, count)), rng.integers(3, size=(200, count))])
    points = np.append(knots, rng.uniform(knots[0], knots[-1], 40 - count)).reshape(8, 5)
    expected = PchipInterpolator(knots, values, axis=1)(points)
    np.testing.assert_allclose(monotone_cubic(knots, values, points), expected, atol=1e-13)
