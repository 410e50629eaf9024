"""Distributions of parameters, as quantile functions."""

from __future__ import annotations

import math
from dataclasses import dataclass
from typing import Protocol

import numpy as np
from scipy import special

from model_core.arrays import Floats

Z_95 = float(special.ndtri(0.975))


class Distribution(Protocol):
    """Anything that turns uniform numbers into values."""

    def quantile(self, probability: Floats) -> Floats:
        """The values below which these shares of the distribution lie."""


def median(distribution: Distribution) -> float:
    """The value that a central run uses."""
    return float(distribution.quantile(np.array([0.5]))[0])


@dataclass(frozen=True)
class Normal:
    """A normal distribution, truncated to [low, high]. `mean` and `sd` are before truncation."""

    mean: float
    sd: float
    low: float = -math.inf
    high: float = math.inf

    def quantile(self, probability: Floats) -> Floats:
        low, high = (self.low - self.mean) / self.sd, (self.high - self.mean) / self.sd
        # Probabilities near 1 have no digits to spare, so work in the lower tail, in logarithms.
        sign = -1 if low > 0 else 1
        log_share = np.logaddexp(
            special.log_ndtr(sign * low) + np.log1p(-probability),
            special.log_ndtr(sign * high) + np.log(probability),
        )
        values = self.mean + sign * self.sd * special.ndtri_exp(log_share)
        return np.clip(values, self.low, self.high)


@dataclass(frozen=True)
class Lognormal:
    """A lognormal distribution, by its median and geometric standard deviation."""

    median: float
    gsd: float

    @classmethod
    def from_moments(cls, mean: float, sd: float) -> Lognormal:
        log_variance = math.log1p((sd / mean) ** 2)
        return cls(mean * math.exp(-log_variance / 2), math.exp(math.sqrt(log_variance)))

    def quantile(self, probability: Floats) -> Floats:
        return self.median * self.gsd ** special.ndtri(probability)


@dataclass(frozen=True)
class Beta:
    """A beta distribution, stretched to (0, scale)."""

    alpha: float
    beta: float
    scale: float = 1.0

    @classmethod
    def from_moments(cls, mean: float, sd: float, scale: float = 1.0) -> Beta:
        """From the mean and sd before stretching. Needs sd^2 < mean (1 - mean)."""
        concentration = mean * (1 - mean) / sd**2 - 1
        return cls(mean * concentration, (1 - mean) * concentration, scale)

    def quantile(self, probability: Floats) -> Floats:
        return self.scale * special.betaincinv(self.alpha, self.beta, probability)


@dataclass(frozen=True)
class Gamma:
    """A gamma distribution."""

    shape: float
    scale: float

    @classmethod
    def from_moments(cls, mean: float, sd: float) -> Gamma:
        return cls((mean / sd) ** 2, sd**2 / mean)

    def quantile(self, probability: Floats) -> Floats:
        return self.scale * special.gammaincinv(self.shape, probability)


@dataclass(frozen=True)
class Uniform:
    """A uniform distribution."""

    low: float = 0.0
    high: float = 1.0

    def quantile(self, probability: Floats) -> Floats:
        return self.low + (self.high - self.low) * probability


@dataclass(frozen=True)
class Triangular:
    """A triangular distribution."""

    low: float
    mode: float
    high: float

    def quantile(self, probability: Floats) -> Floats:
        width = self.high - self.low
        rising = self.low + np.sqrt(probability * width * (self.mode - self.low))
        falling = self.high - np.sqrt((1 - probability) * width * (self.high - self.mode))
        return np.where(probability * width < self.mode - self.low, rising, falling)


@dataclass(frozen=True)
class Categorical:
    """A choice among a few values, given in rising order."""

    values: tuple[float, ...]
    probabilities: tuple[float, ...]

    @classmethod
    def equally_likely(cls, count: int) -> Categorical:
        """The whole numbers from 0 to count - 1."""
        return cls(tuple(map(float, range(count))), (1 / count,) * count)

    def quantile(self, probability: Floats) -> Floats:
        cumulative = np.cumsum(self.probabilities)
        return np.array(self.values)[np.searchsorted(cumulative / cumulative[-1], probability)]


def dirichlet(concentrations: Floats, uniforms: Floats) -> Floats:
    """Shares as (draw, category), from one uniform number per draw and category."""
    gammas = special.gammaincinv(concentrations, uniforms)
    # A small concentration underflows; there the quantile is (u Gamma(a + 1))^(1/a).
    tail = (np.log(uniforms) + special.gammaln(concentrations + 1)) / concentrations
    logs = np.where(gammas > 1e-300, np.log(np.maximum(gammas, 1e-300)), tail)
    return special.softmax(logs, axis=-1)
