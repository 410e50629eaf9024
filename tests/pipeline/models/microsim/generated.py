"""Random workflows that between them use every feature of the kernel."""

import itertools

import numpy as np

from tests.pipeline.models.microsim.studies import way


class Generator:
    def __init__(self, seed):
        self.rng = np.random.default_rng(seed)
        bands = itertools.pairwise([0, 0.1, 1, 2.5, 4, 20])
        self.rows = list(itertools.product(["female", "male"], bands, [2025, 2026]))
        self.columns = {}
        self.targets = ["other_causes.mortality_rate"]

    def one_of(self, *options):
        return options[self.rng.integers(len(options))]

    def number(self, low, high):
        return float(self.rng.uniform(low, high))

    def value(self, low, high):
        """A number, or a column of the table."""
        if self.one_of(True, False):
            return self.number(low, high)
        name = f"column{len(self.columns)}"
        self.columns[name] = self.rng.uniform(low, high, len(self.rows))
        return {"file": "values.csv", "column": name}

    def table(self):
        lines = [",".join(["sex,age_start,age_end,year", *self.columns])]
        for row, (sex, ages, year) in enumerate(self.rows):
            cells = [sex, *ages, year, *(column[row] for column in self.columns.values())]
            lines.append(",".join(map(str, cells)))
        return "\n".join(lines)

    def disease(self, name, *, deadly=True):
        ill = [f"{name}{number}" for number in range(self.one_of(1, 2, 3))]
        transient = [f"{name}_passing{number}" for number in range(self.one_of(0, 1, 2))]
        lasting = ["susceptible", *ill, *self.one_of([], ["recovered"])]
        states = {state: {"transient": True} for state in transient}
        for state in lasting:
            states[state] = self.one_of({}, {"dwell_time": self.value(1, 150)})
            if state != "susceptible":
                states[state] |= {
                    key: self.value(0, 0.2) for key in ("prevalence", "birth_prevalence")
                }
            if state in ill:
                states[state]["disability_weight"] = self.one_of(0, self.value(0, 1))
                states[state]["excess_mortality_rate"] = self.value(0, 0.3) if deadly else 0
                self.targets.append(f"{state}.excess_mortality_rate")
        ways = []
        for number, source in enumerate(transient):
            # Leading only to later transient states, they cannot loop.
            first, second = self.some([*lasting, *transient[number + 1 :]], 2)
            exits = [way(source, first, proportion=self.value(0, 1)), way(source, second)]
            ways += exits[:: self.one_of(1, -1)]
        for source in lasting:
            others = [state for state in states if state != source]
            for to in self.some(others, self.one_of(0, 1, 2, 2, 3)):
                ways.append(self.transition(source, to, states[source], ill))
        conversion = self.one_of("linear", "exponential")
        return {"states": states, "transitions": ways, "rate_conversion": conversion}

    def some(self, names, count):
        return self.rng.permutation(names)[:count].tolist()

    def transition(self, source, to, state, ill):
        kind = self.one_of(
            "rate", "rate", "proportion", "dwell" if "dwell_time" in state else "rate"
        )
        if kind == "rate" and source not in ill and to in ill:
            self.targets.append(f"{to}.incidence_rate")
        elif kind == "rate" and source in ill and to in ill:
            self.targets.append(f"{source}_to_{to}.transition_rate")
        value = {"rate": self.value(0, 6), "proportion": self.value(0, 0.5), "dwell": True}[kind]
        return way(source, to, **{kind: value})

    def effects(self, *forms):
        return [{"target": self.one_of(*self.targets), **form} for form in forms]

    def risks(self):
        shares = {"cat1": 0.2, "cat10": 0.5, "cat2": 0.3}
        by_category = {"relative_risks": {"cat1": self.value(1, 4), "cat10": 0.7}}
        linear = {"relative_risk": self.value(0.5, 2), "tmrel": self.value(20, 26), "per": 5}
        curve = {
            "exposure": [20, self.value(22, 28), 33],
            "relative_risk": [1.2, 0.8, self.value(1, 5)],
        }
        spread = self.one_of(
            {"distribution": "normal"},
            {"distribution": "ensemble", "weights": {"lnorm": self.value(0.1, 1), "gumbel": 0.5}},
        )
        return {
            "smoke": {
                "distribution": "dichotomous",
                "exposure": self.value(0, 1),
                "effects": self.effects(
                    {"relative_risk": self.value(0.3, 3)}, {"relative_risk": 2}
                ),
            },
            "home": {
                "distribution": "polytomous",
                "categories": shares,
                "effects": self.effects(by_category),
            },
            "diet": {
                "distribution": "polytomous",
                "categories": shares,
                "rebinned_exposed": ["cat2"],
                "effects": self.effects(by_category),
            },
            "bmi": {
                **spread,
                "mean": self.value(22, 28),
                "sd": 4,
                "thresholds": [22, 27],
                "effects": self.effects(linear, {"curve": curve}),
            },
        }

    def change(self, target):
        operation = self.one_of("set", "scale", "reduce", "add")
        change = {operation: self.value(-0.5, 0.5) if operation == "add" else self.value(0, 1)}
        if target == "home.exposure":
            change = {"set": {"cat1": 0, "cat2": 0.9, "cat10": 0.1}}
        timing = self.one_of({}, {"ramp": [2025.3, 2026.2]}, {"from_year": 2026}, {"to_year": 2025})
        coverage = self.one_of({}, {"coverage": self.value(0, 1), "name": self.one_of("a", "b")})
        return {"target": target, **change, **timing, **coverage}

    def workflow(self):
        diseases = {name: self.disease(name) for name in "abc"[: self.one_of(1, 2, 3)]}
        risks = self.risks()
        targets = self.targets + [f"{name}.exposure" for name in risks] * 2
        keys = {
            "seed": int(self.rng.integers(1000)),
            "settings": {
                "years": self.number(1, 2.5),
                "step_days": self.one_of(30.4375, 45, 100),
                "rate_conversion": self.one_of("linear", "exponential"),
                "age_groups": self.one_of([0], [0.5, 1, 3]),
                "stratify": self.some(list(risks), self.one_of(0, 1, 2)),
            },
            "population": {
                "size": 300,
                "mortality_rate": self.value(0.55, 0.7),
                "life_expectancy": self.value(10, 80),
                "birth_rate": self.one_of(0, 0.4),
                "male_birth_share": 0.6,
                "exit_age": self.one_of(None, 4.5),
            },
            "diseases": diseases,
            "risks": risks,
            "correlations": [{"risks": self.some(list(risks), 2), "spearman": self.number(-1, 1)}],
            "scenarios": {
                "change": [self.change(target) for target in self.some(targets, 5)],
                "nothing": [],
            },
        }
        return keys | {"files": {"values.csv": self.table()}}
