"""EVPPI for a decision: the net benefit gained by learning a target before choosing."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from model_core.arrays import Floats
from model_core.summaries import mean_error
from model_core.voi.cautions import Cautions
from model_core.voi.checks import (
    SampleError,
    as_table,
    check_options,
    check_rows,
    is_constant,
    outcome_names,
)
from model_core.voi.design import Design, Known, Sample, Target
from model_core.voi.estimates import (
    Evppi,
    blank_estimates,
    raise_groups_to_members,
    record,
    record_certain,
)
from model_core.voi.options import compare_finite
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
    """The net benefit to be gained by learning each parameter before choosing an option.

    This is the expected value of partial perfect information (EVPPI) for a decision. It needs no
    further runs of the model.

    Parameters
    ----------
    parameters
        Each parameter's draws, as a dict or a DataFrame.
    net_benefit
        As (draw, option), with doing nothing among the options. Larger is better. Several
        decisions, such as one for each willingness to pay, go in as (draw, decision, option).
    names
        What warnings call each decision.

    Other Parameters
    ----------------
    groups : Mapping[str, Sequence[str]]
        For each name, some parameters that are also valued together.
    blocks : Sequence[Sequence[str]]
        The sets of parameters that depend on each other. Without it they are detected.
    detect : bool
        Look for more links than `blocks` gives, which is wise if failed draws were removed.
    discrete : Collection[str]
        The parameters whose numbers are labels.
    dependence : Dependence
        How the draws depend on each other, from `find_dependence`. By default they are independent.

    Returns
    -------
    Evppi
        The estimates with their standard errors. Read its `warnings`, which are not printed.

    Raises
    ------
    SampleError
        If there are fewer than 16 draws, or a parameter lacks a value in some draw.

    References
    ----------
    Strong M, Oakley JE, Brennan A (2014). Estimating multiparameter partial expected value of
    perfect information from a probabilistic sensitivity analysis sample: a nonparametric regression
    approach. *Medical Decision Making* 34(3), 311-326.

    Examples
    --------
    >>> effect, shared = np.random.default_rng(1).normal(size=(2, 4096))
    >>> net_benefit = np.column_stack([shared, shared + effect])
    >>> decision_evppi({"effect": effect, "shared": shared}, net_benefit).evppi[:, 0].round(1)
    array([0.4, 0. ])
    """
    check_rows(parameters, net_benefit)
    table = as_table(net_benefit)
    if table.ndim not in (1, 2, 3):
        message = f"The net benefits have {table.ndim} axes."
        raise SampleError("outcomes", message, "Give them as (draw, option).")
    check_options(table.shape[-1] if table.ndim > 1 else 1)
    decisions = table[None] if table.ndim == 2 else table.swapaxes(0, 1)
    cautions = Cautions(outcome_names(names, ["the net benefit"] * len(decisions)))
    sample = Sample(parameters, len(table), cautions, **known)
    finite = np.asarray(np.isfinite(decisions).all(axis=2))
    estimates = blank_estimates(sample, finite.sum(axis=1))
    cautions.check_draws(estimates.draws, len(table), "Some option")
    for design, kept, alike in sample.designs(finite):
        for decision in alike:
            _estimate(design, decisions[decision][kept], estimates, decision)
    raise_groups_to_members(estimates, sample)
    return estimates


def _estimate(design: Design, net_benefit: Floats, estimates: Evppi, decision: int) -> None:
    comparison = compare_finite(net_benefit)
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
