"""The transport model's parameters."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import replace

import numpy as np
from scipy import special

from model_core.distributions import Uniform, equally_likely
from model_core.protocol import BASE_CASE, Draws
from model_core.transport.model import TransportModel
from pipeline.base.protocol import Parameter
from pipeline.workflow.context import Context

REPLICATE = "replicate"
# Far above any real value, and low enough that products and powers stay finite.
_LARGEST = 1e6
_LARGEST_EXPONENT = 20


def _positive(name: str, default: float | None, long_name: str, units: str = "") -> Parameter:
    return Parameter(name, default, long_name, units, low=0, high=_LARGEST, open_low=True)


def _amount(name: str, default: float | None, long_name: str, units: str = "") -> Parameter:
    return Parameter(name, default, long_name, units, low=0, high=_LARGEST)


def _exponent(name: str, default: float | None, long_name: str) -> Parameter:
    return Parameter(name, default, long_name, low=0, high=_LARGEST_EXPONENT)


def _share(name: str, default: float | None, long_name: str) -> Parameter:
    return Parameter(name, default, long_name, low=0, high=1)


def _quantile(
    name: str, long_name: str, of: object, group: str | None = None, central: float | None = None
) -> Parameter:
    return Parameter(
        name, Uniform(), long_name, low=0, high=1, group=group, central=central, quantile_of=of
    )


_SCALED = {
    "car_taxi": "car and taxi travel",
    "walking": "walking",
    "pt": "public transport travel",
    "cycling": "cycling",
    "motorcycle": "motorcycle travel",
}
FIXED = (
    replace(_positive("pm_conc_base", 50, "Background PM2.5", "ug/m3"), high=2500),
    _share("pm_trans_share", 0.225, "Share of PM2.5 from road traffic"),
    _amount("mmet_cycling", 4.63, "Effort of cycling", "marginal MET"),
    _amount("mmet_walking", 2.53, "Effort of walking", "marginal MET"),
    _amount("background_pa_scalar", 1, "Multiplier of activity outside travel"),
    _amount("chronic_disease_scalar", 1, "Multiplier of the burden of disease"),
    _amount("day_to_week_travel_scalar", 7, "Surveyed days of travel in a week"),
    _amount("bus_walk_time", 5, "Walk to and from a bus", "minutes"),
    _amount("rail_walk_time", 15, "Walk to and from a train", "minutes"),
    *(
        _positive(f"distance_scalar_{key}", 1, f"Multiplier of {travel}")
        for key, travel in _SCALED.items()
    ),
    _amount("bus_to_passenger_ratio", 0.022, "Bus km per passenger km"),
    _amount("truck_to_car_ratio", 0.21, "Truck km per car km"),
    replace(
        _share("fleet_to_motorcycle_ratio", 0.01, "Commercial share of motorcycle km"),
        open_high=True,
    ),
    _amount("car_occupancy_ratio", 1, "Cars per car occupant"),
    replace(_share("injury_reporting_rate", 1, "Share of road deaths recorded"), open_low=True),
    _exponent("sin_exponent_sum", 2, "Sum of the safety-in-numbers exponents"),
    _share("casualty_exponent_fraction", 0.5, "Casualty's share of the exponents"),
    _exponent("sin_exponent_nov", None, "Exponent for deaths with no other vehicle"),
)
"""The parameters that every city has."""


def city_parameters(model: TransportModel) -> Iterator[Parameter]:
    """The parameters that depend on the city and the settings, except the curves' quantiles."""
    for mode in model.injuries.casualty_modes:
        yield _exponent(f"sin_exponent_sum_{mode}", None, f"Sum of the exponents for {mode} deaths")
        yield _share(
            f"casualty_exponent_fraction_{mode}",
            None,
            f"Casualty's share of the exponents for {mode} deaths",
        )
    if (count := len(model.exposures.replicates)) > 1:
        about = "Random picking of trips and matching of activity"
        choice = equally_likely(count)
        pick = Parameter(REPLICATE, choice, about, low=0, high=count - 1, whole=True, central=0)
        yield replace(pick, quantile_of=model.distances.surveyed)
    if model.exposures.activity_confidence < 1:
        about = "Share of inactive people (quantile)"
        yield _quantile("background_pa_zeros", about, model.exposures.inactive_share)
    # These medians are not the stated shares and counts, which a central run should reproduce.
    for inventory, what in ((model.pm_inventory, "PM2.5"), (model.co2_inventory, "CO2")):
        for name, central in inventory.quantiles.items():
            about = f"Share of {what} from {name.partition('_quantile_')[2]} (quantile)"
            yield _quantile(
                name, about, inventory.amounts, f"{inventory.pollutant}_emissions", central
            )
    counts, injuries = model.counts, model.injuries
    for name, casualty, striker, events in zip(
        counts.quantiles, counts.casualty, counts.striker, counts.events, strict=True
    ):
        pair = f"{injuries.casualty_modes[casualty]} deaths with {injuries.strike_modes[striker]}"
        central = float(special.gammainc(events, events))
        yield _quantile(name, f"Count of {pair} (quantile)", counts, "injury_counts", central)


def central_draw(context: Context) -> Draws:
    """The central values of FIXED, for notes. One that will be refused later takes its default."""
    values = {}
    for parameter in FIXED:
        given = context.parameters.get(parameter.name)
        if isinstance(given, float) and not parameter.valid.excludes(np.array(given)):
            values[parameter.name] = np.array([given])
        elif isinstance(parameter.default, int | float):
            values[parameter.name] = np.array([float(parameter.default)])
    return Draws(np.zeros(1, np.int64), values, BASE_CASE)
