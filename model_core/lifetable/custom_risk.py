"""Runs a user's risk through the years. The pipeline loads it, and hands over a callable."""

from __future__ import annotations

from collections.abc import Callable, Iterator
from dataclasses import dataclass
from functools import cached_property
from typing import Any

import numpy as np

from model_core.arrays import Floats, Ints
from model_core.lifetable.cohorts import Cohorts
from model_core.lifetable.diseases import Rate
from model_core.lifetable.input_rows import side_by_side
from model_core.lifetable.risk_class import (
    CELL_NAMES,
    RiskClass,
    RiskClassError,
    checked_shares,
    total_of,
)
from model_core.lifetable.risks import Effect
from model_core.protocol import Draws
from model_core.values import Cells, Clips, Value

_SEPARATELY = "Make each result depend only on the arguments for its own draw and cohort."


@dataclass(frozen=True)
class CustomRisk:
    """Runs a user's class through the years, with the values, deaths and scenarios of any risk."""

    name: str
    """The class, as the workflow names it."""
    build: Callable[[], RiskClass]
    locate: Callable[[BaseException], str]
    """Where in the user's code an exception came from."""
    categories: tuple[str, ...]
    values: dict[str, Rate | tuple[Rate, ...]]
    """A tuple has one per category."""
    mortality_rr: tuple[Value, ...]
    effects: tuple[Effect, ...]

    @cached_property
    def instance(self) -> RiskClass:
        return self.build()

    def __getstate__(self) -> dict[str, Any]:
        # Each process builds its own, so that a user's object need not be picklable.
        return {name: attribute for name, attribute in vars(self).items() if name != "instance"}

    @property
    def scenarios(self) -> list[int]:
        """The baseline, and the scenarios that change any of this risk's values."""
        rates = [rate for value_rates in self.values.values() for rate in _as_tuple(value_rates)]
        changed = {
            scenario
            for rate in rates
            for scenario, value in enumerate(rate.by_scenario)
            if value is not rate.baseline
        }
        return sorted({0, *changed})

    def histories(
        self,
        cohorts: Cohorts,
        shard: Ints,
        mortality_rate: Value,
        draws: Draws,
        clips: Clips | None = None,
    ) -> Iterator[Floats]:
        """For each of `scenarios`, the shares as (draw, cell, category); 0 outside the shard."""
        cells, first_cells = cohorts.cells(), cohorts.first_cells
        starts, lengths = first_cells[shard], np.diff(first_cells)[shard]
        years = [starts[lengths > step] + step for step in range(lengths.max())]
        mortality = mortality_rate.full(cells, draws)
        mortality_rr = side_by_side(*(rr.at(cells, draws, clips) for rr in self.mortality_rr))
        mortality_rr = np.broadcast_to(mortality_rr, (*mortality.shape, len(self.categories)))
        survival: dict[int, Floats] = {}
        for scenario in self.scenarios:
            values = self.read_values(scenario, cells, draws, clips)
            history = np.zeros(mortality_rr.shape)
            for step, now in enumerate(years):
                given = {name: _read_only(by_cell[:, now]) for name, by_cell in values.items()}
                if step == 0:
                    history[:, now] = self._call("initial", given)
                    continue
                if scenario == 0:
                    relative = mortality_rr[:, now]
                    mean = np.einsum("dck,dck->dc", self._call("initial", given), relative)
                    survival[step] = np.exp(-(mortality[:, now] / mean)[..., np.newaxis] * relative)
                history[:, now] = self._call("step", given, history[:, now - 1] * survival[step])
            yield history

    def read_values(
        self, scenario: int, cells: Cells, draws: Draws, clips: Clips | None = None
    ) -> dict[str, Floats]:
        """What the class is given, as (draw, cell) or (draw, cell, category)."""
        shape = (len(draws), *cells.shape)
        values = {
            name: np.broadcast_to(getattr(cells, name).astype(float), shape) for name in CELL_NAMES
        }
        for name, value_rates in self.values.items():
            columns = [
                rate.by_scenario[scenario].at(cells, draws, clips)
                for rate in _as_tuple(value_rates)
            ]
            stacked = np.broadcast_to(side_by_side(*columns), (*shape, len(columns)))
            values[name] = stacked if isinstance(value_rates, tuple) else stacked[..., 0]
        return values

    def try_out(self, cohorts: Cohorts, mortality_rate: Value, draws: Draws) -> None:
        """Raise RiskClassError if the class breaks a rule, or lets cohorts or draws interact."""
        everyone, some = np.arange(len(cohorts)), np.array([len(cohorts) // 2])
        cells = np.isin(cohorts.cohort_years()[0], some)
        together = self.histories(cohorts, everyone, mortality_rate, draws)
        apart = self.histories(cohorts, some, mortality_rate, draws.take(slice(-1, None)))
        for whole, part in zip(together, apart, strict=True):
            if not np.allclose(whole[-1, cells], part[0, cells], rtol=0, atol=1e-9):
                message = f"{self.name} gives other shares when run on fewer cohorts and draws."
                raise RiskClassError(message, _SEPARATELY)

    def _call(self, method: str, values: dict[str, Floats], shares: Floats | None = None) -> Floats:
        """What a method returns, checked and divided by its sum."""
        called = f"{self.name}.{method}"
        total = None if shares is None else total_of(shares)  # before the class can alter them
        arguments = (values,) if shares is None else (shares, values)
        try:
            returned = getattr(self.instance, method)(*arguments)
        except Exception as error:
            message = f"{called} raised {type(error).__name__} at {self.locate(error)}: {error}."
            raise RiskClassError(message, "Correct the class.") from error
        return checked_shares(returned, called, self.categories, values, total)


def _as_tuple(rates: Rate | tuple[Rate, ...]) -> tuple[Rate, ...]:
    return rates if isinstance(rates, tuple) else (rates,)


def _read_only(array: Floats) -> Floats:
    array.flags.writeable = False
    return array
