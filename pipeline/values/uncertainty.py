"""Reading how a table is drawn, and saying beforehand if draws will leave its range."""

from __future__ import annotations

from collections.abc import Mapping
from dataclasses import replace

import numpy as np

from model_core.arrays import Bools, Floats
from model_core.protocol import Draws
from model_core.values import (
    NON_NEGATIVE,
    BetaCells,
    Constant,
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
    """The width of a table's uncertainty as it is written, with its key and its valid range."""
    at = (*table_at, "uncertainty")
    if spec.lognormal:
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
        return NormalCells(table, quantile, spread, relative=spec.normal.sd is None)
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
