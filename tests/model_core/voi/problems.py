"""Models whose value of information is known exactly.

Each takes a generator and a number of draws, and gives (parameter, draw) values and the outcome.
"""

import numpy as np
from scipy import special


def named(values):
    return {f"x{index}": row for index, row in enumerate(values, 1)}


def ishigami(rng, draws):
    x = rng.uniform(-np.pi, np.pi, (3, draws))
    return x, np.sin(x[0]) * (1 + 0.1 * x[2] ** 4) + 7 * np.sin(x[1]) ** 2


def sobol_g(rng, draws):
    x = rng.random((8, draws))
    damping = np.array([0, 1, 4.5, 9, 99, 99, 99, 99])[:, None]
    return x, np.prod((abs(4 * x - 2) + damping) / (1 + damping), axis=0)


def lognormal(rng, draws, log_sd=(0.5, 0.4, 0.3, 0.2, 0.1)):
    x = np.exp(np.array(log_sd)[:, None] * rng.standard_normal((len(log_sd), draws)))
    return x, x.prod(axis=0)


def lognormal_percent(log_sd, members):
    """The share of the variance of a product of lognormals that some of them explain."""
    squares = np.square(log_sd)
    return 100 * np.expm1(squares[members].sum()) / np.expm1(squares.sum())


def heavy(rng, draws):
    return lognormal(rng, draws, (1, 0.7, 0.5, 0.3))


def _normals(rng, draws, *pairs):
    x = rng.standard_normal((6, draws))
    for first, second, correlation in pairs:
        x[second] = correlation * x[first] + np.sqrt(1 - correlation**2) * x[second]
    return x


def correlated(rng, draws):
    x = _normals(rng, draws, (0, 1, 0.7), (2, 3, -0.5))
    return x, np.array([2, 0, 1, 1.5, 1, 0.5]) @ x


def weak(rng, draws):
    x = _normals(rng, draws, (0, 1, 0.08))
    return x, np.array([2, 2, 1, 1, 0.5, 0]) @ x


def noise(rng, draws):
    return rng.random((10, draws)), rng.standard_normal(draws)


def dirichlet(rng, draws):
    shares = rng.dirichlet([12, 8, 6, 5, 4, 2, 2, 1], draws).T
    scale = np.exp(0.15 * rng.standard_normal(draws))
    return np.vstack([shares, scale]), scale * (np.array([1, 4, 0, 2, 8, 0, 10, 3]) @ shares)


def categorical(rng, draws):
    level, size, flag = rng.integers(5, size=draws), rng.standard_normal(draws), rng.random(draws)
    flag = flag < 0.3
    outcome = np.array([0, 3, 1, 4, 2])[level] * (1 + 0.5 * size) + 2 * flag
    return np.vstack([level, size, flag]), outcome


def wide(rng, draws):
    log_sd = np.append(0.3 * 0.85 ** np.arange(30), np.full(20, 0.2))[:, None]
    x = np.exp(log_sd * rng.standard_normal((50, draws)) - log_sd**2 / 2)
    chains = [x[first:30:3].prod(axis=0) for first in (1, 2, 3)]
    return x, x[0] * (chains[0] + 0.8 * chains[1] - 0.5 * chains[2])


GAIN_SLOPES = np.array([600, 400, 300, 200, 100, 0, 0])


def decision(rng, draws):
    x = rng.standard_normal((7, draws))
    first = 10_000 + 2000 * x[5]
    return x, np.column_stack([first, first + 200 + GAIN_SLOPES @ x])


def normal_loss(spread, mean=200):
    """The value of learning a normal gain, before choosing whether to take it."""
    margin = mean / spread
    density = np.exp(-(margin**2) / 2) / np.sqrt(2 * np.pi)
    return spread * (density - margin * special.ndtr(-margin))
