"""Everything that defines a life table."""

from __future__ import annotations

from dataclasses import dataclass

from model_core.lifetable.checks import Checks
from model_core.lifetable.cohorts import Cohorts
from model_core.lifetable.custom_risk import CustomRisk
from model_core.lifetable.diseases import AcuteDisease, ChronicDisease
from model_core.lifetable.risks import CategoricalRisk, DelayedRisk
from model_core.values import Change, Value

Risk = DelayedRisk | CategoricalRisk | CustomRisk
Changes = tuple[tuple[Change, ...], ...]
"""Some changes for each scenario, the baseline first."""


@dataclass(frozen=True)
class Population:
    """The rates of the main table. Their changes act after the diseases' differences are added."""

    mortality_rate: Value
    disability_rate: Value
    mortality_changes: Changes
    disability_changes: Changes


@dataclass(frozen=True)
class Study:
    """Cohorts, with their diseases and risks in every scenario."""

    cohorts: Cohorts
    population: Population
    chronic: tuple[ChronicDisease, ...]
    acute: tuple[AcuteDisease, ...]
    risks: dict[str, Risk]
    changes: Changes
    """All of each scenario's changes. A cohort that none reaches is run only once."""
    discount_rate: float = 0.0
    detail: bool = False
    """Whether to give results for each year of each cohort."""
    checks: Checks | None = None

    @property
    def scenarios(self) -> int:
        return len(self.changes)

    def reaches(self, disease: ChronicDisease | AcuteDisease) -> bool:
        """Whether a disease can differ from the baseline, through a change or a risk."""
        effects = [effect for risk in self.risks.values() for effect in risk.effects]
        targets = {rate for effect in effects for rate in effect.targets}
        return any(rate.is_changed or rate in targets for rate in disease.rates)

    @property
    def categories(self) -> list[str]:
        """The categories of all the risks, each once."""
        return list(dict.fromkeys(name for risk in self.risks.values() for name in risk.categories))
