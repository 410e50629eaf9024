"""What a user should know of an assembled model before trusting its results."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from model_core.arrays import Floats
from model_core.transport.model import TransportModel
from model_core.transport.modes import mode_class
from pipeline.errors import listed
from pipeline.models.transport.causes import CauseList
from pipeline.models.transport.city import City
from pipeline.models.transport.curves import CauseCurves
from pipeline.models.transport.parameters import FIXED
from pipeline.models.transport.schema import Schema
from pipeline.workflow.context import Context

_YOUNGEST_ADULT = 15
_DIFFER_BY_CITY = ("pm_conc_base", "pm_trans_share")
_OF_ONE_MODE = ("distance_scalar_", "mmet_cycling", "bus_walk_time", "rail_walk_time")
# Each kind of added driver, the mode whose km they follow, and the parameters that say how closely.
_DRIVER_RATIOS = (
    ("bus", "bus", ("bus_to_passenger_ratio",)),
    ("truck", "car", ("truck_to_car_ratio", "car_occupancy_ratio")),
    ("motorcycle", "motorcycle", ("fleet_to_motorcycle_ratio",)),
)


def note_figures(
    workflow: Schema,
    model: TransportModel,
    causes: CauseList,
    curves: CauseCurves,
    km: Floats,
    context: Context,
) -> None:
    inputs, notes = workflow.inputs, context.notes
    by_km = sorted(zip(km, model.distances.modes, strict=True), reverse=True)
    figures = listed((f"{mode} {own:,.0f}" for own, mode in by_km if own), most=20)
    text = f"One unit of survey weight stands for {model.distances.expansion:,.4g} people."
    text += f" With added drivers, the city's km a day are: {figures}."
    notes.add("found", inputs.trips, text)
    deaths = zip(causes.labels, model.burden.deaths.sum(axis=1), strict=True)
    figures = listed((f"{label} {own:,.0f}" for label, own in deaths), most=40)
    text = f"The city's deaths a year from the {len(causes.labels)} modelled diseases: {figures}."
    notes.add("found", inputs.gbd, text, len(causes.labels))
    first, *_, last = ([label in curves.pollution for label in own] for own in causes.levels())
    if any(last) and not any(first):
        text = "No cause in the level 1 total has a PM2.5 curve, so it leaves air pollution out."
        notes.add("warning", curves.pollution_source, f"{text} Level 3 includes it.")


def note_children(city: City, context: Context) -> None:
    if count := int((city.people.age < _YOUNGEST_ADULT).sum()):
        text = f"The survey's people under {_YOUNGEST_ADULT} get the same curves as everybody else."
        context.notes.add("warning", "settings.age_range", f"{text} Those are of adults.", count)


def note_parameters(model: TransportModel, travelled: Sequence[str], context: Context) -> None:
    """Point out defaults that are no more than a guess, and sampling that can change nothing."""
    for own in FIXED:
        if own.name in _DIFFER_BY_CITY and own.name not in context.parameters:
            text = f"It is not given, so it is taken to be {own.default:g}. Give your city's."
            context.notes.add("assumed", f"parameters.{own.name}", text)
    if sampled := [name for name in _idle_parameters(model, travelled) if name in context.sampled]:
        text = "These are sampled, but no trip or added driver is of their mode, so they do nothing"
        context.notes.add("warning", "parameters", f"{text}: {listed(sampled)}.", len(sampled))


def _idle_parameters(model: TransportModel, travelled: Sequence[str]) -> list[str]:
    read = {name for own in map(mode_class, travelled) for name in (own.scalar, own.effort)}
    for diaries in model.exposures.replicates:
        read |= {model.exposures.classes[kind].walk_time for kind in np.unique(diaries.ride_class)}
    idle = [own.name for own in FIXED if own.name.startswith(_OF_ONE_MODE) and own.name not in read]
    for kind, followed, names in _DRIVER_RATIOS:
        if kind not in model.distances.drivers.kinds or followed not in travelled:
            idle += names
    return idle
