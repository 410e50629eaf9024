"""Reading a city's trips, injuries, burden, population and physical activity."""

from pipeline.models.transport.city.records import (
    DRIVER,
    SEXES,
    Burden,
    City,
    Donors,
    Injuries,
    People,
    Population,
    Stages,
    Trips,
)

__all__ = [
    "DRIVER",
    "SEXES",
    "Burden",
    "City",
    "Donors",
    "Injuries",
    "People",
    "Population",
    "Stages",
    "Trips",
]
