"""Reading one variable of an upstream store as a table by draw, sex and age."""

from __future__ import annotations

import re
import warnings
from collections.abc import Sequence
from typing import TYPE_CHECKING

import numpy as np

from model_core.arrays import Floats
from model_core.values import SEXES, Lookup, Range
from pipeline.answers.queries import selected_draws
from pipeline.base.errors import ResultWarning, listed, suggest
from pipeline.base.layout import Label, Outputs
from pipeline.base.notes import Notes
from pipeline.tables.ages import parse_age_band
from pipeline.tables.table import SEX_SPELLINGS, fold
from pipeline.values.schema import UpstreamSpec
from pipeline.values.scope import Scope
from pipeline.workflow.context import Context
from pipeline.workflow.document import KeyPath, dotted

if TYPE_CHECKING:
    from pipeline.store.reader import StoreReader

RUN_AGAIN = "Run its workflow again on that store to finish it."
_KEYS = ("sex", "age")
_FRACTIONAL_BAND = re.compile(r"([0-9]+\.?[0-9]*)(?:-([0-9]+\.?[0-9]*)|\+)")


def read_variable(
    reader: StoreReader,
    spec: UpstreamSpec,
    at: KeyPath,
    valid: Range,
    scope: Scope,
    context: Context,
    *,
    partial: bool,
) -> Lookup:
    """The variable, with NaN for the sexes and ages that the store lacks if that is allowed."""
    outputs = reader.layout.outputs
    where = _selection(outputs, spec, at, context)
    _warn_of_misuse(spec, where, at, scope, context.notes)
    kept = [dim for dim in _KEYS if dim in outputs.dims(spec.variable) and dim not in where]
    labels = {dim: _labels_in_use(outputs, dim, where) for dim in kept}
    with warnings.catch_warnings():
        warnings.simplefilter("ignore", ResultWarning)  # refused just below
        selected = selected_draws(reader, spec.variable, by=kept, where={**where, **labels})
    if lost := reader.requested - selected.sizes["draw"]:
        message = f"In the store '{spec.store}', {lost:,} draws of '{spec.variable}' are damaged."
        raise context.error(at, message, RUN_AGAIN)
    numbers = selected.expand_dims([dim for dim in _KEYS if dim not in kept])
    values = numbers.transpose("draw", *_KEYS).to_numpy().astype(float)
    values = values[: context.draws] if context.design.is_sample else values
    for draw, *cell in np.argwhere(~np.isfinite(values) | valid.excludes(values)):
        message = f"It is {values[draw, *cell]:g} in draw {draw} of the store '{spec.store}'."
        raise context.error(at, message, f"Choose a variable that is {valid}.")
    if not context.design.is_sample:
        values = values.mean(axis=0, keepdims=True)
    ages = np.array([-np.inf])
    if "sex" in kept:
        values = _by_sex(values, labels["sex"], at, context)
    if "age" in kept:
        values, ages = _by_age(values, labels["age"], at, context)
    value = Lookup.from_grid(values[..., np.newaxis], ages, np.array([-np.inf]))
    cells = scope.cells([value])
    if np.isnan(value.numbers[0, next(value.keys(cells))]).any():
        covered = "; ".join(listed(labels[dim]) for dim in kept)
        if not partial:
            message = f"The store '{spec.store}' covers only part of the population: {covered}."
            raise context.error(at, message, "Use it in a scenario's change, or use a table.")
        context.notes.add("assumed", spec.store, f"Nothing changes outside its strata: {covered}.")
    return value


def _labels_in_use(outputs: Outputs, dim: str, where: dict[str, Label]) -> list[Label]:
    """Without those that the store has only for other labels of its `across`."""
    dimension = outputs.dimensions[dim]
    lacking = dimension.lacking.get(str(where.get(outputs.across or "")), ())
    return [label for label in dimension.labels if label not in lacking]


