"""What the estimators of EVPPI return."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from model_core.arrays import Floats, Ints
from model_core.voi.design import Sample


@dataclass(frozen=True)
class Evppi:
    """Estimates of EVPPI. A target is a parameter or a group. A decision counts as one outcome.

    Attributes
    ----------
    targets : tuple[str, ...]
        The parameters, then the groups.
    evppi : Floats
        As (target, outcome): the variance that learning the target would remove, or the net benefit
        that it would add.
    percent : Floats
        `evppi` as a percentage of `total`, or NaN where that is 0. These need not sum to 100.
    se : Floats
        The standard error of `percent`.
    evppi_se : Floats
        The standard error of `evppi`.
    total : Floats
        For each outcome, the value of learning everything: its variance, or the EVPI.
    draws : Ints
        How many draws of each outcome were used.
    warnings : list[str]
        Reasons not to take the estimates at face value.
    dependent : list[list[str]]
        The sets of parameters that were treated as dependent on each other.

    References
    ----------
    Strong M, Oakley JE, Brennan A (2014). Estimating multiparameter partial expected value of
    perfect information from a probabilistic sensitivity analysis sample: a nonparametric regression
    approach. *Medical Decision Making* 34(3), 311-326.

    Examples
    --------
    >>> effect = np.random.default_rng(1).normal(size=1024)
    >>> found = variance_evppi({"effect": effect}, 3 * effect)
    >>> found.percent.round(), found.draws, found.warnings
    (array([[100.]]), array([1024]), [])
    """

    targets: tuple[str, ...]
    evppi: Floats
    percent: Floats
    se: Floats
    evppi_se: Floats
    total: Floats
    draws: Ints
    warnings: list[str]
    dependent: list[list[str]]


def blank_estimates(sample: Sample, draws: Ints) -> Evppi:
    """NaN throughout, to be filled in."""
    tables = np.full((4, len(sample.targets), len(draws)), np.nan)
    evppi, percent, se, evppi_se = tables
    total = np.full(len(draws), np.nan)
    warnings = sample.cautions.sentences
    return Evppi(
        sample.targets, evppi, percent, se, evppi_se, total, draws, warnings, sample.dependent
    )


def record(
    estimates: Evppi, targets: int | list[int], outcomes: int | Ints, *values: Floats | float
) -> None:
    """Fill in `evppi`, `percent`, `se` and `evppi_se`, in that order."""
    cells = np.ix_(np.atleast_1d(targets).astype(int), np.atleast_1d(outcomes))
    tables = (estimates.evppi, estimates.percent, estimates.se, estimates.evppi_se)
    for table, value in zip(tables, values, strict=True):
        table[cells] = value


def raise_groups_to_members(estimates: Evppi, sample: Sample) -> None:
    """A group is worth at least its best member, though noise may put its estimate lower."""
    for group, names in enumerate(sample.members):
        for member in map(sample.targets.index, names if len(names) > 1 else ()):
            short = estimates.percent[member] > estimates.percent[group]
            for table in (estimates.evppi, estimates.percent, estimates.se, estimates.evppi_se):
                table[group, short] = np.maximum(table[group, short], table[member, short])


def record_certain(estimates: Evppi, outcomes: int | Ints) -> None:
    """With nothing to learn every target is worth 0, which is no share of anything."""
    estimates.total[outcomes] = 0
    record(estimates, list(range(len(estimates.targets))), outcomes, 0, np.nan, np.nan, 0)
