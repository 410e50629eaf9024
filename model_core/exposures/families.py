"""The twelve families of the Global Burden of Disease's ensemble, fitted by mean and sd.

Each function takes a positive sd, and gives the member of its family that has those moments.
"""

from __future__ import annotations

import math
from collections.abc import Callable
from dataclasses import dataclass

import numpy as np
from scipy import special

from model_core.arrays import Floats
from model_core.exposures.errors import require

_Z_999 = float(special.ndtri(0.999))
_GUMBEL_SCALE_PER_SD = math.sqrt(6) / math.pi
_HALVINGS = 51


@dataclass(frozen=True)
class Fit:
    """Exposure is `location + scale * variate(propensity, *shapes)`, or the exponential of that.

    Where there are no shapes, a simulant's variate is the same in every cell.
    """

    variate: Callable[..., Floats]
    location: Floats
    scale: Floats
    shapes: tuple[Floats, ...] = ()
    logarithmic: bool = False
    constant: Floats | None = None
    """If some cells have no spread: the exposure that overrides the formula there, else NaN."""


def _scaled_beta(mean: Floats, sd: Floats) -> Fit:
    low, high = _plausible_range(mean, sd)
    centre = (mean - low) / (high - low)
    concentration = (mean - low) * (high - mean) / sd**2 - 1
    _require_fit(concentration, mean, sd, "betasr")
    return Fit(_beta, low, high - low, (centre * concentration, (1 - centre) * concentration))


def _exponential(mean: Floats, sd: Floats) -> Fit:
    return Fit(_unit_exponential, np.zeros_like(mean), mean)


def _gamma(mean: Floats, sd: Floats) -> Fit:
    return Fit(_lower_gamma, np.zeros_like(mean), sd**2 / mean, ((mean / sd) ** 2,))


def _gumbel(mean: Floats, sd: Floats) -> Fit:
    scale = sd * _GUMBEL_SCALE_PER_SD
    return Fit(_largest_extreme, mean - np.euler_gamma * scale, scale)


def _inverse_gamma(mean: Floats, sd: Floats) -> Fit:
    shape = 2 + (mean / sd) ** 2
    return Fit(_reciprocal_gamma, np.zeros_like(mean), mean * (shape - 1), (shape,))


def _inverse_weibull(mean: Floats, sd: Floats) -> Fit:
    power = _power_for(
        lambda trial_power: _weibull_log_variance(-trial_power), _log_variance(mean, sd), 0.5
    )
    location = np.log(mean) - special.gammaln(1 - power)
    return Fit(_largest_extreme, location, power, logarithmic=True)


def _log_logistic(mean: Floats, sd: Floats) -> Fit:
    power = _power_for(
        lambda trial_power: np.log(np.tan(np.pi * trial_power) / (np.pi * trial_power)),
        _log_variance(mean, sd),
        0.5,
    )
    return Fit(special.logit, np.log(mean * np.sinc(power)), power, logarithmic=True)


def _lognormal(mean: Floats, sd: Floats) -> Fit:
    variance = _log_variance(mean, sd)
    return Fit(special.ndtri, np.log(mean) - variance / 2, np.sqrt(variance), logarithmic=True)


def _mirrored_gamma(mean: Floats, sd: Floats) -> Fit:
    _, high = _plausible_range(mean, sd)
    distance = high - mean
    _require_fit(distance, mean, sd, "mgamma")
    return Fit(_upper_gamma, high, -(sd**2) / distance, ((distance / sd) ** 2,))


def _mirrored_gumbel(mean: Floats, sd: Floats) -> Fit:
    scale = sd * _GUMBEL_SCALE_PER_SD
    return Fit(_smallest_extreme, mean + np.euler_gamma * scale, scale)


def _normal(mean: Floats, sd: Floats) -> Fit:
    return Fit(special.ndtri, mean, sd)


def _weibull(mean: Floats, sd: Floats) -> Fit:
    variance = _log_variance(mean, sd)
    # Gamma(1 + 2t) / Gamma(1 + t)^2 is at least 2^t from t = 1, which brackets the root.
    power = _power_for(_weibull_log_variance, variance, 1 + variance / math.log(2))
    location = np.log(mean) - special.gammaln(1 + power)
    return Fit(_smallest_extreme, location, power, logarithmic=True)


FITS: dict[str, Callable[[Floats, Floats], Fit]] = {
    "betasr": _scaled_beta,
    "exp": _exponential,
    "gamma": _gamma,
    "gumbel": _gumbel,
    "invgamma": _inverse_gamma,
    "invweibull": _inverse_weibull,
    "llogis": _log_logistic,
    "lnorm": _lognormal,
    "mgamma": _mirrored_gamma,
    "mgumbel": _mirrored_gumbel,
    "norm": _normal,
    "weibull": _weibull,
}
FAMILIES = tuple(FITS)
"""In the order in which a family propensity picks among them."""
ANY_MEAN = ("gumbel", "mgumbel", "norm")
"""The families that need no positive mean."""


def _beta(propensity: Floats, alpha: Floats, beta: Floats) -> Floats:
    return special.betaincinv(alpha, beta, propensity)


def _lower_gamma(propensity: Floats, shape: Floats) -> Floats:
    return special.gammaincinv(shape, propensity)


def _upper_gamma(propensity: Floats, shape: Floats) -> Floats:
    return special.gammainccinv(shape, propensity)


def _reciprocal_gamma(propensity: Floats, shape: Floats) -> Floats:
    return 1 / _upper_gamma(propensity, shape)


def _unit_exponential(propensity: Floats) -> Floats:
    return -np.log1p(-propensity)


def _largest_extreme(propensity: Floats) -> Floats:
    return -np.log(-np.log(propensity))


def _smallest_extreme(propensity: Floats) -> Floats:
    return np.log(_unit_exponential(propensity))


def _log_variance(mean: Floats, sd: Floats) -> Floats:
    """The variance of the logarithm of the lognormal that has these moments."""
    return np.log1p((sd / mean) ** 2)


def _weibull_log_variance(power: Floats) -> Floats:
    return special.gammaln(1 + 2 * power) - 2 * special.gammaln(1 + power)


def _plausible_range(mean: Floats, sd: Floats) -> tuple[Floats, Floats]:
    """The 0.1% and 99.9% points of the lognormal that has these moments."""
    variance = _log_variance(mean, sd)
    reach = _Z_999 * np.sqrt(variance)
    return mean * np.exp(-variance / 2 - reach), mean * np.exp(-variance / 2 + reach)


def _power_for(rising: Callable[[Floats], Floats], target: Floats, limit: Floats | float) -> Floats:
    """The reciprocal of a family's shape: where `rising` reaches `target`, between 0 and `limit`.

    Bisection cannot miss the one root, and its fixed steps keep each cell's result its own.
    """
    distinct, first, inverse = np.unique(target, return_index=True, return_inverse=True)
    step = np.broadcast_to(limit, target.shape).ravel()[first] / 2
    power = step
    for _ in range(_HALVINGS):
        step = step / 2
        power = power + np.where(rising(power) < distinct, step, -step)
    return power[inverse].reshape(target.shape)


def _require_fit(margin: Floats, mean: Floats, sd: Floats, family: str) -> None:
    message = f"The sd is {{}} times the mean, which is too much for the family '{family}'."
    require(margin > 0, sd / mean, "sd", message, "Check the sd, or give that family no weight.")
