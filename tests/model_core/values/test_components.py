"""The principal scores of a table of draws."""

import numpy as np
import pytest

from model_core.values.components import leading_components


@pytest.mark.parametrize(("draws", "cells"), [(200, 12), (12, 200)])
def test_scores_are_those_of_a_singular_value_decomposition_in_any_units(draws, cells):
    rng = np.random.default_rng(3)
    numbers = rng.normal(size=(draws, 3)) @ rng.normal(size=(3, cells)) + rng.normal(
        size=(draws, cells)
    )
    left, singular, _ = np.linalg.svd((numbers - numbers.mean(0)) / numbers.std(0))
    scores, shares = leading_components(5 + numbers * 10.0 ** rng.integers(-3, 4, cells))
    np.testing.assert_allclose(shares, singular[:4] ** 2 / (draws * cells))
    np.testing.assert_allclose(abs(scores), abs(left[:, :4]) * draws**0.5, atol=1e-6)


@pytest.mark.parametrize(
    ("copies", "count"), [([19, 1], 1), ([9, 1], 1), ([8, 2], 2), ([1] * 6, 4)]
)
def test_as_many_are_kept_as_hold_90_percent_and_at_most_4(copies, count):
    waves = np.cos(np.outer(np.arange(64) + 0.5, np.arange(1, len(copies) + 1)) * np.pi / 64)
    _, shares = leading_components(np.repeat(waves, copies, axis=1))
    np.testing.assert_allclose(shares, np.array(copies[:count]) / sum(copies))


def test_a_score_rises_with_its_cells_and_constant_cells_do_not_count():
    level = np.array([3.0, 1, 2])
    scores, shares = leading_components(
        np.column_stack([np.full(3, 0.1), level, 0 * level, 7 * level])
    )
    np.testing.assert_allclose(scores[:, 0], (level - 2) / level.std(), atol=1e-12)
    assert shares == pytest.approx([1])
    assert leading_components(np.full((5, 2), 0.1))[0].shape == (5, 0)
