"""Refusing draws whose values cannot be simulated, such as shares that sum to more than 1."""

from __future__ import annotations

import math
from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import partial

import numpy as np

from model_core.arrays import Bools, Floats
from model_core.exposures import ExposureError
from model_core.exposures.continuous import PROPENSITY_BOUNDS
from model_core.microsim.design import Disease, State
from model_core.microsim.model import Microsimulation
from model_core.microsim.risks import ContinuousRisk, Risk
from model_core.protocol import Draws
from model_core.values import SEXES
from pipeline.base.errors import InputError, Problems
from pipeline.base.limits import MOST_SIMULANTS
from pipeline.base.tallies import escaped
from pipeline.models.microsim.columns import Columns
from pipeline.workflow.document import KeyPath, dotted

_VALUES_AT_ONCE = 2**22
_SUM_ROUNDING = 1e-9
_PROPORTION_TOLERANCE = 1e-6
_STEEP_RELATIVE_RISK = 10_000


def check_draws(model: Microsimulation, columns: Columns, draws: Draws) -> None:
    """Raise InputError, naming the key and the cell, for values that cannot be simulated."""
    columns.reader.check_draws(draws)
    if not any(value.by_draw for value in model.columns):
        draws = draws.take(slice(1))
    per_draw = math.prod(model.design.grid.shape) * len(model.columns) + model.design.clock.steps
    at_once = max(1, _VALUES_AT_ONCE // per_draw)
    for start in range(0, len(draws), at_once):
        batch, problems = draws.take(slice(start, start + at_once)), Problems()
        for check in _Checks(model, columns, batch, model.values(batch)).conditions():
            with problems.gather():
                check()
        problems.raise_any()


@dataclass(frozen=True)
class _Checks:
    model: Microsimulation
    columns: Columns
    draws: Draws
    values: Floats
    """As (draw, cell, column)."""

    def conditions(self) -> Iterator[Callable[[], None]]:
        design = self.model.design
        yield from (self._births, self._other_mortality)
        for disease in design.diseases:
            for key in ("prevalence", "birth_prevalence"):
                yield partial(self._starting_shares, disease, key)
            yield from (partial(self._exits, disease, state) for state in disease.states)
        for risk in design.risks:
            yield from (partial(self._curves, risk), partial(self._distribution, risk))

    def _births(self) -> None:
        design = self.model.design
        total = design.population.size + design.births(self.values)[:, -1:]
        message = (
            f"With births there are {{:,.10g}} simulants, past the limit of {MOST_SIMULANTS:,}"
        )
        remedy = "Check the rate: it is per initial simulant and year. If it is, lower `size`."
        self._refuse(total > MOST_SIMULANTS, total, ("population", "birth_rate"), message, remedy)

    def _other_mortality(self) -> None:
        design = self.model.design
        rest = design.other_mortality(self.values)
        whole = self.values[..., design.population.mortality_rate]
        message = "The diseases' own death rates exceed this all-cause rate by {:.4g}"
        remedy = (
            "Check that all are per person-year, with prevalence as a share. Each is prevalence x "
            "excess_mortality_rate, unless cause_specific_mortality_rate is given."
        )
        at = ("population", "mortality_rate")
        self._refuse(rest < -_SUM_ROUNDING * whole, -rest, at, message, remedy)

    def _starting_shares(self, disease: Disease, key: str) -> None:
        total = self.values[..., [getattr(state, key) for state in disease.states]].sum(axis=-1)
        message = f"The `{key}` of its states sums to {{:.7g}}"
        remedy = "Make the sum at most 1; the rest are susceptible."
        self._refuse(total > 1 + _SUM_ROUNDING, total, ("diseases", disease.name), message, remedy)

    def _exits(self, disease: Disease, state: State) -> None:
        exits = disease.exits(state)
        kinds = {transition.kind for transition in exits}
        if "dwell" in kinds:
            days, at = self.values[..., state.dwell_time], self.columns.keys[state.dwell_time]
            message = "A transition waits for this time, but it is {:g}"
            self._refuse(days <= 0, days, at, message, "Give a number of days above 0.")
        if state.kind == "transient":
            total = self.values[..., [transition.column for transition in exits]].sum(axis=-1)
            excess = total - 1 if "rest" in kinds else abs(total - 1)
            label = escaped(state.label)
            message = f"The proportions out of the transient state '{label}' sum to {{:.7g}}"
            remedy = "Make them sum to 1. One exit may omit `proportion`, and takes the rest."
            at = ("diseases", disease.name, "transitions")
            self._refuse(excess > _PROPORTION_TOLERANCE, total, at, message, remedy)

    def _curves(self, risk: Risk) -> None:
        for number, effect in enumerate(risk.effects):
            if effect.form == "curve":
                points = self.values[..., effect.columns[: len(effect.columns) // 2]]
                rise = np.diff(points).min(axis=-1)
                at = ("risks", risk.name, "effects", number, "curve", "exposure")
                message = "These do not rise: one step is {:g}"
                self._refuse(rise <= 0, rise, at, message, "List each once, from the lowest.")

    def _distribution(self, risk: Risk) -> None:
        try:
            risk.exposure(self.values)
        except ExposureError as error:
            where = self._where(self.values[..., risk.columns], *error.cell) if error.cell else ""
            message = f"{error.message.removesuffix('.')}{where}."
            raise self._error(("risks", risk.name, error.argument), message, error.remedy) from None
        if isinstance(risk, ContinuousRisk):
            self._note_steep_effects(risk)

    def _note_steep_effects(self, risk: ContinuousRisk) -> None:
        """A forgotten `per` shows in any draw, so one is looked at."""
        values = self.values[0]
        extremes = risk.exposure(values).by_family(PROPENSITY_BOUNDS)
        for number, effect in enumerate(risk.effects):
            if effect.form != "log_linear":
                continue
            if effect.at_exposures(extremes, values).max() > _STEEP_RELATIVE_RISK:
                text = (
                    f"Relative risks pass {_STEEP_RELATIVE_RISK:,}, so a few simulants bear most "
                    f"of {effect.target}. Check `per` and `tmrel` against the exposure's units."
                )
                at = ("risks", risk.name, "effects", number)
                self.columns.context.notes.add("warning", dotted(at), text)

    def _refuse(self, bad: Bools, numbers: Floats, at: KeyPath, message: str, remedy: str) -> None:
        """Raise for the first bad one of numbers that are (draw, cell)."""
        if bad.any():
            draw, cell = np.unravel_index(bad.argmax(), bad.shape)
            where = self._where(numbers, int(draw), int(cell))
            raise self._error(at, f"{message.format(numbers[draw, cell])}{where}.", remedy)

    def _error(self, at: KeyPath, message: str, remedy: str) -> InputError:
        return self.columns.context.error(at, message, remedy)

    def _where(self, numbers: Floats, draw: int, cell: int) -> str:
        """The cell and the draw in words, each only if the numbers differ along it."""
        corners, words = self.model.design.grid.corners, ""
        if (numbers[draw] != numbers[draw, cell]).any():
            words = f" for {SEXES[corners.sex[cell]]}, age {corners.age[cell]:g}"
            words += f", year {corners.year[cell]:.0f}" if np.ptp(corners.year) else ""
        if (numbers[:, cell] != numbers[draw, cell]).any():
            words += f" in draw {self.draws.index[draw]}"
        return words
