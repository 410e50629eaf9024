"""Reading ITHIM-R's table of inputs: a block of rows per parameter, and a column per city."""

from __future__ import annotations

from collections.abc import Sequence
from dataclasses import dataclass, field
from typing import Any

import numpy as np

from pipeline.base.errors import Problems, listed, nearest
from pipeline.base.notes import Notes
from pipeline.models.transport.city import mode_name
from pipeline.models.transport.parameters import FIXED
from pipeline.tables.table import Table, fold

_OUR_NAMES = {
    "pm_emission_inventories": "pm_emissions",
    "pm_emission_inventory": "pm_emissions",
    "emission_inventories": "pm_emissions",
    "co2_emission_inventories": "co2_emissions",
    "co2_emission_inventory": "co2_emissions",
    "pm_emission_inventory_confidence": "pm_emission_confidence",
    "emission_confidence": "pm_emission_confidence",
    "co2_emission_inventory_confidence": "co2_emission_confidence",
    "add_walk_to_bus_trips": "walk_to_pt",
    "add_walk_to_pt_trips": "walk_to_pt",
    "day_to_week_scalar": "day_to_week_travel_scalar",
}
_BY_MODE = ("speeds", "pm_emissions", "co2_emissions")
_CONFIDENCES = ("pm_emission_confidence", "co2_emission_confidence", "background_pa_confidence")
_DRIVERS = {
    "add_bus_drivers": "bus",
    "add_truck_drivers": "truck",
    "add_motorcycle_fleet": "motorcycle",
}
_TRUTH = {"t": "true", "true": "true", "1": "true", "f": "false", "false": "false", "0": "false"}
_WIDEST_GSD = 3
"""Past this, a 95% interval would span a factor of 70, which nobody means."""


@dataclass(frozen=True)
class Value:
    """A parameter as a workflow writes it."""

    given: float | dict[str, dict[str, float]]
    constant: float | None = None
    """Where it has a distribution, what ITHIM-R uses in its constant mode."""


@dataclass
class CityInputs:
    """One city's column, under our names."""

    settings: dict[str, Any] = field(default_factory=dict)
    drivers: dict[str, bool] = field(default_factory=lambda: {"bus": True, "truck": True})
    parameters: dict[str, Value] = field(default_factory=dict)


def read_city_inputs(table: Table, names: Sequence[str], notes: Notes) -> CityInputs:
    """The column of the first of a city's names that has one."""
    table.require("parameter", "detail")
    column = _city_column(table, names)
    inputs = CityInputs()
    scalars = {parameter.name for parameter in FIXED}
    unused = []
    problems = Problems()
    for written, block in _blocks(table, column).items():
        name = _OUR_NAMES.get(fold(written), fold(written))
        with problems.gather():
            if name in _BY_MODE:
                if amounts := _by_mode(block, column):
                    inputs.settings[name] = amounts
            elif name in _CONFIDENCES:
                inputs.settings[name] = float(block.numbers(column, low=0, high=1)[0])
            elif name == "walk_to_pt":
                inputs.settings[name] = block.labels(column, _TRUTH)[0] == "true"
            elif name in _DRIVERS:
                inputs.drivers[_DRIVERS[name]] = block.labels(column, _TRUTH)[0] == "true"
            elif name in scalars:
                inputs.parameters[name] = _value(name, block, column, notes)
            else:
                unused.append(written)
    problems.raise_any()
    if unused:
        text = f"These have no counterpart here, and were left out: {listed(unused, most=40)}."
        notes.add("warning", table.name, text, len(unused))
    return inputs


def _city_column(table: Table, names: Sequence[str]) -> str:
    cities = [header for header in table.headers if fold(header) not in ("parameter", "detail")]
    for name in names:
        if found := [city for city in cities if fold(city) == fold(name)]:
            return found[0]
    close = nearest(names[0], cities)
    remedy = f"Rename '{close}' if that is it, add the column," if close else "Add the column,"
    raise table.error(
        f"It has no column for {names[0]}, only for {listed(cities, most=40)}.",
        f"{remedy} or leave out `parameters=` and type the city's values into the workflow.",
    )


def _blocks(table: Table, column: str) -> dict[str, Table]:
    """By parameter, its rows that have a value. A row with no name continues the one above."""
    rows: dict[str, list[int]] = {}
    name = ""
    cells = zip(table.text("parameter"), table.text(column), strict=True)
    for row, (written, value) in enumerate(cells):
        name = written or name
        if value and not name:
            message = "This value belongs to no parameter."
            raise table.error(message, "Name it in 'parameter'.", row=row, column=column)
        if value:
            rows.setdefault(name, []).append(row)
    return {name: _once_each(table.select(np.array(block)), name) for name, block in rows.items()}


def _once_each(block: Table, name: str) -> Table:
    details = [fold(detail) for detail in block.text("detail")]
    for row, detail in enumerate(details):
        if detail in details[:row]:
            message = f"{name} {detail}".strip() + " is given twice."
            remedy = "Keep one, and keep each parameter's rows below its name."
            raise block.error(message, remedy, row=row)
    return block


def _by_mode(block: Table, column: str) -> dict[str, float]:
    amounts: dict[str, float] = {}
    cells = zip(block.text("detail"), block.numbers(column, low=0), strict=True)
    for row, (written, amount) in enumerate(cells):
        if not (mode := mode_name(written)) or mode in amounts:
            message = f"The mode {mode} is given twice." if mode else "The mode is missing."
            raise block.error(message, "Name each mode once.", row=row, column="detail")
        amounts[mode] = float(amount)
    return {mode: amount for mode, amount in amounts.items() if amount}


def _value(name: str, block: Table, column: str, notes: Notes) -> Value:
    details = (fold(detail) or "constant" for detail in block.text("detail"))
    given = dict(zip(details, block.numbers(column, low=0).tolist(), strict=True))
    constant = given.pop("constant", None)
    if constant is not None and not given:
        return Value(constant)
    if given.keys() == {"alpha", "beta"}:
        scale = {"scale": 7.0} if name == "day_to_week_travel_scalar" else {}
        return Value({"beta": {"alpha": given["alpha"], "beta": given["beta"], **scale}}, constant)
    if given.keys() != {"mean", "sd"}:
        message = f"{name} has {listed(given)}, which make no distribution."
        raise block.error(message, "Give mean and sd, or alpha and beta.", row=0, column=column)
    mean, sd = given["mean"], given["sd"]
    if sd in (0, 1):
        return Value(mean)
    # Whatever their names, ITHIM-R takes these for a median and a geometric standard deviation.
    if 1 < sd <= _WIDEST_GSD:
        return Value({"lognormal": {"median": mean, "gsd": sd}}, constant)
    text = (
        f"The sd of {name}, {sd:g}, was read as an ordinary standard deviation. ITHIM-R would "
        f"take it for a geometric one, but that is only plausible from 1 to {_WIDEST_GSD}."
    )
    notes.add("warning", block.name, text)
    return Value({"lognormal": {"mean": mean, "sd": sd}}, constant)
