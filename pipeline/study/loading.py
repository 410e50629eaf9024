"""A workflow with its inputs read and its draws checked: all that happens before a sweep."""

from __future__ import annotations

from collections import Counter
from collections.abc import Mapping
from dataclasses import dataclass, replace
from functools import reduce
from typing import Any

import numpy as np

from model_core.arrays import Floats
from model_core.protocol import Draws
from pipeline.base.errors import suggest
from pipeline.base.layout import Layout, Outputs
from pipeline.base.limits import MOST_OUTPUT_BYTES, MOST_VALUES_PER_DRAW
from pipeline.base.notes import Notes
from pipeline.base.protocol import Prepared
from pipeline.study.reading import WorkflowSource, load_workflow
from pipeline.workflow.context import Context
from pipeline.workflow.parameters import Parameters
from pipeline.workflow.schema import Workflow
from pipeline.workflow.space import Decoder, DrawCheck, Space


@dataclass(frozen=True)
class Study:
    """A study that is ready to sweep."""

    workflow: Workflow
    context: Context
    prepared: Prepared
    layout: Layout
    space: Space
    decoder: Decoder
    check: DrawCheck
    checked: int
    """How many of the first draws have passed `check`."""

    @property
    def needs_same_python(self) -> bool:
        """Whether workers are sent Python code, which another version of Python cannot load."""
        kinds = self.context.document.given.kinds
        return (
            bool(self.context.code_sources) or "distribution" in kinds or self.checked < self.count
        )

    @property
    def name(self) -> str:
        document = self.context.document
        unnamed = document.folder.resolve().name if document.is_file else self.workflow.model
        return self.workflow.name or unnamed.removesuffix("()")

    @property
    def count(self) -> int:
        """How many draws it has."""
        return self.context.draws

    @property
    def notes(self) -> Notes:
        return self.context.notes

    def draws(self, start: int = 0, stop: int | None = None) -> Draws:
        """The parameters of some neighbouring draws."""
        stop = self.count if stop is None else stop
        return self.decoder.draws(*next(self.space.slabs(start, stop, stop - start)))

    def evaluate(self, draws: Draws, shards: int = 1) -> dict[str, Floats]:
        """The outcomes and tallies of some draws, computed in this process."""
        model, batch = self.prepared.model, self.prepared.cost.batch
        found: dict[str, Floats] = {}
        for start in range(0, len(draws), batch):
            some = draws.take(rows := slice(start, start + batch))
            parts = [model.evaluate(shard, some) for shard in model.split(shards)]
            sums = {name: reduce(np.add, (part[name] for part in parts)) for name in parts[0]}
            for name, values in model.finish(sums, some).items():
                if name not in found:
                    found[name] = np.empty((len(draws), *values.shape[1:]))
                found[name][rows] = values
        return found


def load_study(
    source: WorkflowSource,
    *,
    draws: int | None = None,
    seed: int | None = None,
    central: bool = False,
    overrides: Mapping[str, Any] | None = None,
    every_draw: bool = True,
    draw_timeout: float | None = None,
) -> Study:
    """Read and check a workflow and its inputs. Raises InputError.

    A sweep has only the first draws checked here, not `every_draw`, and leaves the rest to workers.
    """
    workflow, package, context = load_workflow(source, draws, seed, central, overrides or {})
    context.draw_timeout = draw_timeout
    parameters = Parameters(workflow, context)
    prepared: Prepared = package.prepare(workflow, context)
    context.note_unread_columns()
    space, decoder, described = parameters.bind(prepared)
    _refuse_repeated_labels(prepared.outputs, context)
    outputs = _chosen_outputs(prepared.outputs, workflow.outputs, context)
    _check_size(outputs, context)
    check = DrawCheck(
        space, decoder, [*filter(None, (parameters.check_ranges, prepared.check_draws))]
    )
    first = decoder.draws(*next(space.slabs(0, min(context.draws, space.slab), space.slab)))
    for step in filter(None, (*check.checks, prepared.review_draws)):
        step(first)
    checked = context.draws if every_draw else len(first)
    check.run(len(first), checked)
    used = space.sampler.first_dimension + space.sampler.dimensions
    layout = Layout(outputs, described, used)
    return Study(workflow, context, prepared, layout, space, decoder, check, checked)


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


def _check_size(outputs: Outputs, context: Context) -> None:
    values = outputs.values_per_draw
    if values > MOST_VALUES_PER_DRAW:
        message = f"One draw has {values:,} values, past the limit of {MOST_VALUES_PER_DRAW:,}."
        raise context.error(("outputs",), message, "List fewer `outputs`, or use fewer strata.")
    if (size := 8 * values * context.draws) > MOST_OUTPUT_BYTES:
        message = (
            f"The outcomes would take {size / 1e9:,.0f} GB, "
            f"past the limit of {MOST_OUTPUT_BYTES / 1e9:,.0f} GB."
        )
        raise context.error(("draws",), message, "Run fewer draws, or list fewer `outputs`.")
