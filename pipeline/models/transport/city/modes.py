"""The names of travel modes, as surveys and police records spell them."""

from __future__ import annotations

from model_core.transport.modes import NO_OTHER_VEHICLE
from pipeline.inputs.table import fold

OTHER = "other"

_SPELLINGS = {
    "pedestrian": ("walk", "walked", "walking"),
    "cycle": ("bike", "bicycle", "cycling"),
    "motorcycle": ("mcycle", "mc", "mtw", "motorbike"),
    "car": ("private_car",),
    "rail": ("train",),
    "subway": ("metro", "underground"),
    OTHER: ("unspecified", "unknown", "unk", "listed_na"),
    "auto_rickshaw": (),
    "cycle_rickshaw": (),
    "minibus": (),
}
_NO_STRIKER = ("nov", "none", "no_other_vehicle", "no_other_fixed_or_stationary_object")


def _letters(text: str) -> str:
    return "".join(filter(str.isalnum, text))


_NAMES = {_letters(text): name for name, texts in _SPELLINGS.items() for text in (name, *texts)}
_STRIKERS = {_letters(text): NO_OTHER_VEHICLE for text in _NO_STRIKER}


def mode_name(text: str) -> str:
    """Our name for a mode. One that we do not know is only put in lower case, with underscores."""
    folded = fold(text)
    return OTHER if folded == "?" else _NAMES.get(_letters(folded), folded)


def casualty_name(text: str) -> str:
    name = mode_name(text) or OTHER
    return "bus" if name == "bus_driver" else name


def striker_name(text: str) -> str:
    return _STRIKERS.get(_letters(fold(text))) or casualty_name(text)
