"""Detects whether a sample's rows are independent draws, or repeat, or form an MCMC chain."""

from __future__ import annotations

from collections.abc import Collection, Mapping
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from model_core.arrays import Floats, Ints
from model_core.dependence import (
    INDEPENDENT,
    Chain,
    Dependence,
    ReusedRows,
    autocorrelation_time,
    row_codes,
    standard_scores,
)
from model_core.voi.checks import FEWEST_DRAWS, SampleError, check_rows
from model_core.voi.ranks import MOST_NUMERIC_LEVELS

_REPEATING_SHARE = 0.25
"""Of the distinct values. One value that is common, such as 0, is no sign of reuse."""
_MOST_PAIRS = 400
_MOST_COMPARED = 8
_TIMES_CHANCE = 5
_CHAIN_CORRELATION = 0.3
_LATER_LAG = 10
_STANDARD_ERRORS = 4


def find_dependence(columns: Mapping[str, ArrayLike], labelled: Collection[str] = ()) -> Dependence:
    """Detect draws that repeat, or that follow on from each other as in an MCMC chain.

    Such draws are worth fewer independent ones, so errors that ignore it are too small.

    Parameters
    ----------
    columns
        Each parameter's draws in their original order, as a dict or a DataFrame of numbers.
    labelled
        The columns whose numbers are labels, and so may repeat freely.

    Returns
    -------
    Dependence
        Give it as `dependence` to the estimators. It is false if the draws seem independent.

    References
    ----------
    Geyer CJ (1992). Practical Markov chain Monte Carlo. *Statistical Science* 7(4), 473-483.

    Examples
    --------
    >>> effect = np.random.default_rng(1).normal(size=200)
    >>> bool(find_dependence({"effect": effect}))
    False
    >>> bool(find_dependence({"effect": np.tile(effect, 5)}))
    True
    """
    check_rows(columns)
    arrays = {name: np.asarray(values) for name, values in columns.items()}
    draws = next((values.size for values in arrays.values()), 0)
    if any(values.shape != (draws,) for values in arrays.values()):
        message = "The columns are not lists of one length."
        raise SampleError("parameters", message, "Give each one value for each draw.")
    if draws < FEWEST_DRAWS:
        return INDEPENDENT
    levels = {name: row_codes([values]) for name, values in arrays.items()}
    levels = {name: level for name, level in levels.items() if level.any()}
    continuous = [
        name
        for name, level in levels.items()
        if name not in labelled and level.max() >= MOST_NUMERIC_LEVELS
    ]
    reused = _reused_rows(arrays, levels, continuous)
    if (chain := _chain(levels, continuous)) is None:
        return Dependence(tuple(reused))
    # Runs of one row look like a chain, and a chain repeats a row at each rejected step.
    repeated = Dependence(tuple(reused))
    if any(
        rows.effective < 1.5 * chain.effective for rows in repeated.among(chain.parameters).causes
    ):
        return repeated
    apart = (rows for rows in reused if {*rows.parameters}.isdisjoint(chain.parameters))
    return Dependence((chain, *apart))


def _reused_rows(
    columns: Mapping[str, NDArray[Any]], levels: dict[str, Ints], continuous: list[str]
) -> list[ReusedRows]:
    """Rounding also makes values repeat, but on a grid, and in each column separately."""
    chance = {name: _tie_chance(level) for name, level in levels.items()}
    waiting = sorted(
        (name for name in continuous if _repeats(levels[name])), key=chance.__getitem__
    )
    together = row_codes(levels[name] for name in waiting)
    found: list[ReusedRows] = []
    taken: set[str] = set()
    # All of them at once come last, for values so rounded that no one column shows the rows.
    for row in [*(levels[name] for name in waiting), together]:
        if not _repeats(row):
            continue
        one, other = _tied_pairs(row)
        ties = {name: np.mean(levels[name][one] == levels[name][other]) for name in levels}
        fine = [
            name
            for name in waiting
            if ties[name] > max(0.5, min(_TIMES_CHANCE * chance[name], 0.99)) and name not in taken
        ]
        if not fine or not _repeats(joint := row_codes(levels[name] for name in fine)):
            continue
        if _beyond_chance(joint, [(columns[name], levels[name]) for name in fine]):
            one, other = _tied_pairs(joint)
            members = [name for name, level in levels.items() if (level[one] == level[other]).all()]
            sizes = np.bincount(joint)
            found.append(ReusedRows(tuple(members), len(joint) ** 2 / float(sizes @ sizes), joint))
            taken.update(members)
    return found


