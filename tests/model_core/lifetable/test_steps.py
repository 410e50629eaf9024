import numba
import numpy as np
import pytest
from hypothesis import given
from hypothesis import strategies as st
from scipy.linalg import expm

from model_core.lanes import LANES, load, spread, store
from model_core.lifetable.steps import exact_year, simplified_year
from model_core.markov import chronic_year

rates = st.one_of(st.just(0.0), st.floats(1e-9, 1e-3), st.floats(1e-3, 30))
shares = st.floats(0, 1)


@numba.njit(error_model="numpy")
def both_years(prevalence, incidence, remission, fatality, out):
    ill, onset, dying = spread(prevalence), spread(incidence), spread(fatality)
    results = exact_year(ill, onset, spread(remission), dying) + simplified_year(ill, onset, dying)
    for row in range(4):
        store(out, row * LANES, results[row])


def year(*arguments):
    out = np.empty((4, LANES))
    both_years(*map(float, arguments), out)
    return out[:2, 0], out[2:, 0]


def by_matrix_exponential(prevalence, incidence, remission, fatality):
    # Rotated, since SciPy's shortcut for a triangular matrix loses digits where two rates meet.
    generator = [[-incidence, remission], [incidence, -remission - fatality]]
    turn = np.array([[0.6, -0.8], [0.8, 0.6]])
    return turn.T @ expm(turn @ generator @ turn.T) @ turn @ [1 - prevalence, prevalence]


def assert_exact(*arguments):
    expected = by_matrix_exponential(*arguments)
    np.testing.assert_allclose(year(*arguments)[0], expected, rtol=0, atol=1e-12)
    np.testing.assert_allclose(
        np.ravel(chronic_year(*np.array(arguments)[:, None])), expected, atol=1e-12
    )


@given(shares, rates, rates, rates)
def test_exact_year_is_the_matrix_exponential(prevalence, incidence, remission, fatality):
    assert_exact(prevalence, incidence, remission, fatality)


@given(shares, rates)
def test_exact_year_where_the_eigenvalues_are_equal(prevalence, rate):
    """No remission, and incidence equal to case fatality: q = 0."""
    assert_exact(prevalence, rate, 0, rate)
    ill = np.exp(-rate) * (prevalence + rate * (1 - prevalence))
    assert year(prevalence, rate, 0, rate)[0][1] == pytest.approx(ill, rel=1e-13, abs=1e-300)


@pytest.mark.parametrize("gap", [1e-16, 1e-12, 1e-8, 1e-4])
def test_exact_year_where_they_nearly_meet(gap):
    assert_exact(0.2, 0.3, 0, 0.3 + gap)
    assert_exact(0.2, 0.3, gap**2, 0.3)


@pytest.mark.parametrize("fatality", [1.9, 2 - 1e-12, 2, 2 + 1e-12, 2.1])
def test_exact_year_to_rounding_where_the_series_gives_way(fatality):
    np.testing.assert_allclose(year(0.5, 0, 0, fatality)[0], [0.5, np.exp(-fatality) / 2], 3e-15)


def test_a_draw_does_not_depend_on_its_neighbours():
    @numba.njit(error_model="numpy")
    def ill(fatality):
        out, rate = np.empty(LANES), spread(0.013)
        store(out, 0, exact_year(spread(0.3), rate, rate, load(fatality, 0))[1])
        return out

    mild, severe = np.linspace(0.1, 1.7, LANES), np.linspace(3, 9, LANES)
    mixed = ill(np.where(odd := np.arange(LANES) % 2 == 1, mild, severe))
    np.testing.assert_array_equal(mixed, np.where(odd, ill(mild), ill(severe)))


def test_simplified_year_lets_nobody_die_in_the_year_of_onset():
    healthy, ill = year(0.2, 0.1, 0, 0.5)[1]
    assert healthy == pytest.approx(0.8 * np.exp(-0.1), rel=1e-14)
    assert ill == pytest.approx(0.2 * np.exp(-0.5) + 0.8 - healthy, rel=1e-14)
    assert sum(year(0, 0.1, 0, 0.5)[1]) == pytest.approx(1, rel=1e-15)
