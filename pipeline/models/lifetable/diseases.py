"""Reading the diseases."""

from __future__ import annotations

from dataclasses import dataclass, field

from model_core.lifetable import AcuteDisease, ChronicDisease, Rate
from model_core.values import NON_NEGATIVE, SHARE
from pipeline.models.lifetable.scenarios import Scenarios
from pipeline.models.lifetable.schema import AcuteSpec, ChronicSpec
from pipeline.values import ValueReader
from pipeline.values.fixed import is_always

_CHRONIC_RATES = ("incidence_rate", "remission_rate", "excess_mortality_rate")
_ACUTE_RATES = ("mortality_rate", "disability_rate")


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
        value = self.reader.value(getattr(spec, key), ("diseases", name, key))
        rate = self.scenarios.rate(value, NON_NEGATIVE, f"{name}.{key}", *aliases)
        self.targets[f"{name}.{key}"] = (rate,)
        return rate

    def _chronic(self, name: str, spec: ChronicSpec) -> ChronicDisease:
        at, reader, scenarios = ("diseases", name), self.reader, self.scenarios
        incidence, remission, fatality = (self._rate(name, spec, key) for key in _CHRONIC_RATES)
        scenarios.moves_from_second_year(*(f"{name}.{key}" for key in _CHRONIC_RATES))
        remedy = f"Target one of its rates, such as {name}.incidence_rate."
        scenarios.refuse(name, f"'{name}' is a chronic disease, with several rates.", remedy)
        scenarios.refuse(f"{name}.prevalence", "Prevalence follows from the rates.", remedy)
        simplified = spec.method == "simplified"
        if simplified and not all(is_always(own, 0) for own in remission.by_scenario):
            message = "The simplified method needs a remission rate of 0, in every scenario."
            raise reader.context.error((*at, "method"), message, "Use the exact method.")
        weight = reader.value(spec.disability_weight, (*at, "disability_weight"), SHARE)
        return ChronicDisease(
            incidence,
            remission,
            fatality,
            scenarios.rate(weight, SHARE, f"{name}.disability_weight"),
            reader.value(spec.prevalence, (*at, "prevalence"), SHARE),
            simplified,
        )
