"""Applying each scenario's steps to the surveyed trips, in every replicate."""

from __future__ import annotations

import hashlib
import math
from collections.abc import Iterator, Mapping
from dataclasses import dataclass, field
from itertools import chain

import numpy as np

from model_core.arrays import Bools
from model_core.transport.distances import driver_mode
from model_core.transport.modes import WALK_TO_PT
from model_core.transport.scenarios import ModeShift, Residents, Travel, add_trip, with_others
from model_core.values import SEXES
from pipeline.base.errors import Problems, listed
from pipeline.base.layout import BASELINE
from pipeline.base.limits import MOST_DIARY_DAYS
from pipeline.models.transport.city import City, Trips, mode_name, read_scenario_trips
from pipeline.models.transport.city.sources import open_survey
from pipeline.models.transport.schema import AddTrip, Schema, Shift, Step
from pipeline.models.transport.step_notes import StepNotes
from pipeline.workflow.context import Context
from pipeline.workflow.document import KeyPath, dotted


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
    modes_of_gaps: set[str] = field(init=False)
    """Those whose speed gave a stage in some file its duration or its distance."""
    days: int = field(init=False)
    """The fewest that are a multiple of every diary's."""
    _files: dict[str | None, Travel] = field(init=False)
    _unchanged: dict[str | None, Bools | None] = field(init=False)

    def __post_init__(self) -> None:
        people = self.city.people
        self.residents = Residents(people.age, people.stratum, people.weight)
        files = self._read_files()
        modes = {"pedestrian", *map(driver_mode, self.workflow.settings.add_drivers)}
        self.modes_of_gaps = set()
        for trips in files.values():
            gaps = np.unique(trips.stages.mode[~trips.stages.measured])
            self.modes_of_gaps |= {trips.modes[code] for code in gaps}
            modes |= {trips.modes[code] for code in np.union1d(trips.mode, trips.stages.mode)}
        for step in self.steps:
            if step.shift:
                modes.add(mode_name(step.shift.to))
            elif step.add_trip:
                modes.add(mode_name(step.add_trip.mode))
        self.modes = (*sorted(modes - {WALK_TO_PT}), WALK_TO_PT)
        self._files = {name: self._travel(trips) for name, trips in files.items()}
        self._unchanged = {name: trips.unchanged for name, trips in files.items()}
        self.days = math.lcm(*(lengths := {trips.days for trips in files.values()}))
        if self.days > MOST_DIARY_DAYS:
            message = (
                f"Diaries of {listed(sorted(lengths))} days end together only after "
                f"{self.days:,}, past the limit of {MOST_DIARY_DAYS}."
            )
            raise self.context.error(("scenarios",), message, "Give them the same `days`.")

    def _read_files(self) -> dict[str | None, Trips]:
        """The trips of each file that a step names, and under None the baseline's."""
        files: dict[str | None, Trips] = {None: self.city.trips}
        problems, notes = Problems(), self.context.notes
        for name, steps in self.workflow.scenarios.items():
            for place, step in enumerate(steps):
                if step.trips is None or str(step.trips) in files:
                    continue
                with problems.gather():
                    at = ("scenarios", name, place, "trips")
                    survey = open_survey(self.context, step.trips, at)
                    trips = read_scenario_trips(survey, self.city, self.speeds, notes)
                    files[str(step.trips)] = trips
        problems.raise_any()
        return files

    @property
    def steps(self) -> list[Step]:
        return list(chain.from_iterable(self.workflow.scenarios.values()))

    def modes_of_new_trips(self) -> set[str]:
        """Those whose speed gives a step's trips their duration."""
        added = [step.add_trip for step in self.steps if step.add_trip]
        modes = {trip.mode for trip in added if trip.duration is None}
        return set(map(mode_name, modes | {step.shift.to for step in self.steps if step.shift}))

    @property
    def baseline(self) -> Travel:
        return self._files[None]

    def _travel(self, trips: Trips) -> Travel:
        code = np.array(
            [self.modes.index(mode) if mode in self.modes else -1 for mode in trips.modes]
        )
        stages = trips.stages
        per_trip = (trips.person, trips.stratum, code[trips.mode])
        return Travel(
            self.modes,
            *per_trip,
            stages.trip,
            code[stages.mode],
            stages.minutes,
            stages.km,
            trips.days,
        )

    def make(self, replicate: int) -> Iterator[tuple[str, Travel]]:
        """Each scenario but the baseline. The first replicate's steps are noted."""
        scenarios = self.workflow.scenarios
        bases = {step.start_from for step in self.steps}
        made = {BASELINE: self.baseline}
        for name, steps in scenarios.items():
            travel = self.baseline
            for place, step in enumerate(steps):
                if step.shift or step.add_trip:
                    travel = self._change(travel, step, name, place, replicate)
                elif step.start_from:
                    travel = made[step.start_from]
                elif (unchanged := self._unchanged[str(step.trips)]) is not None:
                    travel = with_others(self._files[str(step.trips)], travel, unchanged)
                else:
                    travel = self._files[str(step.trips)]
            if name in bases:
                made[name] = travel
            yield name, travel

    def _change(self, travel: Travel, step: Step, name: str, place: int, replicate: int) -> Travel:
        change = step.shift or step.add_trip
        assert change is not None
        who = self._who(change, ("scenarios", name, place, "shift" if step.shift else "add_trip"))
        notes = StepNotes(self.context.notes, name, place, travel, self.residents, who)
        if isinstance(change, AddTrip):
            mode, km = mode_name(change.mode), change.distance
            minutes = 60 * km / self.speeds[mode] if change.duration is None else change.duration
            notes.added(mode, km, minutes)
            return add_trip(travel, self.residents, who, mode, minutes, km)
        shift, random = self._shift(change), stream(self.workflow.seed, replicate, name, place)
        travel, reports = shift.apply(travel, self.residents, who, random)
        if replicate == 0:
            total = self.baseline.weights(self.residents)[self.baseline.person >= 0].sum()
            total *= travel.days / self.baseline.days
            notes.shifted(shift, reports, total, self.workflow.settings.replicates)
        return travel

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
        oldest = last if population.is_open else population.last_age[-1]
        reached = max(first, population.first_age[0]), min(last, oldest)
        if reached != (first, last):
            text = (
                f"It names ages {first:g} to {last:g}, but the modelled ages are "
                f"{population.ages}, so it reaches only {reached[0]:g} to {reached[1]:g}. "
                "Widen settings.age_range to reach the rest."
            )
            self.context.notes.add("warning", dotted((*at, "age")), text)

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
