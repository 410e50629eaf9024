"""Moves a chronic disease's healthy and ill shares on by a year, for eight draws at once."""

from __future__ import annotations

import math

from model_core.jit import borrowing_helper
from model_core.lane_math import decay
from model_core.lanes import Lanes, any_below, if_below, spread, sqrt

_COSH = tuple(1 / math.factorial(power) for power in range(16, -1, -2))
_SINH = tuple(1 / math.factorial(power + 1) for power in range(16, -1, -2))


@borrowing_helper
def exact_year(
    prevalence: Lanes, incidence: Lanes, remission: Lanes, fatality: Lanes
) -> tuple[Lanes, Lanes]:
    """The shares of a cohort that are healthy and ill a year on (Barendregt et al. 2003).

    The two eigenvalues are -mean_rate plus and minus a half gap. `stay` and `exchange` are
    exp(-mean_rate) times cosh(half gap) and sinh(half gap) / half gap.
    """
    leaving = (remission + fatality) * 0.5
    mean_rate, tilt = leaving + incidence * 0.5, leaving - incidence * 0.5
    half_gap_squared = tilt * tilt + remission * incidence
    stay, exchange = _by_series(mean_rate, half_gap_squared)
    if any_below(1, half_gap_squared):
        # Lane by lane, so that a draw's rounding does not depend on its neighbours.
        wide = _by_eigenvalues(mean_rate, half_gap_squared)
        stay = if_below(1, half_gap_squared, wide[0], stay)
        exchange = if_below(1, half_gap_squared, wide[1], exchange)
    healthy = 1 - prevalence
    return (
        stay * healthy + exchange * (tilt * healthy + remission * prevalence),
        stay * prevalence + exchange * (incidence * healthy - tilt * prevalence),
    )


@borrowing_helper
def _by_series(mean_rate: Lanes, half_gap_squared: Lanes) -> tuple[Lanes, Lanes]:
    """Exact to rounding for a half gap up to 1, even where the eigenvalues meet."""
    cosh, sinh = spread(_COSH[0]), spread(_SINH[0])
    for term in range(1, len(_COSH)):
        cosh, sinh = cosh * half_gap_squared + _COSH[term], sinh * half_gap_squared + _SINH[term]
    left, _ = decay(mean_rate)
    return left * cosh, left * sinh


@borrowing_helper
def _by_eigenvalues(mean_rate: Lanes, half_gap_squared: Lanes) -> tuple[Lanes, Lanes]:
    half_gap = sqrt(half_gap_squared)
    (slower, _), (faster, _) = decay(mean_rate - half_gap), decay(mean_rate + half_gap)
    return (slower + faster) * 0.5, (slower - faster) * 0.5 / half_gap


@borrowing_helper
def simplified_year(prevalence: Lanes, incidence: Lanes, fatality: Lanes) -> tuple[Lanes, Lanes]:
    """The same when nobody recovers, and nobody dies in the year of onset."""
    stay_healthy, fall_ill = decay(incidence)
    survive, _ = decay(fatality)
    healthy = 1 - prevalence
    return healthy * stay_healthy, prevalence * survive + healthy * fall_ill
