"""A Gaussian copula that gives uniform numbers chosen rank correlations."""

from __future__ import annotations

from collections.abc import Iterable, Sequence
from dataclasses import dataclass

import numpy as np
from scipy import special

from model_core.arrays import Floats

LARGEST_REPAIR = 0.05
"""How far a Spearman coefficient may move to make a set of them possible together."""
_ZERO_EIGENVALUE = 1e-10


@dataclass(frozen=True)
class Copula:
    """The dependence within one connected group of parameters or risks."""

    normal_correlation: Floats
    root: Floats
    """The symmetric square root: unlike Cholesky's it exists at +-1 and ignores the order."""
    repair: float
    """The furthest that a coefficient moved; 0 if those asked for were possible together."""

    @classmethod
    def from_spearman(cls, spearman: Floats) -> Copula:
        """The copula nearest to a matrix of Spearman coefficients."""
        correlation = 2 * np.sin(np.pi * spearman / 6)
        np.fill_diagonal(correlation, 1)
        eigenvalues, vectors = np.linalg.eigh(correlation)
        repair = 0.0
        if eigenvalues[0] < -_ZERO_EIGENVALUE:
            correlation = (vectors * np.maximum(eigenvalues, 0)) @ vectors.T
            spread = np.sqrt(np.diag(correlation))
            correlation = correlation / np.outer(spread, spread)
            repair = float(np.abs(_to_spearman(correlation) - spearman).max())
            eigenvalues, vectors = np.linalg.eigh(correlation)
        eigenvalues = np.where(eigenvalues < _ZERO_EIGENVALUE, 0, eigenvalues)
        return cls(correlation, (vectors * np.sqrt(eigenvalues)) @ vectors.T, repair)

    @property
    def spearman(self) -> Floats:
        """The coefficients achieved."""
        return _to_spearman(self.normal_correlation)

    def correlate(self, uniforms: Floats) -> Floats:
        """Correlated uniform numbers from independent ones, both as (..., member)."""
        normals = special.ndtri(uniforms)
        # Not a matrix product, whose rounding would depend on how many rows come together.
        mixed = sum(normals[..., [member]] * row for member, row in enumerate(self.root))
        return special.ndtr(mixed)


def connected_groups(names: Sequence[str], links: Iterable[Iterable[str]]) -> list[list[str]]:
    """`names` split into the groups that `links` join, directly or not, in the order given."""
    group_of = {name: {name} for name in names}
    for link in links:
        joined = set().union(*(group_of[name] for name in link))
        group_of.update(dict.fromkeys(joined, joined))
    groups: dict[int, list[str]] = {}
    for name in names:
        groups.setdefault(id(group_of[name]), []).append(name)
    return list(groups.values())


def _to_spearman(normal_correlation: Floats) -> Floats:
    return 6 / np.pi * np.arcsin(normal_correlation / 2)
