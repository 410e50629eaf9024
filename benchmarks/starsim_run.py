"""One timed run of the microsimulation's case in Starsim. `benchmarks.peers` starts it.

It has the same people, rates and risks, but counts only deaths and prevalence, over everybody.
"""

from __future__ import annotations

import json
import sys
import time
from importlib import metadata
from pathlib import Path
from typing import Any

import numpy as np
import pandas as pd
import starsim as ss

from benchmarks.peer_case import Case


class People(ss.Module):
    """Each agent's row of the rates, risks, and deaths from any cause."""

    def __init__(self, case: Case) -> None:
        super().__init__(name="background")
        self.case, self.dies = case, ss.bernoulli(p=0)
        self.define_states(
            ss.FloatArr("score", default=ss.normal()), ss.FloatArr("rank", default=ss.random())
        )
        self.edges = np.unique(case.rates["age_start"])

    def start_step(self) -> None:
        super().start_step()
        self.find_rows()

    def find_rows(self) -> None:
        band = np.searchsorted(self.edges, self.sim.people.age.values, "right") - 1
        self.rows = band + len(self.edges) * ~self.sim.people.female.values

    def at(self, value: Any) -> Any:
        return self.case.numbers(value)[self.rows] if isinstance(value, dict) else value

    def relative_risk(self, disease: str) -> Any:
        """Over its mean in the agent's row, so that the mean incidence stays as given."""
        total = 1.0
        for risk in self.case.workflow["risks"].values():
            for effect in risk["effects"]:
                if effect["target"] != f"{disease}.incidence_rate":
                    continue
                ratio = self.at(effect["relative_risk"])
                if risk["distribution"] == "normal":
                    exposure = self.at(risk["mean"]) + self.at(risk["sd"]) * self.score.values
                    excess = np.maximum(exposure - effect["tmrel"], 0)
                    factor = ratio ** (excess / effect["per"])
                else:
                    factor = np.where(self.rank.values < self.at(risk["exposure"]), ratio, 1)
                means = np.bincount(self.rows, factor) / np.maximum(np.bincount(self.rows), 1)
                total = total * factor / means[self.rows]
        return total

    def chosen(self, chance: Any, rate: Any) -> Any:
        chance.set(p=-np.expm1(-rate * self.case.step_years))
        return chance.filter(self.sim.people.auids)

    def step(self) -> None:
        rate = self.at(self.case.workflow["population"]["mortality_rate"])
        for name, keys in self.case.workflow["diseases"].items():
            if "excess_mortality_rate" in keys:
                above_mean = self.sim.diseases[name].ill.values - self.at(keys["prevalence"])
                rate = rate + above_mean * self.at(keys["excess_mortality_rate"])
        self.sim.people.request_death(self.chosen(self.dies, np.maximum(rate, 0)))


class Disease(ss.Disease):
    def __init__(self, name: str, keys: dict[str, Any]) -> None:
        super().__init__(name=name)
        self.keys, self.moves, self.begins_ill = keys, ss.bernoulli(p=0), ss.bernoulli(p=0)
        self.define_states(ss.BoolState("ill"), ss.BoolState("immune"), ss.FloatArr("ti_ends"))

    def init_post(self) -> None:
        super().init_post()
        (people := self.sim.custom.background).find_rows()
        self.begins_ill.set(p=people.at(self.keys.get("prevalence", 0)))
        self.ill[self.begins_ill.filter(self.sim.people.auids)] = True

    def step(self) -> None:
        people, keys = self.sim.custom.background, self.keys
        onset = people.at(keys["incidence_rate"]) * people.relative_risk(self.name)
        rate = np.where(self.ill.values, people.at(keys.get("remission_rate", 0)), onset)
        moving = people.chosen(self.moves, rate * ~self.immune.values)
        self.ill[moving] = ~self.ill[moving]
        if "duration" in keys:
            self.ti_ends[moving] = self.ti + keys["duration"] / people.case.settings["step_days"]
            ending = (self.ill & (self.ti_ends <= self.ti)).uids
            self.ill[ending], self.immune[ending] = False, True


def run(case: Case, *, size: int, steps: int) -> dict[str, Any]:
    by_age = case.structure.groupby("age_start")["population"].sum()
    edges = np.append(by_age.index, case.structure["age_end"].max())
    ages = pd.DataFrame({"age": edges, "value": np.append(by_age, 0)})
    simulation = ss.Sim(
        people=ss.People(size, age_data=ages),
        custom=People(case),
        diseases=[Disease(name, keys) for name, keys in case.workflow["diseases"].items()],
        start=case.settings["start_year"],
        dt=case.step_years,
        dur=(steps - 1) * case.step_years,
        use_aging=True,
        verbose=0,
    ).init()
    cpu, wall = time.process_time(), time.perf_counter()
    simulation.run()
    cpu, wall = time.process_time() - cpu, time.perf_counter() - wall
    count = size * simulation.t.npts
    return {
        "cpu_seconds_per_simulant_step": cpu / count,
        "wall_seconds_per_simulant_step": wall / count,
        "simulant_steps": count,
        "versions": {"starsim": metadata.version("starsim")},
        "totals": {"deaths": int(simulation.results.new_deaths.sum())},
    }


if __name__ == "__main__":
    options = json.loads(sys.argv[1])
    case = Case(Path(options.pop("case")))
    run(case, size=1000, steps=3)  # which compiles its kernels
    print(json.dumps(run(case, **options)))
