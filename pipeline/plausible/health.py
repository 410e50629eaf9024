"""Rates and risks of death and disease."""

from pipeline.plausible.quantity import Quantity

_PER_PEOPLE = {"per 1,000": 1e3, "per 100,000": 1e5}

DEATH_RATE = Quantity("a death rate", "per person-year", (0, 5), (0, 20), _PER_PEOPLE)
INCIDENCE_RATE = Quantity("an incidence rate", "per person-year", (0, 5), (0, 20), _PER_PEOPLE)
