"""Reading the states of one disease."""

from __future__ import annotations

from dataclasses import dataclass, field

from model_core.microsim.design import ZERO, Column, State, StateKind
from model_core.values import NON_NEGATIVE, SHARE
from pipeline.base.errors import suggest
from pipeline.models.microsim.columns import Columns
from pipeline.models.microsim.prebuilt import RECOVERED, SUSCEPTIBLE
from pipeline.models.microsim.schema import DiseaseSpec, StateData, TransitionSpec
from pipeline.plausible import health
from pipeline.plausible.simulation import DWELL_TIME
from pipeline.workflow.document import KeyPath

_SHARES = ("prevalence", "birth_prevalence", "disability_weight")
RATES = ("incidence_rate", "remission_rate")
_STATE_FIELDS = (*_SHARES, "dwell_time", "excess_mortality_rate")
KEYS: dict[StateKind, tuple[str, ...]] = {
    "susceptible": ("dwell_time", "incidence_rate"),
    "recovered": ("prevalence", "birth_prevalence", "dwell_time", "incidence_rate"),
    "disease": (*_STATE_FIELDS, *RATES),
    "transient": ("incidence_rate",),
}
_OUT_OF_PLACE = {
    "recovered": "Remove it, or rename the state: under any other name it is a disease state.",
    "transient": "Move it to a state in which people spend time.",
}
QUANTITIES = {
    "dwell_time": DWELL_TIME,
    "disability_weight": health.DISABILITY_WEIGHT,
    "excess_mortality_rate": health.EXCESS_MORTALITY_RATE,
    "incidence_rate": health.EPISODE_RATE,
    "remission_rate": health.TRANSITION_RATE,
    "transition_rate": health.TRANSITION_RATE,
    "mortality_rate": health.CAUSE_DEATH_RATE,
}
"""By a state's key, or the last part of a target's name."""


@dataclass
class StateDraft:
    """A state, with the column of each key that is written for it."""

    label: str
    kind: StateKind
    at: KeyPath
    data: dict[str, Column] = field(default_factory=dict)
    unused_rates: dict[str, KeyPath] = field(default_factory=dict)
    """The default rates that no transition has taken yet, and where each is written."""

    def state(self) -> State:
        columns = {key: self.data.get(key, ZERO) for key in _STATE_FIELDS}
        return State(self.label, self.kind, **columns)


def read_states(
    name: str, spec: DiseaseSpec, transitions: list[TransitionSpec], columns: Columns
) -> dict[str, StateDraft]:
    """A disease's states, by the names that its transitions use. The susceptible one is first."""
    reader = _StateReader(name, spec, columns)
    return {state: reader.draft(state) for state in reader.names(transitions)}


class _StateReader:
    def __init__(self, name: str, spec: DiseaseSpec, columns: Columns) -> None:
        self.name, self.spec, self.columns = name, spec, columns
        self.at: KeyPath = ("diseases", name)
        self.error = columns.context.error

    def names(self, transitions: list[TransitionSpec]) -> list[str]:
        mentioned = {
            name for transition in transitions for name in (transition.source, transition.to)
        }
        if self.spec.model:
            mentioned |= {SUSCEPTIBLE, self.name}
            for name in self.spec.states.keys() - mentioned:
                message = f"The model {self.spec.model} has no state '{name}'."
                remedy = suggest(name, sorted(mentioned))
                raise self.error((*self.at, "states", name), message, remedy)
        implied = [name for name in (self.name, RECOVERED) if name in mentioned]
        names = list(dict.fromkeys([SUSCEPTIBLE, *self.spec.states, *implied]))
        if self.name not in names:
            what = f"With no state called '{self.name}', the disease itself"
            remedy = "Move it to the state that it belongs to."
            self.columns.require_keys(self.spec, self.at, what, (), KEYS["disease"], remedy)
        return names

    def draft(self, name: str) -> StateDraft:
        listed, at = self.spec.states.get(name), (*self.at, "states", name)
        transient = listed is not None and listed.transient
        if transient and name in (SUSCEPTIBLE, RECOVERED):
            message = f"The {name} state cannot be transient."
            raise self.error((*at, "transient"), message, "Give this state another name.")
        if name == SUSCEPTIBLE:
            draft = StateDraft(f"susceptible_to_{self.name}", "susceptible", at)
        elif name == RECOVERED:
            draft = StateDraft(f"recovered_from_{self.name}", "recovered", at)
        else:
            kind: StateKind = "transient" if transient else "disease"
            draft = StateDraft(name, kind, at if listed else self.at)
        if listed:
            self._read_keys(draft, listed, at)
        if name == self.name:
            self._read_keys(draft, self.spec, self.at)
            if self.spec.duration is not None:
                self._read_key(draft, "dwell_time", self.spec, (*self.at, "duration"))
        return draft

    def _read_keys(self, draft: StateDraft, spec: StateData, at: KeyPath) -> None:
        refused = [key for key in KEYS["disease"] if key not in KEYS[draft.kind]]
        remedy = _OUT_OF_PLACE.get(draft.kind, "Remove it.")
        self.columns.require_keys(spec, at, f"A {draft.kind} state", (), refused, remedy)
        for key in KEYS[draft.kind]:
            if getattr(spec, key) is not None:
                self._read_key(draft, key, spec, (*at, key))

    def _read_key(self, draft: StateDraft, key: str, spec: StateData, at: KeyPath) -> None:
        if key in draft.data:
            raise self.error(at, f"The `{key}` of '{draft.label}' is given twice.", "Keep one.")
        valid = SHARE if key in _SHARES else NON_NEGATIVE
        written = getattr(spec, str(at[-1]))
        draft.data[key] = self.columns.read(written, at, valid, QUANTITIES.get(key))
        if key in RATES:
            draft.unused_rates[key] = at
