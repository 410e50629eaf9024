"""Physical activity outside travel, matched to people from a separate survey."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np
from scipy import special

from model_core.arrays import Floats, Ints
from model_core.dose_response.curves import clip_quantile


def match_activity(
    stratum: Ints, donors: Sequence[Floats], random: np.random.Generator
) -> tuple[Floats, Floats]:
    """For each person, the activity of one of their stratum's active donors, and a uniform rank.

    A person is inactive when their rank is below the stratum's share of inactive people. That
    share can then vary between draws without anyone being matched again.
    """
    rank, pick = random.random((2, len(stratum)))
    activity = np.zeros(len(stratum))
    for place, values in enumerate(donors):
        if len(values):
            here = stratum == place
            activity[here] = values[(pick[here] * len(values)).astype(np.int64)]
    return activity, rank


def inactive_shares(surveyed: Floats, confidence: float, quantile: Floats) -> Floats:
    """Each stratum's share of inactive people, as (draw, stratum), at a quantile of its beta."""
    size = 500 ** (confidence + 0.2)
    shares = np.tile(surveyed, (len(quantile), 1))
    unsure = (surveyed > 0) & (surveyed < 1)
    inactive, active = size * surveyed[unsure], size * (1 - surveyed[unsure])
    shares[:, unsure] = special.betaincinv(inactive, active, clip_quantile(quantile)[:, None])
    return shares
