"""The steps that are arranged for speed, each against its plain statement."""

import itertools

import numpy as np
import pytest

from model_core.voi.backfitting import panels
from model_core.voi.bases import parameter_basis
from model_core.voi.features import cosine_table
from model_core.voi.groups import group_basis, heaviest_products
from model_core.voi.interactions import fit_interactions, work_space
from model_core.voi.ranks import rank
from model_core.voi.smoothing import Smoother


@pytest.fixture
def rng():
    return np.random.default_rng(6)


def bases_of(values):
    cosines = cosine_table(len(values[0]))
    return [parameter_basis(rank(row, labelled=False), cosines) for row in values]


def test_bases_are_centred_and_orthonormal(rng):
    skewed, tied = rng.lognormal(size=5000), rng.normal(size=5000).round(1)
    bases = bases_of([skewed, tied, rng.integers(4, size=5000)])
    assert len(bases[2]) == 3
    for basis in [*bases, group_basis(bases, bases[0].features.draws)]:
        columns = basis.at(slice(None))
        np.testing.assert_allclose(columns.sum(axis=1), 0, atol=1e-6)
        np.testing.assert_allclose(columns @ columns.T, np.eye(len(basis)), atol=1e-4)


def test_the_smoother_minimises_the_restricted_deviance(rng):
    prior, draws = 0.3 ** np.arange(8), 100
    projection = rng.standard_normal((40, 8)) * np.sqrt(1 + np.logspace(-2, 5, 40)[:, None] * prior)
    squares = (projection**2).sum(axis=1) + 91
    found = Smoother(prior, draws).shrinkage(projection, squares)
    ratios = np.outer([0, *10 ** np.arange(-1, 10.1, 0.25)], prior)
    for coefficients, total, shrinkage in zip(projection, squares, found, strict=True):
        deviance = (draws - 1) * np.log(total - ratios / (1 + ratios) @ coefficients**2)
        deviance += np.log(1 + ratios).sum(axis=1) - 2 * (ratios[:, 0] == 0)
        best = ratios[deviance.argmin()]
        np.testing.assert_allclose(shrinkage, best / (1 + best))
    assert not found[0].any()


def test_panels_refit_as_one_parameter_at_a_time_would(rng):
    values = rng.standard_normal((9, 200))
    outcomes = np.array([np.sin(values).sum(axis=0), values[0] * values[8] + values[7]])
    outcomes -= outcomes.mean(axis=1, keepdims=True)
    bases = bases_of(values)
    together = list(panels(bases))
    assert 1 < len(together) < len(bases)
    residual, plain, effects = outcomes.copy(), outcomes.copy(), np.zeros((9, *outcomes.shape))
    coefficients = [np.zeros((2, len(basis))) for basis in bases]
    for _ in range(2):
        for panel in together:
            panel.refit(residual, coefficients, list(coefficients))
        for basis, effect in zip(bases, effects, strict=True):
            plain += effect
            projection = basis.project(plain)
            shrinkage = basis.smoother.shrinkage(projection, (plain**2).sum(axis=1))
            effect[:] = basis.expand(shrinkage * projection)
            plain -= effect
    np.testing.assert_allclose(residual, plain, atol=1e-7)


def test_the_heaviest_products_are_those_of_a_full_search(rng):
    weights = [np.sort(rng.random(size))[::-1] for size in (4, 1, 3, 5)]
    choices = itertools.product(*[range(-1, len(offered)) for offered in weights])
    products = [tuple(pair for pair in enumerate(choice) if pair[1] >= 0) for choice in choices][1:]
    products.sort(
        key=lambda product: -np.prod([weights[member][column] for member, column in product])
    )
    assert heaviest_products(weights, 25) == products[:25]


@pytest.mark.parametrize("at_once", [200, 64])
@pytest.mark.parametrize("variances", [(0.5, 0.3, 0.1), (1.5, 1.2, 0.1)])
def test_interactions_are_a_ridge_regression_on_products(rng, monkeypatch, variances, at_once):
    monkeypatch.setattr("model_core.voi.interactions._DRAWS_AT_ONCE", at_once)
    effects, values, variances = rng.standard_normal((3, 200)), rng.random(200), np.array(variances)
    work = work_space(200)
    found, fitted = fit_interactions(np.arange(3), effects, variances, values, 0.5, work)
    terms = np.array([effects[members].prod(axis=0) for members in found.members])
    terms -= terms.mean(axis=1, keepdims=True)
    ridge = np.diag([0.5 / variances[members].prod() for members in found.members])
    expected = np.linalg.solve(terms @ terms.T + ridge, terms @ values)
    assert len(expected) == 4
    np.testing.assert_allclose(found.coefficients, expected, rtol=1e-6)
    np.testing.assert_allclose(fitted, expected @ terms, atol=1e-9)
    np.testing.assert_allclose(found.total(np.ones(4, dtype=bool)), fitted, atol=1e-12)
