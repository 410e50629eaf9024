"""Statistics over draws, with their Monte Carlo errors."""

from __future__ import annotations

import numpy as np

from model_core.arrays import Floats, Ints
from model_core.dependence import INDEPENDENT, Dependence

Z_95_ROUNDED = 1.96
"""Standard errors in half a 95% interval, as papers round it. `distributions.Z_95` is exact."""
_QUANTILES = {"q025": 0.025, "median": 0.5, "q975": 0.975}
_SAFE_SQUARES = (1e-250, 1e250)
_FEWEST_TO_SELECT = 1024


def summarise(values: Floats, dependence: Dependence = INDEPENDENT) -> dict[str, Floats]:
    """Statistics of each row of (outcome, draw), over its finite draws.

    The errors take the draws as independent but for `dependence`, so under Sobol or Latin
    hypercube sampling they are conservative.
    """
    ordered = np.array(values, dtype=float, order="C")
    if not ordered.shape[1]:
        ordered = np.full((len(ordered), 1), np.nan)
    finite, count = np.isfinite(ordered), np.full(len(ordered), ordered.shape[1])
    if has_gaps := not finite.all():
        ordered[~finite], count = np.nan, finite.sum(axis=1)
    if has_gaps or dependence or ordered.shape[1] < _FEWEST_TO_SELECT:
        ordered.sort(axis=1)
    else:
        _sort_near_quantiles(ordered)
    quantiles = {name: _quantile(ordered, count, share) for name, share in _QUANTILES.items()}
    effective = dict.fromkeys(["mean", *quantiles], 1.0 * count)
    if dependence and count.any():
        effective["mean"] = count / dependence.design_effect(values)
        for name, quantile in quantiles.items():
            below = np.where(finite, values <= quantile[:, None], np.nan)
            effective[name] = count / dependence.design_effect(below)
    with np.errstate(all="ignore"):
        errors = {
            f"{name}_se": _error(ordered, count, effective[name], share)
            for name, share in _QUANTILES.items()
        }
        # About the median, so that a constant has exactly its own mean and an sd of 0.
        ordered -= quantiles["median"][:, None]
        shift = (np.nansum if has_gaps else np.sum)(ordered, axis=1) / count
        ordered -= shift[:, None]
        if has_gaps:
            np.nan_to_num(ordered, copy=False)
        sd = np.where(count > 1, _length(ordered) / np.sqrt(count - 1), np.nan)
        moments = {"mean": quantiles["median"] + shift, "sd": sd}
        return {
            **moments,
            **quantiles,
            "mean_se": sd / np.sqrt(effective["mean"]),
            **errors,
            "draws": 1.0 * count,
        }


def mean_error(values: Floats, dependence: Dependence) -> Floats:
    """The Monte Carlo error of the mean of each row of finite (series, draw) values."""
    draws = values.shape[1]
    length = _length(values - values.mean(axis=1, keepdims=True))
    return length * np.sqrt(dependence.design_effect(values) / (draws * (draws - 1)))


def _length(rows: Floats) -> Floats:
    """The root of each row's sum of squares. Rows whose squares are out of range are scaled."""
    with np.errstate(over="ignore"):
        squares = np.einsum("od,od->o", rows, rows)
    lengths = np.sqrt(squares)
    extreme = np.flatnonzero((squares < _SAFE_SQUARES[0]) | (squares > _SAFE_SQUARES[1]))
    size = np.abs(rows[extreme]).max(axis=1, initial=0)
    extreme, size = extreme[size > 0], size[size > 0]
    lengths[extreme] = size * np.linalg.norm(rows[extreme] / size[:, None], axis=1)
    return lengths


def _sort_near_quantiles(rows: Floats) -> None:
    """Order only the middle and the tails, which hold all that `_quantile` and `_error` read."""
    draws = rows.shape[1]
    middle = int(_reach(0.5, draws) * draws) + 3
    tail = int((_QUANTILES["q025"] + _reach(_QUANTILES["q025"], draws)) * draws) + 3
    # NumPy selects one place many times faster than several.
    rows.partition(draws // 2 - middle, axis=1)
    lower, upper = np.split(rows, [draws // 2 - middle], axis=1)
    for part, first in ((lower, tail), (upper, 2 * middle)):
        part.partition(first, axis=1)
        part[:, :first].sort(axis=1)
    upper[:, 2 * middle :].partition(-tail, axis=1)
    upper[:, -tail:].sort(axis=1)


def _reach(share: float, effective: Floats | int) -> Floats:
    """Half of the binomial 95% interval of a share."""
    return Z_95_ROUNDED * np.sqrt(share * (1 - share) / effective)


def _quantile(ordered: Floats, count: Ints, share: Floats | float) -> Floats:
    """By linear interpolation, in rows that are sorted with their NaN last."""
    last, rows = np.maximum(count - 1, 0), np.arange(len(ordered))
    position = share * last
    below = position.astype(int)
    lower, upper = ordered[rows, below], ordered[rows, np.minimum(below + 1, last)]
    return lower + (position - below) * (upper - lower)


def _error(ordered: Floats, count: Ints, effective: Floats, share: float) -> Floats:
    """From the quantiles at the ends of the binomial interval of `share`."""
    reach = _reach(share, effective)
    within = reach <= min(share, 1 - share)
    reach = np.where(within, reach, 0)
    width = _quantile(ordered, count, share + reach) - _quantile(ordered, count, share - reach)
    return np.where(within, width / (2 * Z_95_ROUNDED), np.nan)
