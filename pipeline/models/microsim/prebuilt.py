"""The seven pre-built disease models. Each has one disease state, named as the disease."""

from __future__ import annotations

from dataclasses import dataclass

from pipeline.models.microsim.schema import PrebuiltName, TransitionSpec

SUSCEPTIBLE, RECOVERED = "susceptible", "recovered"


@dataclass(frozen=True)
class Prebuilt:
    needs: tuple[str, ...]
    ends_in: str | None = None
    """The state that follows the disease, if any."""

    def transitions(self, disease: str) -> list[TransitionSpec]:
        written: list[dict[str, object]] = []
        if "incidence_rate" in self.needs:
            written.append({"from": SUSCEPTIBLE, "to": disease})
        if self.ends_in:
            written.append({"from": disease, "to": self.ends_in, "dwell": "duration" in self.needs})
        return [TransitionSpec.model_validate(transition) for transition in written]


PREBUILT: dict[PrebuiltName, Prebuilt] = {
    "SI": Prebuilt(("incidence_rate",)),
    "SIS": Prebuilt(("incidence_rate", "remission_rate"), ends_in=SUSCEPTIBLE),
    "SIR": Prebuilt(("incidence_rate", "remission_rate"), ends_in=RECOVERED),
    "SIS_fixed_duration": Prebuilt(("incidence_rate", "duration"), ends_in=SUSCEPTIBLE),
    "SIR_fixed_duration": Prebuilt(("incidence_rate", "duration"), ends_in=RECOVERED),
    "NeonatalSWC_without_incidence": Prebuilt(("birth_prevalence",)),
    "NeonatalSWC_with_incidence": Prebuilt(("birth_prevalence", "incidence_rate")),
}
