"""Planning the checks that the microsimulation's baseline gives back its inputs.

Each check has a tolerance for the gap that the method itself may leave. The file also warns
of a rate that is calibrated over everyone, but applies to cases whom a risk has selected.
"""

from __future__ import annotations

import numpy as np

from model_core.arrays import Floats, ratio
from model_core.exposures import ExposureError
from model_core.microsim.baseline import Figure, figures, onsets
from model_core.microsim.calibration import selection_ratio
from model_core.microsim.design import OTHER_MORTALITY, Design, Disease, State
from model_core.microsim.grid import DAYS_PER_YEAR
from pipeline.base.layout import BaselineCheck
from pipeline.models.microsim.columns import Columns

_RATE_TOLERANCE = 0.1
_PREVALENCE_TOLERANCE = 0.25
_DRIFT_A_YEAR, _MOST_DRIFT = 0.01, 0.15
"""Deaths follow prevalence, which drifts, as today's prevalence came from the rates of the past."""
_MOST_GROWTH = 0.75
"""The most that a lasting state's prevalence may grow, as the first year's mean."""
_MOST_SELECTION = 0.05
_STEP = "or settings.step_days is too long for the rates and dwell times."


def baseline_checks(design: Design, central: Floats) -> dict[Figure, BaselineCheck]:
    """A check for each figure whose input is not 0."""
    with np.errstate(all="ignore"):  # a value that is not finite is refused with its draw
        builder = _Checks(design, central)
        checks = {figure: builder.of(figure) for figure in figures(design)}
    return {figure: check for figure, check in checks.items() if check}


class _Checks:
    def __init__(self, design: Design, central: Floats) -> None:
        self.design, self.central = design, central
        self.years = design.clock.steps * design.clock.step_years
        self.mortality = central[:, design.population.mortality_rate]
        self.drift = min(_DRIFT_A_YEAR * max(self.years - 1, 0), _MOST_DRIFT)

    def of(self, figure: Figure) -> BaselineCheck | None:
        if figure.kind == "all_deaths":
            return self._all_deaths(figure)
        if figure.kind == "disease_deaths":
            (disease,) = (
                disease for disease in self.design.diseases if disease.name == figure.label
            )
            return self._disease_deaths(figure, disease)
        ((disease, state),) = (
            (disease, state)
            for disease in self.design.diseases
            for state in disease.states
            if state.label == figure.label
        )
        of_state = {
            "state_deaths": self._state_deaths,
            "cases": self._cases,
            "prevalence": self._prevalence,
        }
        return of_state[figure.kind](figure, disease, state)

    def _all_deaths(self, figure: Figure) -> BaselineCheck | None:
        if not self.mortality.any():
            return None
        targets = [OTHER_MORTALITY, *(state.mortality_target for state in self.design.states)]
        tolerance = _RATE_TOLERANCE + self.drift + self._selection(targets, 0)
        advice = (
            "The diseases kill more or fewer than was taken out of population.mortality_rate for "
            "them. Mend any other warning first. Then give each fatal state a `prevalence` that "
            "agrees, at each age, with its incidence and duration."
        )
        if not self.design.diseases:
            advice = f"Either those at high risk die out early in the run, {_STEP}"
        return BaselineCheck(figure.name, "Deaths from all causes", tolerance, advice)

    def _disease_deaths(self, figure: Figure, disease: Disease) -> BaselineCheck | None:
        if not disease.mortality(self.central).any():
            return None
        targets = [state.mortality_target for state in disease.states]
        tolerance = _PREVALENCE_TOLERANCE + self.drift + self._selection(targets, 0)
        advice = (
            "Its cause_specific_mortality_rate is only taken out of all-cause mortality. Its "
            "deaths come from the time spent ill times excess_mortality_rate: make the two agree."
        )
        return BaselineCheck(figure.name, f"Deaths from {disease.name}", tolerance, advice)

    def _state_deaths(self, figure: Figure, disease: Disease, state: State) -> BaselineCheck | None:
        excess = self.central[:, state.excess_mortality_rate]
        if not excess.any():
            return None
        at_risk = np.minimum(mean_stay(self.design, disease, state, self.central), self.years)
        tolerance = _RATE_TOLERANCE + self._selection([state.mortality_target], excess * at_risk)
        advice = (
            "Either the ill are more or less exposed to a risk of this death than the population "
            f"is, over which excess_mortality_rate is calibrated, {_STEP}"
        )
        long_name = f"Deaths from {state.label}, for the time spent with it"
        return BaselineCheck(figure.name, long_name, tolerance, advice)

    def _cases(self, figure: Figure, disease: Disease, state: State) -> BaselineCheck | None:
        onset_transitions = onsets(disease, state.label)
        columns = [transition.column for transition in onset_transitions]
        rate = self.central[:, columns].max(axis=1, initial=0)
        if not rate.any():
            return None
        targets = [str(transition.target) for transition in onset_transitions]
        tolerance = _RATE_TOLERANCE + self._selection(targets, rate * self.years)
        advice = (
            "Either those at high risk are soon ill or dead, so that the others fall ill less "
            f"often than the population's mean, {_STEP}"
        )
        long_name = f"New cases of {state.label}, for the time at risk"
        return BaselineCheck(figure.name, long_name, tolerance, advice)

    def _prevalence(self, figure: Figure, disease: Disease, state: State) -> BaselineCheck | None:
        people = self.design.initial_simulants
        cases = people @ self.central[:, state.prevalence]
        if not cases > 0:
            return None
        growth = 0.0
        if mean_stay(self.design, disease, state, self.central)[people > 0].max() > 1:
            for transition in disease.transitions:
                if transition.destination != state.label:
                    continue
                is_rate = transition.kind == "rate"
                entering = people @ self.central[:, transition.column] if is_rate else np.inf
                growth += float(entering / cases / 2)
        advice = (
            "Its `prevalence` only sets who starts in it, and its rates soon lead to another. "
            "Unless that is meant, check their units, and any warning about the step; then make "
            "prevalence about incidence times duration in years."
        )
        long_name = f"Prevalence of {state.label} in the first year (%)"
        tolerance = _PREVALENCE_TOLERANCE + min(growth, _MOST_GROWTH)
        return BaselineCheck(figure.name, long_name, tolerance, advice)

    def _selection(self, targets: list[str], hazard: Floats | float) -> float:
        """How far rates may fall as those at high risk leave first, by a gamma frailty's formula.

        `hazard` is the cumulative one by which they leave, apart from all-cause mortality.
        """
        risks, groups, most = self.design.risks, self.design.groups, 0.0
        hazard = np.minimum(hazard + self.mortality * self.years, 1)
        for target in {effect.target for risk in risks for effect in risk.effects} & {*targets}:
            try:
                spread = selection_ratio(target, target, risks, groups, self.central) - 1
            except ExposureError:  # refused with its draw
                continue
            most = max(most, float((spread * hazard).max()))
        return 1 - 1 / (1 + most)


