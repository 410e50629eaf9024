"""Statistics over draws, with their Monte Carlo errors."""

from __future__ import annotations

import numpy as np

from model_core.arrays import Floats, Ints

_Z = 1.96
_QUANTILES = {"q025": 0.025, "median": 0.5, "q975": 0.975}


def summarise(values: Floats) -> dict[str, Floats]:
    """Statistics of each row of (outcome, draw), over its finite draws.

    The errors assume independent draws, so under Sobol or Latin hypercube sampling they are
    conservative.
    """
    ordered = np.array(values, dtype=float, order="C")
    if not ordered.shape[1]:
        ordered = np.full((len(ordered), 1), np.nan)
    finite = np.isfinite(ordered)
    count = finite.sum(axis=1)
    if has_gaps := not finite.all():
        ordered[~finite] = np.nan
    ordered.sort(axis=1)
    quantiles = {name: _quantile(ordered, count, share) for name, share in _QUANTILES.items()}
    with np.errstate(all="ignore"):
        errors = {f"{name}_se": _error(ordered, count, own) for name, own in _QUANTILES.items()}
        # About the median, so that a constant has exactly its own mean and an sd of 0.
        ordered -= quantiles["median"][:, None]
        shift = (np.nansum if has_gaps else np.sum)(ordered, axis=1) / count
        ordered -= shift[:, None]
        if has_gaps:
            np.nan_to_num(ordered, copy=False)
        squares = np.einsum("od,od->o", ordered, ordered)
        sd = np.where(count > 1, np.sqrt(squares / (count - 1)), np.nan)
        moments = {"mean": quantiles["median"] + shift, "sd": sd}
        return {
            **moments,
            **quantiles,
            "mean_se": sd / np.sqrt(count),
            **errors,
            "draws": 1.0 * count,
        }


def _quantile(ordered: Floats, count: Ints, share: Floats | float) -> Floats:
    """By linear interpolation, in rows that are sorted with their NaN last."""
    last, rows = np.maximum(count - 1, 0), np.arange(len(ordered))
    position = share * last
    below = position.astype(int)
    lower, upper = ordered[rows, below], ordered[rows, np.minimum(below + 1, last)]
    return lower + (position - below) * (upper - lower)


def _error(ordered: Floats, count: Ints, share: float) -> Floats:
    """From the quantiles at the ends of the binomial interval of `share`."""
    reach = _Z * np.sqrt(share * (1 - share) / count)
    within = reach <= min(share, 1 - share)
    reach = np.where(within, reach, 0)
    width = _quantile(ordered, count, share + reach) - _quantile(ordered, count, share - reach)
    return np.where(within, width / (2 * _Z), np.nan)
