"""Pairs with a Spearman coefficient, turned into copulas."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from model_core.correlation import LARGEST_REPAIR, Copula, connected_groups
from pipeline.base.errors import Problems, listed, suggest
from pipeline.workflow.context import Context


def read_copulas(
    pairs: Sequence[tuple[tuple[str, str], float]],
    names: Sequence[str],
    key: str,
    context: Context,
) -> list[tuple[list[str], Copula]]:
    """Each connected group of `names` with its copula. `pairs` is the list at a workflow's key."""
    coefficients = checked_pairs(pairs, names, key, context)
    groups = [group for group in connected_groups(names, coefficients) if len(group) > 1]
    return [(group, _copula(group, coefficients, key, context)) for group in groups]


def checked_pairs(
    pairs: Sequence[tuple[tuple[str, str], float] | None],
    names: Sequence[str],
    key: str,
    context: Context,
) -> dict[frozenset[str], float]:
    """Each pair's coefficient, if it is of two of `names` and is listed once."""
    problems = Problems()
    coefficients: dict[frozenset[str], float] = {}
    for position, entry in enumerate(pairs):
        if entry is None:  # It does not apply, but keeps the positions of the others.
            continue
        at, (pair, spearman) = (key, position), entry
        if unknown := [name for name in pair if name not in names]:
            message = f"'{unknown[0]}' is not among those that can be correlated."
            problems.add(context.error(at, message, suggest(unknown[0], names)))
        elif pair[0] == pair[1]:
            problems.add(context.error(at, f"'{pair[0]}' is paired with itself.", "Name another."))
        elif frozenset(pair) in coefficients:
            message = f"'{pair[0]}' and '{pair[1]}' are paired twice."
            problems.add(context.error(at, message, "Remove one of the entries."))
        else:
            coefficients[frozenset(pair)] = spearman
    problems.raise_any()
    return coefficients


def _copula(
    group: list[str], coefficients: dict[frozenset[str], float], key: str, context: Context
) -> Copula:
    spearman = np.array([[coefficients.get(frozenset((a, b)), 0.0) for b in group] for a in group])
    np.fill_diagonal(spearman, 1)
    copula = Copula.from_spearman(spearman)
    if copula.repair > LARGEST_REPAIR:
        message = f"The correlations among {listed(group)} are impossible together."
        raise context.error(
            (key,), message, "Weaken them, or list the pairs left out, which are 0."
        )
    if copula.repair:
        achieved = (
            f"{group[row]} and {group[column]} {copula.spearman[row, column]:.4f}"
            for row, column in zip(*np.triu_indices(len(group), 1), strict=True)
        )
        text = f"These are not quite possible together, so they became: {listed(achieved)}."
        context.notes.add("warning", key, text)
    return copula
