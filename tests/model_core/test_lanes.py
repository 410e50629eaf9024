import numba
import numpy as np
import pytest

from model_core import lanes
from model_core.lane_math import decay, log
from model_core.lanes import LANES, any_below, if_below, load, sqrt, store


@numba.njit(error_model="numpy")
def apply_all(numbers, out):
    for start in range(0, numbers.size, LANES):
        x = load(numbers, start)
        left, lost = decay(x)
        results = (left, lost, sqrt(x), log(x), if_below(x, 1, 2 - x, x / 4))
        for row in range(5):
            store(out, row * numbers.size + start, results[row])


def applied(numbers):
    out = np.empty((5, len(numbers)))
    apply_all(np.asarray(numbers, dtype=float), out)
    return out


def test_functions_match_numpy():
    x = np.concatenate([np.geomspace(1e-140, 700, 4000), np.linspace(1e-3, 5, 4000)])
    expected = [np.exp(-x), -np.expm1(-x), np.sqrt(x), np.log(x), np.where(x < 1, 2 - x, x / 4)]
    np.testing.assert_allclose(applied(x), expected, rtol=1e-15)


def test_decay_at_its_edges():
    left, lost = applied([0, -1e-17, 1e4, np.inf, np.nan, 0, 0, 0])[:2]
    assert left[:2].tolist() == [1, 1] and lost[0] == 0
    assert (left[2:4] < 1e-300).all() and (lost[2:4] == 1).all()
    assert np.isnan(left[4]) and np.isnan(lost[4])


def test_logarithm_near_one_and_at_its_edges():
    x = np.concatenate([1 + np.linspace(-1e-9, 1e-9, 400), np.geomspace(1e-307, 1e307, 4000)])
    np.testing.assert_allclose(applied(x)[3], np.log(x), rtol=1e-15)
    edges = applied([1, 0, np.inf, np.nan, -1, 1e-320, 2, 0.5])[3]
    expected = [0, -np.inf, np.inf, np.nan, np.nan, -np.inf, np.log(2), -np.log(2)]
    np.testing.assert_array_equal(edges, expected)


def test_decay_of_a_negative_hazard_is_growth():
    x = np.linspace(-700, 0, 800)
    np.testing.assert_allclose(applied(x)[0], np.exp(-x), rtol=1e-15)


def test_any_below_looks_at_every_lane():
    has_negative = numba.njit(lambda numbers: any_below(load(numbers, 0), 0))
    assert all(has_negative(-row) for row in np.eye(LANES))
    assert not has_negative(np.array([0, np.nan] * 4))


def test_zeros_start_on_a_cache_line():
    for rows in range(1, 20):
        array = lanes.zeros(rows, 3)
        assert array.shape == (rows, 3, LANES) and array.ctypes.data % 64 == 0 and not array.any()


@pytest.mark.parametrize("start", [-1, 9, 16])
def test_a_bounds_check_reaches_every_lane(start):
    @numba.njit(boundscheck=True)
    def copy_first(numbers, start):
        store(numbers, start, load(numbers, 0))

    copy_first(numbers := np.arange(16.0), 8)
    assert numbers[8:].tolist() == list(range(8))
    with pytest.raises(IndexError):
        copy_first(numbers, start)
