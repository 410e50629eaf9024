"""Dichotomous and polytomous risks. A low propensity is the first category: `exposed`."""

from __future__ import annotations

import re
from collections.abc import Collection, Iterable, Mapping, Sequence
from dataclasses import dataclass

import numpy as np
from numpy.typing import ArrayLike

from model_core.arrays import Bools, Floats, Ints, axis_labels, ratio, require_same_order
from model_core.exposures.errors import ExposureError, require
from model_core.exposures.picking import as_dict, as_propensity, cell_numbers, pick, upper_bounds

DICHOTOMOUS = ("exposed", "unexposed")
SHARE_TOLERANCE = 1e-4 + 1e-12
"""How far from 1 shares may sum. 0.3333 three times is within it, however the sum rounds."""


@dataclass(frozen=True)
class CategoricalExposure:
    """The shares of a risk's categories, in one cell or in an array of cells.

    A cell is a group of people, such as one sex and age. Make an exposure with `dichotomous` or
    `polytomous`, which check the shares.

    Attributes
    ----------
    labels : tuple[str, ...]
        The categories. A low propensity falls in the first.
    shares : Floats
        As (cells..., category), summing to 1.

    References
    ----------
    GBD 2019 Risk Factors Collaborators (2020). Global burden of 87 risk factors in 204 countries
    and territories, 1990-2019. *The Lancet* 396(10258), 1223-1249.

    Examples
    --------
    >>> smoking = CategoricalExposure.dichotomous(0.2)
    >>> [smoking.labels[place] for place in smoking.category([0.1, 0.5])]
    ['exposed', 'unexposed']
    """

    labels: tuple[str, ...]
    shares: Floats

    def __post_init__(self) -> None:
        shares = self.shares
        shaped = isinstance(shares, np.ndarray) and shares.shape[-1:] == (len(self.labels),)
        if not (
            shaped and (shares >= 0).all() and (abs(shares.sum(-1) - 1) <= SHARE_TOLERANCE).all()
        ):
            message = "These are not an array with a share for each label, summing to 1."
            raise ExposureError("shares", message, "Use `dichotomous` or `polytomous`.")

    @classmethod
    def dichotomous(cls, exposure: ArrayLike) -> CategoricalExposure:
        """A risk to which people are exposed or not.

        Parameters
        ----------
        exposure
            The share exposed, from 0 to 1: a number, or one for each cell.

        Returns
        -------
        CategoricalExposure
            With the labels `exposed` and `unexposed`, in that order.
        """
        share = np.asarray(exposure, dtype=np.float64)
        valid = (share >= 0) & (share <= 1)
        require(valid, share, "exposure", "The share exposed is {}.", "Give one from 0 to 1.")
        return cls(DICHOTOMOUS, np.stack([share, 1 - share], axis=-1))

    @classmethod
    def polytomous(
        cls, categories: Mapping[str, ArrayLike], *, order: Sequence[str] | None = None
    ) -> CategoricalExposure:
        """A risk that has several categories.

        Parameters
        ----------
        categories
            Each category's share: a number, or one for each cell. They sum to 1 within 0.0001.
        order
            The categories, from the lowest propensity to the highest. By default they are sorted
            by name, with `cat2` before `cat10`, whatever their order in `categories`.

        Returns
        -------
        CategoricalExposure
            With its shares scaled to sum to exactly 1.
        """
        categories = as_dict(categories, "categories")
        require_same_order(axis_labels(*categories.values()))
        labels = category_order(categories, order)
        columns = np.broadcast_arrays(*(np.asarray(categories[name], float) for name in labels))
        for label, share in zip(labels, columns, strict=True):
            message = f"The share of '{label}' is {{}}."
            require(share >= 0, share, "categories", message, "Give one from 0 to 1.")
        shares = np.stack(columns, axis=-1)
        total = shares.sum(axis=-1)
        valid = np.abs(total - 1) <= SHARE_TOLERANCE
        remedy = "List every category, the unexposed too, with shares that sum to 1."
        require(valid, total, "categories", "The shares sum to {}.", remedy)
        return cls(labels, shares / total[..., None])

    def category(self, propensity: ArrayLike, *, cell: ArrayLike | None = None) -> Ints:
        """The category of people who have these propensities.

        Parameters
        ----------
        propensity
            Each person's rank in the population, from 0 to 1.
        cell
            Each propensity's position among the flattened cells. Without it, the propensities are
            broadcast against the cells.

        Returns
        -------
        Ints
            Positions in `labels`.
        """
        cells = cell_numbers(self.shares.shape[:-1], cell)
        return pick(upper_bounds(self.shares), as_propensity(propensity), cells)

    def rebinned(self, exposed: Collection[str]) -> CategoricalExposure:
        """Internal. The dichotomous risk of being in any of these categories."""
        in_bin = self._among(exposed)
        share, rest = (self.shares[..., members].sum(axis=-1) for members in (in_bin, ~in_bin))
        return self.dichotomous(share / (share + rest))

    def rebinned_relative_risks(self, exposed: Collection[str], risks: ArrayLike) -> Floats:
        """Internal. Each bin's mean weighted by share, or 1 if it is empty, as (cells..., 2)."""
        in_bin = self._among(exposed)
        weighted = self.shares * np.asarray(risks, dtype=np.float64)
        means = []
        for members in (in_bin, ~in_bin):
            total = weighted[..., members].sum(axis=-1)
            share = self.shares[..., members].sum(axis=-1)
            means.append(ratio(total, share, 1.0))
        return np.stack(means, axis=-1)

    def _among(self, exposed: Collection[str]) -> Bools:
        require_known(exposed, self.labels, "rebinned_exposed")
        in_bin = np.array([label in exposed for label in self.labels])
        if in_bin.all() or not in_bin.any():
            message = f"{'Every' if in_bin.any() else 'No'} category counts as exposed."
            raise ExposureError("rebinned_exposed", message, "List some of them, but not all.")
        return in_bin


def category_order(names: Iterable[str], order: Sequence[str] | None = None) -> tuple[str, ...]:
    """Names in natural order (cat2 before cat10), or in `order` if it lists each of them once."""
    labels = tuple(sorted(names, key=_natural_key))
    if not labels:
        raise ExposureError("categories", "There are no categories.", "Give each one's share.")
    if order is None:
        return labels
    require_known(order, labels, "order")
    for label in labels:
        if order.count(label) != 1:
            message = f"'{label}' is {'repeated' if label in order else 'missing'}."
            raise ExposureError("order", message, "List each category once.")
    return tuple(order)


def _natural_key(name: str) -> tuple[list[str | int], str]:
    runs = re.split(r"([0-9]+)", name)
    # The name itself settles a tie, as between cat1 and cat01, so the order given never does.
    return [int(run) if position % 2 else run for position, run in enumerate(runs)], name


def require_known(names: Iterable[str], labels: Sequence[str], argument: str) -> None:
    for name in names:
        if name not in labels:
            remedy = f"Use one of: {', '.join(labels)}."
            raise ExposureError(argument, f"There is no category '{name}'.", remedy)
