"""Notes on transport settings and parameters that seem to be in another unit, or are unused."""

from __future__ import annotations

import math
from collections.abc import Iterator

import numpy as np

from model_core.transport.model import TransportModel
from model_core.transport.modes import DEFAULT_SPEEDS, mode_class
from pipeline.base.errors import listed
from pipeline.models.transport.city import mode_name
from pipeline.models.transport.city.modes import likely_mode
from pipeline.models.transport.city.totals import surveyed_speeds
from pipeline.models.transport.scenarios import Scenarios
from pipeline.models.transport.schema import Schema
from pipeline.plausible import travel
from pipeline.plausible.quantity import Quantity
from pipeline.workflow.context import Context

_FAR_FROM_SURVEY = 1.4


def check_units(workflow: Schema, context: Context) -> None:
    """Check that the workflow's numbers are plausible in our units. A 0 is taken to be meant."""
    for quantity, value, source in _quantities(workflow, context):
        if quantity and value and math.isfinite(value):
            subject = (
                "Its median" if source.removeprefix("parameters.") in context.sampled else "It"
            )
            quantity.check(value, source, context.notes, subject)


def _quantities(
    workflow: Schema, context: Context
) -> Iterator[tuple[Quantity | None, float | None, str]]:
    for name, value in context.parameters.items():
        if isinstance(value, float):
            yield travel.of_parameter(name), value, f"parameters.{name}"
    for mode, speed in workflow.settings.speeds.items():
        yield travel.speed_of(mode_name(mode)), speed, f"settings.speeds.{mode}"
    yield travel.TRIP_KM, workflow.settings.distance_bands[-1], "settings.distance_bands"
    shortest_ride = workflow.settings.walk_to_pt_min_duration
    yield travel.TRIP_MINUTES, shortest_ride, "settings.walk_to_pt_min_duration"
    if not isinstance(cap := workflow.settings.pa_cap, str):
        yield travel.ACTIVITY_DOSE, cap, "settings.pa_cap"
    for name, steps in workflow.scenarios.items():
        for place, step in enumerate(steps):
            at = f"scenarios.{name}[{place}]"
            if step.shift:
                # After a plausible lower bound, a large upper one only means that there is none.
                yield (
                    travel.TRIP_KM,
                    next(filter(None, step.shift.distance)),
                    f"{at}.shift.distance",
                )
            if trip := step.add_trip:
                yield travel.TRIP_KM, trip.distance, f"{at}.add_trip.distance"
                yield travel.TRIP_MINUTES, trip.duration, f"{at}.add_trip.duration"


def note_speeds(scenarios: Scenarios, takes_walks: bool) -> None:
    """Which speeds matter, and whether the survey bears them out."""
    notes, source = scenarios.context.notes, "settings.speeds"
    given = [mode_name(mode) for mode in scenarios.workflow.settings.speeds]
    new_trips = scenarios.modes_of_new_trips()
    used = {*new_trips, *scenarios.modes_of_gaps, *["pedestrian"] * takes_walks}
    if unused := [mode for mode in given if mode not in used]:
        text = f"No trip needs the speed of {listed(unused, most=30)}."
        strange = [mode for mode in unused if mode not in {*DEFAULT_SPEEDS, *scenarios.modes}]
        meant = {mode: likely_mode(mode) for mode in strange}
        hints = [
            f" Is '{mode}' meant to be {to}?" for mode, to in meant.items() if to in used - {*given}
        ]
        notes.add("warning" if hints else "dropped", source, text + "".join(hints), len(unused))
    if defaults := sorted(used - {*given}):
        speeds = listed((f"{mode} {scenarios.speeds[mode]:g}" for mode in defaults), most=30)
        text = f"Moved trips and gaps in the survey take these slow default km/h: {speeds}."
        notes.add("assumed", source, text, len(defaults))
    surveyed = surveyed_speeds(scenarios.city.trips)
    ratios = {mode: speed / scenarios.speeds[mode] for mode, speed in surveyed.items()}
    if not all(0.1 < ratio < 10 for ratio in ratios.values()):
        return  # The survey or the speed has already had a warning.
    compared = [ratios[mode] for mode in given if mode in ratios]
    # A unit spoils every mode alike, so the one that agrees best is judged.
    if len(compared) > 1 and (max(compared) < 1 or min(compared) > 1):
        closest = min(compared, key=lambda ratio: abs(math.log(ratio)))
        subject = "The survey's speed over yours, for the mode that agrees best,"
        if travel.SPEED_RATIO.check(closest, source, notes, subject):
            return
    for mode in sorted(new_trips & ratios.keys() - {*given}):
        if mode_class(mode).effort and abs(math.log(ratios[mode])) > math.log(_FAR_FROM_SURVEY):
            text = (
                f"New {mode} trips take the default of {scenarios.speeds[mode]:g} km/h, but the "
                f"survey's have a median of {surveyed[mode]:.3g}, so they give "
                f"{ratios[mode]:.2g} times the activity per km. Give your city's speed."
            )
            notes.add("warning", source, text)


def note_unused_settings(scenarios: Scenarios, model: TransportModel, takes_walks: bool) -> None:
    """Name each setting that the workflow gives and that has no effect, with the reason."""
    workflow, context = scenarios.workflow, scenarios.context
    settings, pathways = workflow.settings, model.exposures.pathways
    shifts = [step.shift for step in scenarios.steps if step.shift]
    has_km = dict(
        zip(scenarios.modes, model.distances.surveyed.sum(axis=(0, 1, 2)) > 0, strict=True)
    )
    followed = {kind: "car" if kind == "truck" else kind for kind in settings.add_drivers}
    idle_drivers = [kind for kind, mode in followed.items() if not has_km.get(mode)]
    fixes_quantile = any(name.startswith(("pa_q", "ap_q")) for name in context.parameters)
    has_quantile = settings.sample_pa_curves or settings.sample_ap_curves or fixes_quantile
    reasons = (
        (
            "distance_bands",
            not any(isinstance(getattr(shift, shift.rule), list) for shift in shifts),
            "no shift gives a list of amounts",
        ),
        (
            "walk_to_pt walk_to_pt_min_duration",
            not takes_walks and settings.walk_to_pt,
            "no public transport ride is long enough and lacks a walk",
        ),
        ("walk_to_pt_min_duration", not settings.walk_to_pt, "walk_to_pt is false"),
        (
            "add_drivers",
            idle_drivers,
            f"there are no km for drivers of {listed(idle_drivers)} to follow",
        ),
        ("driver_male_share driver_ages", len(idle_drivers) == len(followed), "no driver is added"),
        ("pa_age_bands", scenarios.city.donors is None, "the trips hold each person's activity"),
        ("pa_cap sample_pa_curves", not len(pathways.lanes.activity), "activity acts on no cause"),
        ("replicates", not (shifts or scenarios.city.donors), "nothing is left to chance"),
        ("rr_interval", not has_quantile, "no curve is sampled"),
        (
            "injury_model",
            min(model.injuries.deaths[..., :-1].shape[2:]) < 2,
            "there is no table of modes to smooth",
        ),
        *(
            (
                f"{inventory.pollutant}_emission_confidence",
                np.count_nonzero(inventory.amounts) < 2,
                "one source has all the emissions",
            )
            for inventory in (model.pm_inventory, model.co2_inventory)
        ),
    )
    for keys, is_unused, why in reasons:
        for key in keys.split():
            if is_unused and key in settings.model_fields_set:
                scope = "Part of it" if key == "add_drivers" else "It"
                context.notes.add("dropped", f"settings.{key}", f"{scope} is not used, as {why}.")
