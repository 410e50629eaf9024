"""How the options of a decision compare across the draws."""

from __future__ import annotations

import warnings
from dataclasses import dataclass
from numbers import Integral

import numpy as np
from numpy.typing import ArrayLike

from model_core.arrays import Floats
from model_core.dependence import INDEPENDENT, Dependence
from model_core.summaries import mean_error
from model_core.voi.checks import ROUNDING, SampleError, as_table, check_options, is_constant


@dataclass(frozen=True)
class Comparison:
    """How some options compare. Each array has one value for each option.

    A name that ends in `_se` is the Monte Carlo error of its partner, or NaN with a single draw.

    Attributes
    ----------
    best : int
        The option to choose: the one of highest mean, which need not be best most often.
    mean, mean_se : Floats
        The mean net benefit.
    gain, gain_se : Floats
        The mean difference from the reference option.
    probability_of_benefit, probability_of_benefit_se : Floats
        The share of draws that are strictly better than the reference's.
    probability_best, probability_best_se : Floats
        The share of draws in which the option is best. Ties are split equally, so these sum to 1.
    expected_loss, expected_loss_se : Floats
        The mean shortfall from whichever option is best in each draw.
    probability_wrong : float
        The share of draws in which some option is strictly better than `best`.
    draws : int
        How many were used: those in which every option is finite.

    References
    ----------
    Briggs A, Claxton K, Sculpher M (2006). *Decision Modelling for Health Economic Evaluation*.
    Oxford University Press.

    Examples
    --------
    >>> compared = compare_options([[0, 3], [0, -1], [0, 2], [0, 4]])
    >>> compared.best, compared.probability_wrong, compared.evpi
    (1, 0.25, 0.25)
    """

    best: int
    mean: Floats
    mean_se: Floats
    gain: Floats
    gain_se: Floats
    probability_of_benefit: Floats
    probability_of_benefit_se: Floats
    probability_best: Floats
    probability_best_se: Floats
    expected_loss: Floats
    expected_loss_se: Floats
    probability_wrong: float
    draws: int

    @property
    def evpi(self) -> float:
        """The expected value of perfect information."""
        return float(self.expected_loss[self.best])

    @property
    def evpi_se(self) -> float:
        """The Monte Carlo error of `evpi`."""
        return float(self.expected_loss_se[self.best])


def compare_options(
    net_benefit: ArrayLike, *, reference: int = 0, dependence: Dependence | None = None
) -> Comparison:
    """Find the best option, the chance that it is wrong, and the value of perfect information.

    Parameters
    ----------
    net_benefit
        As (draw, option), with doing nothing among the options. Larger is better.
    reference
        The position of the option from which gains are measured.
    dependence
        How the draws depend on each other, from `find_dependence`. It widens the errors.

    Returns
    -------
    Comparison
        The means and the probabilities, each with its Monte Carlo error.

    Warns
    -----
    UserWarning
        If draws are left out as some option is not finite, or if the table seems to be transposed.

    References
    ----------
    Briggs A, Claxton K, Sculpher M (2006). *Decision Modelling for Health Economic Evaluation*.
    Oxford University Press.

    Examples
    --------
    >>> compared = compare_options([[0, 3], [0, -1], [0, 2], [0, 4]])
    >>> compared.gain, compared.probability_best
    (array([0., 2.]), array([0.25, 0.75]))
    """
    table = as_table(net_benefit)
    if table.ndim > 2:
        message = f"The net benefits have {table.ndim} axes."
        raise SampleError("outcomes", message, "Give them as (draw, option).")
    check_options(table.shape[1] if table.ndim == 2 else 1)
    draws, options = table.shape
    if not (isinstance(reference, Integral) and -options <= reference < options):
        message = f"`reference` is {reference!r}."
        raise SampleError("outcomes", message, f"Give a position from 0 to {options - 1}.")
    comparison = compare_finite(table, reference=reference, dependence=dependence or INDEPENDENT)
    if 1 < draws < options:
        warnings.warn(
            f"This was read as {draws:,} draws of {options:,} options. If it is the other way "
            "round, give it as (draw, option), with `np.column_stack`.",
            stacklevel=2,
        )
    if comparison.draws < draws:
        warnings.warn(
            f"Some option is missing or infinite in {draws - comparison.draws:,} of {draws:,} "
            "draws. Those draws are left out, which can bias the answer.",
            stacklevel=2,
        )
    return comparison


def compare_finite(
    net_benefit: ArrayLike, *, reference: int = 0, dependence: Dependence = INDEPENDENT
) -> Comparison:
    """`compare_options` for callers that give their own warning of the draws left out."""
    table = as_table(net_benefit)
    check_options(table.shape[1] if table.ndim == 2 else 1)
    finite = np.asarray(np.isfinite(table).all(axis=1))
    table, dependence = table[finite], dependence.take(finite)
    draws = len(table)
    if not draws:
        message = "No draw has a finite value for every option."
        raise SampleError("outcomes", message, "Remove the options that have no values.")
    tie = _rounding(table)
    gain = differences(table, reference)
    loss = _without_rounding_noise(table.max(axis=1, keepdims=True) - table, tie)
    leads = loss <= tie
    loss[leads] = 0
    best = int(loss.mean(axis=0).argmin())
    return Comparison(
        best,
        *_mean(table, dependence),
        *_mean(gain, dependence),
        *_share(gain > tie, dependence),
        *_share(leads / leads.sum(axis=1, keepdims=True), dependence),
        *_mean(loss, dependence),
        float(np.mean(~leads[:, best])),
        draws,
    )


def differences(table: Floats, reference: int) -> Floats:
    """Each column of a (draw, option) table less the reference, cleared of mere rounding."""
    with np.errstate(invalid="ignore"):
        gain = table - table[:, [reference]]
    finite = np.isfinite(gain).all(axis=1)
    if finite.any():
        gain[finite] = _without_rounding_noise(gain[finite], _rounding(table[finite]))
    return gain


def _rounding(table: Floats) -> Floats:
    """By draw. Sums over a population round differently from one scenario to the next."""
    return ROUNDING * np.abs(table).max(axis=1, keepdims=True)


def _without_rounding_noise(values: Floats, rounding: Floats) -> Floats:
    """With each column that varies by rounding alone made constant, and 0 if it may be."""
    surest = values[rounding.argmin()]
    level = np.where(np.abs(surest) <= rounding.min(), 0, surest)
    return np.where((np.abs(values - level) <= rounding).all(axis=0), level, values)


def _mean(values: Floats, dependence: Dependence) -> tuple[Floats, Floats]:
    if len(values) == 1:
        return values[0], np.full(values.shape[1], np.nan)
    constant = is_constant(values.T)
    error = mean_error(values.T, dependence)
    return np.where(constant, values[0], values.mean(axis=0)), np.where(constant, 0, error)


def _share(counts: ArrayLike, dependence: Dependence) -> tuple[Floats, Floats]:
    table = np.asarray(counts, dtype=float)
    share = table.mean(axis=0)
    effective = (len(table) if len(table) > 1 else np.nan) / dependence.design_effect(table.T)
    return share, np.sqrt(share * (1 - share) / effective)
