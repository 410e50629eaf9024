"""Plausible ranges of rates, risks and the other quantities of the models over time."""

from __future__ import annotations

import math

import numpy as np

from model_core.arrays import Floats
from pipeline.plausible.quantity import Quantity

_YEARLY = "per person-year"
_PERCENT = {"in percent": 100.0}
_PER_PEOPLE = {**_PERCENT, "per 1,000": 1e3, "per 100,000": 1e5}
_SHORTER_PERIODS = {"per month": 1 / 12, "per day": 1 / 365.25}
_DIVIDED_TWICE = {"a share that was divided by 100 again": 0.01}
_ANY_SIZE = (-math.inf, math.inf)

DEATH_RATE = Quantity(
    "a death rate", _YEARLY, (0, 5), (0, 20), _PER_PEOPLE | _SHORTER_PERIODS, least_peak=5e-5
)
"""From all causes. The lowest known, of girls aged 10, is about its `least_peak`."""
CAUSE_DEATH_RATE = Quantity("a death rate from one cause", _YEARLY, (0, 5), _ANY_SIZE, _PER_PEOPLE)
INCIDENCE_RATE = Quantity("an incidence rate", _YEARLY, (0, 5), (0, 20), _PER_PEOPLE)
"""Of a disease that lasts."""
EPISODE_RATE = Quantity("an incidence rate", _YEARLY, (0, 12), _ANY_SIZE, _PER_PEOPLE)
"""Of a disease that may come several times a year, such as diarrhoea."""
TRANSITION_RATE = Quantity(
    "a rate of remission or transition", _YEARLY, (0, 400), _ANY_SIZE, _PER_PEOPLE
)
"""Between states that may last a day."""
SLOW_TRANSITION_RATE = Quantity(
    "a rate of change in a model with yearly steps", _YEARLY, (0, 5), _ANY_SIZE, _PER_PEOPLE
)
CASE_FATALITY_RATE = Quantity(
    "a chronic disease's excess mortality", _YEARLY, (0, 5), _ANY_SIZE, _PER_PEOPLE
)
EXCESS_MORTALITY_RATE = Quantity(
    "an excess mortality rate", _YEARLY, (0, 50), _ANY_SIZE, _PER_PEOPLE
)
"""In a state that may last days."""
BIRTH_RATE = Quantity("a birth rate", _YEARLY, (0, 1.5), _ANY_SIZE, {"per 1,000": 1e3})
"""Per head of those who are modelled, who may all be infants."""

PREVALENCE = Quantity("a share of people", "", (0, 1), (0, 1), _PER_PEOPLE)
"""Also an exposure, a coverage or a yearly probability."""
DISABILITY_WEIGHT = Quantity(
    "a disability weight",
    "",
    (0, 0.8),
    (0, 1),
    _DIVIDED_TWICE,
    least_peak=1e-3,
    hint="If it is a utility, where 1 is full health, give 1 minus it.",
)
"""The Global Burden of Disease's weights run from 0.003 to 0.778."""
DISABILITY_RATE = Quantity(
    "a disability rate from all causes",
    _YEARLY,
    (0, 0.75),
    (0, 1),
    _DIVIDED_TWICE,
    least_peak=0.01,
    hint="If it is a utility, where 1 is full health, give 1 minus it.",
)
CAUSE_DISABILITY_RATE = Quantity(
    "a disability rate from one cause", _YEARLY, (0, 0.5), _ANY_SIZE, _PER_PEOPLE
)

RELATIVE_RISK = Quantity(
    "a relative risk",
    "",
    (0.01, 110),
    other_units=_PERCENT,
    hint="If it is a logarithm or an excess, give the ratio itself, which is 1 for no effect.",
)
DECAY_RATE = Quantity("the fading of a risk", "a year", (0, 3), _ANY_SIZE, _PERCENT)
ANNUAL_CHANGE = Quantity(
    "a trend", "percent a year", (-20, 20), other_units={"a fraction": 0.01}, least_peak=0.1
)
ELASTICITY = Quantity(
    "a price elasticity",
    "",
    (-3, 0),
    other_units=_PERCENT,
    hint="It is negative where use falls as the price rises.",
)
DISCOUNT_RATE = Quantity(
    "a discount rate",
    "a year",
    (0, 0.15),
    other_units=_PERCENT | _DIVIDED_TWICE,
    least_peak=1e-3,
)
SCALE_FACTOR = Quantity("a change's factor", "", (0, 10), _ANY_SIZE, _PERCENT)
REDUCTION = Quantity("a share to take away", "", (-9, 1), _ANY_SIZE, _PERCENT)

PEOPLE = Quantity("a population", "people", (0, 1e10))
LIFE_EXPECTANCY = Quantity(
    "a life expectancy", "years", (0, 120), _ANY_SIZE, {"in months": 12, "in days": 365.25}
)
DURATION = Quantity("a stay in one state", "days", (0, 120 * 365.25))
RELATIVE_SPREAD = Quantity("a `cv` or `log_sd`", "", (0, 2), _ANY_SIZE, _PERCENT)


def operand_quantity(operation: str, target: Quantity | None) -> Quantity | None:
    """What a scenario's change is judged as, given the quantity that it changes."""
    if operation == "add" and target:
        most, units = target.likely[1], target.other_units
        larger = {name: factor for name, factor in units.items() if factor > 1}
        return Quantity(
            f"a change in {target.name}", target.units, (-most, most), _ANY_SIZE, larger
        )
    return {"scale": SCALE_FACTOR, "reduce": REDUCTION, "set": target}.get(operation)


def least_life_expectancy(age: Floats) -> Floats:
    """Under half of the years that are left at an age where mortality is low."""
    return np.interp(age, [0, 60, 80, 100, 110], [30, 9, 3, 0.8, 0.4])
