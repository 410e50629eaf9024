"""Warning where the time step distorts rates, dwell times, years or the timing of changes."""

from __future__ import annotations

import math
from collections.abc import Iterator
from dataclasses import replace
from functools import cached_property
from typing import NamedTuple

import numpy as np

from model_core.arrays import Floats, ratio
from model_core.microsim.design import Column, Design, Disease, State, Transition
from model_core.microsim.grid import DAYS_PER_YEAR, Clock
from model_core.values import TIME_ROUNDING, Change
from pipeline.base.errors import listed
from pipeline.models.microsim.columns import Columns
from pipeline.workflow.document import KeyPath

# By whether the conversion is exponential, which at this rate makes a stay 10% too long.
_MOST_PER_STEP = {False: 1.0, True: 0.2}
_ROUNDING = 1e-9
_MOST_ERROR = 0.1
_MOST_OVERRUN = 0.05
_ADVISED_ERROR = 0.03
_STEPS_TO_ADVISE = (
    *(DAYS_PER_YEAR / parts for parts in (1, 2, 3, 4, 6, 12)),
    *range(30, 0, -1),
    *(digit / 10**power for power in (1, 2, 3) for digit in (5, 2, 1)),
)


class _Rate(NamedTuple):
    """The highest rate at which people leave a state, or die."""

    column: Column
    per_year: float
    exponential: bool
    most_per_step: float
    event: str
    subject: str = "A rate of"

    def is_too_fast(self, clock: Clock) -> bool:
        return self.per_year * clock.step_years > self.most_per_step + _ROUNDING


