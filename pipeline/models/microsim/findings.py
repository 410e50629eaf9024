"""Notes on how many simulants each input affects, and warnings of totals that look wrong."""

from __future__ import annotations

import numpy as np

from model_core.arrays import Bools, Floats, ratio
from model_core.microsim.baseline import onsets
from model_core.microsim.design import ZERO, Design, Disease
from model_core.microsim.risks import ContinuousRisk
from pipeline.base.errors import listed
from pipeline.models.microsim.baseline import mean_stay
from pipeline.models.microsim.columns import Columns
from pipeline.plausible.health import (
    CASE_FATALITY_RATE,
    DEATH_RATE,
    EPISODE_RATE,
    EXCESS_MORTALITY_RATE,
    INCIDENCE_RATE,
)
from pipeline.plausible.simulation import (
    AGE_AT_DEATH,
    DEATH_RATE_OF_THE_YOUNG,
    EXPOSURE_SHIFT,
    MALE_BIRTH_SHARE,
    YOUNG_AGES,
)
from pipeline.workflow.document import dotted

_PROPENSITIES = (np.arange(1000) + 0.5) / 1000
_MOST_BEYOND_CURVE = 0.5
_WEIGHT_ROUNDING = 0.01
_LASTING_YEARS = 0.25
_FATALITY = EXCESS_MORTALITY_RATE, CASE_FATALITY_RATE
_INCIDENCE = EPISODE_RATE, INCIDENCE_RATE


def note_findings(design: Design, central: Floats, columns: Columns) -> None:
    """Note who is simulated and what looks wrong, from the central values as (cell, column)."""
    clock, born = design.clock, design.births(central)[-1]
    text = (
        f"{design.population.size:,} simulants start a run of {clock.steps:,} steps of "
        f"{clock.step_days:g} days{f', and {born:,.0f} are born in it' if born else ''}. Outcomes "
        "count simulants, and are not scaled to the "
        f"{design.population.structure.count.sum():,.0f} people of `structure`."
    )
    columns.note("found", ("population",), text)
    _note_ages(design, born, columns)
    _check_population(design, central, columns)
    for disease in design.diseases:
        _note_disease(design, disease, born, central, columns)
        _check_lasting_states(design, disease, central, columns)
    _note_coverage(design, central, columns)


def _initial_under(design: Design, age: float) -> float:
    """How many initial simulants are expected to be younger than an age."""
    bands = design.population.structure
    shares = np.clip((age - bands.age_start) / (bands.age_end - bands.age_start), 0, 1)
    return design.population.size * float(np.average(shares, weights=bands.count))


def _note_ages(design: Design, born: float, columns: Columns) -> None:
    first, youngest = design.age_groups[0], design.grid.ages[0]
    if youngest < first:
        count = _initial_under(design, first) + born
        text = (
            f"About {count:,.0f} simulants enter younger than {first:g}, and are counted in the "
            f"group that starts there. Put {youngest:g} at the start of this list."
        )
        columns.note("warning", ("settings", "age_groups"), text, count)
    exit_age, years = design.population.exit_age, design.clock.times[-1] - design.clock.start_year
    staying = _initial_under(design, exit_age - years) if exit_age < np.inf else np.inf
    if (leaving := _initial_under(design, exit_age) - staying) > 0:
        text = (
            f"About {leaving:,.0f} initial simulants reach {exit_age:g} during the run if they "
            f"live, and {staying:,.0f} do not. Illness and death after that age are left out."
        )
        columns.note("found", ("population", "exit_age"), text, leaving)


