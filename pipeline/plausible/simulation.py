"""Plausible ranges of the quantities that only the microsimulation reads."""

from dataclasses import replace

from pipeline.plausible.health import BIRTH_RATE, CAUSE_DEATH_RATE, DURATION
from pipeline.plausible.quantity import Quantity

DWELL_TIME = Quantity(
    "a dwell time", "days", DURATION.likely, other_units={"in years": 1 / 365.25}, least_peak=0.99
)
MALE_BIRTH_SHARE = Quantity("the share of boys among births", "", (0.4, 0.6))
"""Unless only one sex is modelled."""
AGE_AT_DEATH = Quantity(
    "the age to which people can expect to live",
    "years",
    (0, 115),
    hint="Give the years that remain at each age, not the life expectancy at birth.",
)
"""Age plus life expectancy, as a population's mean."""
YOUNG_AGES = 1, 70
DEATH_RATE_OF_THE_YOUNG = replace(
    CAUSE_DEATH_RATE, name="a death rate at those ages", likely=(0, 0.25)
)
"""From all causes, as a mean over `YOUNG_AGES`. A child's rate per 1,000 may be under 1."""
EXPOSURE_SHIFT = Quantity("a change of exposure", "standard deviations", (-10, 10))

_MOST_BIRTHS_PER_HEAD = 10
"""Over as many years as the oldest have lived. A steady population needs about 1."""


def birth_rate(oldest_age: float) -> Quantity:
    """For people up to this age. Infants are replaced each year, but a whole population is not."""
    most = min(BIRTH_RATE.likely[1], float(f"{_MOST_BIRTHS_PER_HEAD / oldest_age:.2g}"))
    return replace(
        BIRTH_RATE,
        name=f"a birth rate among people up to age {oldest_age:g}",
        likely=(0, most),
        other_units={"in percent": 100, **BIRTH_RATE.other_units},
    )
