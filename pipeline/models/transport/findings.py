"""Notes on an assembled transport model: its main figures, defaults and unsampled inputs."""

from __future__ import annotations

import numpy as np

from model_core.arrays import Floats
from model_core.transport.model import TransportModel
from pipeline.base.errors import listed
from pipeline.models.transport.causes import CauseList
from pipeline.models.transport.city import City
from pipeline.models.transport.curves import CauseCurves
from pipeline.models.transport.known_causes import ALL_CAUSES
from pipeline.models.transport.parameters import FIXED, central_draw
from pipeline.models.transport.schema import Schema
from pipeline.models.transport.travel import other_activity
from pipeline.workflow.context import Context
from pipeline.workflow.table_keys import file_name

_YOUNGEST_ADULT = 15
_DIFFER_BY_CITY = ("pm_conc_base", "pm_trans_share")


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
    figures = listed((f"{mode} {mode_km:,.0f}" for mode_km, mode in by_km if mode_km), most=20)
    text = f"One unit of survey weight stands for {model.distances.expansion:,.4g} people."
    text += f" With added drivers, the city's km a day are: {figures}."
    notes.add("found", file_name(inputs.trips), text)
    deaths = zip(causes.labels, model.burden.deaths.sum(axis=1), strict=True)
    figures = listed((f"{label} {count:,.0f}" for label, count in deaths), most=40)
    text = f"The city's deaths a year from the {len(causes.labels)} modelled diseases: {figures}."
    notes.add("found", file_name(inputs.gbd), text, len(causes.labels))
    first, *_, last = ([label in curves.pollution for label in level] for level in causes.levels())
    if any(last) and not any(first):
        text = "No cause in the level 1 total has a PM2.5 curve, so it leaves air pollution out."
        notes.add("warning", curves.pollution_source, f"{text} Level 3 includes it.")


def note_children(city: City, context: Context) -> None:
    if count := int((city.people.age < _YOUNGEST_ADULT).sum()):
        text = f"The survey's people under {_YOUNGEST_ADULT} get the same curves as everybody else."
        context.notes.add("warning", "settings.age_range", f"{text} Those are of adults.", count)


def note_defaults(context: Context) -> None:
    """Point out the defaults that are no more than a guess."""
    for parameter in FIXED:
        if parameter.name in _DIFFER_BY_CITY and parameter.name not in context.parameters:
            text = f"It is not given, so it is taken to be {parameter.default:g}. Give your city's."
            context.notes.add("assumed", f"parameters.{parameter.name}", text)


def note_activity_cap(city: City, curves: CauseCurves, context: Context) -> None:
    """How many people gain nothing from more activity, by the curve that leads the results."""
    if not curves.activity:
        return
    label = ALL_CAUSES if ALL_CAUSES in curves.activity else next(iter(curves.activity))
    curve, cap = curves.activity[label]
    cap, people = min(cap, curve.end), city.people
    activity, rank = other_activity(city, 0, 0)
    if city.donors:
        activity = activity * (rank >= city.donors.zero_share[people.stratum])
    past = central_draw(context)["background_pa_scalar"] * activity >= cap
    text = (
        f"Activity past {cap:.3g} mMET-hours a week adds nothing against {label}. About "
        f"{np.average(past, weights=people.weight):.0%} of people are past that without any travel."
    )
    context.notes.add("found", "settings.pa_cap", text)


def note_exact_inputs(workflow: Schema, context: Context) -> None:
    """Say which sources of error the intervals leave out."""
    if not context.design.is_sample:
        return
    settings = workflow.settings
    exact = ["who was surveyed"] + [
        f"{what} ({key})"
        for what, key in (
            ("the recorded road deaths", "sample_injury_counts"),
            ("the activity curves", "sample_pa_curves"),
            ("the PM2.5 curves", "sample_ap_curves"),
            ("the GBD's estimates", "chronic_disease_scalar"),
        )
        if not (getattr(settings, key, False) or key in context.sampled)
    ]
    text = f"The intervals leave out any error from: {listed(exact)}."
    context.notes.add("assumed", "settings", text)
    text = (
        "The baseline's total CO2 is taken as exact: co2_emission_confidence samples only the "
        "modes' shares. Any error in the total scales every figure of co2, and is in no interval."
    )
    context.notes.add("assumed", "settings.co2_emissions", text)
