"""EVPPI for estimation: the variance of an outcome that learning a target would remove."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from typing import Unpack

import numpy as np
from numpy.typing import ArrayLike

from model_core.arrays import Floats, Ints
from model_core.voi.cautions import Cautions
from model_core.voi.checks import SampleError, is_constant
from model_core.voi.design import Design, Known, Sample, Target
from model_core.voi.estimates import (
    Evppi,
    blank_estimates,
    raise_groups_to_members,
    record,
    record_certain,
)
from model_core.voi.parts import part_of
from model_core.voi.ranks import mean_square, standardise
from model_core.voi.regression import regress
from model_core.voi.smoothing import TINY
from model_core.voi.surrogate import Surrogate

_CACHED_VALUES = 400_000
_MOST_VALUES = 2_000_000


def variance_evppi(
    parameters: Mapping[str, ArrayLike],
    outcomes: ArrayLike,
    *,
    names: Sequence[str] | None = None,
    **known: Unpack[Known],
) -> Evppi:
    """The first-order share of each outcome's variance due to each parameter and group.

    `outcomes` is (draw, outcome), and each is analysed alone. `names` are what warnings call them.
    Raises `SampleError`. The other keywords say what is known of the parameters:

    - `groups` maps a name to parameters that are also valued together.
    - `blocks` are the sets that depend on each other. Without it they are detected.
    - `detect=True` looks for more links even so, which is wise if failed draws were removed.
    - `discrete` names those whose numbers are labels.
    - `dependence` says how the draws depend on each other: see `find_dependence`.
    """
    table = np.asarray(outcomes, dtype=float)
    if table.ndim not in (1, 2):
        message = f"The outcomes have {table.ndim} axes."
        raise SampleError("outcomes", message, "Give them as (draw, outcome).")
    rows = np.atleast_2d(table.T)
    cautions = Cautions(names or [f"outcome {number + 1}" for number in range(len(rows))])
    sample = Sample(parameters, len(table), cautions, **known)
    finite = np.isfinite(rows)
    estimates = blank_estimates(sample, finite.sum(axis=1))
    cautions.check_draws(estimates.draws, len(table), "The value")
    for design, kept, alike in sample.designs(finite):
        for chunk in _chunks(alike, int(kept.sum())):
            values = rows[chunk] if kept.all() else rows[chunk][:, kept]
            constant = is_constant(values)
            record_certain(estimates, chunk[constant])
            if not constant.all():
                standard, spread = standardise(values[~constant])
                cautions.check_tails(chunk[~constant], standard)
                cautions.check_size(chunk[~constant], spread)
                _estimate(design, standard, spread, estimates, chunk[~constant])
    raise_groups_to_members(estimates, sample)
    return estimates


def _chunks(outcomes: Ints, draws: int) -> list[Ints]:
    """Enough outcomes at a time for efficient matrix products, and no more than memory holds."""
    size = max(1, min(max(_CACHED_VALUES // draws, 16), _MOST_VALUES // draws))
    return np.array_split(outcomes, -(-len(outcomes) // size))


def _estimate(
    design: Design, standard: Floats, spread: Floats, estimates: Evppi, outcomes: Ints
) -> None:
    draws = standard.shape[1]

    def variance(share: Floats | float) -> Floats:
        with np.errstate(over="ignore"):  # `check_size` has said so.
            return share * draws / (draws - 1) * spread * spread

    estimates.total[outcomes] = variance(1)
    record(estimates, design.constant, outcomes, 0, 0, 0, 0)
    if not design.targets:
        return
    shares = _Shares(Surrogate(design, standard))
    for target in design.targets:
        share, se, absolute_se = shares.of(target)
        figures = (variance(share), 100 * share, 100 * se, variance(absolute_se))
        record(estimates, target.position, outcomes, *figures)


class _Shares:
    """Shares of the variance, with standard errors from their influence functions."""

    def __init__(self, surrogate: Surrogate) -> None:
        self._surrogate = surrogate
        whole = part_of(surrogate, range(len(surrogate.design.blocks)))
        self._variance = np.maximum(whole.variance, TINY)
        self._influence = whole.values**2
        for outcome, extra in whole.influence.items():
            self._influence[outcome] += extra
        self._influence -= self._influence.mean(axis=1, keepdims=True)
        self._influence_variance = mean_square(self._influence)

    def of(self, target: Target) -> tuple[Floats, Floats, Floats]:
        """The share, its error, and the error of the variance explained, over the total."""
        part = part_of(self._surrogate, target.blocks)
        fit = regress(self._surrogate, target, part)
        draws = part.values.shape[1]
        square = np.maximum(part.mean_square, TINY)
        explained = np.clip(1 - fit.noise * (draws - 1) / (draws * square), 0, 1)
        share = np.clip(explained * part.variance / self._variance, 0, 1)
        correction = part.variance / square

        # In place, since this runs for every target, outcome and draw.
        misfit = np.subtract(part.values, fit.fitted, out=fit.fitted)
        misfit *= misfit
        misfit *= correction[:, None]
        influence = np.square(part.values, out=part.values)
        influence *= (explained + correction * (1 - explained))[:, None]
        influence -= misfit
        for outcome, extra in part.influence.items():
            influence[outcome] += explained[outcome] * extra

        absolute = mean_square(influence) - influence.mean(axis=1) ** 2
        covariance = np.vecdot(influence, self._influence) / draws
        relative = absolute - 2 * share * covariance + share**2 * self._influence_variance
        if dependence := self._surrogate.design.dependence:
            absolute *= dependence.design_effect(influence)
            relative *= dependence.design_effect(influence - share[:, None] * self._influence)
        # The influence function vanishes where there is no effect, but the fit still has noise.
        floor = 2 * np.maximum(fit.flexibility, 1) * (correction * fit.noise / draws) ** 2
        errors = np.sqrt(np.maximum([relative, absolute], 0) / draws + floor) / self._variance
        return share, errors[0], errors[1]
