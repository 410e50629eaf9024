"""Reading a life table's chronic and acute diseases."""

from __future__ import annotations

from collections.abc import Iterable
from dataclasses import dataclass, field

from model_core.lifetable import AcuteDisease, ChronicDisease, Rate
from model_core.values import NON_NEGATIVE, SHARE, Value
from pipeline.models.lifetable.scenarios import Scenarios
from pipeline.models.lifetable.schema import AcuteSpec, ChronicSpec
from pipeline.plausible import health
from pipeline.values import ValueReader
from pipeline.values.fixed import is_always
from pipeline.workflow.document import KeyPath, dotted

_CHRONIC_RATES = ("incidence_rate", "remission_rate", "excess_mortality_rate")
_ACUTE_RATES = ("mortality_rate", "disability_rate")
_QUANTITIES = {
    "incidence_rate": health.INCIDENCE_RATE,
    "remission_rate": health.SLOW_TRANSITION_RATE,
    "excess_mortality_rate": health.CASE_FATALITY_RATE,
    "mortality_rate": health.CAUSE_DEATH_RATE,
    "disability_rate": health.CAUSE_DISABILITY_RATE,
}


@dataclass
class Diseases:
    """The diseases read so far, and the rates in them that a risk can act on."""

    reader: ValueReader
    scenarios: Scenarios
    chronic: dict[str, ChronicDisease] = field(default_factory=dict)
    acute: dict[str, AcuteDisease] = field(default_factory=dict)
    targets: dict[str, tuple[Rate, ...]] = field(default_factory=dict)

    def read(self, name: str, spec: ChronicSpec | AcuteSpec) -> None:
        if isinstance(spec, ChronicSpec):
            self.chronic[name] = self._chronic(name, spec)
        else:
            self.targets[name] = tuple(self._rate(name, spec, key, name) for key in _ACUTE_RATES)
            self.acute[name] = AcuteDisease(*self.targets[name])

    def _rate(self, name: str, spec: ChronicSpec | AcuteSpec, key: str, *aliases: str) -> Rate:
        at, quantity = ("diseases", name, key), _QUANTITIES[key]
        value = self.reader.value(getattr(spec, key), at, NON_NEGATIVE, quantity)
        rate = self.scenarios.rate(value, NON_NEGATIVE, quantity, f"{name}.{key}", *aliases)
        self.targets[f"{name}.{key}"] = (rate,)
        return rate

    def _chronic(self, name: str, spec: ChronicSpec) -> ChronicDisease:
        at, reader, scenarios = ("diseases", name), self.reader, self.scenarios
        scenarios.moves_from_second_year(*(f"{name}.{key}" for key in _CHRONIC_RATES))
        incidence, remission, fatality = (self._rate(name, spec, key) for key in _CHRONIC_RATES)
        remedy = f"Target one of its rates, such as {name}.incidence_rate."
        scenarios.refuse(name, f"'{name}' is a chronic disease, with several rates.", remedy)
        scenarios.refuse(f"{name}.prevalence", "Prevalence follows from the rates.", remedy)
        simplified = spec.method == "simplified"
        if simplified and not all(is_always(rate, 0) for rate in remission.by_scenario):
            message = "The simplified method needs a remission rate of 0, in every scenario."
            raise reader.context.error((*at, "method"), message, "Use the exact method.")
        weight_at, quantity = (*at, "disability_weight"), health.DISABILITY_WEIGHT
        weight = reader.value(spec.disability_weight, weight_at, SHARE, quantity)
        prevalence = reader.value(spec.prevalence, (*at, "prevalence"), SHARE)
        note_first_year_only([prevalence], (*at, "prevalence"), reader)
        return ChronicDisease(
            incidence,
            remission,
            fatality,
            scenarios.rate(weight, SHARE, quantity, f"{name}.disability_weight"),
            prevalence,
            simplified,
        )


def note_first_year_only(shares: Iterable[Value], at: KeyPath, reader: ValueReader) -> None:
    if any(share.by_year for share in shares):
        text = (
            "It changes over the years, but only sets the first year's shares: later ones follow "
            "from the rates. Give the rates the trend."
        )
        reader.context.notes.add("warning", dotted(at), text)
