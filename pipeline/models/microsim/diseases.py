"""Reading each disease's states and transitions."""

from __future__ import annotations

from collections.abc import Iterator
from dataclasses import dataclass, field
from graphlib import CycleError, TopologicalSorter
from typing import Literal

from model_core.microsim.design import OTHER_CAUSES, Column, Disease, State, Transition
from model_core.values import NON_NEGATIVE, SHARE
from pipeline.errors import InputError, suggest
from pipeline.models.microsim.columns import ONE, ZERO, Columns
from pipeline.models.microsim.prebuilt import PREBUILT, RECOVERED, SUSCEPTIBLE
from pipeline.models.microsim.schema import DiseaseSpec, Schema, StateData, TransitionSpec
from pipeline.workflow.document import KeyPath

Kind = Literal["susceptible", "recovered", "disease", "transient"]
_SHARES = ("prevalence", "birth_prevalence", "disability_weight")
_RATES = ("incidence_rate", "remission_rate")
_OWN_KEYS = (*_SHARES, "dwell_time", "excess_mortality_rate")
_KEYS: dict[Kind, tuple[str, ...]] = {
    "susceptible": ("dwell_time", "incidence_rate"),
    "recovered": ("prevalence", "birth_prevalence", "dwell_time", "incidence_rate"),
    "disease": (*_OWN_KEYS, *_RATES),
    "transient": ("incidence_rate",),
}


@dataclass
class _Draft:
    """A state, with the column of each key that is written for it."""

    label: str
    kind: Kind
    at: KeyPath
    data: dict[str, Column] = field(default_factory=dict)
    unused_rates: dict[str, KeyPath] = field(default_factory=dict)


def read_diseases(workflow: Schema, columns: Columns) -> tuple[Disease, ...]:
    """The diseases that can be read. What is wrong with the others is in `columns.problems`."""
    diseases: list[Disease] = []
    owners = {OTHER_CAUSES: "the deaths that no disease explains"}
    for name, spec in workflow.diseases.items():
        with columns.problems.gather():
            conversion = spec.rate_conversion or workflow.settings.rate_conversion
            disease = _Reader(name, spec, columns).disease(conversion == "exponential")
            labels = [state.label for state in disease.states]
            for label in labels + [way.label for way in disease.transitions]:
                if label in owners:
                    message = f"The name '{label}' is also used by {owners[label]}."
                    raise columns.context.error(("diseases", name), message, "Rename a state.")
                owners[label] = f"the disease '{name}'"
            diseases.append(disease)
    return tuple(diseases)


