import numpy as np
import pytest
from scipy.stats import qmc

from model_core.sampling import Sampler
from model_core.sobol import sobol_directions, sobol_points


@pytest.mark.parametrize(("dimensions", "bits"), [(1, 30), (60, 30), (7, 52), (21_201, 30)])
def test_the_points_are_scipys(dimensions, bits):
    directions = sobol_directions(dimensions, bits, np.random.default_rng(5))
    engine = qmc.Sobol(dimensions, bits=bits, rng=5)
    np.testing.assert_array_equal(sobol_points(directions, 0, 64) * 0.5**bits, engine.random(64))
    np.testing.assert_array_equal(directions[1:], engine._sv.T)


def test_a_sweep_keeps_the_stream_that_scipy_gave_the_first_release():
    seeds = np.random.SeedSequence(3, spawn_key=(0x5A3D1E, 0))
    engine = qmc.Sobol(5, rng=np.random.Generator(np.random.PCG64(seeds)))
    (ours,) = Sampler("sobol", 3, 32, 5).slabs(0, 32, 32)
    np.testing.assert_array_equal(ours, engine.random(32) + 0.5**31)