class StepLength:
    """Judges central values, as (cell, column), before risks. `drawn` has some draws of them."""

    def __init__(self, design: Design, central: Floats, drawn: Floats, columns: Columns) -> None:
        self.design, self.clock, self.columns = design, design.clock, columns
        self.central, self.drawn = central, drawn
        self.rates = list(self._rates())
        self.dwell_times = [
            state.dwell_time
            for disease in design.diseases
            for state in disease.states
            if state.has_dwell_time and disease.exits(state)
        ]

    def review(self) -> None:
        self._years()
        if (extra := self._time_before_birth(self.clock)) > _MOST_OVERRUN:
            text = (
                "Newborns live the whole of the step in which they are born, which adds about "
                f"{extra:.0%} to the time lived. To mend it, {self._advice}"
            )
            self.columns.note("warning", ("settings", "step_days"), text)
        for rate in self.rates:
            if rate.is_too_fast(self.clock):
                self._warn_of_fast_rate(rate)
        for column in self.dwell_times:
            self._dwell_time(column)
        for disease in self.design.diseases:
            for state in disease.states:
                self._exits_beside_dwell(disease, state)
        for transition in per_step_proportions(self.design):
            if 0 < (chance := self.central[:, transition.column].max()) < 1:
                text = (
                    f"This is the chance in each step of {self.clock.step_days:g} days, so "
                    f"{chance:.3g} acts as a `rate` of {chance / self.clock.step_years:.3g} a "
                    "year. If it is a yearly chance, give a `rate` in its place."
                )
                self.columns.note("assumed", transition.column, text)

    def _rates(self) -> Iterator[_Rate]:
        exponential, column = self.design.exponential, self.design.population.mortality_rate
        # The oldest always die fast, and either conversion gives the right number of deaths.
        yield _Rate(column, self.central[:, column].max(), exponential, 1, "die")
        for disease in self.design.diseases:
            for state in disease.states:
                column = state.excess_mortality_rate
                if self.central[:, column].any():
                    highest = self._highest(column, state.mortality_target).max()
                    most, event = _MOST_PER_STEP[exponential], f"die of '{state.label}'"
                    yield _Rate(column, highest, exponential, most, event)
                yield from self._exit_rate(disease, state)

    def _exit_rate(self, disease: Disease, state: State) -> Iterator[_Rate]:
        exits = disease.exits(state)
        rate_exits = [transition for transition in exits if transition.kind == "rate"]
        if rate_exits and all(transition.kind != "dwell" for transition in exits):
            rates = np.array(
                [self._highest(transition.column, transition.target) for transition in rate_exits]
            )
            yield _Rate(
                rate_exits[rates.max(axis=1).argmax()].column,
                rates.sum(axis=0).max(),
                disease.exponential,
                _MOST_PER_STEP[disease.exponential],
                f"leave '{state.label}'",
                "With the state's other exits, a rate of" if len(rate_exits) > 1 else "A rate of",
            )

    def _highest(self, column: Column, target: str | None) -> Floats:
        """A rate in each cell, in whichever scenario has it highest."""
        highest = self.central[:, column]
        for changes in self.design.scenarios.values():
            rate = self.central[:, column]
            for change in changes:
                if change.target == target and change.progress.any():
                    rate = change.applied(rate, self.central[:, change.columns[0]])
            highest = np.maximum(highest, rate)
        return highest

    def _warn_of_fast_rate(self, rate: _Rate) -> None:
        per_step = rate.per_year * self.clock.step_years
        chance = -math.expm1(-per_step) if rate.exponential else 1
        raised = rate.subject == "A rate of" and rate.per_year > self.central[:, rate.column].max()
        text = (
            f"{rate.subject} {rate.per_year:,.4g} a year{', in a scenario,' if raised else ''} is "
            f"too fast for steps of {self.clock.step_days:g} days. It acts as "
            f"{chance / self.clock.step_years:,.3g} a year, so the wait to {rate.event} is "
            f"{per_step / chance:,.3g} times as long as it should be. "
            f"If it is per person-year, {self._advice}"
        )
        self.columns.note("warning", rate.column, text)

    def _rounded(self, column: Column, clock: Clock) -> tuple[float, float]:
        """The days given and the days used where they differ most: centrally, or over the draws."""
        worst = (1.0, 1.0)
        for days in (self.central[None, :, column], self.drawn[..., column]):
            used = np.ceil(days / clock.step_days - TIME_ROUNDING) * clock.step_days
            days, used = days.mean(axis=0), used.mean(axis=0)
            cell = ratio(used, days, 1.0).argmax()
            if used[cell] * worst[0] > worst[1] * days[cell] * (1 + _ROUNDING):
                worst = days[cell], used[cell]
        return worst

    def _dwell_time(self, column: Column) -> None:
        days, used = self._rounded(column, self.clock)
        mean = " on average" if np.ptp(self.drawn[..., column], axis=0).any() else ""
        text = (
            f"A dwell time is rounded up to whole steps of {self.clock.step_days:g} days, so "
            f"{days:.4g} days become {used:.3g}{mean}, which is {used / days:.3g} times as long."
        )
        if used > days * (1 + _MOST_ERROR + _ROUNDING):
            self.columns.note("warning", column, f"{text} If it is in days, {self._advice}")
        elif used > days * (1 + _ADVISED_ERROR):
            self.columns.note("assumed", column, text)

    def _exits_beside_dwell(self, disease: Disease, state: State) -> None:
        exits = disease.exits(state)
        if not (certain := sum(transition.kind == "dwell" for transition in exits)):
            return
        split = "lead the `dwell` exit to a transient state, and give the proportions out of that"
        if certain > 1:
            text = f"Each of the {certain} `dwell` exits takes an equal share. To choose, {split}."
            self.columns.note("assumed", state.dwell_time, text)
        share_columns = [transition.column for transition in exits if transition.kind != "rate"]
        shares = self.central[:, share_columns].sum(axis=1)
        for transition in exits:
            written = self.central[:, transition.column]
            if transition.kind == "rate" and written.any():
                text = (
                    f"The dwell time of '{state.label}' blocks this rate until the very step in "
                    "which the `dwell` exit empties the state, so few take it. To let it act all "
                    "along, replace the dwell time and its exit by a `rate` of 365.25 / days."
                )
                self.columns.note("warning", transition.column, text)
            elif transition.kind == "proportion" and written.any():
                cell = written.argmax()
                text = (
                    f"The `dwell` exit counts as a proportion of 1, and all are scaled to fit, "
                    f"so {written[cell]:.3g} acts as {written[cell] / shares[cell]:.3g}. To have "
                    f"it as written, {split}."
                )
                large = shares[cell] > 1 + _MOST_ERROR
                self.columns.note("warning" if large else "assumed", transition.column, text)

    def _years(self) -> None:
        clock = self.clock
        lasts, at = clock.steps * clock.step_years, ("settings", "years")
        if clock.steps - clock.years / clock.step_years > TIME_ROUNDING:
            text = (
                f"The run lasts {lasts:.4g} years, as {clock.years:g} is not a whole number of "
                f"steps of {clock.step_days:g} days."
            )
            if _overrun(clock) > _MOST_OVERRUN:
                text += f" Every total covers that time. To mend it, {self._advice}"
            self.columns.note("warning" if _overrun(clock) > _MOST_OVERRUN else "assumed", at, text)
        days = _days_by_year(clock)
        if _unevenness(clock) > _MOST_ERROR:
            text = (
                "A step is counted in the year in which it starts, so the years of the outputs "
                f"hold from {days[:-1].min():.0f} to {days[:-1].max():.0f} days. To compare "
                f"years, {self._advice}"
            )
            self.columns.note("warning", ("settings", "step_days"), text)
        elif len(days) > 1 and days[-1] < DAYS_PER_YEAR * (1 - _MOST_ERROR):
            text = f"The last year, {clock.calendar[-1]}, holds only {days[-1]:.0f} days."
            self.columns.note("assumed", at, text)

    def _time_before_birth(self, clock: Clock) -> float:
        """Half a step for each newborn, as a share of all the time lived if nobody left."""
        born = self.central[:, self.design.population.birth_rate].mean() * clock.years
        return born / 2 / clock.steps / (1 + born / 2)

    @cached_property
    def _advice(self) -> str:
        """One step that suits everything, so that to mend one warning brings no other."""
        shorter = (days for days in _STEPS_TO_ADVISE if days < self.clock.step_days * 1.05)
        days = next(filter(self._suits, shorter), _STEPS_TO_ADVISE[-1])
        or_less = (
            " or less" if days <= 10 and self.clock.years >= 1 and not self.dwell_times else ""
        )
        return f"set settings.step_days to {days:.10g}{or_less}.{proportions_caution(self.design)}"

    def _suits(self, step_days: float) -> bool:
        clock = replace(self.clock, step_days=step_days)
        rounded = (self._rounded(column, clock) for column in self.dwell_times)
        return (
            not any(rate.is_too_fast(clock) for rate in self.rates)
            and all(used <= days * (1 + _ADVISED_ERROR) for days, used in rounded)
            and max(_overrun(clock), self._time_before_birth(clock)) <= _ADVISED_ERROR
            and (step_days <= 30 or _unevenness(clock) <= _MOST_ERROR)
        )


