"""The microsimulation in plain NumPy, one step after another, with none of the kernel's tables."""

import numpy as np

from model_core.microsim.calibration import mean_relative_risk
from model_core.microsim.effects import from_curve, log_linear
from model_core.microsim.risks import ContinuousRisk


def mix(key, part):
    word = key + np.uint64(0x9E3779B97F4A7C15) * (np.atleast_1d(part).astype(np.uint64) + 1)
    word = (word ^ word >> 30) * np.uint64(0xBF58476D1CE4E5B9)
    word = (word ^ word >> 27) * np.uint64(0x94D049BB133111EB)
    return word ^ word >> 31


def uniforms(seed, draw, name, ids, step=0):
    stream = 0xCBF29CE484222325
    for byte in name.encode():
        stream = (stream ^ byte) * 0x100000001B3 % 2**64
    key = np.uint64(0)
    for part in (seed, draw, np.uint64(stream), ids, step):
        key = mix(key, part)
    return ((key >> 12) + 0.5) / 2**52


def pick(shares, chance):
    """The first option whose cumulative share exceeds the chance; one past the last if none."""
    return (np.cumsum(shares, axis=0) <= chance).sum(axis=0)


class Plain:
    def __init__(self, design, values, seed, draw, scenario):
        self.design, self.values, self.changes = design, values, design.scenarios[scenario]
        self.delta = design.clock.step_years
        size, structure = design.population.size, design.population.structure
        born = design.births(values)
        self.ids = np.arange(size + int(born[-1]))
        self.chance = lambda name, step=0: uniforms(seed, draw, name, self.ids, step)
        self.newborn = self.ids >= size
        self.entry = np.where(self.newborn, (born[:, None] <= self.ids - size).sum(axis=0), 0)
        row = pick(structure.count[:, None] / structure.count.sum(), self.chance("demography"))
        male_share = design.by_step(values, design.population.male_birth_share)[self.entry]
        male = self.chance("demography") >= 1 - male_share
        self.sex = np.where(self.newborn, male, structure.sex[row])
        start, end = structure.age_start[row], structure.age_end[row]
        initial_age = start + self.chance("age") * (end - start)
        self.entry_age = np.where(self.newborn, self.chance("age") * self.delta, initial_age)
        self.propensity = np.array(
            [self.chance(f"propensity.{risk.name}") for risk in design.risks]
        )
        for group in design.groups:
            members = list(group.members)
            self.propensity[members] = group.copula.correlate(self.propensity[members].T).T
        self.alive = np.ones(len(self.ids), dtype=bool)
        self.counts = {}
        self.event_count = {state.label: np.zeros(len(self.ids)) for state in design.states}
        self.event_time = {state.label: np.full(len(self.ids), np.nan) for state in design.states}
        self.cell = design.grid.cells(
            self.sex, self.entry_age, design.clock.step_calendar[self.entry]
        )
        self.state, self.free = {}, {}
        for disease in design.diseases:
            self.enter(disease)
        for step in range(design.clock.steps):
            self.advance(step)

    def at(self, column):
        return self.values[self.cell, column]

    def enter(self, disease):
        listed = [*disease.states[1:], disease.states[0]]
        shares = [
            np.where(self.newborn, self.at(state.birth_prevalence), self.at(state.prevalence))
            for state in listed[:-1]
        ]
        picked = pick(shares, self.chance(f"initial.{disease.name}"))
        self.state[disease.name] = np.array([state.label for state in listed], dtype=object)[picked]
        dwell = np.choose(picked, [self.at(state.dwell_time) for state in listed])
        served = np.where(self.newborn, 0, self.chance(f"elapsed.{disease.name}")) * dwell
        step_days = self.design.clock.step_days
        self.free[disease.name] = self.entry + (dwell - served) / step_days
        for state in listed:
            held = self.state[disease.name] == state.label
            self.event_time[state.label][held] = (self.entry - served / step_days)[held]

    def changed(self, target, value, step, low=0.0, high=np.inf):
        for change in (change for change in self.changes if change.target == target):
            operand = np.array([self.at(column) for column in change.columns])
            operand = operand if len(operand) > 1 else operand[0]
            new = {
                "set": operand,
                "scale": value * operand,
                "reduce": value * (1 - operand),
                "add": value + operand,
            }[change.operation]
            weight = change.progress[step]
            if change.coverage is not None:
                weight = self.chance(f"coverage.{change.name}") < weight * self.at(change.coverage)
            value = np.clip((1 - weight) * value + weight * new, low, high)
        return value

    def expose(self, risk, propensity, step):
        """The exposure and the category."""
        target, distribution = f"{risk.name}.exposure", risk.exposure(self.values)
        if isinstance(risk, ContinuousRisk):
            level = distribution.quantile(
                propensity, family_propensity=self.chance(f"family.{risk.name}"), cell=self.cell
            )
            level = self.changed(target, level, step, low=-np.inf)
            return level, np.searchsorted(risk.thresholds, level, side="right")
        shares = distribution.shares[self.cell].T
        if risk.is_dichotomous:
            return None, (propensity >= self.changed(target, shares[0], step, high=1)).astype(int)
        return None, pick(self.changed(target, shares, step), propensity)

    def rate(self, rate, target, step):
        design = self.design
        rate = (
            rate / mean_relative_risk(target, design.risks, design.groups, self.values)[self.cell]
        )
        for risk, (level, category) in zip(design.risks, self.exposures, strict=True):
            for effect in (effect for effect in risk.effects if effect.target == target):
                numbers = np.array([self.at(column) for column in effect.columns])
                if effect.form in ("dichotomous", "by_category"):
                    rate = rate * risk.relative_risks(effect, self.values)[self.cell, category]
                elif effect.form == "curve":
                    rate = rate * from_curve(level, *np.split(numbers, 2))
                else:
                    rate = rate * log_linear(level, *numbers)
        return self.changed(target, rate, step)

    def probability(self, rate, exponential):
        return 1 - np.exp(-rate * self.delta) if exponential else rate * self.delta

    def count(self, name, label, who, amount=1.0):
        cells = self.counts.setdefault((name, label), np.zeros(self.design.strata))
        place = tuple(axis[who] for axis in self.stratum)
        np.add.at(cells, place, np.broadcast_to(amount, who.shape)[who])

    def advance(self, step):
        design, clock = self.design, self.design.clock
        age = self.entry_age + self.delta * (step - self.entry)
        here = self.alive & (self.entry <= step) & (age < design.population.exit_age)
        year = np.full(len(age), clock.step_calendar[step])
        self.cell = design.grid.cells(self.sex, age, year)
        self.exposures = [
            self.expose(risk, propensity, step)
            for risk, propensity in zip(design.risks, self.propensity, strict=True)
        ]
        group = (age[:, None] >= np.array(design.age_groups[1:])).sum(axis=1)
        categories = [self.exposures[risk][1] for risk in design.stratify]
        self.stratum = (self.sex, group, np.searchsorted(clock.calendar, year), *categories)
        self.count("births", None, here & self.newborn & (self.entry == step))
        self.count("person_time", None, here, self.delta)
        held = {
            state: self.state[disease.name] == state.label
            for disease in design.diseases
            for state in disease.states
        }
        for state, holding in held.items():
            self.count("state_person_time", state.label, here & holding, self.delta)
        causes = {state: holding for state, holding in held.items() if state.kind == "disease"}
        self.disable(causes, here)
        self.alive &= ~self.kill(causes, here, step)
        for disease in design.diseases:
            free = here & self.alive & (step + 1 >= self.free[disease.name] - 1e-9)
            for state in disease.states:
                self.leave(disease, state, free & held[state], step)

    def disable(self, causes, here):
        weights = np.array(
            [self.at(state.disability_weight) * held for state, held in causes.items()]
        )
        combined, total = 1 - np.prod(1 - weights, axis=0), weights.sum(axis=0)
        for state, weight in zip(causes, weights, strict=True):
            share = weight / np.where(total > 0, total, 1)
            self.count("ylds", state.label, here, combined * share * self.delta)

    def kill(self, causes, here, step):
        design = self.design
        other = design.other_mortality(self.values)[self.cell]
        rates = [self.rate(other, "other_causes.mortality_rate", step)]
        for state, held in causes.items():
            rates.append(
                held * self.rate(self.at(state.excess_mortality_rate), state.mortality_target, step)
            )
        hazard, chance = np.sum(rates, axis=0), self.chance("death", step)
        dying = np.minimum(self.probability(hazard, design.exponential), 1)
        dies = here & (chance < dying)
        cause = pick(rates, hazard * chance / np.where(dies, dying, 1))
        for number, label in enumerate(design.causes):
            self.count("deaths", label, dies & (cause == number))
            self.count(
                "ylls", label, dies & (cause == number), self.at(design.population.life_expectancy)
            )
        return dies

    def leave(self, disease, state, who, step):
        ways = disease.exits(state)
        if not ways or not who.any():
            return
        shares = np.array([self.at(way.column) for way in ways])
        for number, way in enumerate(ways):
            if way.kind == "rate":
                rate = self.rate(shares[number], way.target, step)
                shares[number] = self.probability(rate, disease.exponential)
        for number, way in enumerate(ways):
            if way.kind == "rest":
                shares[number] = 1 - shares.sum(axis=0)
        shares /= np.maximum(shares.sum(axis=0), 1)
        taken = pick(shares, self.chance(f"transition.{state.label}", step))
        for number, way in enumerate(ways):
            movers = who & (taken == number)
            entered = next(state for state in disease.states if state.label == way.destination)
            self.count("transitions", way.label, movers)
            self.state[disease.name][movers] = entered.label
            self.event_count[entered.label] += movers
            self.event_time[entered.label][movers] = step + 1
            waited = step + 1 + self.at(entered.dwell_time) / self.design.clock.step_days
            self.free[disease.name][movers] = waited[movers]
            if entered.kind == "transient":
                self.leave(disease, entered, movers, step)
