"""Reading scenarios, and checking that the targets of changes and of risks' effects exist."""

from __future__ import annotations

from collections.abc import Collection, Sequence

from model_core.microsim.design import Change, Disease, rate_targets
from model_core.microsim.grid import Clock
from model_core.microsim.risks import CategoricalRisk, ContinuousRisk, Risk
from model_core.values import ANY, NON_NEGATIVE, SHARE, Range
from pipeline.base.errors import suggest
from pipeline.base.layout import BASELINE
from pipeline.models.microsim.columns import Columns
from pipeline.models.microsim.schema import CoveredChange, Schema
from pipeline.models.microsim.states import QUANTITIES
from pipeline.models.microsim.step_length import warn_of_coarse_timing
from pipeline.workflow.context import Context
from pipeline.workflow.document import KeyPath


def check_effect_targets(workflow: Schema, diseases: tuple[Disease, ...], columns: Columns) -> None:
    for name, risk in workflow.risks.items():
        for number, effect in enumerate(risk.effects):
            with columns.problems.gather():
                at = ("risks", name, "effects", number)
                _require_target(effect.target, rate_targets(diseases), at, columns.context)


def read_scenarios(
    workflow: Schema,
    clock: Clock,
    diseases: tuple[Disease, ...],
    risks: Sequence[Risk],
    columns: Columns,
) -> dict[str, tuple[Change, ...]]:
    exposures = {f"{risk.name}.exposure": risk for risk in risks}
    targets = [*rate_targets(diseases), *exposures]
    scenarios: dict[str, tuple[Change, ...]] = {BASELINE: ()}
    for name, specs in workflow.scenarios.items():
        changes = []
        for number, spec in enumerate(specs or ()):
            with columns.problems.gather():
                at = ("scenarios", name, number)
                _require_target(spec.target, targets, at, columns.context)
                changes.append(_change(spec, at, exposures.get(spec.target), clock, columns))
        scenarios[name] = tuple(changes)
    return scenarios


def _require_target(target: str, targets: Collection[str], at: KeyPath, context: Context) -> None:
    if target not in targets:
        message = f"There is no target '{target}'."
        raise context.error((*at, "target"), message, suggest(target, targets))


def _range_of(risk: Risk | None) -> Range:
    """What a risk's exposure may be; or, with no risk, a rate."""
    if risk is None:
        return NON_NEGATIVE
    return ANY if isinstance(risk, ContinuousRisk) else SHARE


def _change(
    spec: CoveredChange, at: KeyPath, risk: Risk | None, clock: Clock, columns: Columns
) -> Change:
    if isinstance(risk, CategoricalRisk) and not risk.is_dichotomous:
        shares = columns.reader.new_shares(spec, at, risk.labels)
        parts = list(shares.values())
    else:
        quantity = QUANTITIES.get(spec.target.rpartition(".")[2])
        parts = [columns.reader.change(spec, at, _range_of(risk), quantity)]
    progress, coverage = parts[0].weight(clock.times), spec.coverage
    warn_of_coarse_timing(parts[0], at, clock, columns)
    if spec.name and coverage is None:
        columns.note("dropped", (*at, "name"), "This is not used, as the change has no `coverage`.")
    return Change(
        spec.target,
        spec.operation,
        tuple(columns.add(part.value, at) for part in parts),
        progress,
        None if coverage is None else columns.read(coverage, (*at, "coverage"), SHARE),
        spec.name or spec.target,
    )