class _Reader:
    def __init__(self, name: str, spec: DiseaseSpec, columns: Columns) -> None:
        self.name, self.spec, self.columns = name, spec, columns
        self.at: KeyPath = ("diseases", name)
        self.error = columns.context.error
        self.ways = self._written_transitions()
        self.states = {own: self._draft(own) for own in self._state_names()}

    def disease(self, exponential: bool) -> Disease:
        transitions = tuple(self._transitions())
        for draft in self.states.values():
            self._check_exits(draft, [way for way in transitions if way.source == draft.label])
        self._refuse_transient_loops()
        self._note_unreachable_states()
        states = tuple(
            State(own.label, own.kind, **{key: own.data.get(key, ZERO) for key in _OWN_KEYS})
            for own in self.states.values()
        )
        key = "cause_specific_mortality_rate"
        written = self.spec.cause_specific_mortality_rate
        mortality = None if written is None else self.columns.read(written, (*self.at, key))
        return Disease(self.name, states, transitions, exponential, mortality)

    def _written_transitions(self) -> list[TransitionSpec]:
        spec, require = self.spec, self.columns.require_keys
        if self.name in (SUSCEPTIBLE, RECOVERED):
            raise self.error(self.at, f"'{self.name}' is the name of a state.", "Rename it.")
        if spec.model is None:
            if not spec.states and not spec.transitions:
                remedy = "Give it a `model`, such as SIS, or else `states` and `transitions`."
                raise self.error(self.at, "This disease has no states.", remedy)
            require(spec, self.at, "A disease without a `model`", (), ("duration",))
            return spec.transitions
        if spec.transitions:
            remedy = "Remove `model` and list every transition, or remove these."
            raise self.error((*self.at, "transitions"), "The `model` gives them already.", remedy)
        model = PREBUILT[spec.model]
        own_state = spec.states.get(self.name)
        needed = [key for key in model.needs if getattr(own_state, key, None) is None]
        refused = [key for key in (*_RATES, "duration") if key not in model.needs]
        require(spec, self.at, f"The model {spec.model}", needed, refused)
        return model.transitions(self.name)

    def _state_names(self) -> list[str]:
        mentioned = {name for way in self.ways for name in (way.source, way.to)}
        if self.spec.model:
            mentioned |= {SUSCEPTIBLE, self.name}
            for name in self.spec.states.keys() - mentioned:
                message = f"The model {self.spec.model} has no state '{name}'."
                raise self.error(
                    (*self.at, "states", name), message, suggest(name, sorted(mentioned))
                )
        implied = [name for name in (self.name, RECOVERED) if name in mentioned]
        names = list(dict.fromkeys([SUSCEPTIBLE, *self.spec.states, *implied]))
        if self.name not in names:
            what = f"With no state called '{self.name}', the disease itself"
            self.columns.require_keys(self.spec, self.at, what, (), _KEYS["disease"])
        return names

    def _draft(self, name: str) -> _Draft:
        listed, at = self.spec.states.get(name), (*self.at, "states", name)
        transient = listed is not None and listed.transient
        if name in (SUSCEPTIBLE, RECOVERED):
            if transient:
                message = f"The {name} state cannot be transient."
                raise self.error((*at, "transient"), message, "Give this state another name.")
            draft = _Draft(f"susceptible_to_{self.name}", "susceptible", at)
            if name == RECOVERED:
                draft = _Draft(f"recovered_from_{self.name}", "recovered", at)
        else:
            draft = _Draft(name, "transient" if transient else "disease", at if listed else self.at)
        if listed:
            self._read_keys(draft, listed, at)
        if name == self.name:
            self._read_keys(draft, self.spec, self.at)
            if self.spec.duration is not None:
                self._read_key(draft, "dwell_time", self.spec, (*self.at, "duration"))
        return draft

    def _read_keys(self, draft: _Draft, spec: StateData, at: KeyPath) -> None:
        refused = [key for key in _KEYS["disease"] if key not in _KEYS[draft.kind]]
        self.columns.require_keys(spec, at, f"A {draft.kind} state", (), refused)
        for key in _KEYS[draft.kind]:
            if getattr(spec, key) is not None:
                self._read_key(draft, key, spec, (*at, key))

    def _read_key(self, draft: _Draft, key: str, spec: StateData, at: KeyPath) -> None:
        if key in draft.data:
            raise self.error(at, f"The `{key}` of '{draft.label}' is given twice.", "Keep one.")
        valid = SHARE if key in _SHARES else NON_NEGATIVE
        draft.data[key] = self.columns.read(getattr(spec, str(at[-1])), at, valid)
        if key in _RATES:
            draft.unused_rates[key] = at

    def _transitions(self) -> Iterator[Transition]:
        seen = set()
        for number, way in enumerate(self.ways):
            at = (*self.at, "transitions", number)
            for key, name in (("from", way.source), ("to", way.to)):
                if name not in self.states:
                    remedy = suggest(name, dict.fromkeys([*self.states, RECOVERED]))
                    raise self.error((*at, key), f"There is no '{name}' under `states`.", remedy)
            if way.source == way.to:
                remedy = "Remove it: whoever takes no exit stays."
                raise self.error(at, f"This leads from '{way.to}' to itself.", remedy)
            if (way.source, way.to) in seen:
                message = f"There are two transitions from '{way.source}' to '{way.to}'."
                raise self.error(at, message, "Keep one.")
            seen.add((way.source, way.to))
            yield self._transition(way, at)

    def _transition(self, way: TransitionSpec, at: KeyPath) -> Transition:
        source, destination = self.states[way.source], self.states[way.to]
        labels = source.label, destination.label
        if way.proportion is not None:
            column = self.columns.read(way.proportion, (*at, "proportion"), SHARE)
            return Transition(*labels, "proportion", column)
        if source.kind == "transient":
            if way.dwell or way.rate is not None or way.rate_type:
                message = f"'{way.source}' is transient, so nobody spends time in it."
                raise self.error(at, message, "Give this exit a `proportion`.")
            return Transition(*labels, "rest", ZERO)
        if not way.dwell:
            return Transition(*labels, "rate", *self._rate(way, at))
        if "dwell_time" not in source.data:
            message = f"This waits for the dwell time of '{way.source}', which has none."
            raise self.error(at, message, "Give that state a `dwell_time` in days.")
        return Transition(*labels, "dwell", ONE)

    def _rate(self, way: TransitionSpec, at: KeyPath) -> tuple[Column, str]:
        """A transition's rate, and its name as a target."""
        source, destination = self.states[way.source], self.states[way.to]
        from_disease = "remission_rate" if way.rate is None else "transition_rate"
        key = way.rate_type or (from_disease if source.kind == "disease" else "incidence_rate")
        owner = destination if key == "incidence_rate" else source
        name = f"{source.label}_to_{destination.label}" if key == "transition_rate" else owner.label
        if way.rate is not None:
            return self.columns.read(way.rate, (*at, "rate")), f"{name}.{key}"
        if key not in owner.data:
            other = f", or give '{owner.label}' its `{key}`" if key in _KEYS[owner.kind] else ""
            remedy = f"Add `rate`, `proportion` or `dwell`{other}."
            raise self.error(at, "This transition has no rate.", remedy)
        owner.unused_rates.pop(key, None)
        return owner.data[key], f"{name}.{key}"

    def _check_exits(self, draft: _Draft, exits: list[Transition]) -> None:
        for key, at in draft.unused_rates.items():
            way = "into" if key == "incidence_rate" else "out of"
            remedy = (
                f"Remove it, or add a transition {way} '{draft.label}' with no rate of its own."
            )
            raise self.error(at, f"No transition uses this `{key}`.", remedy)
        if draft.kind == "transient" and not exits:
            raise self._bad_transient(draft, "has no exit", "Add a transition from it.")
        if sum(way.kind == "rest" for way in exits) > 1:
            remedy = "Give all but one a `proportion`."
            raise self._bad_transient(draft, "has several exits that take the rest", remedy)

    def _bad_transient(self, draft: _Draft, fault: str, remedy: str) -> InputError:
        return self.error(draft.at, f"The transient state '{draft.label}' {fault}.", remedy)

    def _refuse_transient_loops(self) -> None:
        order: TopologicalSorter[str] = TopologicalSorter()
        for way in self.ways:
            if self.states[way.source].kind == "transient":
                order.add(way.to, way.source)
        try:
            order.prepare()
        except CycleError as cycle:
            message = f"Transient states form a loop: {' -> '.join(cycle.args[1])}."
            remedy = "Remove one of these transitions, or take `transient` off one state."
            raise self.error((*self.at, "transitions"), message, remedy) from None

    def _note_unreachable_states(self) -> None:
        entered = {SUSCEPTIBLE, *(way.to for way in self.ways)}
        for name, draft in self.states.items():
            if name not in entered and not {"prevalence", "birth_prevalence"} & draft.data.keys():
                text = f"Nobody can be in '{name}': it has no prevalence and no way in."
                self.columns.context.notes.add("warning", f"diseases.{self.name}", text)
