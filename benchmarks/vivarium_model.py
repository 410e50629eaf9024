"""The `three_diseases` microsimulation, built in vivarium-public-health.

Only the peer's environment can import this: see `benchmarks.peers`.
"""

from __future__ import annotations

import itertools
from datetime import datetime, timedelta
from typing import Any

import numpy as np
import pandas as pd
import vivarium.public_health as vph
from scipy import special
from vivarium.engine import InteractiveContext

from benchmarks import peer_case

OLDEST = 125
_SLICES = 10
_PER_VIVARIUM_YEAR = 365 / 365.25  # Vivarium spreads a rate over 365 days


class Case(peer_case.Case):
    """A case in Vivarium's spelling and on its clock."""

    def table(self, values: Any, *, after_ageing: bool = True) -> Any:
        """Values by sex and age, or a number if they are all the same, which is quicker to read.

        Vivarium ages simulants before each step, so the bands read in a step move up by one.
        """
        if np.ptp(values) == 0:
            return float(values[0])
        ages = self.rates[["age_start", "age_end"]] + self.step_years * after_ageing
        return ages.assign(sex=self.rates["sex"], value=values)

    def rate(self, value: Any) -> Any:
        return self.table(self.numbers(value) * _PER_VIVARIUM_YEAR)


def build(case: Case, *, size: int, steps: int, observers: bool) -> InteractiveContext:
    """The simulation, set up and ready for its first step."""
    configuration = _configuration(case, size, steps)
    components = [vph.BasePopulation()]
    components += [_disease(name, keys, case) for name, keys in case.workflow["diseases"].items()]
    for name, keys in case.workflow["risks"].items():
        components += _risk(f"risk_factor.{name}", keys, case, configuration)
    if observers:
        components += [vph.ResultsStratifier(), vph.MortalityObserver(), vph.DisabilityObserver()]
        components += [vph.DiseaseObserver(name) for name in case.workflow["diseases"]]
        configuration["stratification"] = {"default": ["age_group", "sex", "current_year"]}
    return InteractiveContext(
        components=components, configuration=configuration, observe=observers, logging_verbosity=0
    )


def _configuration(case: Case, size: int, steps: int) -> dict[str, Any]:
    settings, population = case.settings, case.workflow["population"]
    start = datetime(settings["start_year"], 1, 1)
    end = start + timedelta(days=steps * settings["step_days"])
    structure = _in_slices(case.structure)
    bins = [
        (low + case.step_years, high + case.step_years, f"{low}-{high}")
        for low, high in itertools.pairwise([*settings["age_groups"], OLDEST])
    ]
    return {
        "time": {"start": _date(start), "end": _date(end), "step_size": settings["step_days"]},
        "randomness": {
            "random_seed": case.workflow["seed"],
            "key_columns": ["entrance_time", "age"],
        },
        "population": {
            "population_size": size,
            "location": "Synthetic",
            "initialization_age_min": int(structure["age_start"].min()),
            "initialization_age_max": int(structure["age_end"].max()),
            "population_structure": structure.assign(
                year_start=start.year - 1, year_end=end.year + 1
            ),
            "age_bins": pd.DataFrame(bins, columns=["age_start", "age_end", "age_group_name"]),
        },
        "mortality": {
            "data_sources": {
                "all_cause_mortality_rate": case.rate(population["mortality_rate"]),
                "life_expectancy": case.table(case.numbers(population["life_expectancy"])),
            }
        },
    }


def _in_slices(structure: pd.DataFrame) -> pd.DataFrame:
    """Each band as narrow ones, so that ages are even within it, as the case has them.

    Vivarium smooths ages across bands, and tapers the oldest band to nobody at its upper edge.
    """
    width = (structure["age_end"] - structure["age_start"]) / _SLICES
    slices = [
        structure[["sex"]].assign(
            age_start=structure["age_start"] + width * number,
            age_end=structure["age_start"] + width * (number + 1),
            value=structure["population"] / _SLICES,
        )
        for number in range(_SLICES)
    ]
    return pd.concat(slices).sort_values(["sex", "age_start"], ignore_index=True)


