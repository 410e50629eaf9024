"""Chronic and acute diseases, whose differences from the baseline enter the main life table."""

from __future__ import annotations

from dataclasses import dataclass

from model_core.values import Value


@dataclass(frozen=True, eq=False)
class Rate:
    """A rate, weight or probability that scenarios may change."""

    by_scenario: tuple[Value, ...]
    """The baseline's comes first, and is the same object wherever nothing changes it."""

    @property
    def baseline(self) -> Value:
        return self.by_scenario[0]

    @property
    def is_changed(self) -> bool:
        return any(value is not self.baseline for value in self.by_scenario)


@dataclass(frozen=True, eq=False)
class ChronicDisease:
    """A disease that people fall ill with, recover from and die of."""

    incidence_rate: Rate
    remission_rate: Rate
    excess_mortality_rate: Rate
    disability_weight: Rate
    prevalence: Value
    """Read in the first year only."""
    simplified: bool = False
    """Whether nobody dies in the year of onset. It needs a remission rate of 0."""

    @property
    def rates(self) -> tuple[Rate, ...]:
        return (
            self.incidence_rate,
            self.remission_rate,
            self.excess_mortality_rate,
            self.disability_weight,
        )


@dataclass(frozen=True)
class AcuteDisease:
    """An infection or injury with no state. Its rates are per head of the whole cohort."""

    mortality_rate: Rate
    disability_rate: Rate

    @property
    def rates(self) -> tuple[Rate, ...]:
        return self.mortality_rate, self.disability_rate
