"""The mean relative risk of a population, by which a rate is divided so that its mean stays.

It is 1 / (1 - PAF). It is the product of the means of independent groups of risks, but within a
correlated group it is the mean of the product, and not the product of the means.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from functools import lru_cache

import numpy as np

from model_core.arrays import Floats, Ints
from model_core.correlation import Copula, both_below, connected_groups
from model_core.microsim.design import RiskGroup
from model_core.microsim.risks import Profile, Risk

_SOBOL_BITS = 16
_CELLS_AT_ONCE = 128


def mean_relative_risk(
    target: str, risks: Sequence[Risk], groups: Sequence[RiskGroup], values: Floats
) -> Floats:
    """In each cell, the mean of the product of the relative risks on a rate, at baseline."""
    mean = np.ones(len(values))
    for members, spearman in _acting_together(target, risks, groups):
        acting = [(risk, [e for e in risk.effects if e.target == target]) for risk in members]
        columns = [column for risk in members for column in risk.columns]
        columns += [column for _, effects in acting for e in effects for column in e.columns]
        first, kind = distinct_rows(values[:, columns])
        means = []
        for start in range(0, len(first), _CELLS_AT_ONCE):
            cells = values[first[start : start + _CELLS_AT_ONCE]]
            profiles = [risk.profile(effects, cells) for risk, effects in acting]
            means.append(_joint_mean(profiles, spearman))
        mean *= np.concatenate(means)[kind]
    return mean


def distinct_rows(table: Floats) -> tuple[Ints, Ints]:
    """The position of one row of each kind, and the kind of every row."""
    _, first, kind = np.unique(table, axis=0, return_index=True, return_inverse=True)
    return first, kind.ravel()


def _acting_together(
    target: str, risks: Sequence[Risk], groups: Sequence[RiskGroup]
) -> Iterator[tuple[list[Risk], Floats]]:
    """The risks that act on a rate, in independent sets, each with its Spearman coefficients."""
    spearman = np.eye(len(risks))
    for group in groups:
        spearman[np.ix_(group.members, group.members)] = group.copula.spearman
    acting = {
        risk.name: position
        for position, risk in enumerate(risks)
        if any(effect.target == target for effect in risk.effects)
    }
    links = [(a, b) for a in acting for b in acting if spearman[acting[a], acting[b]]]
    for names in connected_groups(list(acting), links):
        members = [acting[name] for name in names]
        yield [risks[member] for member in members], spearman[np.ix_(members, members)]


def _joint_mean(profiles: Sequence[Profile], spearman: Floats) -> Floats:
    if len(profiles) == 1:
        return _mean(profiles[0])
    if len(profiles) == 2:
        correlation = Copula.from_spearman(spearman).normal_correlation[0, 1]
        return _mean_of_pair(profiles[0], profiles[1], float(np.clip(correlation, -1, 1)))
    return _mean_of_many(profiles, _propensities(tuple(map(tuple, spearman))))


def _mean(profile: Profile) -> Floats:
    return (np.diff(profile.edges) * profile.relative_risks).sum(axis=1)


def _mean_of_pair(first: Profile, second: Profile, correlation: float) -> Floats:
    """Exact for step functions, by the bivariate normal's mass in each pair of bins."""
    means = np.empty(len(first.edges))
    for cell in range(len(means)):
        mass = _masses(first.edges[cell].tobytes(), second.edges[cell].tobytes(), correlation)
        means[cell] = first.relative_risks[cell] @ mass @ second.relative_risks[cell]
    return means


@lru_cache(maxsize=8)
def _masses(first_edges: bytes, second_edges: bytes, correlation: float) -> Floats:
    """Kept, since continuous risks have the same bins in every cell and draw."""
    below = both_below(
        np.frombuffer(first_edges)[:, None], np.frombuffer(second_edges), correlation
    )
    return np.diff(np.diff(below, axis=0), axis=1)


def _mean_of_many(profiles: Sequence[Profile], propensities: Floats) -> Floats:
    """Each risk's own mean is exact. Sobol points give only what the dependence adds."""
    means = np.prod([_mean(profile) for profile in profiles], axis=0)
    bins: dict[int, Ints] = {}
    for cell in range(len(means)):
        product = np.ones(propensities.shape[1])
        for member, profile in enumerate(profiles):
            edges = profile.edges[cell]
            if cell == 0 or (edges != profile.edges[cell - 1]).any():
                bins[member] = np.searchsorted(edges[1:-1], propensities[member], side="right")
            risks = profile.relative_risks[cell, bins[member]]
            product *= risks / risks.mean()
        means[cell] *= product.mean()
    return means


@lru_cache(maxsize=8)
def _propensities(spearman: tuple[tuple[float, ...], ...]) -> Floats:
    """A fixed set of correlated points, as (member, point)."""
    from scipy.stats import qmc

    points = qmc.Sobol(len(spearman), bits=52, rng=0).random_base2(_SOBOL_BITS)
    return Copula.from_spearman(np.array(spearman)).correlate(points).T.copy()
