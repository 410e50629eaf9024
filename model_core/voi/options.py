"""How the options of a decision compare across the draws."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from model_core.arrays import Floats
from model_core.dependence import INDEPENDENT, Dependence
from model_core.summaries import mean_error
from model_core.voi.checks import ROUNDING, SampleError, check_options, is_constant


@dataclass(frozen=True)
class Comparison:
    """Each array has one value per option. Errors are NaN with a single draw."""

    best: int
    """The option to choose: the one of highest mean, which need not be best most often."""
    mean: Floats
    mean_se: Floats
    gain: Floats
    """The mean difference from the reference option."""
    gain_se: Floats
    probability_of_benefit: Floats
    """The share of draws that are strictly better than the reference's."""
    probability_of_benefit_se: Floats
    probability_best: Floats
    """Ties are split equally, so these sum to 1."""
    probability_best_se: Floats
    expected_loss: Floats
    """The mean shortfall from whichever option is best in each draw."""
    expected_loss_se: Floats
    probability_wrong: float
    """The share of draws in which some option is strictly better than `best`."""
    draws: int
    """How many were used: those in which every option is finite."""

    @property
    def evpi(self) -> float:
        """The expected value of perfect information."""
        return float(self.expected_loss[self.best])

    @property
    def evpi_se(self) -> float:
        return float(self.expected_loss_se[self.best])


def compare_options(
    net_benefit: ArrayLike, *, reference: int = 0, dependence: Dependence = INDEPENDENT
) -> Comparison:
    """Compare the options of a (draw, option) table in which larger is better."""
    table = np.asarray(net_benefit, dtype=float)
    check_options(table.shape[1] if table.ndim == 2 else 1)
    finite = np.isfinite(table).all(axis=1)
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
