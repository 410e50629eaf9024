"""Checking that the baseline's life expectancy, survivors and disease totals are plausible."""

from __future__ import annotations

from dataclasses import dataclass, replace

import numpy as np

from model_core.arrays import Floats, ratio
from model_core.lifetable import Study
from model_core.protocol import Draws
from model_core.values import SEXES, Cells, Value
from pipeline.base.notes import Kind
from pipeline.models.lifetable.diseases import Diseases
from pipeline.models.lifetable.schema import DISABILITY, MORTALITY
from pipeline.plausible.health import least_life_expectancy
from pipeline.values import ValueReader

_UNITS = "Rates are per person-year, not per 1,000 or 100,000."
_MOST_SURVIVORS = 0.02
"""A last band of 85+ at its usual rate leaves about 1% alive at 110."""
_END_OF_LIFE = 110
_ROUNDING = 1e-9


@dataclass(frozen=True)
class Lives:
    """Each year of each cohort in the baseline, with every table as it is written."""

    cells: Cells
    draw: Draws
    mortality: Floats
    surviving: Floats
    """The share of the cohort that is alive as the year starts."""
    people: Floats
    """How many they are."""

    @classmethod
    def of(cls, study: Study, draw: Draws) -> Lives:
        cohorts, cells = study.cohorts, study.cohorts.cells()
        mortality = study.population.mortality_rate.full(cells, draw)[0]
        surviving = cohorts.alive(mortality)
        counts = cohorts.counts.ravel()[cohorts.cohort_years()[0]]
        return cls(cells, draw, mortality, surviving, surviving * counts)

    @property
    def at_first_rates(self) -> Cells:
        """The same sexes and ages, all in the first year."""
        return replace(self.cells, year=np.full_like(self.cells.year, self.cells.year[0]))


def check_totals(study: Study, lives: Lives, diseases: Diseases) -> None:
    _check_life_expectancy(study, lives, diseases.reader)
    _check_survivors(study, lives, diseases.reader)
    _check_diseases(study, lives, diseases)


def _check_life_expectancy(study: Study, lives: Lives, reader: ValueReader) -> None:
    cohorts, notes = study.cohorts, reader.context.notes
    first, last = cohorts.first_cells[:-1], cohorts.first_cells[1:] - 1
    staying, counts = np.exp(-lives.mortality), cohorts.counts.ravel()
    years = np.add.reduceat(lives.surviving * (1 + staying) / 2, first)
    deaths = (counts * (1 - staying[first])).sum()
    youngest = np.flatnonzero(lives.cells.age[first] == cohorts.ages[0])
    by_sex = " and ".join(
        f"{years[at]:.1f} ({SEXES[lives.cells.sex[first[at]]]})" for at in youngest
    )
    text = (
        f"Life expectancy at age {cohorts.ages[0]} is {by_sex}. In the first year {deaths:,.0f} "
        f"die, or {1000 * deaths / counts.sum():.1f} in 1,000."
    )
    notes.add("found", MORTALITY, text)
    # Those who outlive max_age are taken to keep their last rate.
    years += ratio((lives.surviving * staying)[last], lives.mortality[last], np.inf)
    shortfall = np.where(counts > 0, years / least_life_expectancy(lives.cells.age[first]), np.inf)
    if shortfall.min() < 1 and not reader.has_warning((MORTALITY,)):
        worst = int(shortfall.argmin())
        text = (
            f"It leaves only {years[worst]:.3g} years of life for "
            f"{lives.cells.describe(int(first[worst]))}. {_UNITS} Nor are they the chance of "
            "dying within a band of ages."
        )
        notes.add("warning", MORTALITY, text)


def _check_survivors(study: Study, lives: Lives, reader: ValueReader) -> None:
    cohorts, last = study.cohorts, study.cohorts.first_cells[1:] - 1
    survivors = (lives.people * np.exp(-lives.mortality))[last].sum()
    share = survivors / cohorts.counts.sum()
    text = (
        f"{survivors:,.0f} people ({share:.1%}) are still alive at the end of age "
        f"{cohorts.max_age}, and their later years are left out."
    )
    kind: Kind = "found"
    if share > _MOST_SURVIVORS:
        kind = "warning"
        if cohorts.max_age < _END_OF_LIFE:
            text += f" Raise it to {_END_OF_LIFE}: each table's last row holds at later ages."
        else:
            text += f" Give {MORTALITY} by age up to the oldest, per year and not per month or day."
    reader.context.notes.add(kind, "settings.max_age", text, round(survivors))


def _check_diseases(study: Study, lives: Lives, diseases: Diseases) -> None:
    """The diseases' deaths and disability are parts of those from all causes."""
    reader, notes = diseases.reader, diseases.reader.context.notes
    # At the first year's rates, since the trends of a part and of the whole need not agree.
    cells = lives.at_first_rates

    def read(value: Value) -> Floats:
        return value.full(cells, lives.draw)[0]

    deaths, disability = {}, {}
    for name, acute in diseases.acute.items():
        deaths[name], disability[name] = (read(rate.baseline) for rate in acute.rates)
    for name, chronic in diseases.chronic.items():
        deaths[name] = read(chronic.prevalence) * read(chronic.excess_mortality_rate.baseline)
        disability[name] = read(chronic.prevalence) * read(chronic.disability_weight.baseline)
    mortality = read(study.population.mortality_rate)
    for name, rates in deaths.items():
        share = ratio(rates, mortality, 0.0)
        if share.max() > 1 + _ROUNDING:
            where = cells.describe(int(share.argmax()))
            text = f"Its deaths are {share.max():.3g} times all deaths, for {where}. {_UNITS}"
            notes.add("warning", f"diseases.{name}", text)
    for key, parts, whole in (
        (MORTALITY, deaths, mortality),
        (DISABILITY, disability, read(study.population.disability_rate)),
    ):
        totals = {name: rates @ lives.people for name, rates in parts.items()}
        total, of_all = sum(totals.values()), whole @ lives.people
        if total > of_all * (1 + _ROUNDING) and not reader.has_warning(("diseases",)):
            years = lives.people.sum()
            text = (
                f"It averages {of_all / years:.3g}, but must include the diseases, which come to "
                f"{total / years:.3g} (most of all {max(totals, key=totals.__getitem__)}). Check "
                "their units, and that no disease is part of another."
            )
            notes.add("warning", key, text)
