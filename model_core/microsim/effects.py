"""The relative risk of a continuous exposure. All arguments are broadcast against each other."""

from __future__ import annotations

import numpy as np

from model_core.arrays import Floats

LARGEST_LOG_RISK = 100.0
"""A log-linear effect stops here, since an infinite rate or mean would become NaN."""


def log_linear(exposure: Floats, relative_risk: Floats, tmrel: Floats, per: Floats) -> Floats:
    """`relative_risk` for each `per` units beyond `tmrel`, the exposure of least risk."""
    log_risk = np.log(relative_risk) / per * (exposure - tmrel)
    return np.exp(np.clip(log_risk, 0, LARGEST_LOG_RISK))


def from_curve(exposure: Floats, points: Floats, relative_risks: Floats) -> Floats:
    """Linear between rising points, which lie along the first axis, and constant beyond them."""
    risk = relative_risks[0] + np.zeros_like(exposure)
    for point in range(1, len(points)):
        low, high = points[point - 1], points[point]
        rise = relative_risks[point] - relative_risks[point - 1]
        risk = risk + rise * np.clip((exposure - low) / (high - low), 0, 1)
    return risk
