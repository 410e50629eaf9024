"""Plausible ranges of the transport model's inputs: travel, activity, air, people and deaths."""

from __future__ import annotations

import numpy as np

from model_core.arrays import Floats
from pipeline.plausible.quantity import Quantity

_TIMES = {"in seconds": 60, "in hours": 1 / 60}
_METRES = {"in metres": 1000}
_MILES = 1 / 1.609
_PERCENT = {"a percentage": 100}
_OF_A_WEEK = {"a week's travel": 7}
_SPEEDS = {"in metres a second": 1 / 3.6, "in metres an hour": 1000}
_OF_TWO_COLUMNS = {
    "from distances in metres": 1000,
    "from durations in hours": 60,
    "from durations in seconds": 1 / 60,
}

MEDIAN_MINUTES = Quantity("a median trip", "minutes", (2, 180), other_units=_TIMES)
MEDIAN_KM = Quantity("a median trip", "km", (0.1, 60), other_units=_METRES)
SURVEYED_WALKING = Quantity("a median walk", "km/h", (1.5, 10), other_units=_OF_TWO_COLUMNS)
SURVEYED_SPEED = Quantity("a median trip", "km/h", (1.5, 100), other_units=_OF_TWO_COLUMNS)
SPEED_RATIO = Quantity(
    "such a ratio",
    "",
    (0.7, 1.45),
    other_units={"from distances in miles": _MILES, "from settings.speeds in mph": 1 / _MILES},
    keys={"from distances in miles": "units: {trip_distance: miles}"},
)
_WEEK_KEYS = dict.fromkeys(_OF_A_WEEK, "days: 7")
TRIPS_A_DAY = Quantity("a mean day", "trips", (0.3, 8), other_units=_OF_A_WEEK, keys=_WEEK_KEYS)
MINUTES_A_DAY = Quantity("a mean day", "minutes", (5, 240), other_units=_OF_A_WEEK, keys=_WEEK_KEYS)
KM_A_DAY = Quantity("a mean day", "km", (0.5, 120), other_units=_OF_A_WEEK, keys=_WEEK_KEYS)
SCENARIO_KM = Quantity(
    "such a ratio",
    "",
    (0.67, 1.5),
    other_units={"in miles": _MILES, **_METRES, **_OF_A_WEEK},
    keys=_WEEK_KEYS,
)

TRIP_KM = Quantity("a day's trip", "km", (0, 200), other_units=_METRES)
TRIP_MINUTES = Quantity("a day's trip", "minutes", (1, 240), other_units=_TIMES)
_WALKING = Quantity("walking", "km/h", (2, 8), other_units=_SPEEDS)
_SPEED_OF = {
    "pedestrian": _WALKING,
    "walk_to_pt": _WALKING,
    "cycle": Quantity("cycling", "km/h", (6, 30), other_units=_SPEEDS),
}
_VEHICLE_SPEED = Quantity("a vehicle's mean speed", "km/h", (4, 160), other_units=_SPEEDS)

ACTIVITY = Quantity(
    "such a median",
    "mMET-hours a week",
    (2, 200),
    other_units={"in MET-minutes": 60, "for a day": 1 / 7},
    keys={"in MET-minutes": "units: {work_ltpa_marg_met: MET-minutes}"},
)
POPULATION = Quantity(
    "a city",
    "people",
    (5_000, 1.5e9),
    other_units={"in thousands": 1e-3},
    keys={"in thousands": "times: 1000"},
    hint="It must count people, not shares.",
)
ROAD_DEATH_RATE = Quantity(
    "a city's rate",
    "a year per 100,000",
    (0.3, 70),
    hint="Check the years covered, the population's unit, and that each death counts once.",
)
YLLS_PER_DEATH = Quantity(
    "a death's cost", "years", (1, 100), hint="Check that both measures are in one unit."
)
EMISSION_RATIO = Quantity(
    "such a ratio",
    "",
    (0, 200),
    other_units={"from kg beside tonnes": 1000},
    hint="Give each mode's total for the city, all in one unit.",
)

RELATIVE_RISK = Quantity("a curve's relative risk", "", (0.02, 30), other_units=_PERCENT)
ACTIVITY_DOSE = Quantity(
    "a dose of activity",
    "mMET-hours a week",
    (2, 400),
    other_units={"in MET-minutes": 60},
    keys={"in MET-minutes": "units: {dose: MET-minutes}"},
)
PM25_DOSE = Quantity("a curve's end", "ug/m3", (5, 10_000), other_units={"in mg/m3": 1e-3})

_MULTIPLIER = Quantity("such a multiplier", "", (0.25, 4), other_units=_PERCENT)
_WALK_TIME = Quantity("the walk to a ride", "minutes", (0.5, 40), other_units=_TIMES)
_PARAMETERS = {
    "pm_conc_base": Quantity(
        "a year's mean PM2.5", "ug/m3", (2, 300), other_units={"in mg/m3": 1e-3, "in ng/m3": 1e3}
    ),
    "pm_trans_share": Quantity("traffic's share of PM2.5", "", (0.01, 0.8)),
    "mmet_walking": Quantity("the effort of walking", "marginal MET", (1, 6)),
    "mmet_cycling": Quantity("the effort of cycling", "marginal MET", (1.5, 12)),
    "day_to_week_travel_scalar": Quantity(
        "a week's travel",
        "times a day's",
        (2, 8),
        other_units={"a share of the week": 1 / 7, "the days in a year": 52},
    ),
    "background_pa_scalar": _MULTIPLIER,
    "chronic_disease_scalar": _MULTIPLIER,
    "distance_scalar": _MULTIPLIER,
    "bus_walk_time": _WALK_TIME,
    "rail_walk_time": _WALK_TIME,
    "bus_to_passenger_ratio": Quantity("a bus's km per passenger km", "", (0.002, 1)),
    "truck_to_car_ratio": Quantity("trucks' km per car km", "", (0, 2), other_units=_PERCENT),
    "car_occupancy_ratio": Quantity("the number of cars per occupant", "", (0.2, 1)),
    "fleet_to_motorcycle_ratio": Quantity("the commercial share", "", (0, 0.8)),
    "injury_reporting_rate": Quantity("the share of deaths that are recorded", "", (0.15, 1)),
    "sin_exponent_sum": Quantity("the sum of the two exponents", "", (0.5, 2.5)),
    "sin_exponent_nov": Quantity("one exponent", "", (0.1, 2)),
}


def of_parameter(name: str) -> Quantity | None:
    """What a parameter of the transport model is. A mode may follow its name."""
    return next((found for start, found in _PARAMETERS.items() if name.startswith(start)), None)


def speed_of(mode: str) -> Quantity:
    return _SPEED_OF.get(mode, _VEHICLE_SPEED)


def death_rate_at(ages: Floats, people: Floats, *, all_causes: bool) -> Quantity:
    """Deaths among people of these ages, around a Gompertz-Makeham law of middling mortality."""
    usual = 1e5 * np.average(3e-4 + 3e-5 * np.exp(0.095 * ages), weights=people)
    likely = round(usual / 6) if all_causes else 0, round(15 * usual)
    others = {"from a 'population' in thousands": 1000}
    hint = (
        "Check that 'val' is a number of deaths among 'population' people. For rates per "
        "100,000, add `per: 100000`."
    )
    return Quantity(
        "the rate at these ages", "a year per 100,000", likely, other_units=others, hint=hint
    )
