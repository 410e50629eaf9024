"""Reading how a table is drawn, and saying beforehand if draws will leave its range."""

from __future__ import annotations

from collections.abc import Callable, Iterable
from dataclasses import replace

import numpy as np

from model_core.arrays import Floats
from model_core.protocol import Draws
from model_core.values import (
    NON_NEGATIVE,
    BetaCells,
    Constant,
    LognormalCells,
    Lookup,
    Named,
    NormalCells,
    Range,
    Trended,
    Uncertain,
    Value,
)
from pipeline.values.schema import UncertaintySpec, ValueSpec
from pipeline.values.scope import Scope
from pipeline.workflow.context import Context
from pipeline.workflow.document import KeyPath, dotted

_LOG_SD = Range(0, 10)
_QUANTILES = (np.arange(500) + 0.5) / 500


def read_spread(
    spec: UncertaintySpec, at: KeyPath, read: Callable[[ValueSpec, KeyPath, Range], Value]
) -> Value:
    if spec.lognormal:
        return read(spec.lognormal.log_sd, (*at, "lognormal", "log_sd"), _LOG_SD)
    if spec.normal and spec.normal.sd is not None:
        return read(spec.normal.sd, (*at, "normal", "sd"), NON_NEGATIVE)
    relative = spec.normal or spec.beta
    assert relative and relative.cv is not None
    return Constant(relative.cv)


def is_fixed(spec: UncertaintySpec, tables: Iterable[Value], spread: Value) -> bool:
    """Whether no quantile could move any cell, so that it needs no parameter."""
    in_proportion = not (spec.normal and spec.normal.sd is not None)
    return spec.quantile is None and (
        is_zero(spread) or (in_proportion and all(map(is_zero, tables)))
    )


def drawn(spec: UncertaintySpec, table: Value, quantile: Value, spread: Value) -> Uncertain:
    if spec.normal:
        return NormalCells(table, quantile, spread, relative=spec.normal.sd is None)
    return (LognormalCells if spec.lognormal else BetaCells)(table, quantile, spread)


def check(value: Uncertain, valid: Range, at: KeyPath, context: Context, scope: Scope) -> None:
    """Refuse a beta distribution that does not exist, and warn of one that will be clipped."""
    if isinstance(value, BetaCells):
        _check_beta(value, at, context)
    elif not (context.central or valid.open_low or value.table.by_draw or value.spread.by_draw):
        share = _share_clipped(value, valid, scope) if isinstance(value.quantile, Named) else 0
        if share:
            text = (
                f"It must be {valid}, so cells are clipped in about {share:.1%} of draws, which "
                "shifts its mean. A lognormal or beta uncertainty may suit it better."
            )
            context.notes.add("warning", dotted(at), text)


def _numbers(value: Value) -> Floats | None:
    if isinstance(value, Constant):
        return np.array([value.number])
    return value.numbers if isinstance(value, Lookup) else None


def is_zero(value: Value) -> bool:
    """Whether a value is a table of zeros, or 0, with or without a trend."""
    if isinstance(value, Trended):
        return is_zero(value.initial)
    numbers = _numbers(value)
    return numbers is not None and not numbers.any()


def _check_beta(value: BetaCells, at: KeyPath, context: Context) -> None:
    means, form_at = _numbers(value.table), (*at, "uncertainty", "beta")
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
    cells, probe = scope.cells([value]), replace(value, quantile=Named("quantile"))

    def clipped(quantiles: Floats) -> float:
        draws = Draws(np.arange(len(quantiles)), {"quantile": quantiles})
        return float(valid.excludes(probe.at(cells, draws)).any(axis=1).mean())

    return clipped(_QUANTILES[[0, -1]]) and clipped(_QUANTILES)
