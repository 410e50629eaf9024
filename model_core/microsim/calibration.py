"""The mean relative risk of a population, by which a rate is divided so that its mean stays.

It is 1 / (1 - PAF). It is the product of the means of independent groups of risks, but within a
correlated group it is the mean of the product, and not the product of the means.
"""

from __future__ import annotations

from collections.abc import Iterator, Sequence
from dataclasses import replace
from functools import lru_cache
from typing import NamedTuple

import numpy as np
from scipy import special

from model_core.arrays import Floats, Ints
from model_core.correlation import Copula, both_below, connected_groups
from model_core.microsim.design import RiskGroup
from model_core.microsim.grid import distinct_rows
from model_core.microsim.risks import Profile, Risk
from model_core.sobol import sobol_directions, sobol_points

_CELLS_AT_ONCE = 128
_NODES = np.linspace(-6, 6, 2001)
_BITS = 52
_MOST_WIDENING = 5.0  # As a ratio of variances.


def mean_relative_risk(
    target: str, risks: Sequence[Risk], groups: Sequence[RiskGroup], values: Floats
) -> Floats:
    """In each cell, the mean of the product of the relative risks on a rate, at baseline."""
    mean = np.ones(len(values))
    if all(effect.target != target for risk in risks for effect in risk.effects):
        return mean
    for members, spearman in _acting_together(target, risks, groups):
        acting = [
            (risk, [effect for effect in risk.effects if effect.target == target])
            for risk in members
        ]
        columns = [column for risk in members for column in risk.columns]
        columns += [
            column for _, effects in acting for effect in effects for column in effect.columns
        ]
        first, kind = distinct_rows(values[:, columns])
        means = []
        for start in range(0, len(first), _CELLS_AT_ONCE):
            cells = values[first[start : start + _CELLS_AT_ONCE]]
            profiles = [risk.profile(effects, cells) for risk, effects in acting]
            means.append(_joint_mean(profiles, spearman))
        mean *= np.concatenate(means)[kind]
    return mean


def selection_ratio(
    target: str, selecting: str, risks: Sequence[Risk], groups: Sequence[RiskGroup], values: Floats
) -> Floats:
    """In each cell, a rate among those whom the `selecting` rate picks out, over that in everyone.

    For a rate and itself, it is 1 plus the squared coefficient of variation between simulants.
    """
    pair = (target, selecting)
    joined = [
        replace(
            risk,
            effects=tuple(
                replace(effect, target=target)
                for name in pair
                for effect in risk.effects
                if effect.target == name
            ),
        )
        for risk in risks
    ]
    apart = np.prod([mean_relative_risk(name, risks, groups, values) for name in pair], axis=0)
    return mean_relative_risk(target, joined, groups, values) / apart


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
    links = [
        (one, other) for one in acting for other in acting if spearman[acting[one], acting[other]]
    ]
    for names in connected_groups(list(acting), links):
        members = [acting[name] for name in names]
        yield [risks[member] for member in members], spearman[np.ix_(members, members)]


def _joint_mean(profiles: Sequence[Profile], spearman: Floats) -> Floats:
    if len(profiles) == 1:
        return _mean(profiles[0])
    if len(profiles) == 2:
        correlation = Copula.from_spearman(spearman).normal_correlation[0, 1]
        return _mean_of_pair(profiles[0], profiles[1], float(np.clip(correlation, -1, 1)))
    return _mean_of_many(profiles, _points(tuple(map(tuple, spearman))))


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


def _mean_of_many(profiles: Sequence[Profile], points: _Points) -> Floats:
    """Each risk's own mean is exact. The points give only what the dependence adds."""
    means = np.prod([_mean(profile) for profile in profiles], axis=0)
    for cell in range(len(means)):
        product = points.weights.copy()
        for profile, nodes in zip(profiles, points.nodes, strict=True):
            chances = _bin_chances(profile.edges[cell].tobytes(), points.unique_sd)
            risks = (chances @ profile.relative_risks[cell])[nodes]
            product *= risks / (risks @ points.weights)
        means[cell] *= product.sum()
    return means


class _Points(NamedTuple):
    """A fixed rule for integrating over a group's normal scores.

    Each score is split into a part unique to it, which is integrated exactly, and the rest. That
    leaves the Sobol points a smooth function, where a rare category would be a cliff.
    """

    nodes: Ints
    """The rest, as positions in `_NODES`, as (member, point)."""
    weights: Floats
    unique_sd: float


@lru_cache(maxsize=8)
def _points(spearman: tuple[tuple[float, ...], ...]) -> _Points:
    correlation = Copula.from_spearman(np.array(spearman)).normal_correlation
    eigenvalues, vectors = np.linalg.eigh(correlation)
    unique_variance = max(eigenvalues[0], 0)
    # From the largest factor down, since the first dimensions of a Sobol set are the most even.
    factors = vectors[:, :0:-1]
    variances = np.maximum(eigenvalues[:0:-1] - unique_variance, 0)
    doublings = min(13 + len(spearman), 18)
    directions = sobol_directions(len(variances), _BITS, np.random.default_rng(0))
    uniforms = sobol_points(directions, 0, 2**doublings) * 0.5**_BITS
    # Risks pile up in the tails of the large factors, so those get more than their share of points.
    widening = np.sqrt(np.minimum(1 + variances, _MOST_WIDENING))
    normals = special.ndtri(uniforms)
    weights = special.softmax((normals**2 * (1 - widening**2)).sum(axis=1) / 2)
    scores = factors * np.sqrt(variances) @ (normals * widening).T
    spacing = _NODES[1] - _NODES[0]
    nodes = np.clip(np.rint((scores - _NODES[0]) / spacing), 0, len(_NODES) - 1)
    return _Points(nodes.astype(np.int64), weights, max(float(np.sqrt(unique_variance)), spacing))


@lru_cache(maxsize=16)
def _bin_chances(edges: bytes, unique_sd: float) -> Floats:
    """The chance of each bin, given the rest of the normal score, as (node, bin)."""
    scores = special.ndtri(np.frombuffer(edges))
    return np.diff(special.ndtr((scores - _NODES[:, None]) / unique_sd), axis=1)
