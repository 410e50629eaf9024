"""A city's files once they are clean: arrays, in an order that no file's row order affects.

A sex is held as its position in `SEXES`.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from model_core.arrays import Bools, Floats, Ints

DRIVER = -1
"""In place of a person, for the trips of drivers outside the survey (`participant_id` 0)."""
OUTSIDE = -1
"""The band and the stratum of an age that is not modelled."""


@dataclass(frozen=True)
class Population:
    """The modelled age bands, youngest first and without gaps, and the people in them.

    Strata run over the bands within each sex, as in `counts.ravel()`.
    """

    labels: tuple[str, ...]
    first_age: Ints
    last_age: Ints
    """Inclusive. An open band ends at a made-up age."""
    counts: Floats
    """By sex and band."""

    def band(self, age: Ints) -> Ints:
        found = np.searchsorted(self.first_age, age, side="right") - 1
        return np.where((found >= 0) & (age <= self.last_age[-1]), found, OUTSIDE)

    def stratum(self, sex: Ints, age: Ints) -> Ints:
        band = self.band(age)
        return np.where(band == OUTSIDE, OUTSIDE, sex * len(self.labels) + band)

    def describe(self, stratum: int) -> str:
        """A stratum in words, such as "women aged 15-19"."""
        sex, band = divmod(int(stratum), len(self.labels))
        return f"{('women', 'men')[sex]} aged {self.labels[band]}"

    @property
    def is_open(self) -> bool:
        """Whether the last band has no end."""
        return self.labels[-1].endswith("+")

    @property
    def ages(self) -> str:
        """All the modelled ages, such as "15-69"."""
        end = "+" if self.is_open else f"-{self.last_age[-1]}"
        return f"{self.first_age[0]}{end}"


@dataclass(frozen=True)
class People:
    """The survey's people of the modelled ages, travellers or not, sorted by stratum."""

    ids: tuple[str, ...]
    """Two people share an id where the file gives it two ages or sexes."""
    age: Ints
    sex: Ints
    stratum: Ints
    weight: Floats
    background_pa: Floats | None
    """Non-travel mMET-h/week, if the trips file holds it."""
    left_out: frozenset[str] = frozenset()
    """The ids of those in the file who are not modelled."""
    zero_is_driver: bool = True
    """Whether the id 0 marks drivers outside the survey. In a table of people it is anybody's."""

    def __len__(self) -> int:
        return len(self.ids)


@dataclass(frozen=True)
class Stages:
    """The parts of trips, sorted by trip. Every trip has at least one, and no value is missing."""

    trip: Ints
    mode: Ints
    minutes: Floats
    km: Floats
    measured: Bools
    """Whether the file gives both. If not, one comes from the mode's speed."""


@dataclass(frozen=True)
class Trips:
    """A diary's trips, sorted by person. Drivers' trips come first."""

    modes: tuple[str, ...]
    """Every mode that has a speed, sorted. A mode is held as its position here."""
    person: Ints
    """A position in `People`, or DRIVER."""
    stratum: Ints
    """The person's, or the driver's."""
    mode: Ints
    """The file's `trip_mode`; failing that, the mode of the longest stage."""
    stages: Stages
    days: int = 1
    unchanged: Bools | None = None
    """Of a scenario's table: which people, and lastly whether drivers, keep their earlier trips."""

    def __len__(self) -> int:
        return len(self.person)


@dataclass(frozen=True)
class Injuries:
    """Road deaths at the modelled ages, by sex, band, casualty mode and striking mode.

    The first axis has length 1 if the file gives no sex, and the second if it gives no age.
    """

    casualty_modes: tuple[str, ...]
    strike_modes: tuple[str, ...]
    """Always includes `nov`, which also holds the deaths whose two modes are the same."""
    deaths: Floats
    """Per year."""
    events: Ints
    """How many deaths were recorded, by casualty mode and striking mode alone."""
    has_age: bool


@dataclass(frozen=True)
class Burden:
    """The city's yearly burden by cause, sex and band: the file's rates times the city's people."""

    causes: tuple[str, ...]
    """Every cause in the file, in English where its id is known."""
    deaths: Floats
    ylls: Floats | None
    """None if the file has deaths alone."""
    road_injuries: int | None
    """The position of that cause."""
    road_death_share: float | None
    """The share of all road deaths that falls in the modelled bands, if the file can tell."""
    has_all_ages: bool = True
    """If not, that share is of the ages that the file has."""
    cut_short: tuple[str, ...] = ()
    """The causes that lack the rows of a sex, or of the oldest modelled ages."""


@dataclass(frozen=True)
class Donors:
    """The activity survey's answers that stand for each stratum, in mMET-h/week."""

    zero_share: Floats
    positive: tuple[Floats, ...]
    """Sorted. Empty where `zero_share` is 1."""


@dataclass(frozen=True)
class City:
    """All five files."""

    population: Population
    people: People
    trips: Trips
    injuries: Injuries
    burden: Burden
    donors: Donors | None
    """None if `people.background_pa` is given."""