def _warn_of_misuse(
    spec: UpstreamSpec, where: dict[str, Label], at: KeyPath, scope: Scope, notes: Notes
) -> None:
    sex = SEX_SPELLINGS.get(fold(str(where.get("sex"))))
    band = _band(str(where.get("age")))
    wider = {
        "sex": sex and scope.sexes != (sex,),
        "age": band and (scope.ages[0] < band[0] or scope.ages[1] >= band[1] + 1),
    }
    for dim in (dim for dim in _KEYS if wider[dim]):
        text = (
            f"The store's value for '{where[dim]}' is applied to every {dim}. "
            f"Remove `{dim}` from `where`, and each gets its own."
        )
        notes.add("warning", dotted(at), text)
    if spec.variable == "impact_fraction" and at[-1] in ("set", "scale", "add"):
        text = f"An impact fraction is the share averted. Write `reduce` in place of `{at[-1]}`."
        notes.add("warning", dotted(at), text)


def _selection(
    outputs: Outputs, spec: UpstreamSpec, at: KeyPath, context: Context
) -> dict[str, Label]:
    if spec.variable not in outputs.variables:
        message = f"The store '{spec.store}' has no variable '{spec.variable}'."
        raise context.error((*at, "variable"), message, suggest(spec.variable, outputs.variables))
    dims, where = outputs.dims(spec.variable), {}
    # As a table does, a store gives each label of `across` its own part.
    label = context.label
    wanted = {label.dimension: label.label} if label and label.dimension in dims else {}
    context.has_own_rows |= bool(wanted.keys() - spec.where.keys())
    for dim, written in (wanted | spec.where).items():
        if dim not in dims:
            message = f"'{spec.variable}' has no dimension '{dim}'."
            raise context.error((*at, "where", dim), message, suggest(dim, dims))
        labels = {str(label): label for label in outputs.dimensions[dim].labels}
        if written not in labels:
            message = f"The store '{spec.store}' has no {dim} '{written}'."
            raise context.error((*at, "where", dim), message, suggest(written, labels))
        where[dim] = labels[written]
    for dim in dims:
        if dim not in (*_KEYS, *where):
            remedy = (
                f"Add `{dim}:` to `where`, with one of: {listed(outputs.dimensions[dim].labels)}."
            )
            raise context.error(at, f"'{spec.variable}' also varies by {dim}.", remedy)
    return where


def _by_sex(values: Floats, labels: Sequence[Label], at: KeyPath, context: Context) -> Floats:
    ordered = np.full((len(values), len(SEXES), values.shape[2]), np.nan)
    for position, label in enumerate(labels):
        if (sex := SEX_SPELLINGS.get(fold(str(label)))) is None:
            message = f"The store's sex '{label}' is neither female nor male."
            raise context.error(at, message, "Choose one sex in `where`.")
        ordered[:, SEXES.index(sex)] = values[:, position]
    return ordered


def _by_age(
    values: Floats, labels: Sequence[Label], at: KeyPath, context: Context
) -> tuple[Floats, Floats]:
    """The values on bands that cover all ages, and where those bands start."""
    bands = [_band(str(label)) for label in labels]
    for label in (label for label, band in zip(labels, bands, strict=True) if band is None):
        message = f"The store's age '{label}' is not an age band."
        raise context.error(at, message, "Choose one age in `where`.")
    start, last = np.array(bands, dtype=float).T
    # 15-49 is followed by 50-69, but 0-1 by 1-2: there the label ends where the next one starts.
    exclusive = np.isin(last[last > start], start).any()
    end = last if exclusive else last + 1
    edges = np.unique(np.concatenate([[-np.inf], start, end[end < np.inf]]))
    inside = (edges[:, np.newaxis] >= start) & (edges[:, np.newaxis] < end)
    if (inside.sum(axis=1) > 1).any():
        message = f"The store's age bands overlap: {listed(labels)}."
        raise context.error(at, message, "Choose one age in `where`.")
    return np.where(inside.any(axis=1), values[..., inside.argmax(axis=1)], np.nan), edges


def _band(label: str) -> tuple[float, float] | None:
    if found := _FRACTIONAL_BAND.fullmatch(label):
        return float(found[1]), float(found[2] or np.inf)
    return parse_age_band(label)
