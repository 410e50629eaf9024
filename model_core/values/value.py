"""`Value`, the base of every input that varies by sex, age, year and draw, and its simple kinds."""

from __future__ import annotations

from collections.abc import Iterable, Iterator
from dataclasses import dataclass, fields
from functools import reduce

import numpy as np

from model_core.arrays import Bools, Floats, Ints
from model_core.protocol import Draws

SEXES = ("female", "male")
"""A sex is held as its position here."""
TIME_ROUNDING = 1e-9
"""A time or an age this near to a whole step, a year or the start of a band has reached it."""


@dataclass(frozen=True)
class Cells:
    """Places at which values are read. The arrays have as many axes, and broadcast together."""

    sex: Ints
    """Positions in `SEXES`."""
    age: Floats
    year: Floats
    """Whole calendar years."""

    @classmethod
    def grid(cls, sexes: Iterable[int], ages: Iterable[float], years: Iterable[float]) -> Cells:
        """Every combination, as (sex, age, year)."""
        sex, age, year = np.ix_(list(sexes), list(ages), list(years))
        return cls(sex.astype(np.int64), age.astype(float), year.astype(float))

    @property
    def shape(self) -> tuple[int, ...]:
        return np.broadcast_shapes(self.sex.shape, self.age.shape, self.year.shape)

    def take(self, positions: Ints) -> Cells:
        """The cells at these positions, counted along all axes as if flat."""
        sex, age, year = np.broadcast_arrays(self.sex, self.age, self.year)
        return Cells(sex.flat[positions], age.flat[positions], year.flat[positions])

    def describe(self, position: int) -> str:
        """One cell in words, for a message."""
        cell = self.take(np.array([position]))
        return f"{SEXES[cell.sex[0]]}, age {cell.age[0]:g}, year {cell.year[0]:.0f}"

    def per_draw(self, numbers: Floats) -> Floats:
        """One number per draw, with axes added so that it broadcasts over the cells."""
        return numbers.reshape(-1, *(1,) * self.age.ndim)


@dataclass(frozen=True)
class Clips:
    """Counts the cells that were clipped."""

    count: Floats
    """One per draw, added to in place."""
    repeats: Ints | int = 1
    """How many cells each one that is read stands for."""

    def add(self, value: Value, outside: Bools, cells: Cells) -> None:
        weighted = np.broadcast_to(outside * self.repeats, (len(self.count), *cells.shape))
        self.count[:] += weighted.reshape(len(self.count), -1).sum(axis=1)


@dataclass(frozen=True, eq=False)
class Value:
    """A rate, share or other input of a model. Subclasses are built from other values."""

    def at(self, cells: Cells, draws: Draws, clips: Clips | None = None) -> Floats:
        """The value as (draw, cell...). An axis along which it is constant may have length 1."""
        raise NotImplementedError

    def full(self, cells: Cells, draws: Draws, clips: Clips | None = None) -> Floats:
        """The same as `at`, as a read-only view with every axis at its full length."""
        return np.broadcast_to(self.at(cells, draws, clips), (len(draws), *cells.shape))

    def parts(self) -> Iterator[Value]:
        """The values that this one is made from."""
        members = (getattr(self, field.name) for field in fields(self))
        return (member for member in members if isinstance(member, Value))

    @property
    def by_draw(self) -> bool:
        """Whether it may differ between draws."""
        return any(part.by_draw for part in self.parts())

    @property
    def by_sex(self) -> bool:
        """Whether it may differ between the sexes."""
        return any(part.by_sex for part in self.parts())

    @property
    def by_year(self) -> bool:
        """Whether it may differ between years."""
        return any(part.by_year for part in self.parts())

    @property
    def age_edges(self) -> frozenset[float]:
        """The ages at which it may change. It is constant from each until the next."""
        return frozenset().union(*(part.age_edges for part in self.parts()))

    def keys(self, cells: Cells) -> Iterator[Ints]:
        """Codes from 0 up. Cells that agree in all of them have the same value in every draw."""
        for part in self.parts():
            yield from part.keys(cells)


@dataclass(frozen=True, eq=False)
class Constant(Value):
    """A number."""

    number: float

    def at(self, cells: Cells, draws: Draws, clips: Clips | None = None) -> Floats:
        return cells.per_draw(np.array([self.number], dtype=float))


@dataclass(frozen=True, eq=False)
class Named(Value):
    """A parameter."""

    name: str

    def at(self, cells: Cells, draws: Draws, clips: Clips | None = None) -> Floats:
        return cells.per_draw(draws[self.name])

    @property
    def by_draw(self) -> bool:
        return True


@dataclass(frozen=True, eq=False)
class Total(Value):
    """The sum of some values."""

    terms: tuple[Value, ...]

    def at(self, cells: Cells, draws: Draws, clips: Clips | None = None) -> Floats:
        return reduce(np.add, (term.at(cells, draws, clips) for term in self.terms))

    def parts(self) -> Iterator[Value]:
        return iter(self.terms)


def code(numbers: Floats | Ints) -> Ints:
    """Each number's rank among the distinct ones."""
    return np.unique(numbers, return_inverse=True)[1].reshape(numbers.shape)


def distinct_cells(keys: Iterable[Ints], cells: Cells) -> tuple[Cells, Ints]:
    """One cell for each distinct set of keys, and which of those stands for each of `cells`."""
    joint = np.zeros(cells.shape, dtype=np.int64)
    for key in keys:
        if joint.max() >= 2**31:
            joint = code(joint)
        joint = joint * (key.max() + 1) + key
    _, first, which = np.unique(joint, return_index=True, return_inverse=True)
    return cells.take(first), which.reshape(cells.shape)