def _overrun(clock: Clock) -> float:
    return clock.steps * clock.step_years / clock.years - 1


def _days_by_year(clock: Clock) -> Floats:
    return np.bincount(clock.step_calendar - clock.start_year).astype(float) * clock.step_days


def _unevenness(clock: Clock) -> float:
    """How far any year but the last is from a year's length."""
    return float(abs(_days_by_year(clock)[:-1] / DAYS_PER_YEAR - 1).max(initial=0))


def per_step_proportions(design: Design) -> list[Transition]:
    """The `proportion` transitions that are tried in every step, and so depend on its length."""
    once = {state.label for state in design.states if state.kind == "transient"}
    once |= {transition.source for transition in design.transitions if transition.kind == "dwell"}
    return [
        transition
        for transition in design.transitions
        if transition.kind == "proportion" and transition.source not in once
    ]


def proportions_caution(design: Design) -> str:
    """A sentence to follow any advice to change the step."""
    sources = dict.fromkeys(f"'{transition.source}'" for transition in per_step_proportions(design))
    if not sources:
        return ""
    return (
        f" A `proportion` out of {listed(sources)} is per step, so first replace it by a `rate` "
        f"of {1 / design.clock.step_years:.4g} times as much, unless everyone leaves at once."
    )


def warn_of_coarse_timing(change: Change, at: KeyPath, clock: Clock, columns: Columns) -> None:
    """A change has, for a whole step, the weight that it has at the step's start."""
    used = change.weight(clock.times).mean()
    if not used:
        if not columns.reader.has_warning(at):
            text = (
                "This change never acts: no step starts while it is in force. The last starts at "
                f"{clock.times[-1]:.3f}. Start it sooner, or use shorter steps."
            )
            columns.note("warning", at, text)
        return
    within_step = (np.arange(16) + 0.5) / 16 * clock.step_years
    meant = change.weight(clock.times[:, None] + within_step).mean()
    if abs(used - meant) > _MOST_ERROR * meant:
        text = (
            f"A change moves on only when a step starts, so its mean strength over the run is "
            f"{used:.0%}, where its dates give {meant:.0%}. Shorten settings.step_days."
        )
        columns.note("warning", at, text)
