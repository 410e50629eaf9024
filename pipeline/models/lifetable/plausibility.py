"""Rates that are valid numbers, but are likely or certain to be in the wrong units."""

from __future__ import annotations

import numpy as np

from model_core.arrays import Floats, ratio
from model_core.lifetable import Population
from model_core.values import SEXES, Cells, Value
from pipeline.errors import Problems
from pipeline.models.lifetable.diseases import Diseases
from pipeline.workflow.document import KeyPath, dotted

_HIGHEST_LIKELY_RATE = 5
_HIGHEST_POSSIBLE_RATE = 20
_UNITS = "Rates are per person-year, not per 1,000 or 100,000."


def check_plausibility(population: Population, diseases: Diseases) -> None:
    """Judge the first year's rates, as written."""
    reader, scope = diseases.reader, diseases.reader.scope
    draw, notes = reader.central_draw(), reader.context.notes
    ages = np.arange(scope.ages[0], scope.ages[1] + 1)
    cells = Cells.grid(map(SEXES.index, scope.sexes), ages, scope.years[:1])

    def read(value: Value) -> Floats:
        return value.full(cells, draw).ravel()

    mortality = read(population.mortality_rate)
    rates: dict[KeyPath, Floats] = {("population", "mortality_rate"): mortality}
    deaths = {name: read(own.mortality_rate.baseline) for name, own in diseases.acute.items()}
    for name, disease in diseases.chronic.items():
        rates["diseases", name, "incidence_rate"] = read(disease.incidence_rate.baseline)
        deaths[name] = read(disease.prevalence) * read(disease.excess_mortality_rate.baseline)
    problems = Problems()
    for at, rate in rates.items():
        text = f"It reaches {rate.max():g}, for {cells.describe(int(rate.argmax()))}."
        if rate.max() > _HIGHEST_POSSIBLE_RATE:
            message = f"{text} No such rate is above {_HIGHEST_POSSIBLE_RATE} a year."
            problems.add(reader.context.error(at, message, f"{_UNITS} Divide it to match."))
        elif rate.max() > _HIGHEST_LIKELY_RATE:
            notes.add("warning", dotted(at), f"{text} {_UNITS}")
    problems.raise_any()
    for name, own in deaths.items():
        share = ratio(own, mortality, 0.0)
        if share.max() > 1 + 1e-9:
            where = cells.describe(int(share.argmax()))
            text = f"Its deaths are {share.max():.3g} times all deaths, for {where}. {_UNITS}"
            notes.add("warning", f"diseases.{name}", text)
