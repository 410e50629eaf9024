"""What the kernel adds up, and the outcomes that follow from it."""

from __future__ import annotations

from typing import NamedTuple

import numpy as np

from model_core.arrays import Floats
from model_core.lifetable.study import Study
from model_core.protocol import Arrays

BY_COHORT = ("person_years", "halys", "halys_discounted")
BY_YEAR = (
    "person_years_by_year",
    "halys_by_year",
    "deaths_by_year",
    "halys_gained_by_year",
    "deaths_averted_by_year",
)
DETAIL = ("person_years_by_cohort_year", "halys_by_cohort_year", "deaths_by_cohort_year")
CLIPPED = ("clipped_mortality", "clipped_disability")
_GAINS = ("life_years_gained", "halys_gained", "halys_gained_discounted")


class Sums(NamedTuple):
    """The kernel's arrays, or all the draws of them. The kernel has the draws as the last axis."""

    by_cohort: Floats
    """As (cohort, scenario, measure), per person at the start."""
    by_year: Floats
    """As (sex and year, scenario, measure)."""
    detail: Floats
    """As (cell, scenario, measure): `DETAIL`, each disease's prevalence, each category's share."""
    clipped: Floats
    cases: Floats
    """As (check, 2): the baseline's cases and new cases, for each disease that is checked."""


def shapes(study: Study) -> list[tuple[int, ...]]:
    """Of one draw of each of the `Sums`."""
    cohorts, scenarios = study.cohorts, study.scenarios
    states = len(study.chronic) + sum(len(risk.categories) for risk in study.risks.values())
    return [
        (len(cohorts), scenarios, len(BY_COHORT)),
        (len(cohorts.sexes) * cohorts.horizon, scenarios, len(BY_YEAR)),
        (int(cohorts.first_cells[-1]) * study.detail, scenarios, len(DETAIL) + states),
        (len(CLIPPED),),
        (len(study.checks.diseases) if study.checks else 0, 2),
    ]


def outcomes(study: Study, sums: Arrays) -> dict[str, Floats]:
    """Named outcomes as (draw, scenario, ...), from sums whose first axis is the draw."""
    cohorts, draws = study.cohorts, len(sums["by_cohort"])

    def by_measure(name: str, *axes: int) -> Floats:
        arranged = sums[name].transpose(3, 0, 2, 1)
        return arranged.reshape(len(arranged), draws, study.scenarios, len(cohorts.sexes), *axes)

    per_person = by_measure("by_cohort", len(cohorts.ages))
    gains = per_person - per_person[:, :, :1]
    return {
        **dict(zip(BY_COHORT, per_person * cohorts.counts, strict=True)),
        **dict(zip(_GAINS, gains * cohorts.counts, strict=True)),
        "life_expectancy": per_person[0],
        "hale": per_person[1],
        **dict(zip(BY_YEAR, by_measure("by_year", cohorts.horizon), strict=True)),
        **(_detail(study, sums["detail"]) if study.detail else {}),
        **dict(zip(CLIPPED, sums["clipped"].T, strict=True)),
    }


def _detail(study: Study, by_cell: Floats) -> dict[str, Floats]:
    cohorts, (draws, _, scenarios, measures) = study.cohorts, by_cell.shape
    cohort, step = cohorts.cohort_years()
    sex, age = np.divmod(cohort, len(cohorts.ages))
    table = np.zeros((draws, scenarios, *cohorts.counts.shape, cohorts.horizon, measures))
    table[:, :, sex, age, step] = by_cell.transpose(0, 2, 1, 3)
    detail = {name: table[..., place] for place, name in enumerate(DETAIL)}
    first = len(DETAIL) + len(study.chronic)
    if study.chronic:
        detail["prevalence"] = table[..., len(DETAIL) : first]
    for name, risk in study.risks.items():
        shares = np.zeros((*table.shape[:-1], len(study.categories)))
        places = [study.categories.index(category) for category in risk.categories]
        shares[..., places] = table[..., first : first + len(places)]
        detail[f"{name}_share"] = shares
        first += len(places)
    return detail
