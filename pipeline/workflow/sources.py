"""The workflow's `parameters`, turned into things that give numbers."""

from __future__ import annotations

import math
from collections.abc import Callable, Mapping
from dataclasses import dataclass, replace
from functools import partial

import numpy as np

from model_core import distributions as core
from model_core.arrays import Floats
from pipeline.base.digest import ContentDigest
from pipeline.base.errors import Problems, counted, listed
from pipeline.base.figures import figure
from pipeline.tables.draw_rows import (
    DRAW_WEIGHT,
    RESAMPLE,
    unlabelled_summaries,
    without_labelled_summaries,
)
from pipeline.tables.files import split_part
from pipeline.tables.reading import label_key
from pipeline.tables.table import fold
from pipeline.workflow.context import Context
from pipeline.workflow.distributions import (
    GivenDistribution,
    ParameterValue,
    Publishable,
    Samples,
    Uncertain,
)
from pipeline.workflow.given import quantile_function

_PROBABILITIES_TRIED = np.concatenate(
    [[1e-6, 1e-4], np.linspace(0, 1, 257)[1:-1], [1 - 1e-4, 1 - 1e-6]]
)
_FEW_SAMPLES = 100
_HEAVY_REUSE = 2
_FAR_TAIL = 0.001
_FAR_OUTSIDE = 2
"""In standard deviations."""


@dataclass(frozen=True)
class SampleColumns:
    """Columns of one table of samples, with the rows in the table's order."""

    table: tuple[str, int]
    """Its name, and a hash that tells which of its rows these are."""
    columns: dict[str, Floats]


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
    effective_samples: int | None = None
    """For the rows of a file: how many independent ones they are worth."""
    samples: SampleColumns | None = None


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
                at = ("parameters", name, "samples", "file")
                path = context.path(file, at).resolve() if context.given(file) is None else file
                files.setdefault((path, part, _rows_kept(value.samples)), {})[name] = value.samples
            elif isinstance(value, Uncertain):
                sources.append(_source(name, value, context))
    for columns in files.values():
        with problems.gather():
            sources.append(_file_samples(columns, context))
    problems.raise_any()
    return [_with_base_values(source, parameters, context) for source in sources]


def _with_base_values(
    source: Source, parameters: Mapping[str, ParameterValue], context: Context
) -> Source:
    central = dict(source.central)
    for column, name in enumerate(source.central):
        if (base := getattr(parameters.get(name), "base", None)) is None:
            continue
        central[name] = base
        drawn = source.values(np.linspace(0, 1, 4001)[1:-1, None])[:, column]
        least, low, high, most = np.quantile(drawn, [_FAR_TAIL, *core.ENDS, 1 - _FAR_TAIL])
        slack = (high - low) / 20  # The very end of a bounded distribution is a fair base.
        if not least - slack <= base <= most + slack:
            text = (
                f"Its `base` of {base:g} is far outside its 95% interval, of about "
                f"{figure(low, 3)} to {figure(high, 3)}, and a central run uses it. "
                "Check that both are up to date and in the same units."
            )
            context.notes.add("warning", f"parameters.{name}", text)
    return replace(source, central=central)


def _source(name: str, value: Uncertain, context: Context) -> Source:
    if isinstance(value, GivenDistribution):
        return _given_source(name, value.given, context)
    if value.categorical:
        return _categorical(name, value.categorical, value.describe())
    if value.dirichlet:
        total = sum(value.dirichlet.values())
        if math.isclose(total, 1, rel_tol=0.02):
            text = (
                "Its concentrations sum to 1, as shares would, so most draws give nearly "
                "everything to one label. Give the counts: each share times the size of the sample."
            )
            context.notes.add("warning", f"parameters.{name}", text)
        weights = dict(sorted(value.dirichlet.items()))
        means = {f"{name}.{label}": weight / total for label, weight in weights.items()}
        shares = partial(core.dirichlet, np.array(list(weights.values())))
        return Source(means, shares, value.describe(), len(means), key=name)
    family = value.chosen[1]
    distribution = family.build()
    if isinstance(distribution, core.Normal):
        mean, sd = distribution.mean, distribution.sd
        if max(distribution.low - mean, mean - distribution.high) > _FAR_OUTSIDE * sd:
            text = (
                f"Its mean of {mean:g} is far outside `low` and `high`, so the draws crowd at one "
                "end. Check that all are in the same units."
            )
            context.notes.add("warning", f"parameters.{name}", text)
    if isinstance(family, Publishable) and family.ci:
        wanted = np.array(family.ci) * (value.beta.scale if value.beta else 1)
        achieved = distribution.quantile(core.ENDS)
        if np.abs(achieved - wanted).max() > core.MISFIT_TO_MENTION * (wanted[1] - wanted[0]):
            text = (
                f"Its 95% interval is {achieved[0]:.4g} to {achieved[1]:.4g}, not {wanted[0]:.4g} "
                f"to {wanted[1]:.4g}: a {value.chosen[0]} around this estimate has another shape."
            )
            context.notes.add("warning", f"parameters.{name}", text)
    return scalar_source(name, distribution, value.describe())


