"""Orthonormal bases for the effect of a parameter. They are built once and serve every outcome."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from model_core.arrays import Floats
from model_core.voi.features import Features, Indicators, Spline, slabs
from model_core.voi.ranks import Ranked
from model_core.voi.smoothing import Smoother

_SMALLEST_EIGENVALUE = 1e-10


@dataclass
class Basis:
    """Centred orthonormal columns that span some features, the smoothest first."""

    features: Features
    mean: Floats
    rotation: Floats
    """From centred features to columns, as (column, feature)."""
    smoother: Smoother
    stored: Floats | None = None
    """The (column, draw) matrix, where there is memory for it."""

    @classmethod
    def spanning(cls, features: Features) -> Basis:
        mean, products = features.moments()
        eigenvalues, vectors = np.linalg.eigh(products)
        kept = np.flatnonzero(eigenvalues > _SMALLEST_EIGENVALUE * eigenvalues[-1])[::-1]
        eigenvalues, vectors = eigenvalues[kept], vectors[:, kept]
        # Labels have no order, so no contrast between them is smoother than another.
        unordered = isinstance(features, Indicators)
        prior = np.ones(len(kept)) if unordered else eigenvalues / eigenvalues[0]
        rotation = (vectors / np.sqrt(eigenvalues)).T
        return cls(features, mean, rotation, Smoother(prior, features.draws))

    def __len__(self) -> int:
        return len(self.rotation)

    def at(self, draws: slice, columns: int | None = None) -> Floats:
        """The first columns at some of the draws, as (column, draw)."""
        if self.stored is not None:
            return self.stored[:columns, draws]
        return self.rotation[:columns] @ (self.features.at(draws) - self.mean[:, None])

    def store_in(self, matrix: Floats) -> None:
        for slab in slabs(self.features.draws):
            matrix[:, slab] = self.at(slab)
        self.stored = matrix

    def project(self, values: Floats) -> Floats:
        """The least-squares coefficients of (outcome, draw) values."""
        if self.stored is not None:
            return values @ self.stored.T
        centred = self.features.project(values) - np.outer(values.sum(axis=1), self.mean)
        return centred @ self.rotation.T

    def expand(self, coefficients: Floats) -> Floats:
        """The (outcome, draw) values that have these coefficients."""
        if self.stored is not None:
            return coefficients @ self.stored
        weights = coefficients @ self.rotation
        values = self.features.expand(weights)
        values -= (weights @ self.mean)[:, None]
        return values


def parameter_basis(parameter: Ranked, cosines: Floats) -> Basis:
    continuous = parameter.level is None
    return Basis.spanning(Spline(parameter, cosines) if continuous else Indicators(parameter))
