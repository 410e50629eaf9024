"""A Gaussian copula that gives uniform numbers chosen rank correlations."""

from __future__ import annotations

import warnings
from collections.abc import Iterable, Sequence
from dataclasses import dataclass
from itertools import pairwise

import numpy as np
import scipy
from numpy.typing import ArrayLike

from model_core.arrays import Floats, axis_labels, checked, require_same_order

LARGEST_REPAIR = 0.05
"""How far a Spearman coefficient may move to make a set of them possible together."""
_ZERO_EIGENVALUE = 1e-10
_INSIDE = (np.finfo(float).tiny, 1 - np.finfo(float).epsneg)  # At 0 and 1 a quantile is infinite.


@dataclass(frozen=True)
class Copula:
    """The dependence within one connected group of parameters or risks."""

    normal_correlation: Floats
    root: Floats
    """The symmetric square root: unlike Cholesky's it exists at +-1 and ignores the order."""
    repair: float
    """The furthest that a coefficient moved; 0 if those asked for were possible together."""

    @classmethod
    def from_spearman(cls, spearman: ArrayLike) -> Copula:
        """The copula nearest to a matrix of Spearman coefficients."""
        spearman = _checked(spearman)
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
        normals = scipy.special.ndtri(np.clip(uniforms, *_INSIDE))
        # Not a matrix product, whose rounding would depend on how many rows come together.
        mixed = sum(normals[..., [member]] * row for member, row in enumerate(self.root))
        return np.clip(scipy.special.ndtr(mixed), *_INSIDE)


def correlate(uniforms: ArrayLike, spearman: ArrayLike) -> Floats:
    """Give independent uniform numbers chosen rank correlations, by a Gaussian copula.

    Hand each column of the result to a distribution's `quantile`, or use it as the propensities of
    an exposure. A dichotomous risk is present at a low propensity, and a continuous exposure is
    high at a high one, so "smokers are heavier" is a negative coefficient.

    Parameters
    ----------
    uniforms
        Independent numbers from 0 to 1, as (..., variable).
    spearman
        Spearman's coefficients, as a symmetric (variable, variable) matrix with 1 on its diagonal.

    Returns
    -------
    Floats
        Uniform numbers strictly between 0 and 1, in the shape of `uniforms`.

    Raises
    ------
    ValueError
        If the coefficients are impossible together, and one would have to move by over 0.05.

    Warns
    -----
    UserWarning
        If they had to move by less. The warning gives the coefficients that were used.

    References
    ----------
    Kruskal WH (1958). Ordinal measures of association. *Journal of the American Statistical
    Association* 53(284), 814-861.

    Examples
    --------
    >>> independent = np.random.default_rng(1).random((100_000, 2))
    >>> tied = correlate(independent, [[1, 0.6], [0.6, 1]])
    >>> print(np.corrcoef(tied.T)[0, 1].round(2))
    0.6
    """
    require_same_order(axis_labels(uniforms, spearman))
    copula, numbers = Copula.from_spearman(spearman), checked("uniforms", uniforms, 0, 1)
    if numbers.shape[-1:] != (count := len(copula.root),):
        raise ValueError(
            f"`uniforms` has the shape {numbers.shape}. Give it {count} columns, one for each row "
            "of `spearman`."
        )
    if copula.repair > LARGEST_REPAIR:
        raise ValueError("These Spearman coefficients are impossible together. Weaken them.")
    if copula.repair:
        warnings.warn(
            "These Spearman coefficients are not quite possible together, so they became "
            f"{copula.spearman.round(4).tolist()}.",
            stacklevel=2,
        )
    return copula.correlate(numbers)


def joint_share(first: ArrayLike, second: ArrayLike, spearman: float) -> Floats:
    """The share of people who are exposed to both of two correlated dichotomous risks.

    Parameters
    ----------
    first, second
        The share exposed to each risk, from 0 to 1. Arrays are broadcast against each other.
    spearman
        The rank correlation of the two propensities, from -1 to 1, as in `correlate`. The
        correlation of the two yes-or-no exposures themselves is weaker.

    Returns
    -------
    Floats
        The share exposed to both. With no correlation it is `first * second`.

    References
    ----------
    Owen DB (1956). Tables for computing bivariate normal probabilities. *Annals of Mathematical
    Statistics* 27(4), 1075-1090.

    Examples
    --------
    >>> print(joint_share(0.22, 0.22, spearman=0.9).round(4))
    0.1692
    """
    require_same_order(axis_labels(first, second))
    if checked("spearman", spearman, -1, 1).ndim:
        raise ValueError("`spearman` must be one number.")
    shares = checked("first", first, 0, 1), checked("second", second, 0, 1)
    copula = Copula.from_spearman([[1, spearman], [spearman, 1]])
    return both_below(*shares, copula.normal_correlation[0, 1])


def both_below(first: ArrayLike, second: ArrayLike, normal_correlation: float) -> Floats:
    """The chance that two correlated uniform numbers are below these shares: both risks exposed.

    The bivariate normal distribution function, by Owen's T (Owen 1956).
    """
    one, other = np.asarray(first, dtype=np.float64), np.asarray(second, dtype=np.float64)
    least, most = np.maximum(one + other - 1, 0), np.minimum(one, other)
    if 1 - abs(normal_correlation) < _ZERO_EIGENVALUE:
        return most if normal_correlation > 0 else least
    # The formula divides by each normal score, and is continuous where one is 0.
    scores = (scipy.special.ndtri(np.clip(share, *_INSIDE)) for share in (one, other))
    x, y = (np.where(score == 0, 1e-100, score) for score in scores)
    spread = np.sqrt(1 - normal_correlation**2)
    wedges = sum(
        scipy.special.owens_t(score, (partner - normal_correlation * score) / (score * spread))
        for score, partner in ((x, y), (y, x))
    )
    return np.clip((one + other - (x * y < 0)) / 2 - wedges, least, most)


def connected_groups(names: Sequence[str], links: Iterable[Iterable[str]]) -> list[list[str]]:
    """`names` split into the groups that `links` join, directly or not, in the order given."""
    # SciPy's DisjointSet takes far longer to import than this takes to run.
    joined = {name: [name] for name in names}
    for link in links:
        for one, other in pairwise(link):
            smaller, larger = sorted((joined[one], joined[other]), key=len)
            if smaller is not larger:
                larger += smaller
                joined.update(dict.fromkeys(smaller, larger))
    groups: dict[str, list[str]] = {}
    for name in names:
        groups.setdefault(joined[name][0], []).append(name)
    return list(groups.values())


def _checked(spearman: ArrayLike) -> Floats:
    matrix = np.asarray(spearman, dtype=np.float64)
    square = matrix.ndim == 2 and matrix.shape[0] == matrix.shape[1]
    if not (square and np.allclose(matrix, matrix.T) and np.allclose(np.diag(matrix), 1)):
        raise ValueError("Spearman coefficients must be a symmetric matrix with 1 on its diagonal.")
    if np.abs(matrix).max() > 1 + _ZERO_EIGENVALUE:
        raise ValueError("Spearman coefficients must be from -1 to 1.")
    return matrix


def _to_spearman(normal_correlation: Floats) -> Floats:
    return 6 / np.pi * np.arcsin(normal_correlation / 2)
