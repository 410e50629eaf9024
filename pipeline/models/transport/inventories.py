"""Reading the PM2.5 and CO2 emissions by mode, and checking them against the km travelled."""

from __future__ import annotations

from collections.abc import Mapping

import numpy as np

from model_core.arrays import Floats
from model_core.transport.emissions import Inventory, followed_mode
from pipeline.base.errors import listed
from pipeline.models.transport.city import mode_name
from pipeline.models.transport.city.cells import kind_by_share
from pipeline.models.transport.city.modes import likely_mode
from pipeline.models.transport.schema import Settings
from pipeline.models.transport.travel import WARNING_SHARE_OF_CHANGE, share_of_change
from pipeline.plausible import travel
from pipeline.workflow.context import Context

# ITHIM-R's inventories for Accra.
DEFAULT_EMISSIONS = {
    "pm": {
        "bus_driver": 0.82,
        "car": 0.228,
        "taxi": 0.011,
        "motorcycle": 0.011,
        "truck": 0.859,
        "big_truck": 0.711,
        "other": 0.082,
    },
    "co2": {
        "bus_driver": 9.76,
        "car": 33.13,
        "motorcycle": 15.95,
        "truck": 6.19,
        "big_truck": 3.68,
        "other": 31.28,
    },
}
_NO_EXHAUST = ("pedestrian", "cycle", "cycle_rickshaw", "rail", "subway")
_COMMON_MODE = 0.02
"""A share of all km. A survey says little of a rarer mode's."""


def by_mode(values: Mapping[str, float], key: str, context: Context) -> dict[str, float]:
    """A setting's numbers under our names for its modes."""
    named: dict[str, float] = {}
    for written, value in values.items():
        if (mode := mode_name(written)) in named:
            message = f"'{written}' is the mode {mode}, which is already here."
            remedy = "Keep one of the two." if key == "speeds" else "Give their sum under one name."
            raise context.error(("settings", key, written), message, remedy)
        named[mode] = value
    return named


def read_inventory(pollutant: str, settings: Settings, context: Context) -> Inventory:
    """The inventory of `pm` or of `co2`."""
    key = f"{pollutant}_emissions"
    amounts = by_mode(getattr(settings, key) or DEFAULT_EMISSIONS[pollutant], key, context)
    if getattr(settings, key) is None:
        text = "It is not given, so Accra's inventory stands in for your city's."
        context.notes.add("assumed", f"settings.{key}", text)
    confidence = getattr(settings, f"{pollutant}_emission_confidence")
    return Inventory(pollutant, tuple(amounts), np.array(list(amounts.values()), float), confidence)


def note_coverage(
    inventory: Inventory, modes: tuple[str, ...], km: Floats, context: Context
) -> None:
    """Say where emissions cannot follow the km, given as (scenario, mode)."""
    source = f"settings.{inventory.pollutant}_emissions"
    travelled = [mode for mode, mode_km in zip(modes, km[0], strict=True) if mode_km > 0]
    amounts = dict(zip(inventory.sources, inventory.amounts, strict=True))
    fixed = [
        name for name, amount in amounts.items() if amount and followed_mode(name) not in travelled
    ]
    if fixed:
        share = sum(amounts[name] for name in fixed) / inventory.amounts.sum()
        text = f"{share:.0%} of it has no baseline km to follow, and is alike in every scenario"
        context.notes.add("assumed", source, f"{text}: {listed(fixed)}.", len(fixed))
    followed = {followed_mode(name) for name in amounts if name not in fixed}
    changing = [
        mode
        for mode, mode_km in zip(modes, km.T, strict=True)
        if not np.allclose(mode_km, mode_km[0])
    ]
    if clean := [mode for mode in changing if followed_mode(mode) not in {*followed, *_NO_EXHAUST}]:
        text = f"Scenarios change the km of these modes, but not their emissions: {listed(clean)}."
        meant = {name: likely_mode(name) for name in fixed if name not in (*modes, "big_truck")}
        hints = [
            f" Is '{name}' meant to be {mode}?" for name, mode in meant.items() if mode in clean
        ]
        kind = kind_by_share(share_of_change(km, modes, clean), "assumed", WARNING_SHARE_OF_CHANGE)
        if kind == "warning" and not hints:
            text += (
                " Give each its baseline emissions, or 0 if it has none. One with no baseline km "
                "cannot have any: use the surveyed mode that it is most like."
            )
        context.notes.add("warning" if hints else kind, source, text + "".join(hints), len(clean))


def check_scale(inventory: Inventory, modes: tuple[str, ...], km: Floats, context: Context) -> None:
    """Any unit will do, but only one. `km` are the baseline's, by mode."""
    travelled = dict(zip(modes, km, strict=True))
    per_km = {
        name: amount / travelled[mode]
        for name, amount in zip(inventory.sources, inventory.amounts, strict=True)
        if amount and (mode := followed_mode(name)) not in _NO_EXHAUST
        if travelled.get(mode, 0) > _COMMON_MODE * km.sum()
    }
    if per_km:
        least, *_, most = sorted([*per_km] * 2, key=per_km.__getitem__)
        travel.EMISSION_RATIO.check(
            per_km[most] / per_km[least],
            f"settings.{inventory.pollutant}_emissions",
            context.notes,
            f"Per km travelled, {most}'s over {least}'s",
        )
