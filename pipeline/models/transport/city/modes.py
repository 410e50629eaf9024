"""The names of travel modes, as surveys and police records spell them."""

from __future__ import annotations

import re
from collections.abc import Container, Iterable

from model_core.transport.modes import DEFAULT_SPEEDS, NO_OTHER_VEHICLE
from pipeline.base.errors import listed, nearest
from pipeline.models.transport.city.cells import Log
from pipeline.tables.fixes import as_keys
from pipeline.tables.table import Table, fold

OTHER = "other"
_MOST_CODES = 100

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
_TRAVELLERS = {
    **dict.fromkeys(("foot", "on_foot", "pedestrians"), "pedestrian"),
    **dict.fromkeys(("cyclist", "bicyclist", "pedal_cycle", "pedal_cyclist"), "cycle"),
    "motorcyclist": "motorcycle",
}
_SEAT = re.compile(r"[\W_]+(as_)?(driver|passenger|occupant|rider|pillion)s?\W*$")
_KINDS_OF = {
    "pedestrian": "run|jog|foot",
    "motorcycle": "moped|motor_?(bike|cycle)|two_wheel",
    "cycle": "bike|cycl|pedelec",
    "rail": "tram|lrt|train",
    "bus": "coach|brt|transit",
    "car": "suv|driv|passenger|^auto(mobile)?$|^[hs]ov",
    "taxi": "uber|cab|hail",
    "truck": "lorry|hgv",
}
_OF_DEMAND_MODELS = {
    "bus": "pt|(walk|drive|[kp]nr)_(loc|exp|bus)",
    "rail": "(walk|drive|[kp]nr)_(lrf|hvy|com|rail)",
    "car": "ride|shared?_?[23].*",
    "taxi": "tnc.*",
}
_COMMON = ("pedestrian", "cycle", "car", "bus", "rail", "motorcycle", "taxi", "subway")
_NO_STRIKER = ("nov", "none", "no_other_vehicle", "no_other_fixed_or_stationary_object")


def _letters(text: str) -> str:
    return "".join(filter(str.isalnum, text))


_NAMES = {_letters(text): name for name, texts in _SPELLINGS.items() for text in (name, *texts)}
_STRIKERS = {_letters(text): NO_OTHER_VEHICLE for text in _NO_STRIKER}


def mode_name(text: str) -> str:
    """Our name for a mode. One that we do not know is only put in lower case, with underscores."""
    folded = fold(text)
    return OTHER if folded == "?" else _NAMES.get(_letters(folded), folded)


def surveyed_mode(text: str, known: Container[str]) -> str:
    """The mode in a file, where `car_passenger` is `car`, unless it is a `known` mode itself."""
    name = mode_name(text)
    if name in known:
        return name
    vehicle = mode_name(_SEAT.sub("", name))
    return _TRAVELLERS.get(name) or (vehicle if vehicle in DEFAULT_SPEEDS else name)


def likely_mode(name: str) -> str | None:
    """The built-in mode that another is probably a kind of, or a misspelling of."""
    words = (mode_name(word) for word in re.split(r"[\W_]+", name))
    modes = [mode for mode in DEFAULT_SPEEDS if mode != OTHER and not mode.endswith("_driver")]
    kinds = (mode for mode, pattern in _KINDS_OF.items() if re.search(pattern, name))
    coded = (mode for mode, pattern in _OF_DEMAND_MODELS.items() if re.fullmatch(pattern, name))
    named = next(coded, None) or next((word for word in words if word in modes), None)
    return named or next(kinds, None) or nearest(name, modes)


def likely_modes(names: list[str]) -> str:
    guesses = [f"'{name}' may be '{mode}'" for name in names if (mode := likely_mode(name))]
    return listed(guesses, most=4) if guesses else f"one of: {listed(_COMMON)}"


def mode_labels(table: Table, columns: Iterable[str], names: Container[str]) -> str:
    """The key that gives a file's modes of these names the likeliest built-in ones."""
    labels: dict[str, dict[str, list[str]]] = {}
    for column in filter(table.has, columns):
        for text in sorted(table.distinct(column), key=lambda text: (len(text), text))[
            :_MOST_CODES
        ]:
            if (name := mode_name(text)) in names:
                mode = likely_mode(name) or "MODE"
                labels.setdefault(column, {}).setdefault(mode, []).append(text)
    return as_keys(labels=labels)


def renaming_advice(names: list[str], labels: str = "") -> str:
    """For modes that are not built in. A speed alone would run, but seldom gives what is meant."""
    how = f", as in `{labels}`" if labels else ""
    return (
        f"Use the mode that it is most like ({likely_modes(names)}){how}. A speed under "
        "settings.speeds keeps it apart, but with no activity, and without that mode's emissions "
        "and road deaths."
    )


def casualty_name(text: str, known: Container[str] = ()) -> str:
    name = surveyed_mode(text, known) or OTHER
    return "bus" if name == "bus_driver" else name


def striker_name(text: str, known: Container[str] = ()) -> str:
    return _STRIKERS.get(_letters(fold(text))) or casualty_name(text, known)


def note_seats(texts: Iterable[str], known: Container[str], log: Log) -> None:
    """Say which of a file's modes were read as another."""
    read = {mode_name(text): surveyed_mode(text, known) for text in texts}
    if renamed := [f"{name} as {mode}" for name, mode in sorted(read.items()) if name != mode]:
        log.say("repaired", f"Read {listed(renamed)}.", len(renamed))
