"""SciPy's `PchipInterpolator`, whose package would take a sixth of a short run to import."""

import numpy as np

from model_core.arrays import Floats


def monotone_cubic(knots: Floats, values: Floats, points: Floats) -> Floats:
    """Curves through (curve, knot) values that never overshoot them, as (curve, *points)."""
    widths = np.diff(knots)
    secants = np.diff(values) / widths
    slopes = _slopes(widths, secants)
    piece = np.clip(np.searchsorted(knots, points, "right") - 1, 0, len(widths) - 1)
    past = points - knots[piece]
    share, secant, first = past / widths[piece], secants[:, piece], slopes[:, piece]
    bend = first + slopes[:, piece + 1] - 2 * secant
    return values[:, piece] + past * (first + share * (secant - first + (share - 1) * bend))


def _slopes(widths: Floats, secants: Floats) -> Floats:
    """Fritsch and Butland's harmonic means, which are 0 where a curve turns."""
    if len(widths) == 1:
        return np.hstack([secants, secants])
    before, after = secants[:, :-1], secants[:, 1:]
    weights = 2 * widths[1:] + widths[:-1], widths[1:] + 2 * widths[:-1]
    with np.errstate(divide="ignore", invalid="ignore"):
        means = (weights[0] + weights[1]) / (weights[0] / before + weights[1] / after)
    inner = np.where(np.sign(before) * np.sign(after) > 0, means, 0)
    ends = _end_slope(widths, secants), _end_slope(widths[::-1], secants[:, ::-1])
    return np.column_stack([ends[0], inner, ends[1]])


def _end_slope(widths: Floats, secants: Floats) -> Floats:
    """That of a parabola through the first three points, kept from overshooting."""
    first, second = secants[:, 0], secants[:, 1]
    slope = first + (first - second) * widths[0] / (widths[0] + widths[1])
    return np.clip(slope, np.minimum(3 * first, 0), np.maximum(3 * first, 0))