def mean_stay(design: Design, disease: Disease, state: State, values: Floats) -> Floats:
    """The years that a survivor spends in a state, in each cell."""
    leaving = np.zeros(len(values))
    for transition in disease.exits(state):
        period = 1 if transition.kind == "rate" else design.clock.step_years
        leaving += values[:, transition.column] / period
    waiting = ratio(np.ones_like(leaving), leaving, np.inf)
    return values[:, state.dwell_time] / DAYS_PER_YEAR + waiting


def warn_of_selected_cases(design: Design, central: Floats, columns: Columns) -> None:
    """A rate is calibrated over everyone, but a risk of onset makes cases differ from everyone."""
    affected = {effect.target for risk in design.risks for effect in risk.effects}
    for disease in design.diseases:
        onset_transitions = [
            transition for transition in disease.exits(disease.states[0]) if transition.target
        ]
        if not affected & {transition.target for transition in onset_transitions}:
            continue
        onset = central[:, [transition.column for transition in onset_transitions]].T
        for state in (state for state in disease.states if state.kind == "disease"):
            rates = {
                transition.target: transition.column
                for transition in disease.exits(state)
                if transition.target
            }
            for target, column in {
                state.mortality_target: state.excess_mortality_rate,
                **rates,
            }.items():
                if target not in affected:
                    continue
                by_onset = [
                    selection_ratio(
                        target, str(transition.target), design.risks, design.groups, central
                    )
                    for transition in onset_transitions
                ]
                times = ratio((onset * by_onset).sum(axis=0), onset.sum(axis=0), 1.0)
                times = np.where(central[:, column] > 0, times, 1)
                fatal = target == state.mortality_target
                if abs(times - 1).max() > _MOST_SELECTION and not (
                    fatal and _is_allowed_for(disease, state, times, central)
                ):
                    text = _selected_cases(design, state, times, fatal)
                    columns.note("warning", column, text)


def _is_allowed_for(disease: Disease, state: State, times: Floats, central: Floats) -> bool:
    """Whether the disease's stated death rate is the one that its cases will in fact give."""
    if disease.cause_specific_mortality_rate is None:
        return False
    deaths = sum(
        central[:, other.prevalence]
        * central[:, other.excess_mortality_rate]
        * (times if other is state else 1)
        for other in disease.states
    )
    return bool(np.allclose(deaths, disease.mortality(central), rtol=_MOST_SELECTION, atol=0))


def _selected_cases(design: Design, state: State, times: Floats, fatal: bool) -> str:
    cell = int(abs(times - 1).argmax())
    varies = np.ptp(times) > _MOST_SELECTION / 10
    where = f" for {design.grid.corners.describe(cell)}" if varies else ""
    text = (
        f"New cases of '{state.label}' have {times[cell]:.3g} times this rate{where}. It is "
        "calibrated over everyone, but its risks also decide who falls ill."
    )
    factor = "each cell's factor" if varies else f"{times[cell]:.3g}"
    if not fatal:
        return f"{text} If it was measured among cases of a short illness, divide it by {factor}."
    return (
        f"{text} If the relative risk on it is of death from the disease in the whole population, "
        "divide that by the relative risk of onset, and remove the effect if 1 is left. If it is "
        "of death among cases, and the illness is short, give the disease its "
        "cause_specific_mortality_rate (prevalence times this rate), and then divide this rate by "
        f"{factor}."
    )
