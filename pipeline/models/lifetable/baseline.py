"""Planning the checks that the life table's baseline gives back its inputs, with tolerances."""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from model_core.arrays import Ints, ratio
from model_core.lifetable import ChronicDisease, Study
from model_core.lifetable.checks import Checks, DiseaseCheck, People
from model_core.values import Cells, distinct_cells
from pipeline.base.layout import BaselineCheck
from pipeline.base.tallies import escaped
from pipeline.models.lifetable.diseases import Diseases
from pipeline.models.lifetable.totals import Lives
from pipeline.values.fixed import is_always
from pipeline.values.structure import Structure

_DEATHS_TOLERANCE = 0.1
"""A band of ten years may have 9% more deaths than its middle age, which is rounded down."""
_CASES_TOLERANCE = 0.25
"""Younger cohorts need not come to have today's prevalence of the older ones."""
_COARSE_TOLERANCE = 0.5
"""With few cohorts or wide bands, the steps in a table do not average out."""
_FEW_COHORTS = 4
_YEARS_ON = 20
_FINE_BAND = 10


@dataclass(frozen=True)
class CheckPlan:
    """The checks for the model, and the same in words for the store."""

    checks: Checks
    described: tuple[BaselineCheck, ...]
    warnings: dict[str, str]
    """By tally."""


def plan_checks(
    study: Study, bands: Structure, lives: Lives, diseases: Diseases, scenarios: list[str]
) -> CheckPlan:
    advice = (
        "Each band of the population is one cohort at its middle age, which misses how deaths "
        "vary within it. Give narrower bands, above all for infants and the oldest."
    )
    deaths = BaselineCheck(
        "deaths", f"Deaths in {study.cohorts.start_year}", _DEATHS_TOLERANCE, advice
    )
    described, by_disease = [deaths], []
    for name, disease in diseases.chronic.items():
        # With no prevalence, the cohorts start free of it, and no input says what they come to.
        if (study.detail or study.reaches(disease)) and not is_always(disease.prevalence, 0):
            check, *in_words = _disease_check(name, disease, study, lives)
            by_disease.append(check)
            described += in_words
    unchanged, warnings = {}, {}
    for place, name in enumerate(scenarios, start=1):
        if not diseases.reader.has_warning(("scenarios", name)):
            unchanged[place] = f"{name} unchanged"
            warnings[unchanged[place]] = (
                f"The scenario '{escaped(name)}' equals the baseline in {{draws:,}} of the draws. "
                "Check that what it changes has an effect on deaths or disability."
            )
    people = _by_single_age(bands, study, lives)
    checks = Checks(people, deaths.tallies, tuple(by_disease), unchanged)
    return CheckPlan(checks, tuple(described), warnings)


def _by_single_age(bands: Structure, study: Study, lives: Lives) -> People:
    """Each band's people, spread over its ages as in a stationary population."""
    mortality_rate = study.population.mortality_rate
    widths = (bands.age_end - bands.age_start).astype(np.int64) * (bands.count > 0)
    band = np.repeat(np.arange(len(widths)), widths)
    first = (widths.cumsum() - widths)[band]
    # At mid-year, so that a rate for the first weeks of life does not stand for the whole year.
    ages = bands.age_start[band] + np.arange(len(band)) - first + 0.5
    cells = Cells(bands.sex[band], ages, np.full(len(band), float(study.cohorts.start_year)))
    mortality = mortality_rate.full(cells, lives.draw)[0]
    before = mortality.cumsum() - mortality
    weights = np.exp(before[first] - before) * (1 + np.exp(-mortality))
    counts = bands.count[band] * weights / np.bincount(band, weights)[band]
    distinct, which = distinct_cells(mortality_rate.keys(cells), cells)
    return People(distinct, np.bincount(which, counts).astype(float))


def _disease_check(
    name: str, disease: ChronicDisease, study: Study, lives: Lives
) -> tuple[DiseaseCheck, BaselineCheck, BaselineCheck]:
    """A cohort's prevalence follows from its rates, and should come near the input at its new age.

    A table with few ages says little of later ones, so it is only checked for a sudden jump.
    """
    cohorts, edges = study.cohorts, sorted(disease.prevalence.age_edges)
    is_fine = len(edges) > 1 and np.median(np.diff(edges)) <= _FINE_BAND
    # No later than half of the people live to see.
    alive = np.bincount(cohorts.cohort_years()[1], lives.people)
    step = min(_YEARS_ON if is_fine else 1, int((alive >= alive[0] / 2).sum()) - 1)
    year = cohorts.start_year + step
    now = np.flatnonzero(lives.cells.year == year)
    survivors = People(lives.cells.take(now), lives.people[now])
    advice = (
        f"Its prevalence does not follow from its rates. Check the units of diseases.{name}, and "
        "that excess mortality and remission are per person who has it."
    )
    is_smooth = is_fine and len(cohorts.ages) > _FEW_COHORTS
    tolerance = _CASES_TOLERANCE if is_smooth else _COARSE_TOLERANCE
    cases, new_cases = (
        BaselineCheck(f"{name} {key}", f"{words} {name} in {year}", tolerance, advice)
        for key, words in (("cases", "People with"), ("onsets", "New cases of"))
    )
    drift = 1.0 if disease.prevalence.by_year else _drift(disease, now, step, lives)
    check = DiseaseCheck(disease, step, survivors, drift, cases.tallies, new_cases.tallies)
    return check, cases, new_cases


def _drift(disease: ChronicDisease, now: Ints, steps: int, lives: Lives) -> float:
    """Roughly, the cases in the cells `now` with the rates' trends, over those without them."""
    totals = []
    for cells in (lives.cells, lives.at_first_rates):
        incidence, remission, fatality = (
            rate.baseline.full(cells, lives.draw)[0] for rate in disease.rates[:3]
        )
        ill = disease.prevalence.full(cells, lives.draw)[0, now - steps]
        for year in (now - ago for ago in reversed(range(steps))):
            turnover = incidence[year] + remission[year] + fatality[year] * (1 - ill)
            settled = ratio(incidence[year], turnover, 0.0)
            ill = settled + (ill - settled) * np.exp(-turnover)
        totals.append(ill @ lives.people[now])
    return float(totals[0] / totals[1]) if totals[1] else 1.0
