"""The life table in plain NumPy: what the kernel is tested and timed against.

It loops over years and diseases, and every array is (scenario, draw, cohort). Cohorts leave the
arrays when they pass the last age, and whatever scenarios share is worked out once. It reads
values as the kernel's inputs are read, and has none of the kernel's code.
"""

from __future__ import annotations

from dataclasses import dataclass

import numpy as np

from model_core.arrays import Floats
from model_core.lifetable import (
    CategoricalRisk,
    ChronicDisease,
    DelayedRisk,
    FadingEffect,
    Rate,
    Study,
)
from model_core.lifetable.study import Changes
from model_core.markov import chronic_year
from model_core.protocol import Draws
from model_core.values import Cells, Value


@dataclass
class Year:
    """Reads one year's values for the cohorts that are still in the table."""

    cells: Cells
    draws: Draws
    scenarios: int
    multipliers: dict[Rate, Floats]

    def value(self, value: Value) -> Floats:
        return value.at(self.cells, self.draws)

    def categories(self, values: tuple[Value, ...]) -> Floats:
        return np.stack(np.broadcast_arrays(*map(self.value, values)), axis=-1)

    def rate(self, rate: Rate) -> Floats:
        distinct = rate.by_scenario if rate.is_changed else rate.by_scenario[:1]
        numbers = np.stack(np.broadcast_arrays(*map(self.value, distinct)))
        return numbers * self.multipliers[rate] if rate in self.multipliers else numbers

    def everywhere(self, numbers: Floats, *categories: int) -> Floats:
        shape = (self.scenarios, len(self.draws), *self.cells.shape, *categories)
        return np.broadcast_to(numbers, shape)

    def changed(self, rates: Floats, changes: Changes) -> Floats:
        rates = self.everywhere(rates).copy()
        for scenario, scenario_changes in enumerate(changes):
            for change in scenario_changes:
                slope, intercept = change.line(self.cells, self.draws)
                new = slope * rates[scenario] + intercept
                rates[scenario] += change.cell_weight(self.cells) * (new - rates[scenario])
        return rates


def _disease(disease: ChronicDisease, prevalence: Floats, year: Year) -> tuple[Floats, Floats]:
    incidence, remission, fatality = map(year.rate, disease.rates[:3])
    if not disease.simplified:
        return chronic_year(prevalence, incidence, remission, fatality)
    healthy = (1 - prevalence) * np.exp(-incidence)
    return healthy, prevalence * np.exp(-fatality) + 1 - prevalence - healthy


def _input_shares(risk: DelayedRisk | CategoricalRisk, year: Year) -> Floats:
    if isinstance(risk, DelayedRisk):
        shares = year.categories(risk.prevalence)[np.newaxis]
    else:
        shares = np.stack(np.broadcast_arrays(*map(year.rate, risk.prevalence)), axis=-1)
    return shares / shares.sum(axis=-1, keepdims=True)


def _moved(
    risk: DelayedRisk | CategoricalRisk, shares: Floats, mortality: Floats, year: Year
) -> Floats:
    relative = year.categories(risk.mortality_rr)
    if isinstance(risk, DelayedRisk):
        relative[..., [0, -1]] = 1
    lowest = mortality / (_input_shares(risk, year)[0] * relative).sum(axis=-1)
    if isinstance(risk, DelayedRisk) and len(risk.categories) > 3:
        relative[..., -2] = 1
    shares = shares * np.exp(-lowest[..., np.newaxis] * relative)
    moved = shares.copy()
    if isinstance(risk, DelayedRisk):
        starting = shares[..., 0] * year.rate(risk.uptake)
        quitting = shares[..., 1] * year.rate(risk.quit)
        moved[..., 0] -= starting
        moved[..., 1] += starting - quitting
        moved[..., 2] = quitting
        moved[..., 3:] = shares[..., 2:-1]
        moved[..., -1] += shares[..., -1]
    else:
        rates = [(source, to, year.rate(rate)) for source, to, rate in risk.transitions]
        for source, to, rate in rates:
            total = np.maximum(
                sum(competing for other, _, competing in rates if other == source), 1e-300
            )
            flow = shares[..., source] * rate / total * -np.expm1(-total)
            moved[..., source] -= flow
            moved[..., to] += flow
    return moved / moved.sum(axis=-1, keepdims=True)


