"""What the outcomes mean: from the function's result and the optional settings."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable
from dataclasses import replace
from typing import Literal

from pipeline.base.errors import Problems, listed, suggest
from pipeline.base.layout import (
    Decision,
    Dimension,
    Headline,
    Outputs,
    Variable,
    scenario_dimension,
)
from pipeline.models.custom.schema import (
    DecisionSettings,
    DimensionSettings,
    OutcomeSettings,
    Schema,
    Settings,
)
from pipeline.user_code.calls.outcomes import NOT_FINITE, Shapes
from pipeline.workflow.context import Context
from pipeline.workflow.document import KeyPath

_MOST_HEADLINES = 12
_HARM = re.compile(
    r"(?i)(?<![a-z])(dalys?|yl[ld]s?|deaths?|mortality|cases|infections|events|admissions|burden"
    r"|los[st]|losses|costs?)(?![a-z])"
)
_GAIN = re.compile(r"(?i)avert|avoid|prevent|sav(ed|ing)|gain|reduc|benefit|free|postpon")
_NOT_FINITE_WARNING = (
    "In {draws:,} of the draws the model returned NaN or infinity, {total:,} values in all. "
    "Summaries leave those values out."
)


def check_described_parameters(workflow: Schema, context: Context) -> None:
    """Refuse settings for a parameter that the workflow does not have."""
    known = dict.fromkeys([*workflow.parameters, *context.parameters])
    described = workflow.settings.parameters
    uses = [(("parameters", name), name, known, "parameter") for name in described]
    _require_known(uses, context)


def describe_outputs(workflow: Schema, shapes: Shapes, context: Context) -> Outputs:
    """The outcomes as the store describes them."""
    settings = workflow.settings
    _check_settings(settings, shapes, context)
    dimensions = {"scenario": scenario_dimension(list(workflow.scenarios))}
    for name, labels in shapes.labels.items():
        given = settings.dimensions.get(name) or DimensionSettings()
        dimensions[name] = Dimension(labels, given.long_name or name, given.adds)
    variables = {name: _variable(name, dims, settings) for name, dims in shapes.dims.items()}
    outputs = Outputs(dimensions, variables, (), {NOT_FINITE: _NOT_FINITE_WARNING})
    _note_sums(outputs, settings, context)
    decision = None
    if chosen := settings.decision:
        _warn_of_direction(chosen, settings, context)
        decision = Decision(chosen.effect, chosen.cost, tuple(chosen.wtp))
    return replace(outputs, headlines=_headlines(outputs, workflow, context), decision=decision)


def _variable(name: str, dims: tuple[str, ...], settings: Settings) -> Variable:
    given = settings.outcomes.get(name) or OutcomeSettings()
    implied: dict[str | None, Literal["higher", "lower"]] = {}
    if settings.decision:
        implied = {settings.decision.effect: "higher", settings.decision.cost: "lower"}
    return Variable(
        dims, given.long_name or name, given.units, given.adds, given.better or implied.get(name)
    )


def _warn_of_direction(decision: DecisionSettings, settings: Settings, context: Context) -> None:
    """A decision takes more effect and less cost to be better, which a name may belie."""
    harmful = _HARM.search(decision.effect) and not _GAIN.search(decision.effect)
    saving = decision.cost and _GAIN.search(decision.cost)
    for name, doubted, taken, other in (
        (decision.effect, harmful, "higher", "lower"),
        (decision.cost, saving, "lower", "higher"),
    ):
        if name and doubted and not settings.outcomes.get(name, OutcomeSettings()).better:
            text = (
                f"The decision takes {taken} '{name}' to be better. If that is wrong, give "
                f"`better: {other}` under settings.outcomes.{name}; `better: {taken}` confirms it."
            )
            context.notes.add("warning", "settings.decision", text)


def _headlines(outputs: Outputs, workflow: Schema, context: Context) -> tuple[Headline, ...]:
    settings = workflow.settings
    names = settings.headlines
    if names is None:
        first = [settings.decision.effect, settings.decision.cost] if settings.decision else []
        stored = [name for name in outputs.variables if name in (workflow.outputs or [name])]
        names = sorted(stored, key=lambda name: name not in first)[:_MOST_HEADLINES]
        if len(stored) > len(names):
            text = f"Of {len(stored):,} outcomes, the first {len(names)} are the headlines."
            context.notes.add("assumed", "settings.headlines", text, len(stored))
    return tuple(
        Headline(name, {d: outputs.dimensions[d].labels[0] for d in outputs.unsummable(name)[1:]})
        for name in dict.fromkeys(names)
    )


def _check_settings(settings: Settings, shapes: Shapes, context: Context) -> None:
    outcomes: list[tuple[KeyPath, str]] = [(("outcomes", name), name) for name in settings.outcomes]
    outcomes += [
        (("headlines", place), name) for place, name in enumerate(settings.headlines or [])
    ]
    if decision := settings.decision:
        outcomes += [(("decision", "effect"), decision.effect)]
        outcomes += [(("decision", "cost"), decision.cost)] if decision.cost else []
    uses: list[_Use] = [(at, name, shapes.dims, "outcome") for at, name in outcomes]
    uses += [(("dimensions", dim), dim, shapes.labels, "dimension") for dim in settings.dimensions]
    _require_known(uses, context)
    at = ("settings", "decision")
    if decision and decision.wtp and not decision.cost:
        message = "A willingness to pay needs a cost to weigh the effect against."
        raise context.error((*at, "wtp"), message, "Name the outcome that is the `cost`.")
    if decision and decision.cost == decision.effect:
        raise context.error((*at, "cost"), "This is the effect too.", "Name another outcome.")


_Use = tuple[KeyPath, str, Collection[str], str]
"""A key under `settings`, the name that it holds, the valid names, and what they name."""


def _require_known(uses: Iterable[_Use], context: Context) -> None:
    problems = Problems()
    for at, name, known, what in uses:
        if name not in known:
            message = f"The model has no {what} '{name}'."
            problems.add(context.error(("settings", *at), message, suggest(name, known)))
    problems.raise_any()


def _note_sums(outputs: Outputs, settings: Settings, context: Context) -> None:
    """Nothing in a result says whether it adds, and a summed mean is a wrong number."""
    for dim in (
        name for name in outputs.dimensions if name not in {"scenario", *settings.dimensions}
    ):
        summed = [
            name
            for name, variable in outputs.variables.items()
            if dim in variable.dims
            and "adds" not in settings.outcomes.get(name, OutcomeSettings()).model_fields_set
        ]
        if summed:
            text = (
                f"Totals of {listed(summed)} are sums over '{dim}'. Say whether that is right "
                f"with `adds: true` or `adds: false` under settings.dimensions.{dim}."
            )
            context.notes.add("assumed", "settings.dimensions", text, len(summed))
