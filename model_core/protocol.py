"""What a sweep asks of a model once its inputs are arrays."""

from __future__ import annotations

from collections.abc import Mapping, Sequence
from dataclasses import dataclass, replace
from typing import Any, Protocol, TypeVar

from numpy.typing import NDArray

from model_core.arrays import Bools, Floats, Ints

Shard = TypeVar("Shard")
Arrays = Mapping[str, Floats]
"""Named arrays whose first axis is the draw."""


@dataclass(frozen=True)
class Draws:
    """Some draws of a sweep. They need not be neighbours."""

    index: Ints
    """Each draw's place in the whole sweep, from 0."""
    values: Mapping[str, NDArray[Any]]
    """One value per draw for every parameter, fixed ones too: floats, or text for labels."""
    seed: int = 1
    central: bool = False
    """Whether this is the one draw at every parameter's central value."""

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