def _apply_effects(risk: DelayedRisk | CategoricalRisk, shares: Floats, year: Year) -> None:
    for effect in risk.effects:
        if isinstance(effect, FadingEffect):
            exposed = shares[..., 1]
            if effect.decay:
                years = np.arange(len(risk.categories) - 3)
                left = np.exp(-year.value(effect.decay)[..., np.newaxis] * years)
                exposed = exposed + np.einsum("sdck,dck->sdc", shares[..., 2:-1], left)
            mean = 1 + (year.value(effect.relative_risk) - 1) * exposed
        else:
            mean = np.einsum("sdck,dck->sdc", shares, year.categories(effect.relative_risks))
        for rate in effect.targets:
            year.multipliers[rate] = year.multipliers.get(rate, 1) * mean / mean[0]


def plain_life_table(study: Study, draws: Draws) -> dict[str, Floats]:
    """Years lived, HALYs and deaths, as (draw, scenario, sex, cohort, year)."""
    cohorts, population = study.cohorts, study.population
    sexes, ages = np.tile(cohorts.sexes, len(cohorts.ages)), cohorts.ages.repeat(len(cohorts.sexes))
    risks = [
        risk for risk in study.risks.values() if isinstance(risk, DelayedRisk | CategoricalRisk)
    ]
    assert len(risks) == len(study.risks), "a custom risk has no plain statement"
    chronic = [disease for disease in study.chronic if study.reaches(disease)]
    results = np.zeros((3, cohorts.horizon, study.scenarios, len(draws), len(ages)))
    alive = cohorts.counts.T.ravel()
    shares: dict[int, Floats] = {}
    prevalences: dict[int, Floats] = {}
    for step in range(cohorts.horizon):
        count = int((ages + step <= cohorts.max_age).sum())
        when = np.array([cohorts.start_year + step], dtype=float)
        cells = Cells(sexes[:count], (ages[:count] + step).astype(float), when)
        year = Year(cells, draws, study.scenarios, {})
        mortality, disability = map(
            year.value, (population.mortality_rate, population.disability_rate)
        )
        for place, risk in enumerate(risks):
            if step and (isinstance(risk, DelayedRisk) or risk.transitions):
                shares[place] = _moved(risk, shares[place][:, :, :count], mortality, year)
            else:
                shares[place] = year.everywhere(_input_shares(risk, year), len(risk.categories))
            _apply_effects(risk, shares[place], year)
        deaths_from, disability_from = np.zeros((2, study.scenarios, len(draws), count))
        for place, disease in enumerate(chronic):
            if step:
                before = prevalences[place][..., :count]
                healthy, ill = _disease(disease, before, year)
                left = healthy + ill
                mean, prevalences[place] = (before + ill) / (1 + left), ill / left
                deaths_from -= np.log(left)
            else:
                mean = prevalences[place] = year.everywhere(year.value(disease.prevalence))
            disability_from += year.rate(disease.disability_weight) * mean
        for acute in study.acute:
            deaths_from += year.rate(acute.mortality_rate)
            disability_from += year.rate(acute.disability_rate)
        mortality = mortality + (deaths_from - deaths_from[0])
        disability = disability + (disability_from - disability_from[0])
        mortality = np.maximum(year.changed(mortality, population.mortality_changes), 0)
        disability = np.clip(year.changed(disability, population.disability_changes), 0, 1)
        before, alive = alive[..., :count], alive[..., :count] * np.exp(-mortality)
        lived = (before + alive) / 2
        results[:, step, :, :, :count] = lived, lived * (1 - disability), before - alive
    shape = (*results.shape[:-1], len(cohorts.ages), len(cohorts.sexes))
    arranged = results.reshape(shape).transpose(0, 3, 2, 5, 4, 1)
    return dict(zip(("person_years", "halys", "deaths"), arranged, strict=True))
