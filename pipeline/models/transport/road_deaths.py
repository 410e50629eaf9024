"""Building the model of road deaths from the recorded deaths and the km of each mode."""

from __future__ import annotations

from collections.abc import Iterable, Mapping

import numpy as np

from model_core.arrays import Floats, Ints, ratio
from model_core.transport.injuries import InjuryModel, as_recorded, exposed_modes, pooled_km
from model_core.transport.modes import DEFAULT_SPEEDS, NO_OTHER_VEHICLE
from model_core.transport.recorded_counts import RecordedCounts
from model_core.values import SEXES
from pipeline.base.errors import InputError, listed
from pipeline.base.notes import Notes
from pipeline.models.transport.city import Burden, Injuries, Population
from pipeline.models.transport.city.cells import kind_by_share, percent
from pipeline.models.transport.city.modes import OTHER, likely_mode
from pipeline.models.transport.schema import Schema
from pipeline.models.transport.travel import WARNING_SHARE_OF_CHANGE, share_of_change
from pipeline.tables.fixes import as_keys
from pipeline.workflow.table_keys import file_name

_MANY_STRIKERS = 0.1
_OFF_THE_ROAD = ("rail", "subway")
_FREIGHT = ("truck", "big_truck")


def build_injuries(
    recorded: Injuries, modes: tuple[str, ...], km: Floats, workflow: Schema, notes: Notes
) -> tuple[InjuryModel, RecordedCounts]:
    """The model of road deaths, given the central km as (scenario, stratum, mode)."""
    source, settings = file_name(workflow.inputs.injuries), workflow.settings
    by_mode = recorded.deaths.sum(axis=(0, 1, 3))
    has_km = pooled_km(km[0], modes, recorded.casualty_modes).any(axis=0)
    left_out = dict(zip(recorded.casualty_modes, by_mode * ~has_km, strict=True))
    _note_left_out(left_out, by_mode.sum(), source, notes)
    rows = np.flatnonzero(has_km & (by_mode > 0))
    alone = recorded.strike_modes.index(NO_OTHER_VEHICLE)
    striking = np.flatnonzero(recorded.deaths[:, :, rows].any(axis=(0, 1, 2)))
    columns = np.append(striking[striking != alone], alone)
    deaths = recorded.deaths[:, :, rows][..., columns]
    events = recorded.events[np.ix_(rows, columns)]
    casualties = tuple(recorded.casualty_modes[row] for row in rows)
    if not casualties:  # An axis of the outcomes cannot be empty.
        casualties, deaths = ("pedestrian",), np.zeros((*deaths.shape[:2], 1, 1))
    strikers = tuple(recorded.strike_modes[column] for column in columns)
    model = InjuryModel(casualties, strikers, deaths, settings.injury_model == "additive")
    _note_exposure(model, modes, km, source, notes)
    sampled = events if settings.sample_injury_counts else np.zeros_like(events)
    return model, _recorded_counts(model, sampled)


def _recorded_counts(model: InjuryModel, events: Ints) -> RecordedCounts:
    casualty, striker = np.nonzero(events)
    names = tuple(
        f"injury_count_quantile_{model.casualty_modes[row]}_{model.strike_modes[column]}"
        for row, column in zip(casualty, striker, strict=True)
    )
    return RecordedCounts(names, casualty, striker, events[casualty, striker].astype(float))


def note_riskless_people(
    model: InjuryModel, population: Population, source: str, notes: Notes
) -> None:
    """The fit gives a sex or an age band with no deaths no risk at all."""
    if not model.deaths.any():
        return
    by_sex, by_band = model.deaths.any(axis=(1, 2, 3)), model.deaths.any(axis=(0, 2, 3))
    riskless = [f"{SEXES[sex]}s" for sex in np.flatnonzero(~by_sex)]
    riskless += [f"ages {population.labels[band]}" for band in np.flatnonzero(~by_band)]
    if riskless:
        text = f"It has no modelled death of {listed(riskless)}, whose km therefore carry no risk."
        remedy = "Give more years of deaths, or wider age bands."
        notes.add("warning", source, f"{text} {remedy}", len(riskless))


def ylls_per_road_death(burden: Burden, model: InjuryModel, source: str, notes: Notes) -> Floats:
    """The years of life lost per road death in each stratum, as in the GBD's road injuries."""
    if burden.ylls is None or (burden.road_injuries is None and not model.deaths.any()):
        return np.zeros(burden.deaths[0].size)
    if burden.road_injuries is None:
        message = "It has no rows for 'Road injuries', which give the years lost per road death."
        raise InputError(
            source,
            message,
            "Add that cause to the download, or pick the deaths alone with `where`.",
        )
    deaths = burden.deaths[burden.road_injuries].ravel()
    if count := int((deaths == 0).sum()):
        text = f"It has no road deaths in {count} of the strata, where they cost no years of life."
        notes.add("warning", source, text, count)
    return ratio(burden.ylls[burden.road_injuries].ravel(), deaths, 0.0)


