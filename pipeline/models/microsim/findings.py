"""What a modeller is told about a design that could be read."""

from __future__ import annotations

from model_core.microsim.design import Design, Disease
from pipeline.errors import listed
from pipeline.models.microsim.columns import ZERO
from pipeline.notes import Notes
from pipeline.values import Scope


def note_findings(design: Design, scope: Scope, notes: Notes) -> None:
    clock = design.clock
    text = (
        f"{design.population.size:,} simulants start a run of {clock.steps:,} steps of "
        f"{clock.step_days:g} days. Outcomes count simulants, and are not scaled to the "
        f"{design.population.structure.count.sum():,.0f} people of `structure`."
    )
    notes.add("found", "population", text)
    for disease in design.diseases:
        _note_disease(disease, notes)
    if scope.ages[0] < design.age_groups[0]:
        text = f"Simulants younger than {design.age_groups[0]:g} are counted in the first group."
        notes.add("assumed", "settings.age_groups", text)


def _note_disease(disease: Disease, notes: Notes) -> None:
    key = f"diseases.{disease.name}"
    targets = dict.fromkeys(way.target for way in disease.transitions if way.target)
    text = f"Its states are {listed(state.label for state in disease.states)}."
    text += f" Its transitions' rates are {listed(targets)}." if targets else ""
    notes.add("found", key, text)
    fatal_without_prevalence = [
        state.label
        for state in disease.states
        if state.excess_mortality_rate != ZERO and state.prevalence == ZERO
    ]
    if fatal_without_prevalence and disease.cause_specific_mortality_rate is None:
        text = (
            f"With no prevalence for {listed(fatal_without_prevalence)}, those deaths come on top "
            "of population.mortality_rate. If that has them, give cause_specific_mortality_rate."
        )
        notes.add("assumed", key, text)