def _date(moment: datetime) -> dict[str, int]:
    return {"year": moment.year, "month": moment.month, "day": moment.day}


def _disease(name: str, keys: dict[str, Any], case: Case) -> Any:
    prevalence = case.numbers(keys.get("prevalence", 0))
    excess_mortality = case.numbers(keys.get("excess_mortality_rate", 0))
    well = vph.SusceptibleState(name)
    ill = vph.DiseaseState(
        name,
        prevalence=case.table(prevalence, after_ageing=False),
        disability_weight=keys["disability_weight"],
        excess_mortality_rate=case.rate(excess_mortality),
        dwell_time=pd.Timedelta(days=keys.get("duration", 0)),
    )
    states = [well, ill]
    well.add_rate_transition(ill, transition_rate=case.rate(keys["incidence_rate"]))
    if keys["model"] == "SIS":
        ill.add_rate_transition(well, transition_rate=case.rate(keys["remission_rate"]))
    elif keys["model"] == "SIR_fixed_duration":
        states.append(vph.RecoveredState(name))
        ill.add_dwell_time_transition(states[-1])
    mortality = case.rate(prevalence * excess_mortality)
    return vph.DiseaseModel(name, states=states, cause_specific_mortality_rate=mortality)


def _risk(name: str, keys: dict[str, Any], case: Case, configuration: dict[str, Any]) -> list[Any]:
    """A risk and its effects. Their data go into the configuration."""
    if keys["distribution"] == "normal":
        effect_data = _log_linear_effect
        data = {
            "exposure": case.table(case.numbers(keys["mean"])),
            "exposure_standard_deviation": case.table(case.numbers(keys["sd"])),
        }
    else:
        effect_data, share = _dichotomous_effect, case.numbers(keys["exposure"])
        data = {"exposure": _by_category(case, share, 1 - share)}
    configuration[name] = {"distribution_type": keys["distribution"], "data_sources": data}
    components = [vph.Risk(name)]
    for effect in keys["effects"]:
        components.append(vph.RiskEffect(name, f"cause.{effect['target']}"))
        data, mean_relative_risk = effect_data(keys, effect, case)
        data["population_attributable_fraction"] = case.table(1 - 1 / mean_relative_risk)
        configuration[components[-1].name] = {"data_sources": data}
    return components


def _by_category(case: Case, exposed: Any, unexposed: Any) -> pd.DataFrame:
    cells = case.table(np.arange(len(case.rates)))
    parts = {"exposed": exposed, "unexposed": unexposed}
    return pd.concat(
        [cells.assign(parameter=name, value=values) for name, values in parts.items()],
        ignore_index=True,
    )


def _dichotomous_effect(risk: Any, effect: Any, case: Case) -> tuple[dict[str, Any], Any]:
    relative_risk = case.numbers(effect["relative_risk"])
    mean = 1 + case.numbers(risk["exposure"]) * (relative_risk - 1)
    return {"relative_risk": _by_category(case, relative_risk, 1.0)}, mean


def _log_linear_effect(risk: Any, effect: Any, case: Case) -> tuple[dict[str, Any], Any]:
    relative_risk, tmrel = case.numbers(effect["relative_risk"]), effect["tmrel"]
    scores = special.ndtri(np.clip((np.arange(10_000) + 0.5) / 10_000, 0.0011, 0.998))
    exposure = case.numbers(risk["mean"]) + case.numbers(risk["sd"]) * scores[:, None]
    mean = np.maximum(relative_risk ** ((exposure - tmrel) / effect["per"]), 1).mean(axis=0)
    data = {
        "relative_risk": case.table(relative_risk),
        "relative_risk_scalar": float(effect["per"]),
        "tmred": pd.DataFrame([{"distribution": "uniform", "min": tmrel, "max": tmrel}]),
    }
    return data, mean
