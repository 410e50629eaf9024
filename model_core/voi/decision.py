"""EVPPI for a decision: the net benefit gained by learning a target before choosing."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from model_core.arrays import Floats
from model_core.summaries import mean_error
from model_core.voi.cautions import Cautions
from model_core.voi.checks import SampleError, check_options, is_constant
from model_core.voi.design import Design, Known, Sample, Target
from model_core.voi.estimates import (
    Evppi,
    blank_estimates,
    raise_groups_to_members,
    record,
    record_certain,
)
from model_core.voi.options import compare_options
from model_core.voi.parts import part_of
from model_core.voi.ranks import standardise
from model_core.voi.regression import regress
from model_core.voi.surrogate import Surrogate


def decision_evppi(
    parameters: Mapping[str, ArrayLike],
    net_benefit: ArrayLike,
    *,
    names: Sequence[str] | None = None,
    **known: Unpack[Known],
) -> Evppi:
    """The value of learning each parameter and group before choosing the best option.

    `net_benefit` is (draw, option), and larger is better. Several decisions, such as one for each
    willingness to pay, go in as (draw, decision, option). The rest is as for `variance_evppi`.
    """
    table = np.asarray(net_benefit, dtype=float)
    if table.ndim not in (1, 2, 3):
        message = f"The net benefits have {table.ndim} axes."
        raise SampleError("outcomes", message, "Give them as (draw, option).")
    check_options(table.shape[-1] if table.ndim > 1 else 1)
    decisions = table[None] if table.ndim == 2 else table.swapaxes(0, 1)
    cautions = Cautions(names or ["the net benefit"] * len(decisions))
    sample = Sample(parameters, len(table), cautions, **known)
    finite = np.isfinite(decisions).all(axis=2)
    estimates = blank_estimates(sample, finite.sum(axis=1))
    cautions.check_draws(estimates.draws, len(table), "Some option")
    for design, kept, alike in sample.designs(finite):
        for decision in alike:
            _estimate(design, decisions[decision][kept], estimates, decision)
    raise_groups_to_members(estimates, sample)
    return estimates


def _estimate(design: Design, net_benefit: Floats, estimates: Evppi, decision: int) -> None:
    comparison = compare_options(net_benefit)
    gains = net_benefit.T - net_benefit[:, comparison.best]
    # A constant gain is not positive, as the best option has the highest mean: it never wins.
    gains = gains[~is_constant(gains)]
    evpi = comparison.evpi
    if evpi == 0 or not len(gains):
        record_certain(estimates, decision)
        return
    estimates.total[decision] = evpi
    record(estimates, design.constant, decision, 0, 0, 0, 0)
    standard, spread = standardise(gains)
    surrogate = Surrogate(design, standard)
    perfect = np.maximum(gains.max(axis=0), 0)
    for target in design.targets:
        value, influence = _informed_gain(surrogate, target, gains.mean(axis=1), spread)
        share = min(value / evpi, 1)
        influences = np.array([(influence - share * perfect) / evpi, influence])
        se, value_se = mean_error(influences, design.dependence)
        record(estimates, target.position, decision, share * evpi, 100 * share, 100 * se, value_se)


def _informed_gain(
    surrogate: Surrogate, target: Target, mean: Floats, spread: Floats
) -> tuple[float, Floats]:
    """The mean gain from choosing with the target known, and each draw's influence on it."""
    part = part_of(surrogate, target.blocks)
    expected = mean[:, None] + spread[:, None] * regress(surrogate, target, part).fitted
    draws = np.arange(expected.shape[1])
    rival = expected.argmax(axis=0)
    gain = np.maximum(expected[rival, draws], 0)
    switches = gain > 0
    influence = switches * (mean[rival] + spread[rival] * part.values[rival, draws])
    chosen = np.bincount(rival, switches, len(mean)) / len(draws)
    influence += (chosen * spread) @ (surrogate.outcomes - part.values)
    return float(gain.mean()), influence
