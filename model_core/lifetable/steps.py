"""One year of a chronic disease, for eight draws at once."""

from __future__ import annotations

from model_core.jit import borrowing_helper
from model_core.lanes import Lanes, decay, sqrt

_TINY = 1e-280


@borrowing_helper
def exact_year(
    prevalence: Lanes, incidence: Lanes, remission: Lanes, fatality: Lanes
) -> tuple[Lanes, Lanes]:
    """The shares of a cohort that are healthy and ill a year on (Barendregt et al. 2003).

    The solution is arranged so that it stays accurate as its two eigenvalues meet.
    """
    imbalance = incidence + remission - fatality
    # The tiny term gives the limit, in place of 0/0, where the eigenvalues are equal.
    gap = sqrt(imbalance * imbalance + (4 * remission * fatality + _TINY))
    slower, _ = decay((incidence + remission + fatality - gap) * 0.5)
    _, faster_loss = decay(gap)
    exchange = faster_loss * (1 / gap)
    stay = 1 - faster_loss * 0.5
    tilt = exchange * ((remission + fatality - incidence) * 0.5)
    healthy = 1 - prevalence
    return (
        slower * ((stay + tilt) * healthy + exchange * (remission * prevalence)),
        slower * ((stay - tilt) * prevalence + exchange * (incidence * healthy)),
    )


@borrowing_helper
def simplified_year(prevalence: Lanes, incidence: Lanes, fatality: Lanes) -> tuple[Lanes, Lanes]:
    """The same when nobody recovers, and nobody dies in the year of onset."""
    stay_healthy, fall_ill = decay(incidence)
    survive, _ = decay(fatality)
    healthy = 1 - prevalence
    return healthy * stay_healthy, prevalence * survive + healthy * fall_ill
