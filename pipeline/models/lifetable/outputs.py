"""The life table's outcomes, with their labels and units."""

from __future__ import annotations

from model_core.lifetable import Study
from model_core.values import SEXES
from pipeline.base.layout import Dimension, Headline, Outputs, Variable, scenario_dimension
from pipeline.base.tallies import CLIPPING
from pipeline.models.lifetable.baseline import CheckPlan

_COHORT, _YEAR, _BOTH = ("sex", "cohort"), ("sex", "year"), ("sex", "cohort", "year")
_HALYS = "Health-adjusted life years"

_VARIABLES = {
    "person_years": Variable(_COHORT, "Years lived", "person-years", better="higher"),
    "halys": Variable(_COHORT, _HALYS, "HALYs", better="higher"),
    "halys_discounted": Variable(_COHORT, f"{_HALYS}, discounted", "HALYs", better="higher"),
    "life_years_gained": Variable(_COHORT, "Life years gained", "person-years", better="higher"),
    "halys_gained": Variable(_COHORT, f"{_HALYS} gained", "HALYs", better="higher"),
    "halys_gained_discounted": Variable(
        _COHORT, f"{_HALYS} gained, discounted", "HALYs", better="higher"
    ),
    "life_expectancy": Variable(
        _COHORT, "Remaining life expectancy", "years", adds=False, better="higher"
    ),
    "hale": Variable(
        _COHORT, "Remaining health-adjusted life expectancy", "years", adds=False, better="higher"
    ),
    "person_years_by_year": Variable(_YEAR, "Years lived", "person-years", better="higher"),
    "halys_by_year": Variable(_YEAR, _HALYS, "HALYs", better="higher"),
    "deaths_by_year": Variable(_YEAR, "Deaths", "deaths"),
    "halys_gained_by_year": Variable(_YEAR, f"{_HALYS} gained", "HALYs", better="higher"),
    # Neither is better: a death put off is a death in a later year.
    "deaths_averted_by_year": Variable(_YEAR, "Fewer deaths than the baseline, net", "deaths"),
}
_DETAIL = {
    "person_years_by_cohort_year": Variable(_BOTH, "Years lived", "person-years", better="higher"),
    "halys_by_cohort_year": Variable(_BOTH, _HALYS, "HALYs", better="higher"),
    "deaths_by_cohort_year": Variable(_BOTH, "Deaths", "deaths"),
}
_HOW_MANY = "in {draws:,} of the draws (at most {most:,.0f} cohort-years in one)"
_TALLIES = CLIPPING | {
    "clipped_mortality": (
        f"A scenario's all-cause mortality fell below 0 {_HOW_MANY}, and was set to 0. "
        "Check that the diseases' deaths are not more than all deaths."
    ),
    "clipped_disability": (
        f"A scenario's all-cause disability rate fell outside 0 to 1 {_HOW_MANY}, and was "
        "clipped. Check that the diseases' disability is not more than all disability."
    ),
}


def describe_outputs(
    study: Study, scenarios: list[str], chronic: list[str], plan: CheckPlan
) -> Outputs:
    cohorts = study.cohorts
    years = range(cohorts.start_year, cohorts.start_year + cohorts.horizon)
    dimensions = {
        "scenario": scenario_dimension(scenarios),
        "sex": Dimension(tuple(SEXES[sex] for sex in cohorts.sexes), "Sex"),
        "cohort": Dimension(tuple(cohorts.ages.tolist()), f"Age in {cohorts.start_year}"),
        "year": Dimension(tuple(years), "Year"),
    }
    variables = _VARIABLES | (_DETAIL if study.detail else {})
    if study.detail and chronic:
        dimensions["cause"] = Dimension(tuple(chronic), "Disease", adds=False)
        name = "Prevalence at the year's end"
        variables["prevalence"] = Variable((*_BOTH, "cause"), name, "1", adds=False)
    for risk in study.risks if study.detail else ():
        dimensions["category"] = Dimension(tuple(study.categories), "Category", adds=False)
        name = f"Share in each category of {risk} at the year's end"
        variables[f"{risk}_share"] = Variable((*_BOTH, "category"), name, "1", adds=False)
    headline = "halys_gained_discounted" if scenarios else "halys_discounted"
    headlines, tallies = (Headline(headline),), _TALLIES | plan.warnings
    return Outputs(dimensions, variables, headlines, tallies, baseline_checks=plan.described)
