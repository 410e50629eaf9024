"""The workflow's `parameters`, turned into things that give numbers."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass
from functools import partial

import numpy as np

from model_core import distributions as core
from model_core.arrays import Floats
from model_core.published import ENDS
from pipeline.errors import Problems
from pipeline.inputs.files import split_part
from pipeline.workflow.context import Context
from pipeline.workflow.distributions import ParameterValue, Publishable, Samples, Uncertain

_MISFIT_TO_MENTION = 0.1
_FEW_SAMPLES = 100


@dataclass(frozen=True)
class Source:
    """One or more scalars that are sampled together."""

    central: dict[str, float]
    """Each scalar's central value, in the order of the columns of `values`."""
    values: Callable[[Floats], Floats]
    """From uniform numbers as (draw, dimension) to (draw, scalar)."""
    description: str
    dimensions: int = 1
    labels: tuple[str, ...] = ()
    """For a choice among words, whose values are positions in this list."""
    discrete: bool = False
    key: str | None = None
    """The workflow's name for it, where that is not its scalar's name."""


def scalar_source(name: str, distribution: core.Distribution, description: str) -> Source:
    central = {name: core.median(distribution)}
    discrete = isinstance(distribution, core.Categorical)
    return Source(central, distribution.quantile, description, discrete=discrete)


def read_sources(parameters: Mapping[str, ParameterValue], context: Context) -> list[Source]:
    """The uncertain parameters by name, so that their order in the file changes no draw."""
    sources: list[Source] = []
    files: dict[object, dict[str, Samples]] = {}
    problems = Problems()
    for name, value in sorted(parameters.items()):
        with problems.gather():
            if isinstance(value, Uncertain) and value.samples:
                file, part = split_part(value.samples.file)
                path = context.path(file, ("parameters", name, "samples", "file"))
                files.setdefault((path.resolve(), part), {})[name] = value.samples
            elif isinstance(value, Uncertain):
                sources.append(_source(name, value, context))
    for columns in files.values():
        with problems.gather():
            sources.append(_own_samples(columns, context))
    problems.raise_any()
    return sources


def _source(name: str, value: Uncertain, context: Context) -> Source:
    if value.categorical:
        return _categorical(name, value.categorical, value.describe())
    if value.dirichlet:
        total = sum(value.dirichlet.values())
        weights = dict(sorted(value.dirichlet.items()))
        means = {f"{name}.{label}": weight / total for label, weight in weights.items()}
        shares = partial(core.dirichlet, np.array(list(weights.values())))
        return Source(means, shares, value.describe(), len(means), key=name)
    family = value.chosen[1]
    distribution = family.build()
    if isinstance(family, Publishable) and family.ci:
        wanted = np.array(family.ci) * (value.beta.scale if value.beta else 1)
        achieved = distribution.quantile(ENDS)
        if np.abs(achieved - wanted).max() > _MISFIT_TO_MENTION * (wanted[1] - wanted[0]):
            text = (
                f"Its 95% interval is {achieved[0]:.4g} to {achieved[1]:.4g}, not {wanted[0]:.4g} "
                f"to {wanted[1]:.4g}: a {value.chosen[0]} around this estimate has another shape."
            )
            context.notes.add("warning", f"parameters.{name}", text)
    return scalar_source(name, distribution, value.describe())


def _categorical(name: str, chances: Mapping[str, float], description: str) -> Source:
    try:
        pairs = sorted((float(label), chance) for label, chance in chances.items())
    except ValueError:
        pairs = []
    if pairs and all(math.isfinite(number) for number, _ in pairs):
        return scalar_source(name, core.Categorical(*zip(*pairs, strict=True)), description)
    labels = tuple(sorted(chances))
    codes = tuple(map(float, range(len(labels))))
    choice = core.Categorical(codes, tuple(chances[label] for label in labels))
    # Words have no median, so a central run takes the most likely.
    central = {name: float(np.argmax(choice.probabilities))}
    return Source(central, choice.quantile, description, labels=labels, discrete=True)


def _own_samples(columns: Mapping[str, Samples], context: Context) -> Source:
    first, samples = next(iter(columns.items()))
    at = ("parameters", first, "samples", "file")
    table = context.table(samples.file, at)
    rows = np.column_stack([table.numbers(own.column or name) for name, own in columns.items()])
    if not len(rows):
        raise table.error("It has no rows.", "Give one row per sample.")
    if len(rows) < _FEW_SAMPLES:
        text = f"It has only {len(rows)} samples, so its tails are poorly known."
        context.notes.add("warning", samples.file, text, len(rows))
    # Sorted, so that the file's order changes nothing and an even sampler stays even.
    rows = rows[np.lexsort(rows.T[::-1])]
    central = dict(zip(columns, map(float, np.median(rows, axis=0)), strict=True))
    return Source(central, partial(_pick_rows, rows), f"{len(rows):,} samples in {samples.file}")


def _pick_rows(rows: Floats, uniforms: Floats) -> Floats:
    return rows[np.minimum((uniforms[:, 0] * len(rows)).astype(int), len(rows) - 1)]
