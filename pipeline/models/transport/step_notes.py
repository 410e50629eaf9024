"""Notes on how many trips and people each step of a scenario changed, and how many it did not."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from model_core.arrays import Bools
from model_core.transport.scenarios import ModeShift, Moved, Residents, Travel
from pipeline.base.errors import counted, listed
from pipeline.base.notes import Kind, Notes

_ROUNDING = 1e-9


@dataclass(frozen=True)
class StepNotes:
    """The notes of one step, which is given the trips `travel` and reaches the people `who`."""

    notes: Notes
    scenario: str
    place: int
    travel: Travel
    residents: Residents
    who: Bools

    def _say(self, kind: Kind, text: str, count: int | None = None) -> None:
        self.notes.add(kind, f"scenarios.{self.scenario}", f"Step {self.place + 1} {text}", count)

    def added(self, mode: str, km: float, minutes: float) -> None:
        count, others = int(self.who.sum()), int((~self.who).sum())
        text = (
            f"gives {counted(count, 'person')} a {mode} trip of {km:g} km and {minutes:.3g} minutes"
        )
        self._say("found", f"{text}, and passes over {others:,} for their age or sex.", count)

    def shifted(
        self, shift: ModeShift, reports: list[Moved], total: float, replicates: int
    ) -> None:
        """`total` is the survey's weighted trips."""
        moved = sum(report.moved for report in reports)
        for low, high, report in zip(shift.bands, (*shift.bands[1:], None), reports, strict=True):
            if report.wanted > report.eligible * (1 + _ROUNDING) + _ROUNDING:
                text = f"needs {_trips(report.wanted)}{_of_lengths(low, high)}, but only "
                self._say("warning", f"{text}{_trips(report.eligible)} can move. All do.")
            elif moved and not report.moved and shift.amounts[shift.bands.index(low)]:
                text = f"moves no trip{_of_lengths(low, high)}: it {_why_none_moved([report])}."
                self._say("dropped", text)
        self._note_idle_modes(shift)
        if not moved:
            text = f"moves no trip to {shift.to}: it {_why_none_moved(reports)}."
            self._say("warning", f"{text} {self._passed_over(shift, reports)}")
            return
        share = f", as many as {moved / total:.1%} of the survey's" if total else ""
        text = f"moves {_trips(moved)} to {shift.to}{share}. {self._passed_over(shift, reports)}"
        if (self.residents.weight != 1).any():
            text += " Trips are counted by their survey weights."
        if replicates > 1:
            text += f" This is the first of {replicates:,} replicates."
        self._say("found", text)

    def _passed_over(self, shift: ModeShift, reports: list[Moved]) -> str:
        weights = self.travel.weights(self.residents)
        of_mode = shift.of_source_mode(self.travel) & (self.travel.person >= 0)
        of_people = of_mode & self.who[self.travel.person]
        eligible = sum(report.eligible for report in reports)
        text = f"{_trips(eligible)} may move"
        reasons = []
        if shift.distance != (0, np.inf) or shift.bands[0]:
            lengths = max(round(weights[of_people].sum() - eligible, 6), 0)
            reasons.append(f"{_trips(lengths)} for their distance")
        if not self.who.all():
            reasons.append(f"{_trips(weights[of_mode & ~of_people].sum())} for age or sex")
        if reasons:
            text += f", after passing over {' and '.join(reasons)}"
        return f"In all, {text}."

    def _note_idle_modes(self, shift: ModeShift) -> None:
        travel = self.travel
        used = {travel.modes[code] for code in np.unique(travel.mode[travel.person >= 0])}
        for key, modes in (("from", shift.sources or ()), ("count_with", shift.count_with)):
            if idle := [mode for mode in modes if mode not in used]:
                self._say("dropped", f"has {listed(idle)} in '{key}', but that is no trip's mode.")
        stay = {shift.to, *shift.count_with}
        if idle := [mode for mode in shift.sources or () if mode in stay]:
            self._say("dropped", f"has {listed(idle)} in 'from', but such trips never move.")
        if shift.count_with and shift.sources and shift.rule != "until_share" and not idle:
            self._say("dropped", "does not use 'count_with', which serves until_share.")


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
    figure = f"{weighted:,.0f}" if weighted >= 10 or not weighted else f"{weighted:.2g}"
    return "1 trip" if figure == "1" else f"{figure} trips"
