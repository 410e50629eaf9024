"""Reading a city's trips, injuries, burden, population and physical activity."""

from pipeline.models.transport.city.modes import mode_name
from pipeline.models.transport.city.read import read_city
from pipeline.models.transport.city.records import (
    DRIVER,
    Burden,
    City,
    Injuries,
    Population,
    Trips,
)
from pipeline.models.transport.city.survey import read_scenario_trips

__all__ = [
    "DRIVER",
    "Burden",
    "City",
    "Injuries",
    "Population",
    "Trips",
    "mode_name",
    "read_city",
    "read_scenario_trips",
]
