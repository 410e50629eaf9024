"""The baseline's deaths, new cases and prevalence, beside those that its inputs give.

What is expected is an input as written, times the time that simulants spent in each cell. It uses
no relative risk, no calibration and none of the kernel's tables, and so can show a fault in those.
"""

from __future__ import annotations

from collections.abc import Iterator, Mapping
from dataclasses import dataclass
from typing import Literal

import numpy as np
from numpy.typing import ArrayLike

from model_core.arrays import Floats, ratio
from model_core.microsim.design import Design, Disease, Transition
from model_core.microsim.tables import ANY_STATE, FIRST_YEAR


@dataclass(frozen=True)
class Figure:
    """Something that both the baseline and the inputs give."""

    kind: Literal["all_deaths", "disease_deaths", "state_deaths", "cases", "prevalence"]
    label: str = ""
    """Of the disease or the state."""

    @property
    def name(self) -> str:
        return f"{self.kind} {self.label}".strip()


def figures(design: Design) -> Iterator[Figure]:
    """All that could be compared, whether or not its inputs are 0."""
    yield Figure("all_deaths")
    for disease in design.diseases:
        if disease.cause_specific_mortality_rate is not None:
            yield Figure("disease_deaths", disease.name)
        for state in disease.states[1:]:
            if state.kind == "disease" and disease.cause_specific_mortality_rate is None:
                yield Figure("state_deaths", state.label)
            if state.kind != "recovered":
                yield Figure("cases", state.label)
            if state.kind == "disease":
                yield Figure("prevalence", state.label)


def onsets(disease: Disease, label: str) -> list[Transition]:
    """The rates into a state from health. A dwell time hides who is at risk, so those have none."""
    healthy = {
        state.label
        for state in disease.states
        if state.kind in ("susceptible", "recovered") and not state.has_dwell_time
    }
    transitions = (
        transition for transition in disease.transitions if transition.destination == label
    )
    return [
        transition
        for transition in transitions
        if transition.kind == "rate" and transition.source in healthy
    ]


class Baseline:
    """Works out some figures of a design. Time is in steps."""

    def __init__(self, design: Design, chosen: tuple[Figure, ...]) -> None:
        self.design, self.figures = design, chosen
        self._states = design.states
        self._position = {state.label: number for number, state in enumerate(self._states)}
        self._disease_of = {
            state.label: disease for disease in design.diseases for state in disease.states
        }
        self._diseases = {disease.name: disease for disease in design.diseases}

    def sums(self, values: Floats, cell_time: Floats) -> tuple[Floats, Floats]:
        """Each figure as expected, and the first year's time by state. Both add over shards."""
        time, first_year = cell_time.sum(axis=0), cell_time[FIRST_YEAR]
        expected = [self._expected(figure, values, time, first_year) for figure in self.figures]
        return np.array(expected), first_year.sum(axis=0)

    def compared(
        self, counts: Mapping[str, Floats], expected: Floats, first_year: Floats
    ) -> Iterator[tuple[Figure, tuple[Floats, Floats, Floats]]]:
        """Each figure as modelled and as expected, with its variance. All are by draw.

        `counts` are the baseline's, as (draw, cause, state or exit).
        """
        for figure, wanted in zip(self.figures, expected.T, strict=True):
            if figure.kind == "prevalence":
                yield figure, self._prevalence(figure.label, counts, wanted, first_year)
            else:
                # Given the time at risk, a count of events varies no more than a Poisson one.
                counted = self._events(figure, counts)
                yield figure, (counted, wanted, np.maximum(counted, wanted))

    def _expected(
        self, figure: Figure, values: Floats, time: Floats, first_year: Floats
    ) -> ArrayLike:
        mortality = values[:, self.design.population.mortality_rate]
        if figure.kind == "all_deaths":
            return time[:, ANY_STATE] @ self._chance(mortality, self.design.exponential)
        if figure.kind == "disease_deaths":
            rate = self._diseases[figure.label].mortality(values)
            return time[:, ANY_STATE] @ self._deaths(rate, mortality)
        disease, number = self._disease_of[figure.label], self._position[figure.label]
        state = self._states[number]
        if figure.kind == "prevalence":
            return first_year[:, ANY_STATE] @ values[:, state.prevalence]
        without = np.maximum(mortality - disease.mortality(values), 0)
        if figure.kind == "state_deaths":
            excess = values[:, state.excess_mortality_rate]
            return time[:, number] @ self._deaths(excess, without + excess)
        # Only those who survive a step fall ill in it.
        surviving = 1 - np.minimum(self._chance(without, self.design.exponential), 1)
        return sum(
            time[:, self._position[transition.source]]
            @ (surviving * self._chance(values[:, transition.column], disease.exponential))
            for transition in onsets(disease, figure.label)
        )

    def _chance(self, rate: Floats, exponential: bool) -> Floats:
        per_step = rate * self.design.clock.step_years
        return -np.expm1(-per_step) if exponential else per_step

    def _deaths(self, rate: Floats, hazard: Floats) -> Floats:
        """The chance of dying in a step from one part of a hazard."""
        if not self.design.exponential:
            return self._chance(rate, exponential=False)
        return ratio(rate, hazard, 0.0) * self._chance(hazard, exponential=True)

    def _events(self, figure: Figure, counts: Mapping[str, Floats]) -> Floats:
        design = self.design
        if figure.kind == "cases":
            transitions = onsets(self._disease_of[figure.label], figure.label)
            return counts["transitions"][
                :, [transition in transitions for transition in design.transitions]
            ].sum(axis=1)
        causes = design.causes if figure.kind == "all_deaths" else [figure.label]
        if figure.kind == "disease_deaths":
            causes = [state.label for state in self._diseases[figure.label].states]
        return counts["deaths"][:, [cause in causes for cause in design.causes]].sum(axis=1)

    def _prevalence(
        self, label: str, counts: Mapping[str, Floats], expected: Floats, first_year: Floats
    ) -> tuple[Floats, Floats, Floats]:
        """In percent. Time in a state is a sum of stays, none of them longer than the year."""
        held, lived = first_year[:, self._position[label]], first_year[:, ANY_STATE]
        leaving = [transition.source == label for transition in self.design.transitions]
        exits = counts["transitions"][:, leaving].sum(axis=1)
        mean_stay = ratio(counts["state_person_time"][:, self._position[label]], exits, np.inf)
        longest = np.minimum(2 * mean_stay, self.design.clock.first_year_steps)
        percent = ratio(np.full_like(lived, 100), lived, 0.0)
        return held * percent, expected * percent, np.maximum(held, expected) * longest * percent**2
