"""Reading a life table's workflow into a model."""

from __future__ import annotations

from dataclasses import replace
from functools import partial

from model_core.lifetable import CustomRisk, LifeTable, Population, Study
from model_core.lifetable.study import Risk
from model_core.protocol import Draws
from model_core.values import NON_NEGATIVE, SEXES, SHARE
from pipeline.base.errors import Problems
from pipeline.base.protocol import Cost, Prepared
from pipeline.models.lifetable.baseline import plan_checks
from pipeline.models.lifetable.cohorts import read_cohorts
from pipeline.models.lifetable.diseases import Diseases
from pipeline.models.lifetable.outputs import describe_outputs
from pipeline.models.lifetable.risks import read_categorical, read_delayed
from pipeline.models.lifetable.scenarios import Scenarios
from pipeline.models.lifetable.schema import (
    DISABILITY,
    MORTALITY,
    CategoricalSpec,
    CustomSpec,
    DelayedSpec,
    RiskSpec,
    Schema,
)
from pipeline.models.lifetable.totals import Lives, check_totals
from pipeline.plausible.health import DEATH_RATE, DISABILITY_RATE, DISCOUNT_RATE
from pipeline.values import Scope, ValueReader
from pipeline.workflow.context import Context

_SECONDS_PER_DISEASE_YEAR = 6e-9
_SECONDS_PER_CUSTOM_SHARE = 3e-8
_TRIAL_DRAWS = 3


def prepare(workflow: Schema, context: Context) -> Prepared:
    _check_names(workflow, context)
    (cohorts, bands), settings = read_cohorts(workflow, context), workflow.settings
    scope = Scope(
        years=(cohorts.start_year, cohorts.start_year + cohorts.horizon - 1),
        ages=(int(cohorts.ages[0]), cohorts.max_age),
        sexes=tuple(SEXES[sex] for sex in cohorts.sexes),
        strict=True,
        whole_ages=True,
    )
    reader = ValueReader(workflow, context, scope)
    scenarios = Scenarios(workflow.scenarios, reader, cohorts)
    diseases, risks, problems = Diseases(reader, scenarios), {}, Problems()
    with problems.gather():
        population = _read_population(workflow, reader, scenarios)
    for name, disease in workflow.diseases.items():
        with problems.gather():
            diseases.read(name, disease)
    problems.raise_any()
    for name, risk in workflow.risks.items():
        with problems.gather():
            risks[name] = _read_risk(name, risk, diseases)
    problems.raise_any()
    scenarios.finish()
    study = Study(
        cohorts,
        population,
        tuple(diseases.chronic.values()),
        tuple(diseases.acute.values()),
        risks,
        scenarios.all_changes,
        settings.discount_rate,
        settings.detail,
    )
    _note_study(workflow, study, diseases)
    lives = Lives.of(study, reader.central_draw())
    check_totals(study, lives, diseases)
    plan = plan_checks(study, bands, lives, diseases, list(workflow.scenarios))
    model = LifeTable(replace(study, checks=plan.checks))
    inherited, upstream_dimensions = reader.finish()
    return Prepared(
        model,
        describe_outputs(study, list(workflow.scenarios), list(diseases.chronic), plan),
        reader.parameters,
        Cost(_seconds_per_draw(study), model.batch),
        reader.check_draws,
        inherited,
        upstream_dimensions,
        partial(_try_custom_risks, study, reader),
    )


def _check_names(workflow: Schema, context: Context) -> None:
    """Targets are written `<name>.<rate>`, so a name must mean one thing."""
    taken = {"population"}
    for section, names in (("diseases", workflow.diseases), ("risks", workflow.risks)):
        for name in names:
            if name in taken or not name or {".", "/", "\\"} & set(name):
                why = "is already in use" if name in taken else "is empty, or has a dot or a slash"
                raise context.error((section, name), f"The name '{name}' {why}.", "Rename it.")
            taken.add(name)


def _read_population(workflow: Schema, reader: ValueReader, scenarios: Scenarios) -> Population:
    spec, at = workflow.population, "population"
    mortality = reader.value(spec.mortality_rate, (at, "mortality_rate"), NON_NEGATIVE, DEATH_RATE)
    disability = reader.value(spec.disability_rate, (at, "disability_rate"), SHARE, DISABILITY_RATE)
    return Population(
        mortality,
        disability,
        scenarios.changes(mortality, NON_NEGATIVE, DEATH_RATE, MORTALITY),
        scenarios.changes(disability, SHARE, DISABILITY_RATE, DISABILITY),
    )


def _read_risk(name: str, spec: RiskSpec, diseases: Diseases) -> Risk:
    if isinstance(spec, DelayedSpec):
        return read_delayed(name, spec, diseases)
    if isinstance(spec, CategoricalSpec):
        return read_categorical(name, spec, diseases)
    from pipeline.models.lifetable.custom_risk import read_custom

    assert isinstance(spec, CustomSpec)
    return read_custom(name, spec, diseases)


def _note_study(workflow: Schema, study: Study, diseases: Diseases) -> None:
    cohorts, notes = study.cohorts, diseases.reader.context.notes
    last_year = cohorts.start_year + cohorts.horizon - 1
    text = (
        f"Runs from {cohorts.start_year} to {last_year}. Chronic diseases: {len(study.chronic)}; "
        f"acute: {len(study.acute)}; risks: {len(study.risks)}."
    )
    notes.add("found", "settings", text)
    DISCOUNT_RATE.check(study.discount_rate, "settings.discount_rate", notes)
    if "discount_rate" not in workflow.settings.model_fields_set:
        text = "With no `discount_rate`, the discounted outcomes equal the undiscounted."
        notes.add("assumed", "settings", text)
    for name, disease in (diseases.chronic | diseases.acute).items():
        if not study.reaches(disease):
            text = "No scenario or risk acts on it, so it adds nothing to any gain."
            notes.add("dropped", f"diseases.{name}", text)
    for name, risk in study.risks.items():
        if risk.effects and not diseases.scenarios.is_aimed_at(name):
            text = "No scenario changes it, so its effects move nothing: the baseline has them."
            notes.add("warning" if workflow.scenarios else "dropped", f"risks.{name}", text)
    for name in (name for name, changes in workflow.scenarios.items() if not changes):
        notes.add("warning", f"scenarios.{name}", "It has no changes, so it equals the baseline.")


def _try_custom_risks(study: Study, reader: ValueReader, draws: Draws) -> None:
    for name, risk in study.risks.items():
        if isinstance(risk, CustomRisk):
            from pipeline.models.lifetable.custom_risk import try_custom

            try_custom(name, risk, study, draws.take(slice(_TRIAL_DRAWS)), reader.context)


def _seconds_per_draw(study: Study) -> float:
    built_in = (4 + len(study.chronic) + 4 * len(study.risks)) * _SECONDS_PER_DISEASE_YEAR
    custom = sum(
        len(risk.categories) for risk in study.risks.values() if isinstance(risk, CustomRisk)
    )
    cohort_years = int(study.cohorts.first_cells[-1]) * study.scenarios
    per_year = built_in * (10 if study.detail else 1) + custom * _SECONDS_PER_CUSTOM_SHARE
    return cohort_years * per_year
