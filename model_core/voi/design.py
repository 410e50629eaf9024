"""The regression design for EVPPI: bases, blocks and targets, which all outcomes share."""

from __future__ import annotations

from collections.abc import Collection, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TypedDict

import numpy as np
from numpy.typing import ArrayLike

from model_core.arrays import Bools, Ints
from model_core.correlation import connected_groups
from model_core.dependence import INDEPENDENT, Dependence
from model_core.voi.backfitting import Panel, panels
from model_core.voi.bases import Basis, parameter_basis
from model_core.voi.blocks import dependent_pairs
from model_core.voi.cautions import Cautions
from model_core.voi.checks import (
    DRAWS_PER_COLUMN,
    FEWEST_DRAWS,
    check_names,
    check_parameters,
    most_labels,
)
from model_core.voi.features import cosine_table
from model_core.voi.groups import group_basis
from model_core.voi.ranks import Ranked, rank, standardise

_DRAWS_TO_RULE_OUT_CHANCE_CORRELATION = 8
"""Per parameter."""


@dataclass(frozen=True)
class Target:
    """A parameter or a group that varies."""

    position: int
    """Among all the targets asked for."""
    members: list[int]
    blocks: list[int]
    """Those that its members are in."""
    basis: Basis
    dependence: Dependence
    """Between the draws of its blocks."""


@dataclass(frozen=True)
class Design:
    """The parameters that vary, by position, and the targets made of them."""

    bases: list[Basis]
    panels: list[Panel]
    blocks: list[list[int]]
    targets: list[Target]
    constant: list[int]
    """The positions of the targets that do not vary."""
    dependence: Dependence


class Known(TypedDict, total=False):
    """What a caller may say of the parameters. See `variance_evppi`."""

    groups: Mapping[str, Sequence[str]] | None
    blocks: Sequence[Sequence[str]] | None
    discrete: Collection[str]
    detect: bool
    dependence: Dependence


class Sample:
    """The parameters' draws, and what is known about them."""

    def __init__(
        self,
        parameters: Mapping[str, ArrayLike],
        draws: int,
        cautions: Cautions,
        *,
        groups: Mapping[str, Sequence[str]] | None = None,
        blocks: Sequence[Sequence[str]] | None = None,
        discrete: Collection[str] = (),
        detect: bool = False,
        dependence: Dependence = INDEPENDENT,
    ) -> None:
        self._values = {name: np.asarray(parameters[name]) for name in parameters}
        check_names(self._values, groups or {}, blocks or [], discrete)
        check_parameters(self._values, draws)
        # In few effective draws, parameters are too correlated by chance to be fitted apart.
        self._blocks = [*(blocks or []), *(cause.parameters for cause in dependence.causes)]
        self._discrete, self._dependence = discrete, dependence
        self._detect = detect or blocks is None
        self.cautions = cautions
        self.targets = (*self._values, *(groups or {}))
        self.members = [[name] for name in self._values]
        self.members += [list(dict.fromkeys(members)) for members in (groups or {}).values()]
        self.dependent: list[list[str]] = []

    def designs(self, finite: Bools) -> Iterator[tuple[Design, Bools, Ints]]:
        """For each pattern in an (outcome, draw) mask: its design, its draws and its outcomes."""
        alike: dict[bytes, list[int]] = {}
        for outcome, pattern in enumerate(np.packbits(finite, axis=1)):
            alike.setdefault(pattern.tobytes(), []).append(outcome)
        for outcomes in alike.values():
            kept = finite[outcomes[0]]
            if kept.sum() >= FEWEST_DRAWS:
                yield self._design(kept), kept, np.array(outcomes)

    def _design(self, kept: Bools) -> Design:
        draws = int(kept.sum())
        varying, overlabelled = self._rank(kept)
        self.cautions.check_parameters(len(varying), draws)
        # Failures are rarely random: the draws that survive may link independent parameters.
        blocks = self._independent_blocks(varying, detect=self._detect or draws < len(kept))
        block_of = {name: block for block, names in enumerate(blocks) for name in names}
        index = {name: position for position, name in enumerate(varying)}
        cosines = cosine_table(draws)
        dependence = self._dependence.take(kept)
        bases = []
        for name, parameter in varying.items():
            most = dependence.among([name]).effective(draws) // DRAWS_PER_COLUMN
            bases.append(parameter_basis(parameter, cosines[: max(most, 1)]))
        if draws < _DRAWS_TO_RULE_OUT_CHANCE_CORRELATION * len(varying):
            ranks = [parameter.rank_step for parameter in varying.values()]
            trends = standardise(np.array(ranks, float))[0] / np.sqrt(draws)
            self.cautions.check_chance_correlations(
                list(varying), trends, np.array([*map(block_of.get, varying)])
            )
        positions = [[index[name] for name in block] for block in blocks]
        design = Design(
            bases, list(panels(bases)), positions, targets=[], constant=[], dependence=dependence
        )
        for position, names in enumerate(self.members):
            if overlabelled.intersection(names):
                continue
            if members := [index[name] for name in names if name in index]:
                effective = dependence.among(names).effective(draws)
                if len(members) > 1:
                    self.cautions.check_group(self.targets[position], len(members), effective)
                touched = sorted({block_of[name] for name in names if name in index})
                basis = group_basis([bases[member] for member in members], effective)
                block_dependence = dependence.among(
                    [name for block in touched for name in blocks[block]]
                )
                design.targets.append(Target(position, members, touched, basis, block_dependence))
            else:
                design.constant.append(position)
        return design

    def _rank(self, kept: Bools) -> tuple[dict[str, Ranked], set[str]]:
        """The parameters that vary, but for those with too many labels, which are named."""
        varying, overlabelled = {}, set()
        draws = int(kept.sum())
        for name, values in self._values.items():
            labelled = name in self._discrete
            parameter = rank(values if draws == len(kept) else values[kept], labelled=labelled)
            if parameter is None:
                continue
            if parameter.level is None or parameter.levels <= most_labels(draws):
                varying[name] = parameter
            else:
                overlabelled.add(name)
                self.cautions.too_many_labels(name)
        return varying, overlabelled

    def _independent_blocks(self, varying: dict[str, Ranked], *, detect: bool) -> list[list[str]]:
        names = list(varying)
        pairs = dependent_pairs(list(varying.values())) if detect else ()
        links = [*self._blocks, *([names[one], names[other]] for one, other in pairs)]
        joined = connected_groups(list(self._values), links)
        blocks = [[name for name in block if name in varying] for block in joined]
        self.dependent += [block for block in blocks if block[1:] and block not in self.dependent]
        return [block for block in blocks if block]
