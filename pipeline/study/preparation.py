"""A valid workflow joined with its model: the inputs read, and the outcomes chosen."""

from __future__ import annotations

from collections import Counter
from collections.abc import Callable
from dataclasses import dataclass, replace
from types import ModuleType

from model_core.protocol import Draws
from pipeline.base.errors import suggest
from pipeline.base.layout import Outputs
from pipeline.base.protocol import Prepared
from pipeline.workflow.context import Context
from pipeline.workflow.parameters import Parameters
from pipeline.workflow.schema import Workflow


@dataclass(frozen=True)
class PreparedStudy:
    """A study, or one label's part of it, before its draws are laid out."""

    workflow: Workflow
    context: Context
    parameters: Parameters
    prepared: Prepared
    outputs: Outputs
    """Those of the model's that are to be stored."""

    @property
    def draw_checks(self) -> list[Callable[[Draws], None]]:
        return [*filter(None, (self.parameters.check_ranges, self.prepared.check_draws))]


def prepare_study(workflow: Workflow, package: ModuleType, context: Context) -> PreparedStudy:
    parameters = Parameters(workflow, context)
    prepared: Prepared = package.prepare(workflow, context)
    context.note_unread_columns()
    _refuse_repeated_labels(prepared.outputs, context)
    outputs = _chosen_outputs(prepared.outputs, workflow.outputs, context)
    return PreparedStudy(workflow, context, parameters, prepared, outputs)


def _refuse_repeated_labels(outputs: Outputs, context: Context) -> None:
    """A query for such a label would find only one of its rows."""
    for name, dimension in outputs.dimensions.items():
        for label in (label for label, count in Counter(dimension.labels).items() if count > 1):
            if name == "scenario":
                message = f"'{label}' is always there, as the study without any change."
                raise context.error(
                    ("scenarios", label), message, "Rename or remove this scenario."
                )
            message = f"The results would have the {name} '{label}' twice."
            raise context.error((), message, "Give it once in the inputs, or rename one.")


def _chosen_outputs(outputs: Outputs, chosen: list[str] | None, context: Context) -> Outputs:
    if chosen is None:
        return outputs
    for position, name in enumerate(chosen):
        if name not in outputs.variables:
            message = f"The model has no outcome '{name}'."
            raise context.error(("outputs", position), message, suggest(name, outputs.variables))
    variables = {name: variable for name, variable in outputs.variables.items() if name in chosen}
    dims = {dim for name in variables for dim in outputs.dims(name)}
    decision = outputs.decision
    return replace(
        outputs,
        variables=variables,
        dimensions={
            name: dimension for name, dimension in outputs.dimensions.items() if name in dims
        },
        headlines=tuple(
            headline
            if headline.noise and headline.noise.variable in chosen
            else replace(headline, noise=None)
            for headline in outputs.headlines
            if headline.variable in chosen
        ),
        decision=decision
        if decision and {decision.effect, decision.cost} <= {*chosen, None}
        else None,
    )