def _check_population(design: Design, central: Floats, columns: Columns) -> None:
    population, notes = design.population, columns.context.notes
    bands, people = population.structure, design.initial_simulants
    age = np.average((bands.age_start + bands.age_end) / 2, weights=bands.count)
    remaining = np.average(central[:, population.life_expectancy], weights=people)
    # Beyond the limit by itself, it has been judged already.
    if remaining <= AGE_AT_DEATH.likely[1]:
        subject = "Its mean plus the simulants' mean age"
        total = round(min(age, population.exit_age) + remaining)
        AGE_AT_DEATH.check(total, "population.life_expectancy", notes, subject=subject)
    mortality, (low, high) = central[:, population.mortality_rate], YOUNG_AGES
    starts = design.grid.corners.age
    ends = np.append(design.grid.ages[1:], np.inf)[design.grid.ages.searchsorted(starts)]
    young = people * ((ends > low) & (starts < high))
    has_young = _initial_under(design, high) > _initial_under(design, low)
    if has_young and young.any() and mortality.max() <= DEATH_RATE.likely[1]:
        subject, mean = f"Its mean from age {low} to {high}", np.average(mortality, weights=young)
        DEATH_RATE_OF_THE_YOUNG.check(mean, "population.mortality_rate", notes, subject=subject)
    boys = central[:, population.male_birth_share]
    MALE_BIRTH_SHARE.check(boys[(boys > 0) & (boys < 1)], "population.male_birth_share", notes)


def _note_disease(
    design: Design, disease: Disease, born: float, central: Floats, columns: Columns
) -> None:
    at, people = ("diseases", disease.name), design.initial_simulants
    targets = dict.fromkeys(
        transition.target for transition in disease.transitions if transition.target
    )
    starting = people @ central[:, [state.prevalence for state in disease.states]].sum(axis=1)
    text = f"Its states are {listed(state.label for state in disease.states)}."
    text += f" Its transitions' rates are {listed(targets)}." if targets else ""
    text += f" About {people.sum() - starting:,.0f} simulants start susceptible"
    columns.note("found", at, f"{text}, and {starting:,.0f} do not.")
    entered = {transition.destination for transition in disease.transitions}
    for state in disease.states if born else ():
        at_start, at_birth = state.prevalence != ZERO, state.birth_prevalence != ZERO
        if at_start == at_birth or (at_start and state.label in entered):
            continue
        key, whom = ("prevalence", f"{people.sum():,.0f} initial simulants")
        if at_start:
            key, whom = ("birth_prevalence", f"{born:,.0f} newborns")
        text = (
            f"With no `{key}`, none of the {whom} starts in '{state.label}'. "
            "If that is meant, give it as 0."
        )
        columns.note("assumed" if state.label in entered else "warning", at, text)
    fatal_without_prevalence = [
        state.label
        for state in disease.states
        if state.excess_mortality_rate != ZERO and state.prevalence == ZERO
    ]
    if fatal_without_prevalence and disease.cause_specific_mortality_rate is None:
        text = (
            f"With no prevalence for {listed(fatal_without_prevalence)}, those deaths come on top "
            "of population.mortality_rate. If that has them, give `prevalence`; for a short "
            "illness, cause_specific_mortality_rate serves too."
        )
        columns.note("assumed", at, text)


def _check_lasting_states(
    design: Design, disease: Disease, central: Floats, columns: Columns
) -> None:
    """Rates were judged as those of a short illness. What lasts, or comes once, has lower ones."""
    recurs = any(
        transition.destination == disease.states[0].label for transition in disease.transitions
    )
    for state in (state for state in disease.states if state.kind in ("disease", "transient")):
        lasts = mean_stay(design, disease, state, central).min() > _LASTING_YEARS
        judged = [(state.excess_mortality_rate, *_FATALITY)] if lasts else []
        if lasts or not recurs:
            judged += [
                (transition.column, *_INCIDENCE) for transition in onsets(disease, state.label)
            ]
        for column, if_short, if_lasting in judged:
            if column != ZERO and central[:, column].max() <= if_short.likely[1]:
                columns.reader.check_plausible(
                    columns.values[column], if_lasting, columns.keys[column]
                )


