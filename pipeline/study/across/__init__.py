"""A study prepared for each label of `across`, and joined into one model for the sweep."""

from __future__ import annotations

from dataclasses import replace
from functools import partial
from types import ModuleType

from model_core.protocol import Draws
from pipeline.base.errors import listed
from pipeline.base.layout import Sampled
from pipeline.base.protocol import Cost, Prepared
from pipeline.store.catalogue import FEWEST_EVPPI_DRAWS
from pipeline.study.across.labels import (
    for_each_label,
    gather_notes,
    label_contexts,
    read_across,
    recorded_workflow,
)
from pipeline.study.across.model import AcrossModel, LabelChecks, LabelModel, label_draws
from pipeline.study.across.outputs import joined_outputs, positions_in
from pipeline.study.across.parameters import JointParameters
from pipeline.study.preparation import PreparedStudy, prepare_study
from pipeline.study.reading import load_workflow
from pipeline.workflow.context import Context
from pipeline.workflow.distributions import Uncertain
from pipeline.workflow.parameters import sample_space
from pipeline.workflow.schema import Across, Workflow
from pipeline.workflow.space import Decoder, Space

_DRAWS_PER_INPUT = 4


def prepare_across(
    context: Context, central: bool
) -> tuple[Workflow, Context, Prepared, tuple[Space, Decoder, dict[str, Sampled]]]:
    """The whole study's workflow as it is recorded, its context, its model and its draws."""
    across = read_across(context)
    each = partial(for_each_label, across.name)
    # Every label's keys are checked before any file is read.
    loaded = each(label_contexts(across, context), lambda part: load_workflow(part, central))
    studies = each(loaded, lambda parts: _prepare_label(*parts))
    context = replace(context, design=next(iter(studies.values())).context.design)
    _warn_of_twins(across, studies, context)
    outputs = joined_outputs(across, studies, context)
    parameters = JointParameters(across.name, studies, context)
    names, parts = parameters.names, [study.prepared for study in studies.values()]

    def review(draws: Draws) -> None:
        reviews = {label: study.prepared.review_draws for label, study in studies.items()}
        steps = {
            label: partial(step, label_draws(draws, names[label]))
            for label, step in reviews.items()
            if step
        }
        each(steps, lambda step: step())
        gather_notes({label: study.context.notes for label, study in studies.items()}, context)

    models = [
        LabelModel(
            label,
            study.prepared.model,
            names[label],
            study.outputs,
            positions_in(outputs, study.outputs),
        )
        for label, study in studies.items()
    ]
    checks = {label: (names[label], study.draw_checks) for label, study in studies.items()}
    prepared = Prepared(
        AcrossModel(across.name, models, outputs),
        outputs,
        parameters.declared,
        _joined_cost([part.cost for part in parts]),
        LabelChecks(across.name, checks),
        parameters.inherited,
        max(part.upstream_dimensions for part in parts),
        review,
    )
    workflow = recorded_workflow(
        across, {label: study.workflow for label, study in studies.items()}
    )
    space, decoder, described = sample_space(
        parameters.fixed, parameters.sources, parameters.copulas, prepared, workflow, context
    )
    _warn_of_few_draws(space, context)
    return workflow, context, prepared, (space, decoder, parameters.with_readers(described))


def _prepare_label(workflow: Workflow, package: ModuleType, context: Context) -> PreparedStudy:
    """A model may try some draws of its own, which cannot have pairs that reach beyond it."""
    sampled = {name for name, value in workflow.parameters.items() if isinstance(value, Uncertain)}
    pairs = [pair for pair in workflow.parameter_correlations if sampled >= {*pair.parameters}]
    alone = workflow.model_copy(update={"parameter_correlations": pairs})
    return replace(prepare_study(alone, package, context), workflow=workflow)


def _warn_of_twins(across: Across, studies: dict[str, PreparedStudy], context: Context) -> None:
    unchanged = [
        label
        for label, study in studies.items()
        if not (study.context.document.written_at or study.context.has_own_rows)
    ]
    if len(unchanged) > 1:
        text = (
            f"The studies of {listed(unchanged)} are the same: they change no key, and no table "
            f"has a column '{across.name}'. Give each the keys in which it differs."
        )
        context.notes.add("warning", "across.labels", text, len(unchanged))


def _warn_of_few_draws(space: Space, context: Context) -> None:
    """Labels' own inputs add up, and so many Sobol dimensions mimic each other in a short sweep."""
    needed = _DRAWS_PER_INPUT * space.sampler.dimensions
    if space.sampler.method == "sobol" and FEWEST_EVPPI_DRAWS <= context.draws < needed:
        text = (
            f"The labels have {space.sampler.dimensions:,} uncertain inputs in all. With so few "
            "draws some move together by accident, and EVPPI may credit the wrong one. Use at "
            f"least {1 << (needed - 1).bit_length():,} draws."
        )
        context.notes.add("warning", "across", text)


def _joined_cost(costs: list[Cost]) -> Cost:
    return Cost(
        sum(cost.seconds_per_draw for cost in costs),
        min(cost.batch for cost in costs),
        max(cost.fewest_shards for cost in costs),
        any(cost.compiled for cost in costs),
    )
