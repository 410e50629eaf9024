"""Every parameter of a study, and the draws that they make."""

from __future__ import annotations

from collections.abc import Callable, Iterator, Mapping, Sequence
from dataclasses import dataclass
from typing import TYPE_CHECKING, Any

import numpy as np
from numpy.typing import NDArray

from model_core.arrays import Floats, Ints
from model_core.protocol import DrawDesign, Draws

if TYPE_CHECKING:
    from model_core.correlation import Copula
    from model_core.sampling import Sampler
    from pipeline.workflow.sources import Source

_VALUES_PER_SLAB = 2**20
_SLABS_PER_PASS = 16


@dataclass(frozen=True)
class Decoder:
    """Turns rows of sampled numbers, which is all that a task is sent, into a model's draws."""

    sampled: tuple[str, ...]
    fixed: Mapping[str, float | str]
    labels: Mapping[str, tuple[str, ...]]
    design: DrawDesign

    def draws(self, index: Ints, rows: Floats) -> Draws:
        values: dict[str, NDArray[Any]] = {
            name: np.full(len(index), value) for name, value in self.fixed.items()
        }
        values.update(zip(self.sampled, np.array(rows.T, order="C"), strict=False))
        for name, labels in self.labels.items():
            values[name] = np.array(labels)[values[name].astype(int)]
        return Draws(index, values, self.design)


@dataclass(frozen=True)
class Space:
    """The joint distribution of the sampled parameters."""

    sampler: Sampler
    sources: Sequence[Source]
    copulas: Sequence[tuple[list[int], Copula]]
    """Each with the sampler's dimensions that it ties together."""
    inherited: Sequence[Floats]
    """Columns of upstream parameters, which follow our own in each row."""

    @property
    def width(self) -> int:
        return sum(len(source.central) for source in self.sources) + len(self.inherited)

    @property
    def slab(self) -> int:
        """How many draws to hold at once: a power of two."""
        return 1 << max(_VALUES_PER_SLAB // max(self.width, 16), 1).bit_length() - 1

    @property
    def is_slow_to_enter(self) -> bool:
        """Whether reaching any draw costs much, as it does in a large Latin hypercube."""
        return self.sampler.method == "lhs" and self.sampler.count > self.slab

    @property
    def draws_per_pass(self) -> int:
        """How many draws are worth asking `slabs` for at once."""
        return self.slab * (_SLABS_PER_PASS if self.is_slow_to_enter else 1)

    def slabs(self, start: int, stop: int, size: int) -> Iterator[tuple[Ints, Floats]]:
        """Draws `start` to `stop` as their indices and (draw, scalar), `size` draws at a time."""
        for uniforms in self.sampler.slabs(start, stop, size):
            index = np.arange(start, start := start + len(uniforms))
            for dimensions, copula in self.copulas:
                tied = copula.correlate(uniforms[:, dimensions])
                uniforms[:, dimensions] = np.clip(tied, 2.0**-53, 1 - 2.0**-53)
            columns, first = [np.empty((len(index), 0))], 0
            with np.errstate(all="ignore"):  # a value that is not finite is reported by name
                for source in self.sources:
                    columns.append(source.values(uniforms[:, first : first + source.dimensions]))
                    first += source.dimensions
            yield index, np.hstack([*columns, *(column[index, None] for column in self.inherited)])


@dataclass(frozen=True)
class DrawCheck:
    """Samples draws only to refuse those that the model cannot take."""

    space: Space
    decoder: Decoder
    checks: Sequence[Callable[[Draws], None]]

    def run(self, start: int, stop: int) -> None:
        """Raise InputError for the first slab that has a bad draw."""
        for first in range(start, stop, step := self.space.draws_per_pass):
            for slab in self.space.slabs(first, min(first + step, stop), self.space.slab):
                draws = self.decoder.draws(*slab)
                for check in self.checks:
                    check(draws)
