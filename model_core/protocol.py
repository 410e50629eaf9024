"""The methods that a prepared model gives a sweep, and the draws that it is given."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Literal, Protocol, TypeVar

import numpy as np
from numpy.typing import NDArray

from model_core.arrays import Bools, Floats, Ints

DesignKind = Literal["sample", "base case"]
Shard = TypeVar("Shard")
Arrays = Mapping[str, Floats]
"""Named arrays whose first axis is the draw."""


@dataclass(frozen=True)
class DrawDesign:
    """What the rows of a sweep are: random draws, or a base case at every central value."""

    kind: DesignKind = "sample"
    count: int = 1
    seed: int = 1
    sampler: str = "sobol"

    @property
    def is_sample(self) -> bool:
        """Whether inputs are drawn, so that the rows' spread is the uncertainty."""
        return self.kind == "sample"

    def streams(self, rows: Ints) -> Ints:
        """The random stream of each row. Rows that are not a sample share the first."""
        return rows if self.is_sample else np.zeros_like(rows)

    def rows_in_words(self, count: int) -> str:
        if self.is_sample:
            return f"{count:,} draw{'s' * (count != 1)}"
        return "central values (medians, or base values where given)"

    @property
    def in_words(self) -> str:
        source = f"{self.sampler} sampler" if self.is_sample else "central values"
        return f"{source}, seed {self.seed}"


SAMPLE, BASE_CASE = DrawDesign("sample"), DrawDesign("base case")


@dataclass(frozen=True)
class Draws:
    """Some draws of a sweep. They need not be neighbours."""

    index: Ints
    """Each draw's row in the whole sweep, from 0."""
    values: Mapping[str, NDArray[Any]]
    """One value per draw for every parameter, fixed ones too: floats, or text for labels."""
    design: DrawDesign = SAMPLE

    @property
    def stream(self) -> Ints:
        """Each draw's random stream, which is also its place in any table of others' draws."""
        return self.design.streams(self.index)

    def __len__(self) -> int:
        return len(self.index)

    def __getitem__(self, name: str) -> Floats:
        return self.values[name]

    def take(self, rows: slice | Ints | Bools) -> Draws:
        """The draws at these positions."""
        values = {name: column[rows] for name, column in self.values.items()}
        return replace(self, index=self.index[rows], values=values)


class Model(Protocol[Shard]):
    """A prepared model. It is pickled to each worker once, and never changed.

    A draw's result must not depend on the other draws in the call, nor, beyond the rounding of
    sums, on how the population was split.
    """

    def split(self, count: int) -> Sequence[Shard]:
        """Between one and `count` parts of the population, such as ranges of people."""

    def evaluate(self, shard: Shard, draws: Draws) -> Arrays:
        """Sums over the shard's people, which add across shards."""

    def finish(self, sums: Arrays, draws: Draws) -> Arrays:
        """Outcomes as (draw, scenario, ...) and tallies as (draw,), from the sums of all shards."""
