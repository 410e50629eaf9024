"""Rates that are valid numbers, but are likely or certain to be in the wrong units."""

from __future__ import annotations

import numpy as np

from model_core.arrays import Floats, ratio
from model_core.lifetable import Population
from model_core.values import SEXES, Cells, Value
from pipeline.errors import Problems
from pipeline.models.lifetable.diseases import Diseases
from pipeline.plausible.health import DEATH_RATE, INCIDENCE_RATE

_UNITS = "Rates are per person-year, not per 1,000 or 100,000."


def check_plausibility(population: Population, diseases: Diseases) -> None:
    """Judge the first year's rates, as written."""
    reader, scope = diseases.reader, diseases.reader.scope
    draw, notes = reader.central_draw(), reader.context.notes
    ages = np.arange(scope.ages[0], scope.ages[1] + 1)
    cells = Cells.grid(map(SEXES.index, scope.sexes), ages, scope.years[:1])

    def read(value: Value) -> Floats:
        return value.full(cells, draw).ravel()

    problems = Problems()
    with problems.gather():
        reader.check_plausible(
            population.mortality_rate, DEATH_RATE, ("population", "mortality_rate")
        )
    mortality = read(population.mortality_rate)
    deaths = {name: read(own.mortality_rate.baseline) for name, own in diseases.acute.items()}
    for name, disease in diseases.chronic.items():
        with problems.gather():
            at = ("diseases", name, "incidence_rate")
            reader.check_plausible(disease.incidence_rate.baseline, INCIDENCE_RATE, at)
        deaths[name] = read(disease.prevalence) * read(disease.excess_mortality_rate.baseline)
    problems.raise_any()
    for name, own in deaths.items():
        share = ratio(own, mortality, 0.0)
        if share.max() > 1 + 1e-9:
            where = cells.describe(int(share.argmax()))
            text = f"Its deaths are {share.max():.3g} times all deaths, for {where}. {_UNITS}"
            notes.add("warning", f"diseases.{name}", text)
