"""From a workflow's scenarios to the trips of each, in every replicate."""

from __future__ import annotations

import hashlib
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import chain

import numpy as np

from model_core.arrays import Bools
from model_core.transport.distances import driver_mode
from model_core.transport.modes import WALK_TO_PT
from model_core.transport.scenarios import ModeShift, Moved, Residents, Travel, add_trip
from model_core.values import SEXES
from pipeline.errors import Problems
from pipeline.layout import BASELINE
from pipeline.models.transport.city import City, Trips, mode_name, read_scenario_trips
from pipeline.models.transport.schema import AddTrip, Schema, Shift
from pipeline.workflow.context import Context
from pipeline.workflow.document import KeyPath, dotted

_ROUNDING = 1e-9


def stream(seed: int, *key: object) -> np.random.Generator:
    """Random numbers that depend only on the seed and on what they are for."""
    digest = hashlib.sha256(repr(key).encode("utf-8")).digest()
    return np.random.default_rng([seed, int.from_bytes(digest[:16], "little")])


@dataclass
class Scenarios:
    """Makes the trips of every scenario."""

    workflow: Schema
    city: City
    speeds: Mapping[str, float]
    context: Context
    residents: Residents = field(init=False)
    modes: tuple[str, ...] = field(init=False)
    """Those that any scenario uses, with walk_to_pt last."""
    _files: dict[str | None, Travel] = field(init=False)

    def __post_init__(self) -> None:
        people = self.city.people
        self.residents = Residents(people.age, people.stratum, people.weight)
        files = self._read_files()
        modes = {"pedestrian", *map(driver_mode, self.workflow.settings.add_drivers)}
        for trips in files.values():
            modes |= {trips.modes[code] for code in np.union1d(trips.mode, trips.stages.mode)}
        for step in chain.from_iterable(self.workflow.scenarios.values()):
            if step.shift:
                modes.add(mode_name(step.shift.to))
            elif step.add_trip:
                modes.add(mode_name(step.add_trip.mode))
        self.modes = (*sorted(modes - {WALK_TO_PT}), WALK_TO_PT)
        self._files = {name: self._travel(trips) for name, trips in files.items()}

    def _read_files(self) -> dict[str | None, Trips]:
        """The trips of each file that a step names, and under None the baseline's."""
        files: dict[str | None, Trips] = {None: self.city.trips}
        problems, notes = Problems(), self.context.notes
        for name, steps in self.workflow.scenarios.items():
            for place, step in enumerate(steps):
                if step.trips is None or step.trips in files:
                    continue
                with problems.gather():
                    table = self.context.table(step.trips, ("scenarios", name, place, "trips"))
                    files[step.trips] = read_scenario_trips(table, self.city, self.speeds, notes)
        problems.raise_any()
        return files

    @property
    def baseline(self) -> Travel:
        return self._files[None]

    def _travel(self, trips: Trips) -> Travel:
        code = np.array([self.modes.index(own) if own in self.modes else -1 for own in trips.modes])
        stages = trips.stages
        per_trip = (trips.person, trips.stratum, code[trips.mode])
        return Travel(
            self.modes, *per_trip, stages.trip, code[stages.mode], stages.minutes, stages.km
        )

    def make(self, replicate: int) -> Iterator[tuple[str, Travel]]:
        """Each scenario but the baseline. The first replicate's shifts are noted."""
        scenarios = self.workflow.scenarios
        bases = {step.start_from for steps in scenarios.values() for step in steps}
        made = {BASELINE: self.baseline}
        for name, steps in scenarios.items():
            travel = self.baseline
            for place, step in enumerate(steps):
                at = ("scenarios", name, place)
                if step.shift:
                    shift = self._shift(step.shift)
                    who = self._who(step.shift, (*at, "shift"))
                    random = stream(self.workflow.seed, replicate, name, place)
                    travel, reports = shift.apply(travel, self.residents, who, random)
                    if replicate == 0:
                        self._note_shift(name, place, shift, reports)
                elif step.add_trip:
                    travel = self._add(travel, step.add_trip, (*at, "add_trip"))
                else:
                    travel = made[step.start_from] if step.start_from else self._files[step.trips]
            if name in bases:
                made[name] = travel
            yield name, travel

    def _who(self, step: AddTrip | Shift, at: KeyPath) -> Bools:
        people = self.city.people
        who = np.ones(len(people), bool)
        if step.sex:
            who &= people.sex == SEXES.index(step.sex)
        if step.age:
            who &= (people.age >= step.age[0]) & (people.age <= step.age[1])
        if not who.any():
            remedy = f"The modelled ages are {self.city.population.ages}: widen one or the other."
            raise self.context.error((*at, "age"), "Nobody in the survey is of these ages.", remedy)
        if step.age:
            self._note_cut_ages(*step.age, at)
        return who

    def _note_cut_ages(self, first: float, last: float, at: KeyPath) -> None:
        population = self.city.population
        oldest = last if population.ages.endswith("+") else population.last_age[-1]
        reached = max(first, population.first_age[0]), min(last, oldest)
        if reached != (first, last):
            text = (
                f"It names ages {first:g} to {last:g}, but the modelled ages are "
                f"{population.ages}, so it reaches only {reached[0]:g} to {reached[1]:g}. "
                "Widen settings.age_range to reach the rest."
            )
            self.context.notes.add("warning", dotted((*at, "age")), text)

    def _add(self, travel: Travel, step: AddTrip, at: KeyPath) -> Travel:
        mode = mode_name(step.mode)
        minutes = 60 * step.distance / self.speeds[mode] if step.duration is None else step.duration
        return add_trip(travel, self.residents, self._who(step, at), mode, minutes, step.distance)

    def _shift(self, step: Shift) -> ModeShift:
        amount, to = getattr(step, step.rule), mode_name(step.to)
        by_band = isinstance(amount, list)
        return ModeShift(
            to,
            self.speeds[to],
            step.rule,
            tuple(amount) if by_band else (amount,),
            tuple(self.workflow.settings.distance_bands) if by_band else (0.0,),
            tuple(map(mode_name, step.from_)) if step.from_ else None,
            tuple(map(mode_name, step.count_with)),
            step.distance,
        )

    def _note_shift(self, name: str, place: int, shift: ModeShift, reports: list[Moved]) -> None:
        notes, source, step = self.context.notes, f"scenarios.{name}", f"Step {place + 1}"
        for low, high, report in zip(shift.bands, (*shift.bands[1:], None), reports, strict=True):
            if report.wanted > report.eligible * (1 + _ROUNDING) + _ROUNDING:
                text = f"{step} needs {_trips(report.wanted)}{_of_lengths(low, high)}, but only "
                notes.add("warning", source, f"{text}{_trips(report.eligible)} can move. All do.")
        moved = sum(report.moved for report in reports)
        total = self.baseline.weights(self.residents)[self.baseline.person >= 0].sum()
        if moved:
            share = f", as many as {moved / total:.1%} of the survey's" if total else ""
            text = f"{step} moves {_trips(moved)} to {shift.to}{share}."
            if (self.residents.weight != 1).any():
                text += " Trips are counted by their survey weights."
            if (replicates := self.workflow.settings.replicates) > 1:
                text += f" This is the first of {replicates:,} replicates."
            notes.add("found", source, text)
        else:
            text = f"{step} moves no trip to {shift.to}: it {_why_none_moved(reports)}."
            notes.add("warning", source, text)


def _why_none_moved(reports: list[Moved]) -> str:
    wanted = [report.wanted for report in reports if report.eligible]
    if not wanted:
        return "fits none"
    if max(wanted) > _ROUNDING:
        return "asks for too little to move a whole one of the survey's"
    return "asks for none beyond today's"


def _of_lengths(low: float, high: float | None) -> str:
    if high:
        return f" of {low:g} to {high:g} km"
    return f" of {low:g} km or more" if low else ""


def _trips(weighted: float) -> str:
    figure = f"{weighted:,.0f}" if weighted >= 10 else f"{weighted:.2g}"
    return "1 trip" if figure == "1" else f"{figure} trips"
