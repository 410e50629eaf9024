"""The shapes of what the kernel counts, and the outcomes that are made from it."""

from __future__ import annotations

import math

import numpy as np

from model_core.arrays import Floats
from model_core.microsim.design import Design
from model_core.microsim.tables import RESCALED_EXITS


def count_shapes(design: Design) -> dict[str, tuple[int, ...]]:
    """The shape of each of the `Counts` that every scenario has."""
    strata = math.prod(design.strata)
    return {
        **dict.fromkeys(("person_time", "births"), (strata,)),
        **dict.fromkeys(("deaths", "ylls", "ylds"), (strata, len(design.causes))),
        "state_person_time": (strata, len(design.states)),
        "transitions": (strata, len(design.transitions)),
        "out_of_range": (RESCALED_EXITS + len(design.states),),
    }


def outcomes(design: Design, counts: dict[str, Floats]) -> dict[str, Floats]:
    """Counts as (draw, scenario, stratum, ...), in years and with the strata's own axes last."""

    def unfolded(name: str) -> Floats:
        by_stratum = np.moveaxis(counts[name], 2, -1)
        return by_stratum.reshape(*by_stratum.shape[:-1], *design.strata)

    found = {name: unfolded(name) for name in count_shapes(design) if name != "out_of_range"}
    lasting = np.flatnonzero([state.kind != "transient" for state in design.states])
    step_years = design.clock.step_years
    return found | {
        "dalys": found["ylls"] + found["ylds"],
        "person_time": found["person_time"] * step_years,
        "state_person_time": found["state_person_time"][:, :, lasting] * step_years,
    }
