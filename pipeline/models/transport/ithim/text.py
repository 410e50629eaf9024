"""The text of the workflow, with the comments that a newcomer from ITHIM-R needs."""

from __future__ import annotations

import json
import math
from typing import Any

import yaml

from pipeline.models.transport.ithim.parameter_table import CityInputs, Value
from pipeline.models.transport.parameters import FIXED
from pipeline.models.transport.schema import AMPLE_REPLICATES

_COMMENT_COLUMN = 64
_SETTINGS = {
    "age_range": "AGE_RANGE",
    "add_drivers": "ADD_BUS_DRIVERS, ADD_TRUCK_DRIVERS, ADD_MOTORCYCLE_FLEET",
    "walk_to_pt": "ADD_WALK_TO_PT_TRIPS",
    "speeds": "km/h; other modes keep their defaults",
    "pm_emissions": "PM_emission_inventory, in any unit",
    "co2_emissions": "CO2_emission_inventory",
    "pm_emission_confidence": "below 1, the modes' shares are sampled",
    "co2_emission_confidence": "below 1, the modes' shares are sampled",
    "background_pa_confidence": "below 1, the share of inactive people is sampled",
}
_EXAMPLES = {
    "speeds": {"bus": 15, "cycle": 12},
    "pm_emissions": {"car": 30, "motorcycle": 10, "bus_driver": 20, "truck": 40},
    "co2_emissions": {"car": 50, "motorcycle": 10, "bus_driver": 15, "truck": 25},
}
_SAMPLING = f"""\
  sample_pa_curves: true                                        # PA_DOSE_RESPONSE_QUANTILE
  sample_ap_curves: true                                        # AP_DOSE_RESPONSE_QUANTILE
  replicates: {AMPLE_REPLICATES:<50}# repeats of the trip picking
  distance_bands: [0, 2, 6]                                     # DIST_CAT, as lower bounds in km"""
_SCENARIOS = """\
# Each moves 5% of all trips to one mode, split over the distance bands as ITHIM-R splits them.
scenarios:
  more_cycling:
    - shift: {to: cycle, share_of_all: [0.01925, 0.025, 0.00575]}
  more_bus:
    - shift: {to: bus, share_of_all: [0.00105, 0.01675, 0.0322]}
  more_car:
    - shift: {to: car, share_of_all: [0.0047, 0.02285, 0.02245]}
  # daily_walk:
  #   - add_trip: {mode: pedestrian, distance: 1, duration: 12.5}
"""


def workflow_text(name: str, paths: dict[str, str], inputs: CityInputs) -> str:
    drivers = [mode for mode, added in inputs.drivers.items() if added]
    settings = {**inputs.settings, "add_drivers": drivers}
    lines = [
        "# Made from an ITHIM-R city folder. Names in capitals are ITHIM-R's.",
        "#   healthsweep check workflow.yaml",
        "#   healthsweep run workflow.yaml --out results.zarr",
        f"name: {json.dumps(name, ensure_ascii=False)}",
        "model: transport",
        "seed: 1",
        _commented("draws: 1024", "NSAMPLES; --central makes one run, at the medians"),
        "",
        "# Read where they are. Paths start at this file's folder.",
        "inputs:",
        *(f"  {kind}: {json.dumps(path, ensure_ascii=False)}" for kind, path in paths.items()),
        "  # Curves are built in. For ITHIM-R's own, add causes, pa_curves and ap_curves.",
        "",
        "settings:",
        *(line for key in _SETTINGS for line in _setting(key, settings.get(key))),
        _SAMPLING,
        "",
        "# A number fixes a parameter and a distribution samples it. Defaults are behind a #.",
        "parameters:",
        *_parameters(inputs.parameters),
        "",
        _SCENARIOS,
    ]
    return "\n".join(lines)


def _flow(value: Any) -> str:
    """A value as YAML on one line."""
    text = yaml.safe_dump([_tidy(value)], default_flow_style=True, sort_keys=False, width=math.inf)
    return text.strip()[1:-1]  # A bare scalar would get a line that ends the document.


def _tidy(value: Any) -> Any:
    if isinstance(value, dict):
        return {key: _tidy(nested) for key, nested in value.items()}
    return int(value) if isinstance(value, float) and value.is_integer() else value


def _commented(line: str, comment: str) -> str:
    return f"{line:<{_COMMENT_COLUMN - 2}}  # {comment}"


def _setting(key: str, value: Any) -> list[str]:
    if isinstance(value, dict):
        entries = (f"    {_flow({mode: amount})[1:-1]}" for mode, amount in value.items())
        return [_commented(f"  {key}:", _SETTINGS[key]), *entries]
    if value is not None:
        return [_commented(f"  {key}: {_flow(value)}", _SETTINGS[key])]
    if key in _EXAMPLES:
        return [_commented(f"  # {key}: {_flow(_EXAMPLES[key])}", "for example")]
    return []


def _parameters(given: dict[str, Value]) -> list[str]:
    lines = []
    for parameter in sorted(FIXED, key=lambda parameter: parameter.name not in given):
        if value := given.get(parameter.name):
            line = f"  {parameter.name}: {_flow(value.given)}"
            if value.constant is not None:
                line = _commented(line, f"ITHIM-R's constant is {value.constant:g}")
            lines.append(line)
        elif isinstance(parameter.default, float | int):
            line = f"  # {parameter.name}: {_flow(parameter.default)}"
            units = f" ({parameter.units})" if parameter.units not in ("", "1") else ""
            lines.append(_commented(line, f"{parameter.long_name}{units}"))
    return lines
