"""Checks of a transport workflow's scenarios that need none of the city's files."""

from __future__ import annotations

from collections.abc import Iterable, Iterator, Mapping

from model_core.transport.modes import DEFAULT_SPEEDS
from pipeline.base.errors import Problems, nearest, suggest
from pipeline.base.layout import BASELINE
from pipeline.models.transport.city import mode_name
from pipeline.models.transport.city.modes import renaming_advice
from pipeline.models.transport.schema import Schema, Shift, Step
from pipeline.workflow.context import Context
from pipeline.workflow.document import KeyPath


def check_scenarios(workflow: Schema, speeds: Mapping[str, float], context: Context) -> None:
    """Refuse unknown modes and scenarios, and amounts that do not fit the distance bands."""
    problems, earlier = Problems(), [BASELINE]
    for name, steps in workflow.scenarios.items():
        for place, step in enumerate(steps):
            at = ("scenarios", name, place)
            for key, mode in _named_modes(step):
                if mode_name(mode) not in speeds:
                    remedy = _mode_remedy(mode, speeds)
                    problems.add(context.error((*at, *key), f"There is no mode '{mode}'.", remedy))
            if step.start_from is not None and step.start_from not in earlier:
                message = f"No scenario '{step.start_from}' comes before this one."
                remedy = suggest(step.start_from, earlier)
                problems.add(context.error((*at, "start_from"), message, remedy))
            if step.shift:
                with problems.gather():
                    _check_bands(step.shift, workflow.settings.distance_bands, at, context)
            keeps_others = getattr(step.trips, "others", None) == "unchanged"
            if place and not (step.shift or step.add_trip or keeps_others):
                text = f"Step {place + 1} replaces all the trips, which undoes the steps before it."
                context.notes.add("warning", f"scenarios.{name}", text)
        earlier.append(name)
    if (reference := workflow.settings.reference_scenario) not in earlier:
        message, remedy = f"There is no scenario '{reference}'.", suggest(reference, earlier)
        problems.add(context.error(("settings", "reference_scenario"), message, remedy))
    problems.raise_any()


def _mode_remedy(mode: str, modes: Iterable[str]) -> str:
    close = nearest(mode, modes)
    if close and (close not in DEFAULT_SPEEDS or sorted(close) == sorted(mode)):
        return f"Did you mean '{close}'?"
    return renaming_advice([mode_name(mode)])


def _named_modes(step: Step) -> Iterator[tuple[KeyPath, str]]:
    if step.add_trip:
        yield ("add_trip", "mode"), step.add_trip.mode
    if step.shift:
        yield ("shift", "to"), step.shift.to
        yield from ((("shift", "from"), mode) for mode in step.shift.from_ or ())
        yield from ((("shift", "count_with"), mode) for mode in step.shift.count_with)


def _check_bands(shift: Shift, bands: list[float], at: KeyPath, context: Context) -> None:
    amounts = getattr(shift, shift.rule)
    if isinstance(amounts, list) and len(amounts) != len(bands):
        message = f"It has {len(amounts)} amounts for {len(bands)} distance bands."
        remedy = "Give one number, or one for each of settings.distance_bands."
        raise context.error((*at, "shift", shift.rule), message, remedy)
