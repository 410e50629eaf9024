"""Finding and reporting the keys of a microsimulation's workflow that can change no result."""

from __future__ import annotations

from collections.abc import Sequence

import numpy as np

from model_core.arrays import Floats
from model_core.microsim.design import OTHER_MORTALITY, ZERO, Change, Column, Design, Disease
from model_core.microsim.risks import CategoricalRisk, ContinuousRisk, Effect, Risk
from pipeline.base.errors import listed
from pipeline.base.notes import Kind
from pipeline.models.microsim.columns import Columns
from pipeline.models.microsim.prebuilt import PREBUILT
from pipeline.models.microsim.schema import Schema

_PROPENSITIES = np.linspace(0.001, 0.999, 33)
_DRAWS_OF_EFFECTS = 8


class Unused:
    """Judges some draws of the values, as (draw, cell, column): a key need move only one."""

    def __init__(self, workflow: Schema, design: Design, drawn: Floats, columns: Columns) -> None:
        self.workflow, self.design, self.drawn, self.note = workflow, design, drawn, columns.note
        self.has_warning = columns.reader.has_warning
        self.has_births = bool(design.births(drawn).any())
        self.raised = {
            change.target for change in design.changes if change.operation in ("set", "add")
        }
        """Rates that a scenario may raise from 0."""
        self.occupied = {label for disease in design.diseases for label in self._reached(disease)}
        self.rates = self._rates()
        self.risks = {f"{risk.name}.exposure": risk for risk in design.risks}

    def review(self) -> None:
        self._population()
        for disease in self.design.diseases:
            self._disease(disease)
        for number, risk in enumerate(self.design.risks):
            self._risk(risk, number in self.design.stratify)
        for name, changes in list(self.design.scenarios.items())[1:]:
            if not changes:
                self.note("assumed", ("scenarios", name), "With no changes, it is the baseline.")
            for number, change in enumerate(changes):
                reason = self._why_idle(change, changes[:number], changes[number + 1 :])
                if reason and not self.has_warning(at := ("scenarios", name, number)):
                    self.note("warning", at, reason)

    def _given(self, column: Column) -> bool:
        return bool((self.drawn[..., column] > 0).any())

    def _reached(self, disease: Disease) -> set[str]:
        """The states in which somebody can be, in some scenario."""
        starting = self.drawn[:, self.design.initial_simulants > 0]
        reached = {
            state.label
            for state in disease.states
            if state.kind == "susceptible"
            or starting[..., state.prevalence].any()
            or (self.has_births and self._given(state.birth_prevalence))
        }
        possible = [
            transition
            for transition in disease.transitions
            if transition.kind == "rest"
            or self._given(transition.column)
            or transition.target in self.raised
        ]
        for _ in disease.states:
            reached |= {
                transition.destination for transition in possible if transition.source in reached
            }
        return reached

    def _rates(self) -> dict[str, list[Floats]]:
        """For each target, the rates of that name to which somebody is subject."""
        rates = {OTHER_MORTALITY: [self.design.other_mortality(self.drawn)]}
        for state in self.design.states:
            if state.label in self.occupied:
                rates[state.mortality_target] = [self.drawn[..., state.excess_mortality_rate]]
        for transition in self.design.transitions:
            if transition.target and transition.source in self.occupied:
                rates.setdefault(transition.target, []).append(self.drawn[..., transition.column])
        return rates

    def _population(self) -> None:
        spec, population = self.workflow.population, self.design.population
        if not self.has_births and self._given(population.birth_rate):
            text = "This gives less than one birth in the run. Check it, or raise population.size."
            self.note("warning", population.birth_rate, text)
        if not self.has_births and "male_birth_share" in spec.model_fields_set:
            self.note("dropped", population.male_birth_share, "This is not used: nobody is born.")
        deaths = (rates for name, rates in self.rates.items() if name.endswith("mortality_rate"))
        if not (self.raised or any(map(np.any, deaths))):
            self.note("dropped", population.life_expectancy, "This is not used: nobody dies.")
        oldest = population.structure.age_end.max() + self.design.clock.times[-1]
        oldest -= self.design.clock.start_year
        if spec.exit_age and spec.exit_age >= oldest:
            text = "This is not used: nobody reaches it."
            self.note("dropped", ("population", "exit_age"), text)
        groups, youngest = self.design.age_groups, self.design.grid.ages[0]
        empty = [
            f"{start:g}"
            for start, end in zip(groups, (*groups[1:], np.inf), strict=True)
            if end <= youngest or start >= min(oldest, population.exit_age)
        ]
        if empty:
            text = f"Nobody is ever in the groups that start at {listed(empty)}."
            self.note("dropped", ("settings", "age_groups"), text)

    def _disease(self, disease: Disease) -> None:
        at, lost = ("diseases", disease.name), []
        for state in disease.states:
            if not self.has_births and self._given(state.birth_prevalence):
                text = (
                    "This is not used, as nobody is born during the run. Initial simulants, even "
                    "at age 0, take `prevalence`: give that, or give population.birth_rate."
                )
                # A neonatal model needs this key, even where `prevalence` does the work.
                model = self.workflow.diseases[disease.name].model
                needed = model and "birth_prevalence" in PREBUILT[model].needs
                kind: Kind = "dropped" if needed and self._given(state.prevalence) else "warning"
                self.note(kind, state.birth_prevalence, text)
            elif state.label not in self.occupied:
                lost.append(f"'{state.label}'")
            if self._given(state.dwell_time) and not disease.exits(state):
                text = (
                    f"This is not used: no transition leaves '{state.label}', so it lasts for "
                    "life. To end it after this time, add one with `dwell: true`, or use a "
                    "`model` of fixed duration."
                )
                self.note("warning", state.dwell_time, text)
        if lost:
            text = (
                f"Nobody can be in {listed(lost)}: nobody starts there, and nobody has a way in. "
                "Give a `prevalence`, or a transition with a rate above 0."
            )
            self.note("warning", at, text)
        elif not any(
            state.disability_weight != ZERO or state.excess_mortality_rate != ZERO
            for state in disease.states
        ):
            text = "It has no disability_weight or excess_mortality_rate, so it causes no DALYs."
            self.note("assumed", at, text)
        has_rates = any(transition.kind == "rate" for transition in disease.transitions)
        if self.workflow.diseases[disease.name].rate_conversion and not has_rates:
            text = "This is not used, as no transition has a rate."
            self.note("dropped", (*at, "rate_conversion"), text)

    def _risk(self, risk: Risk, stratifies: bool) -> None:
        at = ("risks", risk.name)
        changes = [
            change for change in self.design.changes if change.target == f"{risk.name}.exposure"
        ]
        if not (risk.effects or stratifies or changes):
            text = (
                "It has no `effects` and is not in settings.stratify, so neither it nor any "
                "correlation with it moves a result."
            )
            self.note("warning", at, text)
        elif isinstance(risk, ContinuousRisk) and risk.thresholds and not stratifies:
            text = f"These are not used, as '{risk.name}' is not in settings.stratify."
            self.note("dropped", (*at, "thresholds"), text)
        first_draws = self.drawn[:_DRAWS_OF_EFFECTS]
        for number, effect in enumerate(risk.effects):
            if self.has_warning((*at, "effects", number)):
                continue
            if reason := self._why_no_rate(effect.target):
                self.note("warning", (*at, "effects", number), f"This does nothing, as {reason}.")
            elif all(_is_flat(risk, effect, changes, values) for values in first_draws):
                keys = "the relative risks and the shares exposed"
                if isinstance(risk, ContinuousRisk):
                    keys = (
                        "the relative risks, and that `tmrel` or the curve has the units of `mean`"
                    )
                text = f"This does nothing, as everyone has the same relative risk. Check {keys}."
                self.note("warning", (*at, "effects", number), text)

    def _why_no_rate(self, target: str, *, may_be_zero: bool = False) -> str | None:
        if target not in self.rates:
            return f"nobody is ever in the state to which {target} applies"
        if not (may_be_zero or np.any(self.rates[target])):
            return f"{target} is 0"
        return None

    def _why_idle(
        self, change: Change, earlier: Sequence[Change], later: Sequence[Change]
    ) -> str | None:
        """The warning for a change that moves nothing."""
        risk = self.risks.get(change.target)
        first = all(other.target != change.target for other in earlier)
        if risk is not None and not risk.effects:
            return f"'{risk.name}' has no effects, so changing it changes nobody's health."
        reason = None
        if risk is None:
            adds = change.operation in ("set", "add") or not first
            reason = self._why_no_rate(change.target, may_be_zero=adds)
        if change.coverage is not None and not self._given(change.coverage):
            reason = "its coverage is 0"
        elif first and not reason and self._gives_the_baseline(change, risk):
            reason = f"it leaves {change.target} as it is at baseline"
        elif change.progress.any() and any(self._overwrites(other, change) for other in later):
            reason = "a later `set` of the same target replaces it"
        return reason and f"This change does nothing, as {reason}."

    def _gives_the_baseline(self, change: Change, risk: Risk | None) -> bool:
        operand = self.drawn[..., change.columns]
        if isinstance(risk, CategoricalRisk):
            before = risk.exposure(self.drawn).shares[..., : len(change.columns)]
            return bool(np.allclose(change.applied(before, operand), before, rtol=1e-12, atol=0))
        # Otherwise simulants differ, unless the target is a rate on which no risk acts.
        effects = (effect for other in self.design.risks for effect in other.effects)
        if risk is not None or any(effect.target == change.target for effect in effects):
            return False
        rates = np.stack(self.rates[change.target], axis=-1)
        return bool((change.applied(rates, operand) == rates).all())

    def _overwrites(self, later: Change, change: Change) -> bool:
        return (
            (later.target, later.operation, later.coverage) == (change.target, "set", None)
            and bool((later.progress[change.progress > 0] == 1).all())
            and not np.isnan(self.drawn[..., later.columns]).any()
        )


def _is_flat(risk: Risk, effect: Effect, changes: Sequence[Change], values: Floats) -> bool:
    """Whether, in each cell, every exposure that anyone can have gives the same relative risk."""
    if isinstance(risk, CategoricalRisk):
        risks = risk.relative_risks(effect, values)
        possible = (risk.exposure(values).shares > 0) | bool(changes)
        highest = risks.max(axis=1, where=possible, initial=0)
        return bool((highest == risks.min(axis=1, where=possible, initial=np.inf)).all())
    exposures = [risk.exposure(values).by_family(_PROPENSITIES)]
    for change in changes:
        operand = values[:, change.columns[0], None, None]
        exposures += [change.applied(before, operand) for before in (exposures[0], exposures[-1])]
    risks = effect.at_exposures(np.concatenate(exposures, axis=-1), values)
    return not np.ptp(risks, axis=(1, 2)).any()
