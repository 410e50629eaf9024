"""Each mode of travel's speed, physical effort and exposure to PM2.5, and its parameters."""

from __future__ import annotations

from typing import NamedTuple

WALK_TO_PT = "walk_to_pt"
NO_OTHER_VEHICLE = "nov"
"""In place of a striking mode."""
DEFAULT_SPEEDS: dict[str, float] = {
    **dict.fromkeys(("pedestrian", WALK_TO_PT), 3),
    "cycle_rickshaw": 5,
    "cycle": 7,
    **dict.fromkeys(("taxi", "shared_taxi", "auto_rickshaw"), 9),
    **dict.fromkeys(("bus", "minibus", "bus_driver", "minibus_driver", "truck"), 11),
    **dict.fromkeys(("car", "van", "motorcycle", "shared_auto"), 14),
    "subway": 16,
    "rail": 20,
    "other": 21,
}
"""In km/h."""

WALK_TIMES = {
    **dict.fromkeys(("bus", "minibus"), "bus_walk_time"),
    **dict.fromkeys(("rail", "subway"), "rail_walk_time"),
}
"""The modes of public transport, each with the parameter for the walk to it."""

_SCALARS = {
    **dict.fromkeys(("car", "taxi", "shared_taxi", "auto_rickshaw", "shared_auto"), "car_taxi"),
    **dict.fromkeys((*WALK_TIMES, "bus_driver", WALK_TO_PT), "pt"),
    "pedestrian": "walking",
    "cycle": "cycling",
    "motorcycle": "motorcycle",
}
_EFFORTS = {"pedestrian": "mmet_walking", WALK_TO_PT: "mmet_walking", "cycle": "mmet_cycling"}
_IN_THE_OPEN = (*_EFFORTS, "motorcycle", "auto_rickshaw", "shared_auto", "cycle_rickshaw")
_OFF_THE_ROAD = ("rail", "subway")


class ModeClass(NamedTuple):
    """All that a traveller's doses depend on. Modes of one class are interchangeable."""

    scalar: str | None
    """The parameter that multiplies its time and distance."""
    effort: str | None
    """The parameter for its marginal MET."""
    walk_time: str | None
    """The parameter for the walk to it."""
    cabin_ratio: float
    roadside_share: float
    """PM2.5 over the background is cabin_ratio + roadside_share times that ratio at the road."""


def mode_class(mode: str) -> ModeClass:
    """The class of any mode. One that is not known is a vehicle with windows."""
    if mode in _IN_THE_OPEN:
        air = (0.0, 1.0)
    elif mode in _OFF_THE_ROAD:
        air = (0.8, 0.0)
    else:
        air = (0.25, 0.5)  # Half have their windows closed, and breathe half the background.
    scalar = f"distance_scalar_{_SCALARS[mode]}" if mode in _SCALARS else None
    return ModeClass(scalar, _EFFORTS.get(mode), WALK_TIMES.get(mode), *air)
