"""Everything about a set of draws that does not depend on the outcome."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import Any

import numpy as np
from numpy.typing import ArrayLike, NDArray

from model_core.arrays import Bools, Ints
from model_core.correlation import connected_groups
from model_core.voi.backfitting import Panel, panels
from model_core.voi.bases import Basis, parameter_basis
from model_core.voi.blocks import dependent_pairs
from model_core.voi.checks import DRAWS_PER_COLUMN, FEWEST_DRAWS, check_names, check_parameters
from model_core.voi.features import cosine_table
from model_core.voi.groups import group_basis
from model_core.voi.ranks import Ranked, rank

MOST_LABELS = 2500
_DRAWS_FOR_SOUND_ERRORS = 256


def most_labels(draws: int) -> int:
    """How many labels a parameter may have, if its value is to be estimated."""
    return min(draws // DRAWS_PER_COLUMN, MOST_LABELS)


@dataclass(frozen=True)
class Target:
    """A parameter or a group that varies."""

    position: int
    """Among all the targets asked for."""
    members: list[int]
    blocks: list[int]
    """Those that its members are in."""
    basis: Basis


@dataclass(frozen=True)
class Design:
    """The parameters that vary, by position, and the targets made of them."""

    bases: list[Basis]
    panels: list[Panel]
    blocks: list[list[int]]
    targets: list[Target]
    constant: list[int]
    """The positions of the targets that do not vary."""


class Sample:
    """The parameters' draws, what is known about them, and the warnings that they give rise to."""

    def __init__(
        self,
        parameters: Mapping[str, ArrayLike],
        draws: int,
        groups: Mapping[str, Sequence[str]] | None,
        blocks: Sequence[Sequence[str]] | None,
        discrete: Collection[str],
        incomplete: bool,
    ) -> None:
        self._values = {name: np.asarray(parameters[name]) for name in parameters}
        check_names(self._values, groups or {}, blocks or [])
        check_parameters(self._values, draws)
        self._blocks, self._discrete, self._incomplete = blocks, discrete, incomplete
        self._members = [[name] for name in self._values]
        self._members += [list(dict.fromkeys(members)) for members in (groups or {}).values()]
        self.targets = (*self._values, *(groups or {}))
        self.warnings: list[str] = []
        self.links: list[list[str]] = []
        """Parameters that were treated as dependent on each other."""

    def designs(self, finite: Bools, noun: str) -> Iterator[tuple[Design, Bools, Ints]]:
        """For each set of outcomes that have the same draws: a design, those draws, the outcomes.

        `finite` is (outcome, draw), and warnings call an outcome `noun`.
        """
        self._warn_of_gaps(finite, noun)
        alike: dict[bytes, list[int]] = {}
        for outcome, pattern in enumerate(np.packbits(finite, axis=1)):
            alike.setdefault(pattern.tobytes(), []).append(outcome)
        for outcomes in alike.values():
            kept = finite[outcomes[0]]
            if kept.sum() >= FEWEST_DRAWS:
                yield self._design(kept), kept, np.array(outcomes)

    def _design(self, kept: Bools) -> Design:
        varying, crowded = self._rank(kept)
        index = {name: position for position, name in enumerate(varying)}
        blocks = self._independent_blocks(varying, all_kept=bool(kept.all()))
        block_of = {name: block for block, names in enumerate(blocks) for name in names}
        cosines = cosine_table(int(kept.sum()))
        bases = [parameter_basis(parameter, cosines) for parameter in varying.values()]
        design = Design(
            bases, list(panels(bases)), [[index[name] for name in b] for b in blocks], [], []
        )
        for position, names in enumerate(self._members):
            if crowded.intersection(names):
                continue
            if members := [index[name] for name in names if name in index]:
                touched = sorted({block_of[name] for name in names if name in index})
                basis = group_basis([bases[member] for member in members])
                design.targets.append(Target(position, members, touched, basis))
            else:
                design.constant.append(position)
        return design

    def _rank(self, kept: Bools) -> tuple[dict[str, Ranked], set[str]]:
        """The parameters that vary, but for those with too many labels, which are named."""
        varying, crowded = {}, set()
        draws = int(kept.sum())
        for name, column in self._values.items():
            values: NDArray[Any] = column if draws == len(kept) else column[kept]
            parameter = rank(values, labelled=name in self._discrete)
            if parameter is None:
                continue
            if parameter.level is None or parameter.levels <= most_labels(draws):
                varying[name] = parameter
                continue
            crowded.add(name)
            self._warn(
                f"'{name}' takes more labels than the draws can tell apart (each needs "
                f"{DRAWS_PER_COLUMN} draws, up to {MOST_LABELS:,} labels), so no EVPPI is given "
                "for it or for a group that holds it."
            )
        return varying, crowded

    def _independent_blocks(self, varying: dict[str, Ranked], *, all_kept: bool) -> list[list[str]]:
        names = list(varying)
        links = list(self._blocks or [])
        # Failures are rarely random: the draws that survive may link independent parameters.
        if self._blocks is None or self._incomplete or not all_kept:
            links += [[names[a], names[b]] for a, b in dependent_pairs(list(varying.values()))]
        joined = connected_groups(list(self._values), links)
        blocks = [[name for name in block if name in varying] for block in joined]
        self.links += [block for block in blocks if len(block) > 1 and block not in self.links]
        return [block for block in blocks if block]

    def _warn_of_gaps(self, finite: Bools, noun: str) -> None:
        outcomes, draws = finite.shape
        left = finite.sum(axis=1)
        if gaps := int((left < draws).sum()):
            which = f"The {noun} is" if outcomes == 1 else f"In {gaps:,} of {outcomes:,} cases"
            which += "" if outcomes == 1 else f" the {noun} is"
            bound = "" if len(set(left[left < draws])) == 1 else "up to "
            self._warn(
                f"{which} missing or infinite in {bound}{draws - left.min():,} of {draws:,} "
                "draws, which were left out. Failures are rarely random, so the rest may mislead."
            )
        if (left < FEWEST_DRAWS).any():
            self._warn(f"No EVPPI is given where fewer than {FEWEST_DRAWS} draws are left.")
        few = left[(left >= FEWEST_DRAWS) & (left < _DRAWS_FOR_SOUND_ERRORS)]
        if few.size:
            self._warn(
                f"With only {few.min()} draws the standard errors of EVPPI are too small. "
                f"Use at least {_DRAWS_FOR_SOUND_ERRORS}."
            )

    def _warn(self, sentence: str) -> None:
        if sentence not in self.warnings:
            self.warnings.append(sentence)
