"""Matching the parameters that a workflow gives with those that its model reads."""

from __future__ import annotations

import math
from collections.abc import Mapping, Sequence
from dataclasses import asdict, is_dataclass, replace
from itertools import accumulate

import numpy as np

from model_core.correlation import Copula
from model_core.distributions import Distribution
from model_core.protocol import Draws
from model_core.sampling import Sampler
from pipeline.base.errors import Problems, suggest
from pipeline.base.layout import Sampled
from pipeline.base.protocol import Parameter, Prepared
from pipeline.workflow.context import Context
from pipeline.workflow.correlations import read_copulas
from pipeline.workflow.distributions import Uncertain
from pipeline.workflow.schema import Workflow
from pipeline.workflow.section import number_remedy
from pipeline.workflow.sources import Source, read_sources, scalar_source
from pipeline.workflow.space import Decoder, Space


class Parameters:
    """A workflow's parameters. Made before `prepare`, which may ask for their central values."""

    def __init__(self, workflow: Workflow, context: Context) -> None:
        self._workflow, self._context = workflow, context
        self._sources = read_sources(workflow.parameters, context)
        self._fixed: dict[str, float | str] = {
            name: value if isinstance(value, str) else float(value)
            for name, value in workflow.parameters.items()
            if not isinstance(value, Uncertain)
        }
        self._keys = {
            name: source.key or name for source in self._sources for name in source.central
        }
        for name, key in self._keys.items():
            if key != name and name in workflow.parameters:
                message = f"'{name}' is already a share of '{key}'."
                raise context.error(("parameters", name), message, "Remove or rename it.")
        self._declared: dict[str, Parameter] = {}
        context.parameters.update(self._fixed | _central_values(self._sources))
        context.sampled.update(self._keys if context.design.is_sample else ())

    def bind(self, prepared: Prepared) -> tuple[Space, Decoder, dict[str, Sampled]]:
        """The draws of a study that stands alone."""
        fixed, sources = self.with_defaults(prepared)
        copulas = self._copulas(sources)
        return sample_space(fixed, sources, copulas, prepared, self._workflow, self._context)

    def with_defaults(self, prepared: Prepared) -> tuple[dict[str, float | str], list[Source]]:
        """The fixed and the uncertain, with the model's defaults. Any not read is refused."""
        context = self._context
        self._declared = {parameter.name: parameter for parameter in prepared.parameters}
        self._check_given()
        fixed, sources = dict(self._fixed), list(self._sources)
        for name, parameter in self._declared.items():
            if isinstance(parameter.default, int | float):
                fixed |= {} if name in context.parameters else {name: float(parameter.default)}
            elif parameter.default is not None and name not in context.parameters:
                source = scalar_source(name, parameter.default, _describe(parameter.default))
                central = source.central if parameter.central is None else {name: parameter.central}
                sources.append(replace(source, central=central))
        return fixed, sources

    def key_of(self, scalar: str) -> str:
        """Its key under `parameters`, which for a share is that of its Dirichlet."""
        return self._keys.get(scalar, scalar)

    def check_ranges(self, draws: Draws) -> None:
        """Refuse draws that are outside their parameter's valid range."""
        problems = Problems()
        for name, values in draws.values.items():
            valid = self._declared[name].valid
            if values.dtype.kind != "f":
                continue
            if not (invalid := ~np.isfinite(values) | valid.excludes(values)).any():
                continue
            row = int(np.argmax(invalid))
            needs = f"'{name}' must be {valid}"
            if name in self._fixed:
                message, remedy = f"It is {values[row]:g}, but {needs}.", "Correct it."
            else:
                where = (
                    f"Draw {draws.index[row]}" if draws.design.is_sample else "Its central value"
                )
                message = f"{where} is {values[row]:.6g}, but {needs}."
                remedy = (
                    "Choose a distribution that stays in range, "
                    "such as a lognormal, a beta, or a normal with `low` and `high`."
                )
            at = ("parameters", self.key_of(name))
            problems.add(self._context.error(at, message, remedy))
        problems.raise_any()

    def _check_given(self) -> None:
        problems = Problems()
        for name, value in self._context.parameters.items():
            at = ("parameters", self.key_of(name))
            is_switch = isinstance(self._workflow.parameters.get(name), bool)
            if name not in self._declared:
                message = f"Nothing in this study reads a parameter '{name}'."
                problems.add(self._context.error(at, message, suggest(name, self._declared)))
            elif (isinstance(value, str) or is_switch) and not self._declared[name].text_allowed:
                message = "This is true or false." if is_switch else f"'{value}' is not a number."
                remedy = "Give a number, with a point for decimals, or a distribution."
                problems.add(self._context.error(at, message, number_remedy(value) or remedy))
        problems.raise_any()

    def _copulas(self, sources: Sequence[Source]) -> list[tuple[list[str], Copula]]:
        context, key = self._context, "parameter_correlations"
        alone = can_be_correlated(sources)
        pairs = [(pair.parameters, pair.spearman) for pair in self._workflow.parameter_correlations]
        for position, (pair, _) in enumerate(pairs):
            for name in pair:
                if name not in alone and (name in self._workflow.parameters or name in self._keys):
                    why = "fixed" if name in self._fixed else "a word, or sampled with others"
                    message = f"'{name}' cannot be correlated, since it is {why}."
                    remedy = "Remove this pair, or give it a distribution of its own."
                    raise context.error((key, position), message, remedy)
        return read_copulas(pairs, alone, key, context)