def _note_left_out(deaths: Mapping[str, float], total: float, source: str, notes: Notes) -> None:
    if lost := {mode: count for mode, count in deaths.items() if count > 0}:
        modes = listed(f"{mode} {count / total:.1%}" for mode, count in lost.items())
        text = f"Left out {sum(lost.values()) / total:.1%} of road deaths, in modes with no km"
        kind = kind_by_share(sum(lost.values()) / total, "dropped")
        hint = " The survey may hide motorcycles under another mode." * ("motorcycle" in lost)
        hint += _renaming_hint(lost, "cas_mode")
        notes.add(kind, source, f"{text}: {modes}.{hint}", len(lost))


def _renaming_hint(modes: Iterable[str], column: str) -> str:
    meant = {mode: likely_mode(mode) for mode in modes if mode not in DEFAULT_SPEEDS}
    labels: dict[str, list[str]] = {}
    for mode, to in meant.items():
        if to or mode.lstrip("-").isdigit():
            labels.setdefault(to or "MODE", []).append(mode)
    return f" To read them as the survey's modes, add `{as_keys(labels={column: labels})}`." * bool(
        labels
    )


def _note_strikers(
    model: InjuryModel, modes: tuple[str, ...], km: Floats, source: str, notes: Notes
) -> None:
    """Tell of the deaths whose striker's km cannot be known, from the baseline's km."""
    strikers, total = model.strike_modes[:-1], model.deaths.sum()
    has_km = pooled_km(km, modes, strikers, striking=True).sum(axis=0) > 0
    deaths = dict(zip(strikers, model.deaths.sum(axis=(0, 1, 2)), strict=False))
    fixed = [mode for mode, has in zip(strikers, has_km, strict=True) if not has or mode == OTHER]
    if not fixed:
        return
    names = {OTHER: "unknown or other"}
    shares = listed(f"{names.get(mode, mode)} {percent(deaths[mode] / total)}" for mode in fixed)
    share = sum(deaths[mode] for mode in fixed) / total
    text = (
        f"{percent(share)} of road deaths do not respond to motor traffic, as their striking mode "
        f"is unknown or has no km: {shares}."
    )
    if OTHER in fixed and has_km[strikers.index(OTHER)]:
        text += " Unknown strikers follow only the km of the survey's mode other."
    # No step moves freight, so those deaths would not respond even if it had km.
    doubtful = sum(deaths[mode] for mode in fixed if mode not in _FREIGHT) / total
    if (kind := kind_by_share(doubtful, "assumed", _MANY_STRIKERS)) == "warning":
        text += _renaming_hint(fixed, "strike_mode")
        text += (
            " If the unknown strikers are like the known ones, give their rows those modes, in "
            "the known proportions for each casualty mode."
        ) * (OTHER in fixed)
    notes.add(kind, source, text, len(fixed))


def _note_exposure(
    model: InjuryModel, modes: tuple[str, ...], km: Floats, source: str, notes: Notes
) -> None:
    total = model.deaths.sum()
    exposure = pooled_km(km[0], modes, model.casualty_modes)
    deaths, billions = model.deaths.sum(axis=(0, 1, 3)), 365e-9 * exposure.sum(axis=0)
    if total:
        rates = zip(model.casualty_modes, deaths / billions, strict=True)
        text = f"{total:,.1f} recorded deaths a year are modelled. Per billion km"
        notes.add(
            "found", source, f"{text}: {listed(f'{mode} {rate:,.1f}' for mode, rate in rates)}."
        )
    cells = as_recorded(exposure, model.deaths)
    if unexposed := model.deaths.sum(axis=3)[cells == 0].sum():
        text = f"{unexposed / total:.1%} of deaths are in an age, sex and mode with no surveyed km."
        notes.add(
            "assumed", source, f"{text} They count in their mode's total, but not in the fit."
        )
    _note_strikers(model, modes, km[0], source, notes)
    at_risk = {exposed for mode in model.casualty_modes for exposed in exposed_modes(mode) if total}
    used = zip(modes, km.sum(axis=(0, 1)), strict=True)
    if safe := [mode for mode, has_km in used if has_km and mode not in at_risk]:
        text = "These modes carry no risk in any scenario, for want of deaths or of baseline km"
        on_roads = [mode for mode in safe if mode not in _OFF_THE_ROAD]
        share = share_of_change(km.sum(axis=1), modes, on_roads)
        kind = kind_by_share(share, "assumed", WARNING_SHARE_OF_CHANGE)
        text = f"{text}: {listed(safe)}." + " That flatters travel by them." * (kind == "warning")
        notes.add(kind, source, text, len(safe))