def _given_source(name: str, words: str, context: Context) -> Source:
    """Its quantiles identify it, whatever it is made of."""
    quantile, at = quantile_function(context.given(words)), ("parameters", name)
    assert quantile
    try:
        with np.errstate(all="ignore"):
            middle, tried = quantile(0.5), quantile(_PROBABILITIES_TRIED[:, None])
        median, values = np.asarray(middle, float), np.asarray(tried, float)
    except Exception as error:
        message = f"{words} gives no quantiles ({type(error).__name__}: {error})."
        raise context.error(at, message, "Check its parameters.") from error
    if median.size != 1 or values.size != len(_PROBABILITIES_TRIED):
        message = f"{words} is several distributions."
        raise context.error(at, message, "Give each one a parameter's name.")
    if not np.isfinite(values).all() or (np.diff(values.ravel()) < 0).any():
        message = f"{words} has quantiles that are not finite and rising."
        raise context.error(at, message, "Check its parameters.")
    figures = " ".join(f"{value:.12g}" for value in values.ravel())
    whose = f" of {context.label.label}" if context.label else ""
    context.checksums[f"parameters.{name}{whose}"] = ContentDigest(figures).checksum
    return Source({name: median.item()}, quantile, words)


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


def _rows_kept(samples: Samples) -> frozenset[tuple[str, frozenset[str]]]:
    """Columns keep their rows together only if they take the same ones."""
    where = (samples.where or {}).items()
    return frozenset((fold(header), frozenset(map(label_key, kept))) for header, kept in where)


def _file_samples(columns: Mapping[str, Samples], context: Context) -> Source:
    samples, numbers = next(iter(columns.values())), []
    for name, given in columns.items():
        at, column = ("parameters", name, "samples", "file"), given.column or name
        table = context.picked_rows(given.file, given.reading, at)
        table = without_labelled_summaries(table, context.notes)
        table.warn_if_unread(DRAW_WEIGHT, RESAMPLE)
        table = table.scaled([column], times=given.times or 1, per=given.per or 1)
        numbers.append(table.numbers(column))
    if len({*map(len, numbers)}) > 1:
        message = f"The samples of {listed(columns)} go together, but differ in number."
        raise table.error(message, "Give them the same `headers` and `labels`.")
    rows = np.column_stack(numbers)
    if not len(rows):
        raise table.error("It has no rows.", "Give one row per sample.")
    count, remark = unlabelled_summaries(list(rows.T))
    if remark:
        context.notes.add("dropped", samples.file, remark, len(rows) - count)
        rows = rows[:count]
    read = SampleColumns(
        (table.name, hash(table.lines.tobytes())), dict(zip(columns, rows.T, strict=True))
    )
    effective = _effective_samples(read.columns, samples.file, context)
    return samples_source(read, f"{len(rows):,} samples in {samples.file}", effective)


def samples_source(samples: SampleColumns, description: str, effective: int | None) -> Source:
    """Each draw takes one whole row."""
    rows = np.column_stack(list(samples.columns.values()))
    # Sorted, so that the file's order changes nothing and an even sampler stays even.
    rows = rows[np.lexsort(rows.T[::-1])]
    central = dict(zip(samples.columns, map(float, np.median(rows, axis=0)), strict=True))
    pick = partial(_pick_rows, rows)
    return Source(central, pick, description, effective_samples=effective, samples=samples)


def _effective_samples(columns: dict[str, Floats], file: str, context: Context) -> int:
    """How many independent rows the file is worth, with a note if that limits the study."""
    from model_core.voi import find_dependence  # slow to import

    rows = len(next(iter(columns.values())))
    effective = max(find_dependence(columns).effective(rows), 1)
    subject = f"It has only {counted(rows, 'sample')}"
    if effective < rows:
        subject = (
            f"Its {rows:,} rows repeat or follow on from each other, as in an MCMC chain, and are "
            f"worth about {effective:,} independent samples"
        )
    results = ["its tails are poorly known"] * (effective < _FEW_SAMPLES)
    if context.draws > effective:
        results.append(
            f"the {context.draws:,} draws reuse them, and whatever depends on "
            f"{listed(columns, 4)} is only as precise as from {effective:,} draws"
        )
    if results:
        serious = effective < _FEW_SAMPLES or context.draws >= _HEAVY_REUSE * effective
        text = f"{subject}, so {' and '.join(results)}. Give more samples for smaller errors."
        context.notes.add("warning" if serious else "assumed", file, text, rows)
    return effective


def _pick_rows(rows: Floats, uniforms: Floats) -> Floats:
    return rows[np.minimum((uniforms[:, 0] * len(rows)).astype(int), len(rows) - 1)]