def sample_space(
    fixed: dict[str, float | str],
    sources: Sequence[Source],
    copulas: Sequence[tuple[list[str], Copula]],
    prepared: Prepared,
    workflow: Workflow,
    context: Context,
) -> tuple[Space, Decoder, dict[str, Sampled]]:
    """How the parameters are drawn, how a model is given them, and what a store says of them."""
    inherited = prepared.inherited if context.design.is_sample else {}
    if not context.design.is_sample:
        fixed, sources, copulas = fixed | _central_values(sources), [], []
    first = list(accumulate((source.dimensions for source in sources), initial=0))
    dimension = {_first_name(source): first[place] for place, source in enumerate(sources)}
    method, seed = workflow.sampler, context.design.seed
    space = Space(
        Sampler(method, seed, context.draws, first[-1], prepared.upstream_dimensions),
        sources,
        [([dimension[name] for name in group], copula) for group, copula in copulas],
        [parent.values[: context.draws] for parent in inherited.values()],
    )
    described = _described(sources, [group for group, _ in copulas], prepared.parameters)
    labels = {name: sampled.labels for name, sampled in described.items() if sampled.labels}
    decoder = Decoder(tuple(described), fixed, labels, context.design)
    for name, parent in inherited.items():
        if name in described:
            message = f"'{name}' is also a parameter of an upstream store."
            raise context.error(("parameters", name), message, "Rename it.")
        described[name] = parent.description
    return space, decoder, described


def can_be_correlated(sources: Sequence[Source]) -> list[str]:
    """The numbers that are sampled alone."""
    return [
        _first_name(source) for source in sources if len(source.central) == 1 and not source.labels
    ]


def _described(
    sources: Sequence[Source], tied: list[list[str]], parameters: Sequence[Parameter]
) -> dict[str, Sampled]:
    declared = {parameter.name: parameter for parameter in parameters}
    block_of = {name: group[0] for group in tied for name in group}
    return {
        name: Sampled(
            block=block_of.get(name, _first_name(source)),
            long_name=declared[name].long_name,
            units=declared[name].units,
            distribution=source.description,
            group=declared[name].group or source.key,
            discrete=source.discrete,
            labels=source.labels,
            effective_samples=source.effective_samples,
        )
        for source in sources
        for name in source.central
    }


def _first_name(source: Source) -> str:
    return next(iter(source.central))


def _central_values(sources: Sequence[Source]) -> dict[str, float | str]:
    return {
        name: source.labels[int(value)] if source.labels else value
        for source in sources
        for name, value in source.central.items()
    }


def _describe(distribution: Distribution) -> str:
    keys: Mapping[str, object] = asdict(distribution) if is_dataclass(distribution) else {}
    numbers = [
        f"{key} {value:g}"
        for key, value in keys.items()
        if isinstance(value, int | float) and math.isfinite(value)
    ]
    return type(distribution).__name__.lower() + (f" ({', '.join(numbers)})" if numbers else "")
