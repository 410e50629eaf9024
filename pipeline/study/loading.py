"""A workflow with its inputs read and its draws checked: all that happens before a sweep."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import dataclass
from functools import reduce
from typing import Any

import numpy as np

from model_core.arrays import Floats
from model_core.protocol import Draws
from pipeline.base.errors import InputError
from pipeline.base.layout import Layout, Outputs
from pipeline.base.limits import MOST_OUTPUT_BYTES, MOST_VALUES_PER_DRAW
from pipeline.base.notes import Notes
from pipeline.base.protocol import Prepared
from pipeline.study.preparation import prepare_study
from pipeline.study.reading import WorkflowSource, load_workflow, read_workflow
from pipeline.workflow.context import Context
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
            sums = {
                name: reduce(np.add, (part[name] for part in parts if name in part))
                for name in parts[0]
            }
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
    if central and draws is not None:
        raise InputError(
            "`central=True`", "It runs one draw, but `draws=` is given.", "Drop one of them."
        )
    document, context = read_workflow(source, draws, seed, overrides or {})
    context.draw_timeout = draw_timeout
    if document.data.get("across") is None:
        study = prepare_study(*load_workflow(context, central))
        workflow, context, prepared = study.workflow, study.context, study.prepared
        space, decoder, described = study.parameters.bind(prepared)
        outputs, checks = study.outputs, study.draw_checks
    else:
        from pipeline.study.across import prepare_across

        workflow, context, prepared, (space, decoder, described) = prepare_across(context, central)
        outputs, checks = prepared.outputs, [*filter(None, [prepared.check_draws])]
    _check_size(outputs, context)
    check = DrawCheck(space, decoder, checks)
    first = decoder.draws(*next(space.slabs(0, min(context.draws, space.slab), space.slab)))
    for step in filter(None, (*check.checks, prepared.review_draws)):
        step(first)
    checked = context.draws if every_draw else len(first)
    check.run(len(first), checked)
    used = space.sampler.first_dimension + space.sampler.dimensions
    layout = Layout(outputs, described, used)
    return Study(workflow, context, prepared, layout, space, decoder, check, checked)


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