def _note_coverage(design: Design, central: Floats, columns: Columns) -> None:
    people = design.initial_simulants
    for name, changes in design.scenarios.items():
        unnamed = set()
        for number, change in enumerate(changes):
            if change.coverage is None:
                continue
            # Coverage may grow with the years, so each simulant's best year is taken.
            coverage = np.nan_to_num(central[:, change.coverage])
            coverage = coverage.reshape(design.grid.shape).max(axis=2)
            covered = (people.reshape(design.grid.shape)[..., 0] * coverage).sum()
            covered *= change.progress.max()
            text = (
                f"At its widest, and at their starting ages, it covers about {covered:,.0f} "
                f"initial simulants and passes over {people.sum() - covered:,.0f}."
            )
            columns.note("found", ("scenarios", name, number), text, covered)
            if change.name == change.target and 0 < coverage.mean() < 1:
                unnamed.add(change.target)
        if len(unnamed) > 1:
            text = (
                f"The changes to {listed(sorted(unnamed))} each cover people chosen independently. "
                "If the same people get them all, give the changes one `name`."
            )
            columns.note("assumed", ("scenarios", name), text)


def note_risks(design: Design, central: Floats, columns: Columns) -> None:
    """Whom the limits of each continuous risk touch at the start, and changes out of scale."""
    people = design.initial_simulants
    for risk in design.risks:
        if isinstance(risk, ContinuousRisk):
            _note_limits(risk, people[people > 0], central[people > 0], columns)
            _check_shifts(design, risk, central, columns)


def _note_limits(risk: ContinuousRisk, people: Floats, values: Floats, columns: Columns) -> None:
    at, distribution = ("risks", risk.name), risk.exposure(values)
    exposures = distribution.by_family(_PROPENSITIES)

    def count(chosen: Bools) -> float:
        return float(people @ (chosen.mean(axis=2) * distribution.weights).sum(axis=1))

    for number, effect in enumerate(risk.effects):
        numbers = values[:, effect.columns].T[..., None, None]
        if effect.form == "log_linear":
            harmed = count(effect.at_exposures(exposures, values) > 1)
            text = (
                f"About {harmed:,.0f} initial simulants are on the harmful side of `tmrel`, and "
                f"{people.sum() - harmed:,.0f} have a relative risk of 1. It is for each "
                f"{numbers[2].mean():g} of the exposure, whose sd is {distribution.sd.mean():.3g}."
            )
            columns.note("found", (*at, "effects", number), text, harmed)
            continue
        points = numbers[: len(numbers) // 2]
        below, above = count(exposures < points[0]), count(exposures > points[-1])
        text = (
            f"About {below:,.0f} initial simulants are below the curve's first point and "
            f"{above:,.0f} above its last, where the relative risk stays constant; "
            f"{max(people.sum() - below - above, 0):,.0f} are on it."
        )
        risks = numbers[len(points) :]
        # To lie beyond the end of least risk is ordinary.
        beyond = above if risks[-1].mean() > risks[0].mean() else below
        if _MOST_BEYOND_CURVE < beyond / people.sum() < 1 - 1e-9:
            text += " Check that the curve has the units of `mean`, or extend it."
            columns.note("warning", (*at, "effects", number), text, beyond)
        else:
            columns.note("found", (*at, "effects", number), text)
    if risk.thresholds:
        strata = np.searchsorted(risk.thresholds, exposures, side="right")
        counts = (
            f"{count(strata == stratum):,.0f} in {label}"
            for stratum, label in enumerate(risk.labels)
        )
        columns.note("found", (*at, "thresholds"), f"At the start, about {listed(counts)}.")
    totals = values[:, list(risk.weights.values())].sum(axis=1)
    total = totals[abs(totals - 1).argmax()]
    if abs(total - 1) > _WEIGHT_ROUNDING:
        text = f"These sum to {total:.4g}, and are divided by their sum."
        columns.note("assumed", (*at, "weights"), text)


def _check_shifts(design: Design, risk: ContinuousRisk, central: Floats, columns: Columns) -> None:
    mean, sd = central[:, risk.mean], central[:, risk.sd]
    for change in design.changes:
        # To remove an exposure altogether is a usual scenario, however far away 0 is.
        after = change.applied(mean, central[:, change.columns[0]])
        if change.target == f"{risk.name}.exposure" and after[after != mean].any():
            EXPOSURE_SHIFT.check(
                ratio(after - mean, sd, 0.0).round(1),
                dotted(columns.keys[change.columns[0]]),
                columns.context.notes,
                subject="In standard deviations, the move of the mean",
            )