def _repeats(level: Ints) -> bool:
    repeated = np.bincount(level) > 1
    return bool(repeated.mean() >= _REPEATING_SHARE and repeated.sum() >= MOST_NUMERIC_LEVELS)


def _beyond_chance(row: Ints, columns: list[tuple[Floats, Ints]]) -> bool:
    """Whether these columns' rows repeat for another reason than that they take few values."""
    from scipy.spatial import KDTree  # slow to import

    off_grid = [level for values, level in columns if not _on_grid(values)]
    # Reuse repeats each row about as often, or in runs. Chance favours the likely values.
    sizes = np.bincount(row)
    if off_grid and (sizes.var() < 1.5 * sizes.mean() or np.mean(np.diff(row) == 0) > 0.25):
        return True
    # Where rows coincide by chance, more of them only just miss.
    compared = off_grid if len(off_grid) > 1 else [level for _, level in columns]
    first = np.unique(row, return_index=True)[1]
    points = np.column_stack(compared[:_MOST_COMPARED])[first]
    distances, _ = KDTree(points).query(points[:: len(points) // _MOST_PAIRS + 1], 2, p=np.inf)
    return len(off_grid) != 1 and bool(np.mean(distances[:, 1] <= 1) < 0.25)


def _tie_chance(level: Ints) -> float:
    """That two draws have the same level."""
    sizes = np.bincount(level)
    return float(sizes @ (sizes - 1.0)) / len(level) ** 2


def _tied_pairs(level: Ints) -> tuple[Ints, Ints]:
    """Some pairs of draws that have the same level."""
    order = np.argsort(level, kind="stable")
    tied = np.flatnonzero(np.diff(level[order]) == 0)
    tied = tied[:: -(-len(tied) // _MOST_PAIRS)]
    return order[tied], order[tied + 1]


def _on_grid(values: Floats) -> bool:
    """Whether the gaps between values are few, or change smoothly, as for counts and their logs."""
    distinct = np.unique(values[np.isfinite(values)])
    if len(distinct) < MOST_NUMERIC_LEVELS:
        return True
    gaps = np.diff(distinct / np.abs(distinct).max())
    even = np.abs(np.diff(gaps)) < 0.2 * gaps[1:]
    return bool(even.mean() > 0.5 or 2 * len(np.unique(gaps.round(11))) < len(gaps))


def _chain(levels: dict[str, Ints], continuous: list[str]) -> Chain | None:
    """Sorting also makes neighbours alike, but no more so than rows that are a little further."""
    if not continuous:
        return None
    draws = len(levels[continuous[0]])
    noise = _STANDARD_ERRORS / np.sqrt(draws)
    next_to = {name: _correlation(level, 1) for name, level in levels.items()}
    leader = max(continuous, key=next_to.__getitem__)
    near, steps = next_to[leader], np.diff(levels[leader])
    fades = near - _correlation(levels[leader], _LATER_LAG) > 0.5 * min(near, 1 - near)
    if near < max(_CHAIN_CORRELATION, noise) or not fades or steps.min() >= 0 or steps.max() <= 0:
        return None
    members = [name for name in levels if next_to[name] > min(noise, _CHAIN_CORRELATION)]
    times = [autocorrelation_time(_scores(levels[name]))[0] for name in {*members} & {*continuous}]
    return Chain(tuple(members), draws / float(max(times)))


def _scores(level: Ints) -> Floats:
    return standard_scores(level[None].astype(float))


def _correlation(level: Ints, lag: int) -> float:
    """From the differences, which a trend leaves small."""
    scores = _scores(level)[0]
    return 1 - float(np.mean((scores[lag:] - scores[:-lag]) ** 2)) / 2
