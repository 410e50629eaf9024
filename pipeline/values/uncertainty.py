"""Reading how a table is drawn, and saying beforehand if draws will leave its range."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from model_core.arrays import Bools, Floats
from model_core.protocol import Draws
from model_core.values import (
    ANY,
    NON_NEGATIVE,
    BetaCells,
    Constant,
    IntervalSpread,
    LognormalCells,
    Named,
    NormalCells,
    Range,
    Uncertain,
    Value,
)
from pipeline.base.notes import Notes
from pipeline.values.fixed import is_always, written_numbers
from pipeline.values.schema import UncertaintySpec, ValueSpec
from pipeline.values.scope import Scope
from pipeline.workflow.context import Context
from pipeline.workflow.document import KeyPath, dotted

_LOG_SD = Range(0, 10)
_QUANTILES = (np.arange(500) + 0.5) / 500


def spread_of(spec: UncertaintySpec, table_at: KeyPath) -> tuple[ValueSpec, KeyPath, Range]:
    """The width of a table's uncertainty as it is written, or the lower end of its interval.

    With it come its key and its valid range.
    """
    at = (*table_at, "uncertainty")
    if spec.interval:
        form, valid = ("normal", ANY) if spec.normal else ("lognormal", NON_NEGATIVE)
        return spec.interval[0], (*at, form, "lower"), valid
    if spec.lognormal:
        assert spec.lognormal.log_sd is not None
        return spec.lognormal.log_sd, (*at, "lognormal", "log_sd"), _LOG_SD
    if spec.beta:
        return spec.beta.cv, (*at, "beta", "cv"), NON_NEGATIVE
    assert spec.normal
    key = "cv" if spec.normal.sd is None else "sd"
    return getattr(spec.normal, key), (*at, "normal", key), NON_NEGATIVE


def is_fixed(spec: UncertaintySpec, table: Value, spread: Value) -> bool:
    """Whether no quantile could move any cell, so that it needs no parameter."""
    zeros_stay = spec.scales or spec.beta is not None
    cannot_move = is_always(spread, 0) or (zeros_stay and is_always(table, 0))
    return cannot_move and spec.quantile is None


def note_if_idle(
    spec: UncertaintySpec,
    tables: Mapping[str | None, Value],
    spreads: Mapping[str | None, Value],
    at: KeyPath,
    notes: Notes,
) -> None:
    """Name an uncertainty that varies nothing."""
    source = dotted((*at, "uncertainty"))
    if all(is_always(table, 0) for table in tables.values()) and (spec.scales or spec.beta):
        # Diseases that share a definition often have no remission, or no trend.
        notes.add("found", source, "It varies nothing, since the value is 0 throughout.")
    elif all(is_always(spread, 0) for spread in spreads.values()):
        notes.add("warning", source, "It varies nothing, since its spread is 0 throughout.")
    elif spec.beta and all(is_always(table, 1) for table in tables.values()):
        notes.add("warning", source, "It varies nothing, since a beta leaves 1 as it is.")


def drawn(spec: UncertaintySpec, table: Value, quantile: Value, spread: Value) -> Uncertain:
    if spec.normal:
        return NormalCells(table, quantile, spread, relative=spec.normal.cv is not None)
    return (LognormalCells if spec.lognormal else BetaCells)(table, quantile, spread)


def check(value: Uncertain, valid: Range, at: KeyPath, context: Context, scope: Scope) -> None:
    """Refuse a beta distribution that does not exist, and warn of one that will be clipped."""
    if isinstance(value, BetaCells):
        _check_beta(value, at, context)
    elif context.design.is_sample and not (
        valid.open_low or value.table.by_draw or value.spread.by_draw
    ):
        share = _share_clipped(value, valid, scope) if isinstance(value.quantile, Named) else 0
        if share:
            text = (
                f"It must be {valid}, so cells are clipped in about {share:.1%} of draws, which "
                "shifts its mean. A lognormal or beta uncertainty may suit it better."
            )
            context.notes.add("warning", dotted(at), text)


def check_interval(
    spread: IntervalSpread,
    table: Value,
    category: str | None,
    at: KeyPath,
    central: Draws,
    context: Context,
    scope: Scope,
) -> None:
    """Refuse ends that give no spread, and warn of an estimate outside them."""
    values = (table, spread.lower, spread.upper)
    cells = scope.cells(values)
    estimate, lower, upper = (value.full(cells, central)[0] for value in values)

    def first(wrong: Bools) -> str:
        cell = int(wrong.argmax())
        whom = [category or "", cells.describe(cell) if cells.shape[0] > 1 else ""]
        where = f"For {', '.join(filter(None, whom))}, the" if any(whom) else "The"
        return f"{where} interval around {estimate[cell]:g} is {lower[cell]:g} to {upper[cell]:g}"

    if (wrong := lower > upper).any():
        raise context.error(at, f"{first(wrong)}, which runs backwards.", "Swap its ends.")
    if spread.of_log and (wrong := (lower == 0) & (upper > 0) & (estimate > 0)).any():
        message = f"{first(wrong)}, but a lognormal never reaches 0."
        raise context.error(at, message, "Write `normal` in place of `lognormal`.")
    rounding = 1e-9 * abs(estimate)
    if (
        not table.by_draw
        and (wrong := (estimate < lower - rounding) | (estimate > upper + rounding)).any()
    ):
        text = f"{first(wrong)}, which does not hold it. Check the columns and their units."
        context.notes.add("warning", dotted(at), text)


def _check_beta(value: BetaCells, at: KeyPath, context: Context) -> None:
    means, form_at = written_numbers(value.table), (*at, "uncertainty", "beta")
    if means is None:
        remedy = "Give the parameter a beta distribution instead."
        raise context.error(form_at, "A parameter cannot have a beta uncertainty.", remedy)
    for mean in means[(means < 0) | (means > 1)]:
        message = f"A beta distribution cannot have the mean {mean:g}."
        raise context.error(form_at, message, "Use lognormal or normal uncertainty.")
    assert isinstance(value.spread, Constant)
    cv, largest = value.spread.number, means[means < 1].max(initial=0)
    if largest > 0 and cv > 0 and BetaCells.concentration(largest, cv) <= 0:
        message = f"No beta distribution has the mean {largest:g} and a cv of {cv:g}."
        remedy = f"Give a cv below {np.sqrt((1 - largest) / largest):.3g}."
        raise context.error((*form_at, "cv"), message, remedy)


def _share_clipped(value: Uncertain, valid: Range, scope: Scope) -> float:
    """The share of draws in which any cell leaves its range."""
    cells, probe = scope.cells([value]), replace(value, quantile=Named("quantile"))

    def is_clipped(quantiles: Floats) -> Bools:
        draws = Draws(np.arange(len(quantiles)), {"quantile": quantiles})
        return np.asarray(valid.excludes(probe.at(cells, draws)).any(axis=1))

    extremes = _QUANTILES[[0, -1]]
    return float(is_clipped(_QUANTILES).mean()) if is_clipped(extremes).any() else 0
