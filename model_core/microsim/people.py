"""Creates the simulants of one draw: their sex, age, propensities and baseline exposures."""

from __future__ import annotations

import numpy as np

from model_core.arrays import Floats, Ints
from model_core.microsim.design import Design
from model_core.microsim.grid import band_of, distinct_rows
from model_core.microsim.risks import ContinuousRisk, cumulative_shares
from model_core.microsim.spells import calendar_of, find_spells, most_spells
from model_core.microsim.streams import Streams
from model_core.microsim.tables import SPELL, People


class SimulantFactory:
    """Makes any of a draw's simulants from their ids: the initial ones, then the newborns."""

    def __init__(self, design: Design, values: Floats, streams: Streams) -> None:
        self.design, self.streams = design, streams
        self.born = design.births(values).astype(np.int64)
        """By the end of each step."""
        self.most_spells = most_spells(design)
        self._male_share = design.by_step(values, design.population.male_birth_share)
        self._calendar = calendar_of(design)
        continuous = {
            number: risk
            for number, risk in enumerate(design.risks)
            if isinstance(risk, ContinuousRisk)
        }
        self._continuous = {number: risk.exposure(values) for number, risk in continuous.items()}
        columns = [column for risk in continuous.values() for column in risk.columns]
        _, self._distribution = distinct_rows(values[:, columns])

    def people(self, ids: Ints) -> People:
        """The simulants with these ids, which must rise."""
        design, count = self.design, len(ids)
        initial = np.searchsorted(ids, design.population.size)
        parts = zip(self._initial(ids[:initial]), self._newborn(ids[initial:]), strict=True)
        sex, step, age = (np.concatenate(part) for part in parts)
        band = band_of(design.grid.ages, age)
        cell = self._calendar.cell[sex, band, self._calendar.year[step]]
        first_spell = np.zeros(count + 1, dtype=np.int64)
        spells = np.empty(count * self.most_spells, dtype=SPELL)
        rows = np.empty((2, len(spells)), dtype=np.int64)
        used = find_spells(
            self._calendar, sex, step, age, band, self._distribution, first_spell, spells, rows
        )
        propensities = self._propensities(ids)
        exposures = self.exposures(ids, propensities, *rows[:, :used])
        size = design.population.size
        return People(ids, size, sex, step, age, cell, propensities, first_spell, spells, exposures)

    def exposures(self, ids: Ints, propensities: Floats, person: Ints, cell: Ints) -> Floats:
        """Continuous exposures, as (risk, row), for rows that each name a simulant and a cell."""
        exposures = np.empty((len(propensities), len(person)))
        for number, distribution in self._continuous.items():
            family = None
            if len(distribution.families) > 1:
                name = f"family.{self.design.risks[number].name}"
                family = self.streams.uniforms(name, ids)[person]
            exposures[number] = distribution.quantile(
                propensities[number, person], family_propensity=family, cell=cell
            )
        return exposures

    def _initial(self, ids: Ints) -> tuple[Ints, Ints, Floats]:
        structure = self.design.population.structure
        chance = self.streams.uniforms("demography", ids)
        row = np.searchsorted(cumulative_shares(structure.count), chance, side="right")
        width = structure.age_end - structure.age_start
        age = structure.age_start[row] + self.streams.uniforms("age", ids) * width[row]
        return structure.sex[row], np.zeros_like(ids), age

    def _newborn(self, ids: Ints) -> tuple[Ints, Ints, Floats]:
        step = np.searchsorted(self.born, ids - self.design.population.size, side="right")
        male = self.streams.uniforms("demography", ids) >= 1 - self._male_share[step]
        age = self.streams.uniforms("age", ids) * self.design.clock.step_years
        return male.astype(np.int64), step, age

    def _propensities(self, ids: Ints) -> Floats:
        propensities = np.empty((len(self.design.risks), len(ids)))
        for number, risk in enumerate(self.design.risks):
            propensities[number] = self.streams.uniforms(f"propensity.{risk.name}", ids)
        for group in self.design.groups:
            members = list(group.members)
            propensities[members] = group.copula.correlate(propensities[members].T).T
        return propensities
