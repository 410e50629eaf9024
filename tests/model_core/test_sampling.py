import numpy as np
import pytest

from model_core.sampling import Sampler

METHODS = ["sobol", "lhs", "random"]


def numbers(sampler, start=0, size=1000):
    return np.vstack(list(sampler.slabs(start, sampler.count, size)))


@pytest.mark.parametrize("method", METHODS)
def test_a_draw_does_not_depend_on_how_it_is_reached(method):
    sampler = Sampler(method, seed=3, count=200, dimensions=4)
    whole = numbers(sampler)
    np.testing.assert_array_equal(numbers(sampler, start=37, size=11), whole[37:])
    assert ((whole > 0) & (whole < 1)).all()
    assert not np.isin(numbers(Sampler(method, 4, 200, 4)), whole).any()


@pytest.mark.parametrize("method", ["sobol", "random"])
def test_more_draws_extend_fewer(method):
    np.testing.assert_array_equal(
        numbers(Sampler(method, 1, 300, 3))[:50], numbers(Sampler(method, 1, 50, 3))
    )


@pytest.mark.parametrize("method", ["sobol", "lhs"])
def test_every_stratum_gets_one_draw(method):
    strata = (numbers(Sampler(method, 1, 256, 5)) * 256).astype(int)
    assert (np.sort(strata, axis=0) == np.arange(256)[:, None]).all()


@pytest.mark.parametrize("method", METHODS)
def test_a_downstream_sweep_with_the_same_seed_is_independent(method):
    upstream = numbers(Sampler(method, 1, 4096, 3))
    downstream = numbers(Sampler(method, 1, 4096, 2, first_dimension=3))
    correlation = np.corrcoef(np.hstack([upstream, downstream]).T)
    assert np.abs(correlation - np.eye(5)).max() < 0.06
